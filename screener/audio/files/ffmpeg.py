"""Decodes the compressed formats of phones and browsers with FFmpeg's libraries, through PyAV.

FFmpeg gets bytes with no name, is told their format, and is allowed no protocol. A playlist, or a reference
inside a file, therefore opens nothing.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import numpy as np

from screener.audio.files.decoder import SAMPLES_PER_READ, Samples, UndecodableError
from screener.audio.files.extents import structure_end
from screener.audio.files.formats import SIGNATURE_BYTES, container_of
from screener.audio.files.headers import promised_share
from screener.audio.files.span import Span

_OPTIONS = {
    "protocol_whitelist": "none",
    # The decoders that may run while the file is probed. Pictures are never decoded.
    "codec_whitelist": "aac,mp3float,opus,libopus,vorbis,flac,alac",
}
# PyAV warns of an option that the demuxer does not have.
_DEMUXER_OPTIONS = {
    "mov": {"enable_drefs": "0"},  # QuickTime's references to other files
    "wav": {"ignore_length": "1"},  # WAV comes here when its header is wrong
}
# A stream that states no length cannot show that its end was cut off. Nor can AVI and the rarer formats.
_STATE_A_LENGTH = ("mov", "caf", "asf", "avi")  # for the others FFmpeg guesses it from the bit rate
_STOP_UNANNOUNCED = ("matroska", "aiff", "caf")  # at damage, or at a length that is out of date
_INDEX_BYTES, _INDEX_SHARE = 1 << 14, 0.02  # what may follow their last packet
_SPEECH_BITS_PER_S = 28_000  # voice notes have 16,000 to 24,000
_FIRST_CELT_BYTE = 0x80  # RFC 6716, 3.1: an Opus packet that starts lower is coded by SILK, its speech layer


class FfmpegDecoder:
    """The first audio track that can be decoded. `held_s` is its length, where the caller has measured it."""

    stated_frames: int | None = None

    def __init__(self, span: Span, demuxer: str, held_s: float = 0.0, promised_s: float = 0.0) -> None:
        self._span = span
        self._demuxer = demuxer
        self._held_s = held_s
        self.unread_s = 0.0
        with span.open() as file:
            self.promised_share = promised_share(file)
            kind = container_of(file.read_at(0, SIGNATURE_BYTES))
            self._is_unfinished = structure_end(file, kind) is None
        with self._open() as (container, stream):
            self.promised_s = promised_s or self._stated_s(container, stream)
            # Apple's spatial recordings repeat the sound in a second track, in a codec that FFmpeg lacks.
            self.other_tracks = sum(track.codec_context is not None for track in container.streams.audio) - 1
            # The header may be wrong about both, as it is for HE-AAC.
            first = next(self._frames(container, stream), None)
            if first is None or first.sample_rate <= 0:
                raise UndecodableError
            self.rate_hz: int = first.sample_rate
            self.channels: int = first.layout.nb_channels
            self._layout = first.layout
            self.speech_coded = _is_speech_coded(container, stream)

    def decode(self) -> Generator[Samples, None, None]:
        pieces: list[Samples] = []
        held = 0
        with self._open() as (container, stream):
            for frame in self._converted(self._frames(container, stream)):
                pieces.append(np.frombuffer(frame.planes[0], np.float32, frame.samples * self.channels))
                held += len(pieces[-1])
                if held >= SAMPLES_PER_READ:
                    yield np.concatenate(pieces).reshape(-1, self.channels)
                    pieces, held = [], 0
            if held:
                yield np.concatenate(pieces).reshape(-1, self.channels)

    @contextmanager
    def _open(self) -> Iterator[tuple[Any, Any]]:
        av = _pyav()
        options = _OPTIONS | _DEMUXER_OPTIONS.get(self._demuxer, {})
        # Older PyAV stops at a tag that is not UTF-8, unless told otherwise. Newer has no such option.
        lenient = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
        with self._span.open() as file:
            try:
                with av.open(file, "r", self._demuxer, container_options=options, **lenient) as container:
                    yield container, _audio_track(container)
            except (av.FFmpegError, ValueError) as error:
                raise UndecodableError from error

    def _stated_s(self, container: Any, stream: Any) -> float:
        if self._demuxer == "matroska" and stream.duration is None:  # a guess would be set on the stream too
            return float((container.duration or 0) - (container.start_time or 0)) / 1e6
        if self._demuxer in _STATE_A_LENGTH and stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        return 0.0

    def _frames(self, container: Any, stream: Any) -> Iterator[Any]:
        """Goes on past damage, and ends by setting `unread_s`."""
        av = _pyav()
        decoded_s = failed_s = frame_s = 0.0
        first_s, last_s, last_byte, stopped = np.inf, -np.inf, 0, False
        try:
            for packet in container.demux():
                last_byte = max(last_byte, (packet.pos or 0) + packet.size)
                if packet.stream is not stream:
                    continue
                if packet.pts is not None and packet.time_base and not packet.is_discard:
                    time_s = packet.pts * float(packet.time_base)
                    first_s, last_s = min(first_s, time_s), max(last_s, time_s)
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    failed_s += frame_s
                    continue
                for frame in frames:
                    frame_s = frame.samples / max(frame.sample_rate, 1)
                    decoded_s += frame_s
                    yield frame
        except (av.FFmpegError, IndexError):  # IndexError: a track that the header did not announce
            stopped = True
        unread_bytes = self._span.size - last_byte
        if (
            self._demuxer in _STOP_UNANNOUNCED
            and unread_bytes > _INDEX_BYTES + _INDEX_SHARE * self._span.size
        ):
            stopped |= self._is_unfinished or (self._demuxer == "matroska" and not self.promised_s)
        tail_s = decoded_s * max(unread_bytes, 0) / max(last_byte, 1) if stopped else 0.0
        self.unread_s = max(failed_s, max(self._held_s, last_s - first_s) - decoded_s) + tail_s

    def _converted(self, frames: Iterable[Any]) -> Iterator[Any]:
        """Interleaved floats with the first frame's rate and channels, even if a stream changes them."""
        resampler: Any = None
        form = None
        for frame in frames:
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                yield from resampler.resample(None) if resampler else ()
                resampler = _pyav().AudioResampler("flt", self._layout, self.rate_hz)
            frame.pts = None
            yield from resampler.resample(frame)
        yield from resampler.resample(None) if resampler else ()


def _audio_track(container: Any) -> Any:
    if not container.streams:
        raise UndecodableError
    if not container.streams.audio:
        raise UndecodableError("this file has no sound track. Record again with the microphone on.")
    for stream in container.streams.audio:
        if stream.codec_context is not None:
            return stream
    raise UndecodableError("its codec is one that Screener cannot decode. Export it as WAV or M4A.")


def _is_speech_coded(container: Any, stream: Any) -> bool:
    """Judged by the next few seconds of packets."""
    codec = stream.codec_context.name
    if "opus" not in codec:
        return "amr" in codec
    speech_s = total_s = bits = 0.0
    with suppress(_pyav().FFmpegError, IndexError):  # damage is reported when the sound is decoded
        for packet in islice(container.demux(stream), 200):
            if packet.size and packet.duration:
                duration_s = float(packet.duration * packet.time_base)
                speech_s += duration_s * (bytes(packet)[0] < _FIRST_CELT_BYTE)
                total_s, bits = total_s + duration_s, bits + 8 * packet.size
    return speech_s > total_s / 2 and bits < _SPEECH_BITS_PER_S * total_s


# PyAV 14 to 19 were tried, on files that the tests make with it. None of those came from a phone.
def _pyav() -> Any:
    try:
        import av
    except ImportError as error:
        raise UndecodableError(
            f"this format needs PyAV, which did not load ({error}). Run: pip install av"
        ) from error
    return av

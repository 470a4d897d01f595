"""Reads audio files as people have them, as mono samples and in bounded memory."""

import stat
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from screener.audio.files.channels import ChannelSurvey
from screener.audio.files.decoder import SAMPLES_PER_READ, Decoder, UndecodableError
from screener.audio.files.decoder import Samples as Samples
from screener.audio.files.formats import SIGNATURE_BYTES, why_undecodable
from screener.audio.files.parts import Contents, find_contents
from screener.audio.files.span import Span
from screener.core.errors import ScreenerError

MIN_RATE_HZ = 2_000
MAX_RATE_HZ = 384_000
MAX_CHANNELS = 64
MAX_DURATION_S = 72 * 3600
MAX_FRAMES_IN_MEMORY = 1 << 28  # for read_audio: 1 GiB, or 93 minutes at 48 kHz
# Stored exams hold this warning, and rescoring knows a voice note by it: the words must stay.
SPEECH_CODED = (
    "The file was compressed as speech, like a voice note. That can remove crackles, "
    "so a low reading cannot be trusted. Record as WAV or FLAC."
)

_TOLERATED_SHORTFALL_S = 0.5  # codecs pad both ends, and some writers count the header in
_RESCUE = "Copy it again, or export what is left from an audio editor."


@dataclass(frozen=True)
class _Part:
    decoder: Decoder
    frames: int  # at the decoder's rate
    column: int
    hides_a_channel: bool

    @property
    def absent_s(self) -> float:
        """What its header promises and the file does not hold."""
        held_s = self.frames / self.decoder.rate_hz + self.decoder.unread_s
        return max(self.decoder.promised_s, self.decoder.promised_share * held_s, held_s) - held_s


class AudioFile:
    """One channel of a file: the one asked for, counted from 1, or else the one with the most sound.

    Recordings that were joined end to end follow each other, at the highest of their rates.
    `warnings` holds a sentence for each thing that whoever gets a result should know about the file, and
    `is_whole` is false if any of them is that sound is missing. `speech_coded` is that of a `Decoder`.
    """

    def __init__(self, path: Path, channel: int | None = None) -> None:
        self._path = path
        with self._refusing(), ThreadPoolExecutor(1) as thread:
            whole = _whole_file(path)
            contents = thread.submit(find_contents, whole).result()
        self._parts: list[_Part] = []
        self._duration_s = 0.0
        for decoder in contents.decoders:
            self._check_layout(decoder, channel)
            self._parts.append(self._survey(decoder, channel))
            self._duration_s += self._parts[-1].frames / decoder.rate_hz
        self.rate_hz: int = max(decoder.rate_hz for decoder in contents.decoders)
        self.frames: int = sum(int(p.frames * self.rate_hz / p.decoder.rate_hz + 0.5) for p in self._parts)
        if self.frames == 0:
            raise self._refusal("the file has a header but no sound. Record or copy it again.")
        losses = tuple(self._losses(contents))
        self.is_whole = not losses
        self.speech_coded = any(decoder.speech_coded for decoder in contents.decoders)
        self.warnings: tuple[str, ...] = (*losses, *self._cautions(contents, whole.size))

    def blocks(self, frames_per_block: int) -> Iterator[Samples]:
        """The sound from its start, at full scale 1. Only the last block may be shorter."""
        pieces: list[Samples] = []
        held = 0
        for part in self._parts:
            for piece in self._at_our_rate(part):
                pieces.append(piece)
                held += len(piece)
                if held >= frames_per_block:
                    samples = np.concatenate(pieces)
                    whole = held - held % frames_per_block
                    yield from samples[:whole].reshape(-1, frames_per_block)
                    pieces, held = [samples[whole:]], held - whole
        if held:
            yield np.concatenate(pieces)

    def _refusal(self, cause_and_remedy: str) -> ScreenerError:
        return ScreenerError(f"{self._path}: {cause_and_remedy}")

    @contextmanager
    def _refusing(self, cause_and_remedy: str | None = None) -> Iterator[None]:
        try:
            try:
                yield
            except UndecodableError as error:
                with self._path.open("rb") as handle:
                    start = handle.read(SIGNATURE_BYTES)
                raise self._refusal(
                    str(error) or cause_and_remedy or why_undecodable(self._path, start)
                ) from error
        except (FileNotFoundError, NotADirectoryError) as error:
            raise self._refusal(
                "no such file. Check the name, and put it in quotes if it has spaces."
            ) from error
        except OSError as error:
            raise self._refusal(
                f"cannot be read ({error.strerror}). Check its permissions and its disk."
            ) from error
        except ScreenerError:
            raise
        except Exception as error:
            raise self._refusal(
                f"its decoder failed unexpectedly ({error!r:.200}). "
                "Export it as plain WAV, and report this fault in Screener."
            ) from error

    def _check_layout(self, decoder: Decoder, channel: int | None) -> None:
        if not MIN_RATE_HZ <= decoder.rate_hz <= MAX_RATE_HZ:
            raise self._refusal(
                f"its sample rate is {decoder.rate_hz} Hz, outside {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz. "
                "Record or export it at 8000 Hz."
            )
        if decoder.channels > MAX_CHANNELS:
            raise self._refusal(
                f"it has {decoder.channels} channels, and the limit is {MAX_CHANNELS}. "
                "Export the stethoscope's channel alone."
            )
        if channel is not None and not 1 <= channel <= decoder.channels:
            raise self._refusal(
                f"it has no channel {channel}, only {decoder.channels}. "
                "Choose another, or leave out --channel."
            )

    def _check_duration(self, decoder: Decoder, frames: int) -> None:
        if self._duration_s + frames / decoder.rate_hz > MAX_DURATION_S:
            raise self._refusal(
                f"it is, or claims to be, longer than the limit of {MAX_DURATION_S // 3600} hours. "
                "Export it in shorter parts."
            )

    def _survey(self, decoder: Decoder, channel: int | None) -> _Part:
        """Decodes the recording once, if its length or its loudest channel cannot be known otherwise."""
        self._check_duration(decoder, decoder.stated_frames or 0)
        must_choose = channel is None and decoder.channels > 1
        if decoder.stated_frames is not None and not must_choose:
            return _Part(decoder, decoder.stated_frames, (channel or 1) - 1, False)
        survey, count = ChannelSurvey(decoder.channels), 0
        for frames in self._decode(decoder, decoder.stated_frames):
            count += len(frames)
            self._check_duration(decoder, count)
            if must_choose:
                survey.add(frames)
        return _Part(
            decoder, count, survey.loudest() if channel is None else channel - 1, survey.others_differ()
        )

    def _losses(self, contents: Contents) -> Iterator[str]:
        unread_s = contents.unread_s + sum(max(decoder.unread_s, 0) for decoder in contents.decoders)
        absent_s = sum(part.absent_s for part in self._parts)
        if absent_s > _TOLERATED_SHORTFALL_S:
            yield (
                f"The file is cut short: its header promises {self._duration_s + unread_s + absent_s:.1f} s, "
                f"and only {self._duration_s:.1f} s could be read. If the original is longer, copy it again."
            )
        elif contents.lacks_an_end:
            yield (
                f"The file is cut short: its end is missing, and {self._duration_s:.1f} s could be read. "
                "If the original is longer, copy it again."
            )
        if unread_s > _TOLERATED_SHORTFALL_S:
            yield (
                f"About {unread_s:.1f} s of the file is damaged or missing, and only the other "
                f"{self._duration_s:.1f} s could be read. Copy it again from the original."
            )
        if count := contents.undecodable_recordings:
            yield (
                f"{count} of the {count + contents.recordings} parts that were joined to make this file "
                "could not be read. Screen the original files one by one."
            )

    def _cautions(self, contents: Contents, file_bytes: int) -> Iterator[str]:
        stray_s = self._duration_s * contents.stray_bytes / (file_bytes - contents.stray_bytes)
        if stray_s > _TOLERATED_SHORTFALL_S:
            yield (
                f"{contents.stray_bytes:,} bytes after the end of the recording are in no known format, and "
                "were not read. If files were joined to make this one, screen the originals one by one."
            )
        # A join that nothing marks, as between bare AAC streams, gets no warning.
        if contents.recordings > 1:
            yield (
                f"The file holds {contents.recordings} recordings joined end to end, which were read as one. "
                "If they are of different people or sites, screen them one by one."
            )
        if others := max(decoder.other_tracks for decoder in contents.decoders):
            yield f"Only the first of {others + 1} sound tracks was read. Export any other by itself."
        if part := next((part for part in self._parts if part.hides_a_channel), None):
            yield (
                f"Only channel {part.column + 1} of {part.decoder.channels}, the loudest, was read, and "
                "another holds a different sound. To screen that one, use analyze --channel."
            )
        if self.speech_coded:
            yield SPEECH_CODED

    def _at_our_rate(self, part: _Part) -> Iterator[Samples]:
        pieces = (frames[:, part.column].copy() for frames in self._decode(part.decoder, part.frames))
        if part.decoder.rate_hz == self.rate_hz:
            yield from pieces
            return
        resampler = soxr.ResampleStream(part.decoder.rate_hz, self.rate_hz, 1)
        step = SAMPLES_PER_READ * part.decoder.rate_hz // self.rate_hz
        for piece in pieces:
            for start in range(0, len(piece), step):
                yield resampler.resample_chunk(piece[start : start + step])
        yield resampler.resample_chunk(np.empty(0, np.float32), last=True)

    def _decode(self, decoder: Decoder, expected_frames: int | None) -> Iterator[Samples]:
        """All channels, as arrays of [frames, channels]."""
        count = 0
        # Both libraries read through Python callbacks, which would swallow Ctrl-C on the main thread.
        with (
            self._refusing(f"the file is damaged or cut short. {_RESCUE}"),
            closing(decoder.decode()) as decoded,
            ThreadPoolExecutor(1) as thread,
        ):
            while (frames := thread.submit(lambda: next(decoded, None)).result()) is not None:
                count += len(frames)
                yield frames
        if expected_frames and expected_frames - count > _TOLERATED_SHORTFALL_S * decoder.rate_hz:
            raise self._refusal(
                f"the file is cut short: its header promises {expected_frames / decoder.rate_hz:.1f} s "
                f"and it holds {count / decoder.rate_hz:.1f} s. {_RESCUE}"
            )


def _whole_file(path: Path) -> Span:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise ScreenerError(f"{path}: this is a folder. Name an audio file in it.")
    if not stat.S_ISREG(status.st_mode):
        raise ScreenerError(f"{path}: this is a pipe or a device. Save the sound to a file first.")
    if status.st_size == 0:
        raise ScreenerError(f"{path}: the file is empty. Record or copy it again.")
    return Span(path, 0, status.st_size)


@contextmanager
def open_audio(path: Path, channel: int | None = None) -> Iterator[AudioFile]:
    """Open a file of any supported format, whatever its name. Every failure is a ScreenerError."""
    yield AudioFile(path, channel)


def read_audio(path: Path, channel: int | None = None) -> tuple[Samples, int]:
    """A whole file in memory: its samples and their rate in Hz. Only `open_audio` gives its warnings."""
    with open_audio(path, channel) as audio:
        if audio.frames > MAX_FRAMES_IN_MEMORY:
            raise ScreenerError(f"{path}: too long to hold in memory. Export it in parts of an hour or less.")
        return np.concatenate([np.empty(0, np.float32), *audio.blocks(SAMPLES_PER_READ)]), audio.rate_hz

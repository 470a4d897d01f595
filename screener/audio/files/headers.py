"""Finds the sound in a file without trusting its header.

A recorder fills in the sizes of a WAV, AIFF, AU or CAF file when it stops. One that crashed, or wrote to a
pipe, leaves zero, a placeholder or an old value there, and libsndfile then reads little or nothing.
"""

from dataclasses import dataclass, replace
from typing import Literal

from screener.audio.files.formats import AU_BIG, AU_LITTLE, CAF, SIGNATURE_BYTES, container_of
from screener.audio.files.span import SpanReader
from screener.audio.files.tags import ID3V2_STARTS

ByteOrder = Literal["little", "big"]

_BYTE_ORDERS: dict[bytes, ByteOrder] = {b"RIFF": "little", b"RF64": "little", b"RIFX": "big", b"FORM": "big"}
_MAX_CHUNKS = 1000
_MPEG_CODEC_TAGS = (0x50, 0x55)
# Writers that cannot seek put a value near the signed or the unsigned 32-bit limit.
_PLACEHOLDERS = (range(0x7EFF_0000, 0x8001_0000), range(0xFFFF_0000, 1 << 32), range((1 << 63) - 1, 1 << 64))


@dataclass(frozen=True)
class SampleData:
    offset: int
    present_bytes: int  # what the file really holds
    declared_bytes: int | None  # None if the header was never finished
    byte_order: ByteOrder
    is_mpeg: bool = False  # MP3 frames inside a WAV or CAF file


def find_samples(file: SpanReader) -> SampleData | None:
    """None unless this is a WAV, AIFF, AU or CAF file with samples."""
    start = file.read_at(0, SIGNATURE_BYTES)
    kind = container_of(start)
    if kind is CAF:
        return _caf_samples(file)
    if kind in (AU_BIG, AU_LITTLE):
        order: ByteOrder = "big" if kind is AU_BIG else "little"
        return _measure(file, int.from_bytes(start[4:8], order), int.from_bytes(start[8:12], order), order)
    if start[:4] in _BYTE_ORDERS and start[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
        return _iff_samples(file, _BYTE_ORDERS[start[:4]])
    return None


def _caf_samples(file: SpanReader) -> SampleData | None:
    position = 8
    for _ in range(_MAX_CHUNKS):
        chunk = file.read_at(position, 12)
        position, size = position + 12, int.from_bytes(chunk[4:])
        if chunk.startswith(b"data"):
            samples = _measure(file, position + 4, max(size - 4, 0), "big")  # after its count of edits
            return replace(samples, is_mpeg=file.read_at(28, 4) in (b".mp2", b".mp3"))
        position += size
    return None


def _iff_samples(file: SpanReader, order: ByteOrder) -> SampleData | None:
    position, rf64_size, is_mpeg = 12, None, False
    for _ in range(_MAX_CHUNKS):
        chunk = file.read_at(position, 24)
        if len(chunk) < 8:
            break
        name, size = chunk[:4], int.from_bytes(chunk[4:8], order)
        position += 8
        if name == b"ds64":
            rf64_size = int.from_bytes(chunk[16:], order)
        elif name == b"fmt ":
            is_mpeg = int.from_bytes(chunk[8:10], order) in _MPEG_CODEC_TAGS
        elif name == b"data":
            samples = _measure(file, position, size if rf64_size is None else rf64_size, order)
            return replace(samples, is_mpeg=is_mpeg)
        elif name == b"SSND":
            preamble = 8 + int.from_bytes(chunk[8:12], order)
            return _measure(file, position + preamble, max(size - preamble, 0), order)
        position += size + size % 2
    return None


def _measure(file: SpanReader, offset: int, size: int, order: ByteOrder) -> SampleData:
    available = max(file.size - offset, 0)
    if size > available:
        unfinished = any(size in placeholders for placeholders in _PLACEHOLDERS)
        return SampleData(offset, available, None if unfinished else size, order)
    size += (available - size) >> 32 << 32  # a 32-bit size wraps at 4 GiB
    # Some writers leave out the byte that should follow a chunk of odd size.
    if any(_samples_end_at(file, offset + size + pad, order) for pad in {size % 2, 0}):
        return SampleData(offset, size, size, order)
    # Unknown bytes straight after the samples cannot be told from more samples, and are read as such.
    return SampleData(offset, available, None, order)


def _samples_end_at(file: SpanReader, position: int, order: ByteOrder) -> bool:
    """Whether the file ends here or goes on with metadata or another file, and not with more samples."""
    left = file.size - position
    following = file.read_at(position, 8)
    is_tag = following[:4] in (*ID3V2_STARTS, b"APET", b"LIST") or (
        following.startswith(b"TAG") and left == 128
    )
    is_chunk = is_chunk_name(following[:4]) and int.from_bytes(following[4:], order) <= left - 8
    is_next_file = container_of(file.read_at(position, SIGNATURE_BYTES)) is not None
    return left < 8 or is_tag or is_chunk or is_next_file


def is_chunk_name(name: bytes) -> bool:
    return name.strip(b" _").isalnum()


def promised_share(file: SpanReader) -> float:
    """The size that the header gives the samples, over the size that they have. 0 if it gives none."""
    samples = find_samples(file)
    return 0.0 if samples is None else (samples.declared_bytes or 0) / max(samples.present_bytes, 1)

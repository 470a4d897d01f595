"""Finds where files were joined end to end, as by `cat`, `copy /b` or a recorder that appends."""

from collections.abc import Iterator

import numpy as np

from screener.audio.files import formats
from screener.audio.files.extents import past_first_ogg_pages, structure_end
from screener.audio.files.flac import flac_frames_follow
from screener.audio.files.formats import CONTAINERS, SIGNATURE_BYTES, Container, container_of
from screener.audio.files.headers import find_samples
from screener.audio.files.mpeg import appended_frames, frames_begin_at
from screener.audio.files.span import Span, SpanReader
from screener.audio.files.tags import ID3V2_STARTS, past_tags

_FIRST_STEP_BYTES = 1 << 14
_LONGEST_STEP_BYTES = 1 << 18
_MARKER_OFFSETS = {kind.marker: kind.marker_offset for kind in CONTAINERS} | dict.fromkeys(ID3V2_STARTS, 0)
# Wherever a marker lies, one of these pairs of its bytes is at an even position.
_IS_MARKER_PAIR = np.zeros(1 << 16, bool)
_IS_MARKER_PAIR[[int.from_bytes(m[at : at + 2], "little") for m in _MARKER_OFFSETS for at in (0, 1)]] = True


def joined_files(whole: Span) -> Iterator[Span]:
    """The files that `whole` is made of, in order. Most often that is itself alone."""
    rest = whole
    while rest.size:
        with rest.open() as file:
            start = _past_foreign_tags(file)
        rest = rest.within(start, rest.size)
        with rest.open() as file:
            kind = formats.likely_container(file.read_at(0, SIGNATURE_BYTES))
            end = _next_signature(file, kind)
        if kind is not None:
            with rest.within(0, end).open() as file:
                end = appended_frames(file, structure_end(file, kind) or 1) or end
        yield rest.within(0, end)
        rest = rest.within(end, rest.size)


def _past_foreign_tags(file: SpanReader) -> int:
    """Some editors put an MP3's tag before a FLAC or WAV file."""
    position = past_tags(file, 0)
    return position if container_of(file.read_at(position, SIGNATURE_BYTES)) else 0


def _next_signature(file: SpanReader, kind: Container | None) -> int:
    for position in _marked_offsets(file, _search_start(file, kind)):
        start = file.read_at(position, SIGNATURE_BYTES)
        if start.startswith(ID3V2_STARTS):  # between bare frames it is one of their own tags
            untagged = past_tags(file, position)
            is_next_file = container_of(file.read_at(untagged, SIGNATURE_BYTES)) is not None
            if is_next_file or (kind is not None and frames_begin_at(file, untagged)):
                return position
        elif (found := container_of(start)) is formats.FLAC and kind in (formats.MATROSKA, formats.CAF):
            if flac_frames_follow(file, position):
                return position
        elif found is not None:
            return position
    return file.size


def _search_start(file: SpanReader, kind: Container | None) -> int:
    if kind is None:
        return max(past_tags(file, 0), 1)
    if kind is formats.OGG:
        return past_first_ogg_pages(file)
    if (samples := find_samples(file)) is None:
        return 1
    is_finished = samples.declared_bytes == samples.present_bytes
    return max(samples.offset + samples.present_bytes * is_finished, 1)


def _marked_offsets(file: SpanReader, start: int) -> Iterator[int]:
    """Where a file might begin, in order. One pass finds every marker: these files run to gigabytes."""
    step = _FIRST_STEP_BYTES
    while start < file.size:
        block = file.read_at(start, step + SIGNATURE_BYTES)
        pairs = np.flatnonzero(_IS_MARKER_PAIR.take(np.frombuffer(block, "<u2", len(block) // 2)))
        markers = ((at, block[at : at + 4]) for pair in pairs.tolist() for at in (2 * pair - 1, 2 * pair))
        offsets = (at - _MARKER_OFFSETS[marker] for at, marker in markers if marker in _MARKER_OFFSETS)
        yield from sorted(start + offset for offset in offsets if 0 <= offset < step)
        start, step = start + step, min(2 * step, _LONGEST_STEP_BYTES)

"""Reads the part of each recording that a calibration listens to."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import soxr

from screener.audio.files.reader import open_audio
from screener.core.arrays import Floats
from screener.dsp.spectra import RATE_HZ
from screener.training.data.recordings import Recording

LONGEST_S = 30  # of one recording
PERSON_S = 90  # once a person has given this much, more tells little about the stethoscope
_SPAN_GAP_S = 0.05


@dataclass(frozen=True, eq=False)
class Sound:
    recording: Recording
    samples: Floats
    rate_hz: int
    healthy: bool
    speech_coded: bool

    @property
    def subject(self) -> str:
        return self.recording.subject

    @cached_property
    def checksum(self) -> int:
        """Orders sounds and seeds their copies, so that no result depends on a name."""
        return zlib.crc32(self.samples.tobytes())

    def resampled(self) -> Floats:
        """At RATE_HZ."""
        finite = np.nan_to_num(self.samples, posinf=0, neginf=0)
        samples: Floats = soxr.resample(finite - finite.mean(), self.rate_hz, RATE_HZ)
        return samples


def by_subject(sounds: Iterable[Sound]) -> dict[str, list[Sound]]:
    groups = defaultdict(list)
    for sound in sounds:
        groups[sound.subject].append(sound)
    return dict(groups)


def _usable_times_s(recording: Recording) -> tuple[float, float]:
    """Where only the spans may be used, the longest run of them."""
    if not recording.spans_only:
        return 0, LONGEST_S
    runs: list[tuple[float, float]] = []
    for span in sorted(recording.spans, key=lambda span: span.start_s):
        if runs and span.start_s <= runs[-1][1] + _SPAN_GAP_S:
            runs[-1] = runs[-1][0], max(runs[-1][1], span.end_s)
        else:
            runs.append((span.start_s, span.end_s))
    start_s, end_s = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    return start_s, min(end_s, start_s + LONGEST_S)


def _read(recording: Recording, healthy: bool) -> Sound:
    with open_audio(recording.path) as audio:
        start, stop = (round(time_s * audio.rate_hz) for time_s in _usable_times_s(recording))
        blocks = []
        for number, block in enumerate(audio.blocks(audio.rate_hz)):
            first = number * audio.rate_hz
            if first + len(block) > start:
                blocks.append(block[max(start - first, 0) : stop - first])
            if first + len(block) >= stop:
                break
        samples = np.concatenate([np.zeros(0, np.float32), *blocks])
        return Sound(recording, samples, audio.rate_hz, healthy, audio.speech_coded)


def read_sounds(recordings: Sequence[Recording]) -> list[Sound]:
    """A person is healthy if every label says no. Of anyone else, only recordings with a finding are read."""
    sick = {recording.subject for recording in recordings if any(recording.labels.values())}
    wanted = defaultdict(list)
    for recording in recordings:
        if recording.labels and any(recording.labels.values()) == (recording.subject in sick):
            wanted[recording.subject].append(recording)
    sounds = []
    for subject, group in wanted.items():
        total_s = 0.0
        for sound in sorted((_read(r, subject not in sick) for r in group), key=lambda sound: sound.checksum):
            if total_s < PERSON_S:
                sounds.append(sound)
                total_s += len(sound.samples) / sound.rate_hz
    return sorted(sounds, key=lambda sound: sound.checksum)

"""Turns a corpus into examples: each recording with its copies, and the sounds that teach the gates."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from screener.audio.files.reader import read_audio
from screener.dsp.spectra import RATE_HZ
from screener.training.data.interference import Interference
from screener.training.data.noise import read_for_training, split_clips
from screener.training.data.recordings import Clip, Corpus, Recording
from screener.training.fit.copies import (
    altered_copy,
    exaggerated_copy,
    heart_example,
    non_chest_example,
    seeded,
)
from screener.training.fit.examples import Example, labelled
from screener.training.fit.phase import chests, joined_recording, phase_example

_RECORDINGS_PER_PART = 150
_LARGE_SET = 500


@lru_cache(maxsize=2)
def _interference(noises: tuple[Clip, ...], hearts: tuple[Clip, ...]) -> Interference:
    return Interference(noises, hearts)


def interference_for(corpus: Corpus, held_out: bool) -> Interference:
    """From the clips that training hears, or from those that it never does."""
    return _interference(*(tuple(split_clips(clips)[held_out]) for clips in (corpus.noises, corpus.hearts)))


def examples_of(recording: Recording, copies: int, interference: Interference, seed: int) -> list[Example]:
    made = [labelled(recording, "original", *read_audio(recording.path))]
    if made[0] is None:
        return []
    samples = read_for_training(recording.path)
    normal = recording.labels.get("abnormal") is False
    for copy in range(copies + normal * math.ceil(copies * 2 / 3)):
        made.append(
            altered_copy(recording, samples, interference, copy >= copies, seeded(samples, seed, copy))
        )
    for copy in range(0 if recording.poor_quality else copies // 2):
        random = seeded(samples, seed, copy, 1)
        made.append(exaggerated_copy(recording, samples, normal and random.random() < 0.5, random))
    return [example for example in made if example]


def part_count(corpus: Corpus) -> int:
    return len(corpus.recordings) // _RECORDINGS_PER_PART + 1


def _recording_examples(corpus: Corpus, share: slice, copies: int, seed: int) -> Iterator[Example]:
    """More of what is rare: a set with lung water in it, and the findings in a large set."""
    sizes = Counter(recording.dataset for recording in corpus.recordings)
    wet = {recording.dataset for recording in corpus.recordings if recording.labels.get("lung_water")}
    for recording in corpus.recordings[share]:
        if sizes[recording.dataset] > _LARGE_SET:
            count = max(copies + (1 if recording.labels.get("abnormal") else -1), 1)
        else:
            count = copies * (4 if recording.dataset in wet else 1)
        yield from examples_of(recording, count, interference_for(corpus, held_out=False), seed)


def _clip_examples(corpus: Corpus, share: slice, copies: int, seed: int) -> Iterator[Example | None]:
    interference = interference_for(corpus, held_out=False)
    hearts = interference.hearts.by_kind.values()
    for samples, count in [(s, 2 if len(kind) > 100 else 4) for kind in hearts for s in kind][share]:
        yield from (heart_example(samples, n > 0, seeded(samples, seed, n)) for n in range(count))
    for number in range(min(1500, 24 + len(corpus.recordings) * copies // 7))[share]:
        yield non_chest_example(number, interference, seed)
    for number, chest in list(enumerate(chests(corpus.phases)))[share]:
        random = np.random.default_rng([seed, number])
        yield from (phase_example(chest, random) for _ in range(max(copies - 1, 1)))
    for number, phases in list(enumerate(chests(corpus.labelled_phases)))[share]:
        random = np.random.default_rng([seed, number, 1])
        for _ in range(max(copies - 1, 1)):
            recording, samples = joined_recording(phases, random)
            yield labelled(recording, "joined", samples, RATE_HZ)
            yield altered_copy(recording, samples, interference, False, random)
            yield exaggerated_copy(recording, samples, False, random)


def make_examples(corpus: Corpus, part: int, copies: int, seed: int) -> list[Example]:
    """One of `part_count` shares, which can be made side by side."""
    arguments = corpus, slice(part, None, part_count(corpus)), copies, seed
    return [example for example in (*_recording_examples(*arguments), *_clip_examples(*arguments)) if example]

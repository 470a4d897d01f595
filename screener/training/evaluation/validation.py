"""Cross-validation: which subjects each fit may hear, and in which conditions the rest are tried."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from screener.training.data.conditions import HARDSHIPS, MURMUR, NOISES, SPOILS, Condition, with_murmur
from screener.training.data.folds import subject_folds
from screener.training.data.recordings import Corpus, Recording
from screener.training.evaluation import trials
from screener.training.fit.config import Recipe
from screener.training.fit.fitting import learnable_heads

_FEWEST_DEVICE_SUBJECTS = 15  # a smaller group's interval says nothing
_SPOILED_PER_SET = 25
_MURMURS_PER_SET = 200
_HARDSHIPS_PER_CLASS = 40  # in each set


@dataclass(frozen=True)
class Fold:
    split: str  # "subject" or "device"
    variant: str  # the device left out
    held_out: frozenset[str]  # subjects, and days of phase clips
    index: int = 0
    count: int = 1
    ablate: bool = False

    def tests(self, recording: Recording) -> bool:
        return recording.subject in self.held_out and (
            self.split != "device" or recording.device == self.variant
        )


def _by_subject(corpus: Corpus, recipe: Recipe, count: int, ablate: bool) -> list[Fold]:
    folds = subject_folds(corpus.recordings, count, recipe.seed)
    days = sorted({clip.group for clip in (*corpus.phases, *corpus.labelled_phases)})
    folds |= {day: turn % count for turn, day in enumerate(days)}
    members = [frozenset(key for key, fold in folds.items() if fold == index) for index in range(count)]
    return [Fold("subject", "", held_out, index, count, ablate) for index, held_out in enumerate(members)]


def _by_device(recordings: Sequence[Recording], recipe: Recipe) -> list[Fold]:
    folds = []
    for device in sorted({recording.device for recording in recordings}):
        # Someone heard on two devices is left out on both.
        subjects = frozenset(recording.subject for recording in recordings if recording.device == device)
        others = [recording for recording in recordings if recording.subject not in subjects]
        if len(subjects) >= _FEWEST_DEVICE_SUBJECTS and learnable_heads(others, recipe):
            folds.append(Fold("device", device, subjects))
    return folds


def plan_folds(corpus: Corpus, recipe: Recipe, count: int, ablate: bool) -> list[Fold]:
    return _by_subject(corpus, recipe, count, ablate) + _by_device(corpus.recordings, recipe)


def plan_conditions(recordings: Sequence[Recording]) -> dict[Path, dict[str, Condition]]:
    """Noise is tried where patients and controls were recorded alike; the rest, on a sample of each set."""
    by_set = defaultdict(list)
    for recording in recordings:
        if not recording.spans_only and not recording.poor_quality:
            by_set[recording.dataset].append(recording)
    planned: dict[Path, dict[str, Condition]] = defaultdict(dict)
    for members in by_set.values():
        if any(recording.labels.get("lung_water") for recording in members):
            for recording in filter(trials.is_patient_or_control, members):
                planned[recording.path] |= NOISES | {MURMUR: with_murmur}
        for recording in members[:: max(len(members) // _MURMURS_PER_SET, 1)]:
            if "abnormal" in recording.labels:
                planned[recording.path][MURMUR] = with_murmur
        for recording in members[:: max(len(members) // _SPOILED_PER_SET, 1)]:
            planned[recording.path] |= SPOILS
        for sick in (True, False):
            alike = [recording for recording in members if trials.is_sick(recording) is sick]
            for recording in alike[:: max(len(alike) // _HARDSHIPS_PER_CLASS, 1)]:
                planned[recording.path] |= HARDSHIPS
    return planned

"""Runs one fold: fits without its subjects, then tries them on that model and on variants of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from screener.audio.files.reader import read_audio
from screener.core.arrays import BoolMask, Floats
from screener.core.errors import ScreenerError
from screener.models.format2.separation import Dictionary
from screener.models.format3.detector import Format3Detector
from screener.models.format3.scorer import AuxiliaryModels
from screener.models.protocol import Model
from screener.training.data.conditions import CLEAN
from screener.training.data.noise import split_clips
from screener.training.data.recordings import Corpus, Recording
from screener.training.evaluation import trials
from screener.training.evaluation.trials import Observations, Outcome
from screener.training.evaluation.validation import Fold, plan_conditions
from screener.training.fit.augmentation import interference_for
from screener.training.fit.auxiliary import borrowed_parts, fit_gate
from screener.training.fit.fitting import fit_model
from screener.training.fit.phase import chests
from screener.training.fit.workspace import TrainingSet, Workspace
from screener.training.stethoscope.calibration import calibrated

_NON_CHEST_TRIALS = 360
_CALIBRATING_PEOPLE = 10  # or half of the device's healthy people, if that is fewer
_ABLATION_CONDITIONS = (CLEAN, "recorded")  # what their names start with


def observe(model: Model, corpus: Corpus, fold: Fold, brief: bool) -> Observations:
    """`brief` keeps to what an ablation reports."""
    assert isinstance(model.detector, Format3Detector)  # naming it makes the cache follow its source
    interference, observed = interference_for(corpus, held_out=True), Observations()
    planned = plan_conditions(corpus.recordings if fold.split == "subject" else [])
    for recording in filter(fold.tests, corpus.recordings):
        conditions = {
            name: condition
            for name, condition in planned[recording.path].items()
            if not brief or name.startswith(_ABLATION_CONDITIONS)
        }
        observed.recordings += trials.play_recording(model, recording, conditions, interference)
    if fold.split == "subject":
        share = slice(fold.index, None, fold.count)
        hearts = split_clips(corpus.hearts)[1][share]
        observed.hearts += [(clip, trials.play(model, *read_audio(clip.path))) for clip in hearts]
        scenes = range(0 if brief else min(_NON_CHEST_TRIALS, 12 + len(corpus.recordings)))[share]
        observed.scenes += [(number, trials.play_scene(model, interference, number)) for number in scenes]
    return observed


def _detector(model: Model) -> Format3Detector:
    assert isinstance(model.detector, Format3Detector)
    return model.detector


def _observed(workspace: Workspace, model: Model, fold: Fold, brief: bool = False) -> Observations:
    """Kept under a key without the thresholds and rules, so that those can be tried again at once."""
    detector = _detector(model)
    networks = (
        detector.dictionary,
        detector.heart,
        detector.classifier,
        detector.high_passed_nepers,
        model.gate,
        model.phase,
    )
    inputs = workspace.files[0].name, networks, model.event_thresholds, replace(fold, ablate=False), brief
    return workspace.cache.kept(observe, inputs, model, workspace.corpus, fold, brief)


class _Unmasked(Format3Detector):
    def masked(self, mean_evidence: Floats, margins: Floats) -> BoolMask:
        return np.zeros(margins.shape, bool)


def _ablations(
    training: TrainingSet, model: Model, fold: Fold, whole: Observations
) -> Iterator[tuple[str, Outcome]]:
    """The model without one part at a time. Whatever read that part is fitted again."""
    workspace, detector = training.workspace, _detector(model)
    recipe = workspace.recipe

    def tried(variant: Model) -> Outcome:
        return _observed(workspace, variant, fold, brief=True).judged(variant)

    brief = Observations(
        [played for played in whole.recordings if played[1].startswith(_ABLATION_CONDITIONS)], whole.hearts
    )
    yield "everything", brief.judged(model)
    if "quality gate" not in borrowed_parts(workspace.corpus, recipe):
        atoms = detector.dictionary.atoms
        empty = Dictionary(tuple(source[:0] for source in atoms), detector.dictionary.divergence, 0)
        gate = training.part(fit_gate, empty, recipe.gate, recipe.seed)
        yield "no NMF", tried(fit_model(training, AuxiliaryModels(empty, gate, detector.heart, model.phase)))
    yield "no masking rule", brief.judged(replace(model, detector=_Unmasked(**vars(detector))))
    never = replace(detector.plain_rule, margins=detector.plain_rule.margins + 1e3)
    yield "no plain findings", brief.judged(replace(model, detector=replace(detector, plain_rule=never)))
    never_heart = replace(detector.heart, head=detector.heart.head * 0 - 1)
    yield "no heart gate", tried(replace(model, detector=replace(detector, heart=never_heart)))


def _calibrating_people(recordings: Sequence[Recording], seed: int) -> list[Recording]:
    """The recordings of a few people, drawn from those with no finding in any."""
    people = defaultdict(list)
    for recording in recordings:
        people[recording.subject].append(recording)
    healthy = [group for _, group in sorted(people.items()) if {*map(trials.is_sick, group)} == {False}]
    drawn = np.random.default_rng(seed).permutation(len(healthy))[
        : min(_CALIBRATING_PEOPLE, (len(healthy) + 1) // 2)
    ]
    return [recording for number in drawn for recording in healthy[number]]


def _after_calibration(workspace: Workspace, model: Model, fold: Fold) -> Iterator[Outcome]:
    """Nothing, if `calibrate` would refuse the device's healthy people."""
    used = _calibrating_people(list(filter(fold.tests, workspace.corpus.recordings)), workspace.recipe.seed)
    others = replace(fold, held_out=fold.held_out - {recording.subject for recording in used})
    with suppress(ScreenerError):
        fitted = calibrated(model, used)
        yield _observed(workspace, fitted, others).judged(fitted)


def run_fold(workspace: Workspace, fold: Fold) -> dict[tuple[str, str], Outcome]:
    """The outcomes by split and variant."""
    training = TrainingSet(workspace, fold.held_out)
    model = fit_model(training)
    observed = _observed(workspace, model, fold)
    outcome = observed.judged(model)
    held_out_chests = (chest for chest in chests(workspace.corpus.phases) if chest[0].group in fold.held_out)
    outcome.tallies += [trials.phase_tally(model, chest) for chest in held_out_chests]
    outcomes = {(fold.split, fold.variant): outcome}
    if fold.split == "device":
        for after in _after_calibration(workspace, model, fold):
            outcomes["calibrated", fold.variant] = after
    if fold.ablate:
        outcomes |= {
            ("ablation", name): ablated for name, ablated in _ablations(training, model, fold, observed)
        }
    return outcomes

"""Fits a model from its parts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from screener.core.errors import ScreenerError
from screener.models.format2.masking import MaskingRule
from screener.models.format2.outputs import FINDINGS
from screener.models.format3.detector import Format3Detector
from screener.models.format3.findings import EnsembleFindings
from screener.models.format3.rules import PlainRule
from screener.models.format3.scorer import AuxiliaryModels
from screener.models.protocol import Model
from screener.models.segments import SegmentClassifier
from screener.training.data.recordings import Recording
from screener.training.fit.auxiliary import fit_auxiliary
from screener.training.fit.calibration import event_thresholds, fit_head, score_weights
from screener.training.fit.config import Recipe, Rules
from screener.training.fit.findings import fit_findings
from screener.training.fit.limits import limits_of
from screener.training.fit.out_of_fold import out_of_fold
from screener.training.fit.segments import fit_segment_classifiers
from screener.training.fit.workspace import INNER_FOLDS, TrainingSet

FEWEST_SUBJECTS = INNER_FOLDS  # of each class


class Classifiers(NamedTuple):
    ensemble: EnsembleFindings | SegmentClassifier
    members: Sequence[EnsembleFindings | SegmentClassifier]


def class_counts(recordings: Iterable[Recording], head: str) -> tuple[int, int]:
    """How many subjects have a recording with the label, and how many have one without."""
    known = {
        (recording.labels[head], recording.subject) for recording in recordings if head in recording.labels
    }
    positives = sum(label for label, _ in known)
    return positives, len(known) - positives


def learnable_heads(
    recordings: Sequence[Recording], recipe: Recipe, fewest: int = FEWEST_SUBJECTS
) -> list[str]:
    return [head for head in recipe.heads if min(class_counts(recordings, head)) >= fewest]


def _originals(training: TrainingSet) -> list[Recording]:
    return [e.recording for e in training.examples if e.recording and e.origin == "original"]


def rules_of(rules: Rules) -> tuple[MaskingRule, PlainRule]:
    below, above, most_above, handling, plain = (
        np.array(values, np.float32)
        for values in (rules.below, rules.above, rules.most_above, rules.handling, rules.plain)
    )
    limits = rules.clear_db, rules.hidden_db, rules.altered_db, rules.heart_factor
    return MaskingRule(*limits, below, above, most_above, handling), PlainRule(rules.plain_certainty, plain)


def _fit_classifiers(training: TrainingSet, auxiliary: AuxiliaryModels) -> Classifiers:
    recipe = training.workspace.recipe
    if recipe.by_segment:
        return Classifiers(
            *training.part(fit_segment_classifiers, training.folds, recipe.dictionary, recipe.seed)
        )
    ensemble = fit_findings(training.examples, training.folds, recipe, auxiliary, training.part)
    return Classifiers(ensemble, [ensemble.member(index) for index in range(INNER_FOLDS)])


def fit_model(training: TrainingSet, auxiliary: AuxiliaryModels | None = None) -> Model:
    """With `auxiliary`, around those in place of the recipe's own."""
    recipe, recordings = training.workspace.recipe, _originals(training)
    if not (names := learnable_heads(recordings, recipe)):
        raise ScreenerError(
            f"No label has {FEWEST_SUBJECTS} subjects of each class with usable sound. "
            "Each recording needs at least 3 s free of silence, gaps and clipping; "
            "`screener analyze` shows which lack it."
        )
    auxiliary = auxiliary or fit_auxiliary(training)
    ensemble, members = _fit_classifiers(training, auxiliary)
    held_out = training.part(out_of_fold, training.folds, auxiliary, members)
    scored, scores = (
        [row.recording for row in held_out],
        ensemble.pool(np.array([r.evidence for r in held_out])),
    )
    calibration, heads = np.zeros((scores.shape[1] + 1, len(FINDINGS)), np.float32), {}
    for name in names:
        mix = {0: 1.0} if recipe.by_segment else score_weights(name, names)
        heads[name] = fit_head(scored, scores, name, mix, getattr(recipe.thresholds, name))
        calibration[:, FINDINGS.index(name)] = heads[name].weights
    masking_rule, plain_rule = rules_of(recipe.rules)
    return Model(
        recipe.name,
        limits_of(recordings, recipe, names),
        {name: head.threshold for name, head in heads.items()},
        event_thresholds(held_out, names),
        Format3Detector(auxiliary.dictionary, auxiliary.heart, masking_rule, ensemble, plain_rule),
        calibration,
        auxiliary.gate,
        auxiliary.phase,
        {name: head.borderline_from for name, head in heads.items()},
        {name: head.normal_logits for name, head in heads.items()},
    )

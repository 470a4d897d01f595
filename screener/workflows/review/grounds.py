"""Why a score is high, from the model's own sums over the stored sound.

A finding's logit is linear in the pooled scores: z = s @ W + b. The model holds the mean z of normal chests
for each finding, which gives their mean scores s0. A part's share of the rise is then (s - s0) @ W over its
own rows, and the shares add up to z less the normal z.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from screener.audio.files.reader import open_audio
from screener.core.arrays import Floats, sigmoid
from screener.core.errors import ScreenerError
from screener.engine.engine import SummaryEngine
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.exam.store import Store
from screener.models.format3.channels import Score
from screener.models.loader import load_model
from screener.models.protocol import Model
from screener.workflows.exam.stethoscope_models import StethoscopeModels
from screener.workflows.exam.stored_sound import whole_audio_path

_PARTS = {
    "pattern": [Score.PATTERN],
    "crackles": [Score.CRACKLES],
    "lung_water": [Score.LUNG_WATER],
    "wheeze": [Score.WHEEZE, Score.TONES],
    "abnormal": [Score.ABNORMAL],
}
_SAME_PROBABILITY = 0.02  # the stored copy is rounded, and holds any gap as silence

Obstacle = Literal["model_absent", "model_opaque", "not_reproduced"]


@dataclass(frozen=True, slots=True)
class Grounds:
    normal: float = 0.0  # the probability that a typical normal chest gets
    # The probability with one part as it was found and the others as is normal, the highest first.
    alone: Mapping[str, float] = field(default_factory=dict)
    from_refused_sound: bool = False
    obstacle: Obstacle | None = None


def model_of(exam: Exam, store: Store, named: Model | None) -> Model | None:
    """The very model that scored the exam, if it is at hand. No other can say why."""
    wanted, models = exam.model and exam.model.name, StethoscopeModels(store)
    if named is not None and named.name == wanted:
        return named
    for device, name in models.devices().items():
        if name == wanted:
            with suppress(ScreenerError):
                return models.model_of(device)
    return shipped if (shipped := load_model()).name == wanted else None


def grounds_of(exam: Exam, site: Site, second: bool, model: Model | None) -> dict[str, Grounds]:
    """For each finding that this listen flagged or left borderline."""
    summary = exam.sites[site].listens[second].summary
    high = {name: summary.probabilities[name] or 0.0 for name in (*summary.flags, *summary.borderline)}
    if model is None or not high:
        return dict.fromkeys(high, Grounds(obstacle="model_absent"))
    if model.detector.format_version != 3 or len(model.calibration) != len(Score) + 1:
        return dict.fromkeys(high, Grounds(obstacle="model_opaque"))
    with open_audio(whole_audio_path(exam, site, second)) as audio:
        engine = SummaryEngine(model, audio.rate_hz)
        for block in audio.blocks(30 * audio.rate_hz):
            engine.push(block)
    engine.finish()
    observed, found = engine.observation(), dict.fromkeys(high, Grounds(obstacle="not_reproduced"))
    for name, stored in high.items():
        column = model.detector.findings.index(name)
        # A plain finding is reported from all of the sound, refused or not.
        candidates = {
            False: None if observed.obstacle else observed.evidence,
            True: observed.ungated_evidence,
        }
        errors = {
            ungated: abs(model.probabilities(evidence)[column] - stored)
            for ungated, evidence in candidates.items()
            if evidence is not None
        }
        ungated = next((one for one, error in errors.items() if error <= _SAME_PROBABILITY), None)
        if ungated is not None and (evidence := candidates[ungated]) is not None:
            found[name] = _split(model, name, model.detector.pool(evidence), ungated)
    return found


def _split(model: Model, finding: str, scores: Floats, from_refused_sound: bool) -> Grounds:
    if finding not in model.normal_logits:
        return Grounds(obstacle="model_opaque")
    calibration, column = model.calibration.astype(float), model.detector.findings.index(finding)
    known = calibration[:, [model.detector.findings.index(name) for name in model.normal_logits]]
    inverse = np.linalg.pinv(known[:-1])
    normal_scores = ([mean for mean, _ in model.normal_logits.values()] - known[-1]) @ inverse
    normal_logit, logits = model.normal_logits[finding][0], {}
    for part, rows in _PARTS.items():
        weights = np.zeros(len(Score))
        weights[rows] = calibration[rows, column]
        if not np.allclose(known[:-1] @ inverse @ weights, weights, atol=1e-4):  # s0 is not determined here
            return Grounds(obstacle="model_opaque")
        if weights.any():
            logits[part] = normal_logit + (scores - normal_scores) @ weights
    parts = sorted(logits, key=lambda part: -logits[part])
    normal, *alone = sigmoid(np.array([normal_logit, *map(logits.get, parts)])).tolist()
    return Grounds(normal, dict(zip(parts, alone, strict=True)), from_refused_sound)

"""What a model makes of a sound: its features, the logit of each finding, and the engine's answer."""

from typing import Any, NamedTuple

import numpy as np

from screener.core.arrays import BoolMask, Floats
from screener.core.results import READING_INTERVAL_S, Summary
from screener.engine.engine import Engine
from screener.models.protocol import Model

LEAST_SCORED_S = 3.0


class Extracted(NamedTuple):
    features: Any  # of the model's own front end
    clear: BoolMask  # [hops]: of any fault


def extract_features(model: Model, samples: Floats, rate_hz: int) -> Extracted | None:
    """None if the sound is too short, silent or damaged throughout."""
    output = model.detector.front_end(rate_hz).push(samples) if len(samples) else None
    if output is None or output.features is None:
        return None
    return Extracted(output.features, output.clear)


def finding_logits(model: Model, extracted: Extracted) -> Floats | None:
    """[findings], masked or not: a summary withholds those near a threshold. None if too little passed."""
    scores = model.detector.scorer(model.gate, model.phase).push(extracted.features)
    weights = (scores.weights * extracted.clear)[1:]  # evidence is about the hop before
    if np.count_nonzero(weights) * READING_INTERVAL_S < LEAST_SCORED_S:
        return None
    pooled = model.detector.pool(weights @ scores.evidence[1:] / weights.sum())
    logits: Floats = pooled @ model.calibration[:-1] + model.calibration[-1]
    return logits.astype(float)


def summary_of(model: Model, samples: Floats, rate_hz: int, speech_coded: bool = False) -> Summary:
    engine = Engine(model, rate_hz, speech_coded=speech_coded)
    engine.push(samples)
    engine.finish()
    return engine.summary("")

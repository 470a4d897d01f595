"""Synthetic people, and models that hear them as they would on a stethoscope that they have not met."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from screener.core.fitness import calibration_limit
from screener.models.format2.outputs import Gate
from screener.models.loader import load_model, model_bytes
from screener.synthetic import breathing
from screener.training.data.recordings import Recording

FORMAT_2 = Path(__file__).parents[1] / "stored_models" / "format-2-screener.npz"
RATE_HZ = 4000


def chest(seed, kind="normal"):
    return breathing(kind, 12, RATE_HZ, 14 + seed % 7, seed)


def recording(path, samples, **labels):
    """Its subject is its name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.5 * samples / (np.abs(samples).max() + 1e-9), RATE_HZ)
    return Recording(path, path.stem, "test", "test", labels or {"abnormal": False})


def healthy_people(folder, count):
    return [recording(folder / f"person{seed}.wav", chest(seed)) for seed in range(count)]


def shifted_model(logits=0.0, processed_logits=0.0):
    model = load_model(FORMAT_2)
    calibration, weights = model.calibration.copy(), model.gate.head.copy()
    calibration[-1] += logits
    weights[:, -1, Gate.PROCESSED] += processed_logits
    return replace(model, calibration=calibration, gate=replace(model.gate, head=weights))


def saved(path, model):
    path.write_bytes(model_bytes(model))
    return path


def marked_as_calibrated(logits=0.1):
    model = shifted_model(logits)
    return replace(model, limits=(*model.limits, calibration_limit("screener-00000000", 10)))

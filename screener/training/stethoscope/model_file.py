"""A calibrated model's file also holds what calibration replaced, so that a second one starts afresh."""

import io
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from screener.core.fitness import calibrated_from
from screener.models.archive import read_arrays
from screener.models.checks import Arrays, checked
from screener.models.format2.detector import SeparatingDetector
from screener.models.format3.detector import Format3Detector
from screener.models.loader import load_model
from screener.models.protocol import Model, file_arrays

_PREFIX = "uncalibrated_"  # the loader ignores members that it does not know


def calibrated_bytes(model: Model, original: Model) -> bytes:
    arrays = file_arrays(model)
    replaced = {
        _PREFIX + name: array
        for name, array in file_arrays(original).items()
        if not np.array_equal(array, arrays[name])
    }
    file = io.BytesIO()
    np.savez(file, **arrays, **replaced)  # type: ignore[arg-type]
    return file.getvalue()


def _restored(model: Model, arrays: Arrays) -> Model:
    def earlier(name: str, now: np.ndarray) -> np.ndarray:
        return checked(arrays, _PREFIX + name, *now.shape) if _PREFIX + name in arrays else now

    settings, detector = json.loads(arrays[_PREFIX + "settings"].tobytes()), model.detector
    if isinstance(detector, SeparatingDetector):
        heart = replace(detector.heart, head=earlier("heart_exit", detector.heart.head))
        fields: dict[str, Any] = {"heart": heart}
        if isinstance(detector, Format3Detector):
            fields["high_passed_nepers"] = float(settings["high_passed_nepers"])
        detector = replace(detector, **fields)
    return replace(
        model,
        limits=tuple(settings["limits"]),
        detector=detector,
        calibration=earlier("calibration", model.calibration),
        gate=replace(model.gate, head=earlier("gate_exit", model.gate.head)),
    )


def uncalibrated(model: Model, path: Path | None) -> Model:
    """The model that the one loaded from `path` was calibrated from. Failing that, the same one."""
    if path is None or (name := calibrated_from(model.limits)) is None:
        return model
    with suppress(OSError, ValueError, LookupError, TypeError):
        if (restored := _restored(model, read_arrays(path))).name == name:
            return restored
    return shipped if (shipped := load_model()).name == name else model

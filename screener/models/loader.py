"""Reads and writes a model's file: one .npz of plain arrays. docs/training.md describes the formats."""

import io
import json
import os
from pathlib import Path

import numpy as np

from screener.core.errors import ScreenerError
from screener.core.resources import SHIPPED_MODEL
from screener.core.results import EVENT_KINDS
from screener.models.archive import read_arrays
from screener.models.checks import Arrays, Settings, checked, require
from screener.models.format1 import file as format1
from screener.models.format2 import file as format2
from screener.models.format3 import file as format3
from screener.models.protocol import Model, file_arrays

_READERS = {1: format1.read_parts, 2: format2.read_parts, 3: format3.read_parts}


def model_bytes(model: Model) -> bytes:
    file = io.BytesIO()
    np.savez(file, **file_arrays(model))  # type: ignore[arg-type]
    return file.getvalue()


def _thresholds(stored: Settings, allowed: tuple[str, ...]) -> dict[str, float]:
    require(all(name in allowed and 0 < stored[name] < 1 for name in stored), "its thresholds make no sense")
    return {name: float(stored[name]) for name in allowed if name in stored}


def _borderline_from(settings: Settings, allowed: tuple[str, ...]) -> dict[str, float]:
    edges = _thresholds(settings.get("borderline_from", {}), allowed)
    require(
        all(edge <= settings["thresholds"].get(name, 0) for name, edge in edges.items()),
        "its borderline zone is not under its thresholds",
    )
    return edges


def _normal_logits(settings: Settings) -> dict[str, tuple[float, float]]:
    stored = settings.get("normal_logits", {})
    moments = {name: (float(stored[name][0]), float(stored[name][1])) for name in stored}
    require(
        all(abs(mean) < 1e3 and 0 < deviation < 1e3 for mean, deviation in moments.values()),
        "its normal scores make no sense",
    )
    return moments


def _from_arrays(arrays: Arrays, version: int) -> Model:
    settings = json.loads(arrays["settings"].tobytes())
    title, limits = settings["title"], tuple(settings["limits"])
    require(
        all(isinstance(text, str) and text.isprintable() for text in (title, *limits)), "its text is damaged"
    )
    require(settings["thresholds"], "it has no heads")
    detector, gate, phase = _READERS[version](arrays, settings)
    scores = len(detector.pool(np.ones(detector.channels, np.float32)))
    return Model(
        title,
        limits,
        _thresholds(settings["thresholds"], detector.findings),
        _thresholds(settings["event_thresholds"], EVENT_KINDS),
        detector,
        checked(arrays, "calibration", scores + 1, len(detector.findings)),
        gate,
        phase,
        _borderline_from(settings, detector.findings),
        _normal_logits(settings),
    )


def load_model(path: str | os.PathLike[str] | None = None) -> Model:
    """The model in a file, or the shipped one. Loading runs no code from the file.

    Raises ScreenerError if the file is missing, damaged, foreign or of a newer format.
    """
    path = SHIPPED_MODEL if path is None else Path(path)
    remedy = "Copy it again, make one with `screener train`, or leave out --model."
    try:
        arrays = read_arrays(path)
        version = arrays.get("format_version", np.zeros(0))
        require(
            version.shape == () and version.dtype.kind == "i" and version >= 1, "it has no format version"
        )
        if int(version) not in _READERS:
            raise ScreenerError(
                f"{path}: the model is in format {version}, newer than this Screener reads. Upgrade Screener."
            )
        return _from_arrays(arrays, int(version))
    except OSError as error:
        raise ScreenerError(f"{path}: cannot read the model: {error.strerror or error}. {remedy}") from error
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        cause = error if type(error) is ValueError else "its settings are damaged"
        raise ScreenerError(f"{path}: not a usable Screener model: {cause}. {remedy}") from error

"""Screens lung sounds for excess lung water, crackles and wheeze. Not a medical device.

The names in `__all__` are the public API. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Engine",
    "Event",
    "LiveScreening",
    "Microphone",
    "Model",
    "Quality",
    "RawStream",
    "Reading",
    "Replay",
    "Result",
    "ScreenerError",
    "SerialPort",
    "Summary",
    "analyze_array",
    "analyze_file",
    "load_model",
    "plot_recording",
]

if TYPE_CHECKING:
    from screener.audio.sources.microphone import Microphone
    from screener.audio.sources.raw import RawStream
    from screener.audio.sources.replay import Replay
    from screener.audio.sources.serial_port import SerialPort
    from screener.core.errors import ScreenerError
    from screener.core.results import Event, Quality, Reading, Result, Summary
    from screener.engine.engine import Engine
    from screener.models.loader import load_model
    from screener.models.protocol import Model
    from screener.workflows.live_screening import LiveScreening
    from screener.workflows.plotting import plot_recording
    from screener.workflows.screening import analyze_array, analyze_file

_HOMES = (
    "core.errors", "core.results", "models.loader", "engine.engine", "workflows.screening",
    "workflows.plotting", "workflows.live_screening", "audio.sources.microphone", "audio.sources.raw",
    "audio.sources.serial_port",
)  # fmt: skip


def __getattr__(name: str) -> object:
    # Loaded on first use: the command must limit BLAS's threads before anything imports NumPy.
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := importlib.import_module(f"screener.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'screener' has no attribute {name!r}")

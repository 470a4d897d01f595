"""Screens a whole file or array, as fast as it can be read."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from screener.audio.arrays import checked_rate, read_array
from screener.audio.files.reader import AudioFile, Samples, open_audio
from screener.core.results import Reading, Summary
from screener.engine.engine import Engine, SummaryEngine
from screener.models.loader import load_model
from screener.models.protocol import Model

_BLOCK_S = 30  # the engine is cheapest per second on long blocks

# Until glibc has freed something larger, it returns each block's arrays to the system and faults them back.
np.empty(16 << 20, np.uint8)


def as_model(model: Model | str | os.PathLike[str] | None) -> Model:
    return model if isinstance(model, Model) else load_model(model)


def _readings(audio: AudioFile, engine: Engine) -> Iterator[Reading]:
    for block in audio.blocks(_BLOCK_S * audio.rate_hz):
        yield from engine.push(block)
    yield from engine.finish()


def _summary(audio: AudioFile, engine: Engine, path: str | os.PathLike[str]) -> Summary:
    summary = engine.summary(os.fspath(path))
    return replace(summary, warnings=(*summary.warnings, *audio.warnings))


def screen_file(
    path: str | os.PathLike[str], model: Model, *, channel: int | None = None, was_speech_coded: bool = False
) -> tuple[list[Reading], Summary]:
    """Every reading of a file, and its summary. A WAV copy cannot show that it `was_speech_coded`."""
    with open_audio(Path(path), channel) as audio:
        engine = Engine(model, audio.rate_hz, speech_coded=audio.speech_coded or was_speech_coded)
        return list(_readings(audio, engine)), _summary(audio, engine, path)


def analyze_file(
    path: str | os.PathLike[str],
    model: Model | str | os.PathLike[str] | None = None,
    *,
    channel: int | None = None,
) -> Summary:
    """The summary of a sound file. Keeps no readings in memory.

    `model` is a loaded model, the path of one, or None for the shipped one. `channel` counts from 1;
    with None, the one with the most sound is screened. If any of the file was not screened, the summary's
    `warnings` say so.
    Raises ScreenerError if either file cannot be read.
    """
    model = as_model(model)
    with open_audio(Path(path), channel) as audio:
        engine = SummaryEngine(model, audio.rate_hz, speech_coded=audio.speech_coded)
        for _ in _readings(audio, engine):
            pass
        return _summary(audio, engine, path)


def screen_array(
    samples: Samples, rate_hz: int, model: Model, warnings: tuple[str, ...], speech_coded: bool = False
) -> tuple[list[Reading], Summary]:
    engine = Engine(model, rate_hz, speech_coded=speech_coded)
    readings = [*engine.push(samples), *engine.finish()]
    summary = engine.summary("array")
    return readings, replace(summary, warnings=(*summary.warnings, *warnings))


def analyze_array(
    samples: ArrayLike,
    sample_rate_hz: float,
    model: Model | str | os.PathLike[str] | None = None,
    *,
    channel: int | None = None,
    speech_coded: bool = False,
) -> Summary:
    """The summary that `analyze_file` gives for a file of these samples. Its `source` is "array".

    `samples` has shape (samples,), (samples, channels) or (channels, samples). Floats have full scale 1, and
    NaN is lost sound. Integers have the full scale of their type; 64-bit ones, as from a list, that of the
    narrowest of 16, 24 and 32 bits that holds them. Sound decoded from a voice note is `speech_coded`.
    Raises ScreenerError for anything that is not such sound.
    """
    mono, warnings = read_array(samples, channel)
    return screen_array(mono, checked_rate(sample_rate_hz), as_model(model), warnings, speech_coded)[1]

"""Screens a whole file, as fast as it can be read."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from screener.audio.files.reader import AudioFile, open_audio
from screener.core.results import Reading, Summary
from screener.engine.engine import Engine, SummaryEngine
from screener.models.loader import load_model
from screener.models.protocol import Model

_BLOCK_S = 30  # the engine is cheapest per second on long blocks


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
    model = model if isinstance(model, Model) else load_model(model)
    with open_audio(Path(path), channel) as audio:
        engine = SummaryEngine(model, audio.rate_hz, speech_coded=audio.speech_coded)
        for _ in _readings(audio, engine):
            pass
        return _summary(audio, engine, path)

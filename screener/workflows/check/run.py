"""Judges a stethoscope from the takes of a live check, or from a recording."""

from collections.abc import Mapping
from pathlib import Path

from screener.audio.files.reader import open_audio
from screener.core.check import CheckResult, Stage
from screener.core.fitness import calibrated_from
from screener.core.results import Summary
from screener.engine.engine import Engine
from screener.models.protocol import Model
from screener.workflows.check.grading import grade, verdict_of
from screener.workflows.check.stages import Take

LONGEST_FILE_S = 60


def assess(source_name: str, takes: Mapping[Stage, Take], model: Model) -> CheckResult:
    """Any stage may be missing. What it would have shown is then graded as not tested."""
    from screener.workflows.check.measure import measure  # SciPy is slow to load

    found = measure(takes)
    screening = _screen(source_name, takes[Stage.BREATHE], model) if Stage.BREATHE in takes else None
    grades, defects = grade(found, screening)
    # A source's warnings are of all that it has heard so far, so the latest stand for the earlier ones.
    warnings = next((take.warnings for take in reversed(list(takes.values())) if take.warnings), ())
    verdict, calibrated = verdict_of(grades, defects), calibrated_from(model.limits) is not None
    return CheckResult(source_name, verdict, grades, defects, found, screening, warnings, calibrated)


def check_file(path: Path, model: Model, channel: int | None = None) -> CheckResult:
    """Checks the stethoscope that made a recording of a healthy person's breathing."""
    with open_audio(path, channel) as audio:
        samples, warnings = next(audio.blocks(LONGEST_FILE_S * audio.rate_hz)), audio.warnings
        if audio.frames > len(samples):
            warnings += (f"Only the first {LONGEST_FILE_S} s of the file were checked.",)
        return assess(str(path), {Stage.BREATHE: Take(samples, audio.rate_hz, warnings)}, model)


def _screen(source_name: str, take: Take, model: Model) -> Summary:
    engine = Engine(model, take.rate_hz)
    engine.push(take.samples)
    engine.finish()
    return engine.summary(source_name)

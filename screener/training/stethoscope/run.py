"""`calibrate` from end to end. Nothing is written until the fit has succeeded."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from screener.core.errors import ScreenerError, UsageError
from screener.core.storage import cannot_write, open_private
from screener.models.loader import load_model
from screener.training.data.manifest import UNNAMED_DEVICE, load_manifest
from screener.training.data.recordings import Recording
from screener.training.stethoscope.calibration import Calibration
from screener.training.stethoscope.folder import load_folder
from screener.training.stethoscope.model_file import calibrated_bytes, uncalibrated
from screener.training.stethoscope.report import Report, calibration_card, recording_warnings, report_on

Note = Callable[[str], None]


class Written(NamedTuple):
    report: Report
    path: Path
    card: Path
    recording_warnings: list[str]


def require_writable(path: Path) -> None:
    """Tries the nearest folder that exists, and leaves nothing there."""
    try:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise cannot_write(path, error) from error


def _card_path(output: Path, force: bool) -> Path:
    if output.suffix.lower() != ".npz":
        raise UsageError("--output names the new model's file: end the name in .npz.")
    card = output.with_name(f"{output.stem}-card.md")
    for path in (output, card):
        require_writable(path)
        if path.is_dir():
            raise ScreenerError(f"{path} is a folder. Name another file with --output.")
        # Stored exams name the model that scored them, so one is never replaced by accident.
        if os.path.lexists(path) and not force:
            raise ScreenerError(f"{path} exists. Name another file, or add --force to replace it.")
    return card


def _listed(manifest: Path, note: Note) -> list[Recording]:
    if manifest.is_dir():
        raise UsageError(f"{manifest} is a folder. Give it without --manifest.")
    recordings = load_manifest(manifest, note)
    devices = {r.device.casefold(): r.device for r in recordings if r.device != UNNAMED_DEVICE}
    if len(devices) > 1:
        raise ScreenerError(
            f"{manifest} names several devices ({', '.join(sorted(devices.values()))}), and a calibration is "
            "for one. Make a manifest for each."
        )
    sick = {recording.subject for recording in recordings if any(recording.labels.values())}
    if unused := sum(not any(r.labels.values()) and (r.subject in sick or not r.labels) for r in recordings):
        note(f"Recordings not used, as they have no label, or no finding in a person who has one: {unused}.")
    return recordings


def calibrate(
    source: Path,
    is_manifest: bool,
    model_path: Path | None,
    output: Path,
    force: bool,
    device: str | None,
    note: Note,
) -> Written:
    """`device` is for the card."""
    _card_path(output, force)
    given = load_model(model_path)
    original = uncalibrated(given, model_path)
    if original is not given:
        note(f"{given.name} is already calibrated. Starting again from its original, {original.name}.")
    calibration = Calibration(original, _listed(source, note) if is_manifest else load_folder(source, note))
    report = report_on(calibration)
    card = _card_path(output, force)  # again: the fit took a while
    with open_private(card) as card_file, open_private(output) as model_file:
        card_file.write(calibration_card(report, device).encode(errors="backslashreplace"))
        card_file.flush()  # a full disk fails here, before the model is in place
        model_file.write(calibrated_bytes(report.model, original))
    return Written(report, output, card, recording_warnings(calibration))

"""`screener calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

from screener.cli.exam import StoreOption
from screener.cli.options import JsonOption
from screener.core.errors import ScreenerError, UsageError


def command(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="FOLDER",
            readable=False,
            help="Recordings of about ten healthy people: a subfolder or a file for each.",
        ),
    ] = None,
    manifest: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", readable=False, help="Or a list of healthy and any sick people."),
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The model to start from, in place of the shipped one."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT.npz",
            readable=False,
            help="The new model. Its card goes beside it.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a model that is already there.")] = False,
    device: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Have the store use it for this input, serial port or label of files."
        ),
    ] = None,
    store: StoreOption = None,
    forget: Annotated[
        bool, typer.Option("--forget", help="Only make the store forget the model of --device.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Fit the thresholds and the gate to one stethoscope, from recordings of healthy people."""
    if device is not None and not device.strip():
        raise UsageError("--device is empty. Give the stethoscope's name, or leave it out.")
    if device is None and (forget or store):
        raise UsageError(f"{'--forget' if forget else '--store'} needs --device NAME: the stethoscope.")
    if forget and device:
        if folder or manifest or model or output or force:
            raise UsageError("--forget fits nothing. Only --device, --store and --json go with it.")
        _forget(device, store, as_json)
        return
    if (source := folder or manifest) is None or (folder and manifest):
        raise UsageError("Give either a FOLDER of healthy recordings or --manifest FILE.csv.")
    if output is None:
        raise UsageError("Name the new model's file: --output OUT.npz.")

    from screener.exam.store import Store
    from screener.training.stethoscope.run import calibrate, require_writable
    from screener.ui.calibration import show_calibration
    from screener.ui.terminal.console import on_stop_signal
    from screener.ui.terminal.output import print_message
    from screener.workflows.exam.devices import connected_name
    from screener.workflows.exam.stethoscope_models import StethoscopeModels

    name, models = None, StethoscopeModels(Store(store))
    if device:
        require_writable(models.folder / "models")
        if (name := connected_name(device)) is None:
            name = device.strip()
            print_message(
                f'"{name}" is not one connected input, so it is kept as typed: a label or a port. The page '
                "at home knows an input only by its whole name: for that, connect it and calibrate again."
            )
    with on_stop_signal():
        written = calibrate(source, manifest is not None, model, output, force, name, print_message)
        try:
            if name:
                models.remember(name, written.report.model, device)
        except ScreenerError as error:
            show_calibration(written, None, as_json)
            raise ScreenerError(
                f"The model is written, but the store does not remember it. {error}"
            ) from error
    show_calibration(written, name, as_json)


def _forget(device: str, store: Path | None, as_json: bool) -> None:
    from screener.exam.store import Store
    from screener.ui.terminal.output import print_json, print_message
    from screener.workflows.exam.devices import connected_name
    from screener.workflows.exam.stethoscope_models import StethoscopeModels

    models = StethoscopeModels(Store(store))
    name = device if models.has(device) else connected_name(device) or device
    models.forget(name, device)
    print_message(f'Forgot the model of "{name}". Exams with it now use the shipped one.')
    if as_json:
        print_json({"type": "forgotten", "device": name})

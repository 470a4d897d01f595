from pathlib import Path
from typing import Annotated

import typer

from screener.cli.options import (
    BaudOption,
    ChannelOption,
    ChannelsOption,
    DeviceOption,
    EncodingOption,
    JsonOption,
    ModelOption,
    RateOption,
    RawOption,
    SerialOption,
)
from screener.cli.parsing import USAGE_FAULT
from screener.exam.sites import Site
from screener.exam.symptoms import SYMPTOM_NAMES

StoreOption = Annotated[
    Path | None,
    # Typer must not test it: an unreadable store would end the command before an emergency is answered.
    typer.Option(
        "--store", metavar="DIR", readable=False, help="The folder of exams, in place of your data directory."
    ),
]
PersonOption = Annotated[
    str | None, typer.Option("--person", metavar="NAME", help="Whose history: a name or a label.")
]


def command(
    context: typer.Context,
    home: Annotated[bool, typer.Option("--home", help="The short check to do by yourself.")] = False,
    person: PersonOption = None,
    store: StoreOption = None,
    symptoms: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help=f"none, or with commas any of: {SYMPTOM_NAMES}.")
    ] = None,
    site: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SITE=FILE", help=f"Use files in place of a stethoscope. Sites: {', '.join(Site)}."
        ),
    ] = None,
    again: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SITE=FILE", help="A second recording of a site, after a cough, to confirm a flag."
        ),
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="ISO_8601", help="When the files were recorded: 2026-03-01T08:30.")
    ] = None,
    weight: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Such as 80.5kg, 177lb or 12st6.")
    ] = None,
    spo2: Annotated[
        str | None, typer.Option("--spo2", metavar="N", help="Oxygen saturation, in percent.")
    ] = None,
    pulse: Annotated[str | None, typer.Option(metavar="N", help="In beats a minute.")] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="Kept with the exam.")] = None,
    device: DeviceOption = None,
    channel: ChannelOption = None,
    serial: SerialOption = None,
    baud: BaudOption = None,
    raw: RawOption = None,
    rate_hz: RateOption = None,
    encoding: EncodingOption = None,
    channels: ChannelsOption = None,
    model: ModelOption = None,
    as_json: JsonOption = False,
) -> None:
    """Examine the back site by site, at the bedside or at home, and advise what to do."""
    from screener.audio.sources.inputs import Input
    from screener.ui.terminal.exam.flow import exam_in_terminal
    from screener.workflows.exam.request import ExamRequest

    request = ExamRequest(
        home=home, person=person, store=store, symptoms=symptoms or (), stray_words=context.args,
        sites=site or (), second_listens=again or (), weight=weight, spo2=spo2, pulse=pulse,
        time=time, note=note, device_label=device, channel=channel, model=model,
        usage_fault=context.meta.get(USAGE_FAULT),
    )  # fmt: skip
    exam_in_terminal(request, Input(device, channel, serial, baud, raw, rate_hz, encoding, channels), as_json)

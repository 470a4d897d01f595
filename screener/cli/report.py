"""`screener report`"""

from pathlib import Path
from typing import Annotated

import typer

from screener.cli.exam import PersonOption, StoreOption
from screener.cli.options import ModelOption
from screener.core.errors import UsageError


def command(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="Ends in .pdf, in .html, or in .json for FHIR R4."
        ),
    ],
    subject: Annotated[
        str | None,
        typer.Argument(
            metavar="[EXAM_ID_OR_FILE]",
            help="An exam's id or folder, or a sound file. Without it, the person's latest exam.",
        ),
    ] = None,
    person: PersonOption = None,
    store: StoreOption = None,
    model: ModelOption = None,
    transaction: Annotated[
        bool, typer.Option("--transaction", help="With .json: a bundle to post to a FHIR server.")
    ] = False,
) -> None:
    """Write a report to hand to a doctor: a PDF, a page with the sound, or a FHIR bundle."""
    from screener.exam.folders import EXAM_FILE
    from screener.exam.store import Store
    from screener.ui.terminal.output import print_message
    from screener.workflows.report import write_report

    if store and subject and Path(subject).is_file() and Path(subject).name != EXAM_FILE:
        raise UsageError("A sound file is reported alone, with no history. Leave out --store.")
    report, problems = write_report(subject, output, Store(store), person, model, transaction=transaction)
    for problem in problems:
        print_message(f"screener: {problem}")
    which = f": {report.subject}, {report.time}" if subject is None else ""
    print_message(f"Wrote {output}{which}.")

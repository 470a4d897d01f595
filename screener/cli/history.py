from pathlib import Path
from typing import Annotated

import typer

from screener.cli.exam import PersonOption, StoreOption
from screener.cli.options import JsonOption, ModelOption
from screener.core.errors import UsageError


def command(
    person: PersonOption = None,
    store: StoreOption = None,
    exam: Annotated[str | None, typer.Option(metavar="ID", help="This one exam.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also retracted exams, closed stays and demonstrations.")
    ] = False,
    correct_weight: Annotated[
        str | None, typer.Option(metavar="TEXT", help="With --exam: its true weight, or none.")
    ] = None,
    correct_person: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --exam: whose it really is.")
    ] = None,
    correct_symptoms: Annotated[
        str | None, typer.Option(metavar="LIST", help="With --exam: its true symptoms, or none.")
    ] = None,
    heard: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SITE=LIST",
            help="With --exam: a clinician's crackles, wheeze, none or unusable; unmarked undoes it.",
        ),
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="With --exam: add a note.")] = None,
    retract: Annotated[
        bool, typer.Option("--retract", help="With --exam: it was entered in error, and counts for nothing.")
    ] = False,
    rescore: Annotated[
        bool, typer.Option("--rescore", help="Score the stored sound again with the present model.")
    ] = False,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .zip of everything, or a .csv table.")
    ] = None,
    manifest: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT.csv", help="Write what clinicians heard, to evaluate, calibrate or train on."
        ),
    ] = None,
    delete: Annotated[
        bool,
        typer.Option(
            "--delete",
            help="Delete a person's exams, or one, with their sound and imported copies. "
            "Earlier reports and exports stay.",
        ),
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Retract or delete without asking.")] = False,
    model: ModelOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show past exams and their trend; mark, correct, retract, rescore, export or delete them."""
    from screener.exam.store import Store
    from screener.ui.terminal.exam import history_flow
    from screener.workflows.exam.correcting import Changes
    from screener.workflows.exam.records import Selection

    changes = Changes(correct_weight, correct_person, correct_symptoms, note, retract, tuple(heard or ()))
    corrects = changes != Changes()
    if delete and person is None and exam is None:
        raise UsageError("--delete needs --person NAME or --exam ID.")
    if corrects and (exam is None or person is not None):
        raise UsageError("A correction, --heard, --note and --retract go with --exam ID alone.")
    if model is not None and not rescore:
        raise UsageError("--model goes with --rescore.")
    if yes and not (delete or retract):
        raise UsageError("--yes goes with --delete or --retract.")
    selection = Selection(Store(store), person, exam, everything)
    history_flow.report_problems(selection)
    if corrects:
        history_flow.put_right(selection, changes, confirmed=yes)
    all_scored = history_flow.rescore(selection, model) if rescore else True
    if corrects or rescore:
        selection = Selection(Store(store), person, exam, everything)
    if export is not None:
        history_flow.export(selection, export)
    if manifest is not None:
        history_flow.manifest(selection, manifest)
    if delete:
        history_flow.delete(selection, confirmed=yes)
    if not (export or manifest or delete) or (as_json and selection.chosen):
        history_flow.show(selection, as_json)
    if not all_scored:
        raise typer.Exit(1)

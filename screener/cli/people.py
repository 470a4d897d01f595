from typing import Annotated

import typer

from screener.cli.exam import StoreOption
from screener.cli.options import JsonOption
from screener.core.errors import UsageError

_PLAN, _RECORD = "The plan, set by a clinician", "The record"


def command(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="One person's name or label.")] = None,
    target_weight: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Such as 80kg, or none.", rich_help_panel=_PLAN)
    ] = None,
    usual: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Findings that need no call while they do not change, such as crackles,wheeze; or none. "
            "Wheeze holds anywhere and others at the bases, unless sites are named: "
            "crackles:left-base+left-mid, or crackles:all.",
            rich_help_panel=_PLAN,
        ),
    ] = None,
    call: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Whom to call, or none.", rich_help_panel=_PLAN)
    ] = None,
    oxygen_limit: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT", help="A reading under it means a call; or none.", rich_help_panel=_PLAN
        ),
    ] = None,
    expect_loss: Annotated[
        bool | None,
        typer.Option(
            "--expect-loss/--no-expect-loss",
            help="Losing weight down to the target needs no call.",
            show_default=False,
            rich_help_panel=_PLAN,
        ),
    ] = None,
    exam_every: Annotated[
        str | None,
        typer.Option(
            metavar="DAYS", help="How often an exam is due, if not daily; or none.", rich_help_panel=_PLAN
        ),
    ] = None,
    acknowledge: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="Close their open calls, and say what was done.", rich_help_panel=_RECORD
        ),
    ] = None,
    add: Annotated[
        bool, typer.Option("--add", help="Start it, before any exam.", rich_help_panel=_RECORD)
    ] = False,
    record_number: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The hospital's number, or none.", rich_help_panel=_RECORD),
    ] = None,
    rename: Annotated[
        str | None, typer.Option(metavar="NEW_NAME", help="Give it another name.", rich_help_panel=_RECORD)
    ] = None,
    merge_into: Annotated[
        str | None, typer.Option(metavar="OTHER", help="Join it to this person's.", rich_help_panel=_RECORD)
    ] = None,
    discharge: Annotated[
        bool, typer.Option("--discharge", help="Close it. Its exams are kept.", rich_help_panel=_RECORD)
    ] = False,
    reopen: Annotated[
        bool,
        typer.Option("--reopen", help="Undo the last discharge, with its plan.", rich_help_panel=_RECORD),
    ] = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how people stand; answer a call; set a plan; rename, merge or discharge."""
    from screener.exam.store import Store
    from screener.ui.terminal.exam import people_flow
    from screener.workflows.exam.people import Details

    details = Details(target_weight, usual, call, oxygen_limit, expect_loss, record_number, exam_every)
    plans = add or details != Details()
    actions = plans + sum(text is not None for text in (rename, merge_into, acknowledge)) + discharge + reopen
    if actions > 1:
        raise UsageError(
            "Do one thing at a time: set a plan, --acknowledge, --rename, --merge-into, --discharge "
            "or --reopen."
        )
    if actions and name is None:
        raise UsageError("Say whose record this is: screener people NAME, and then the option.")
    exams = Store(store)
    if name is not None:
        if plans:
            people_flow.set_details(exams, name, details)
        elif acknowledge is not None:
            people_flow.acknowledge(exams, name, acknowledge)
        elif rename is not None:
            people_flow.rename(exams, name, rename)
        elif merge_into is not None:
            people_flow.merge(exams, name, merge_into)
        elif discharge:
            people_flow.discharge(exams, name)
        elif reopen:
            people_flow.reopen(exams, name)
    people_flow.show(exams, rename or merge_into or name, as_json, must_exist=not actions)

"""`screener ward`"""

from pathlib import Path
from typing import Annotated

import typer

from screener.cli.exam import StoreOption
from screener.cli.options import JsonOption


def command(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.pdf", help="Also write a hand-over sheet.")
    ] = None,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show everyone at a glance, the most urgent first: open calls, better or worse, and who is overdue."""
    from screener.exam.store import Store
    from screener.ui.terminal.exam import ward_table
    from screener.ui.terminal.output import print_message
    from screener.workflows.ward import read_ward, write_hand_over

    exams = Store(store)
    ward = read_ward(exams)
    if output is not None:
        write_hand_over(ward, output)
    ward_table.show(ward, as_json)
    if not ward.rows:
        print_message(f"No record is open in {exams.root}. `screener exam --person NAME` starts one.")
    if output is not None:
        print_message(f"Wrote {output}.")

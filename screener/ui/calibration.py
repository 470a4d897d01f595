"""What `calibrate` prints."""

import shlex
import shutil
import textwrap

from screener.core.text import printable
from screener.training.stethoscope.run import Written
from screener.ui.terminal.output import print_json, print_message

_MAX_COLUMNS = 100


def _paragraph(text: str) -> list[str]:
    width = max(min(shutil.get_terminal_size().columns - 1, _MAX_COLUMNS), 40)
    return [*textwrap.wrap(printable(text), width, break_long_words=False, break_on_hyphens=False), ""]


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if column < 2 else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]


def show_calibration(written: Written, device: str | None, as_json: bool) -> None:
    """`device` is the stethoscope that the store now remembers it for."""
    report = written.report
    warnings = [*written.recording_warnings, *report.warnings]
    for warning in warnings:
        print_message(f"Warning: {warning}")
    if as_json:
        places = {"path": str(written.path), "card": str(written.card), "device": device}
        print_json(report.to_json() | places | {"warnings": warnings})
        return
    use = f"--model {shlex.quote(str(written.path))}"
    lines = [
        *_paragraph(
            f"Calibrated {report.original_name} on {report.healthy_people} healthy people. "
            f"{report.thresholds_sentence} {report.gate_sentence}"
        ),
        *_paragraph("Recordings, each scored by a calibration that left its person out:"),
        *_table(report.table()),
        "",
        *_paragraph(report.misses_sentence),
        printable(f"Wrote {report.model.name} to {written.path}, and its card to {written.card}."),
        printable(
            f'Exams and home checks with "{device}" now use it. Other commands need {use}'
            if device
            else f"Use it with this stethoscope only: {use}"
        ),
    ]
    print("\n".join(lines))

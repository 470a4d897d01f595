"""What `check` prints: its instructions on standard error, then its result."""

import math
import shutil
import sys
import textwrap

from screener.core.check import CheckResult, Stage
from screener.core.text import printable
from screener.ui.terminal.output import print_json, print_message
from screener.wording import check as words
from screener.workflows.check.stages import Progress

_METER_COLUMNS = 20
_METER_RANGE_DB = 60
_MAX_COLUMNS = 100


def _wrapped(text: str, indent: int = 0) -> list[str]:
    width = min(shutil.get_terminal_size().columns - 1, _MAX_COLUMNS)
    return textwrap.wrap(text, max(width, 40), initial_indent=" " * indent, subsequent_indent=" " * indent)


def _say(text: str, indent: int = 0) -> None:
    for line in _wrapped(text, indent) or [""]:
        print_message(line)


class CheckGuide:
    """Tells the user what to do at each stage. On a terminal it also shows a countdown and the level."""

    def __init__(self, source_name: str) -> None:
        self._stage: Stage | None = None
        self._was_lead_in = False
        self._line_length = 0
        _say(f'Checking "{source_name}". {words.INTRODUCTION} Ctrl-C stops.')

    def show(self, progress: Progress) -> None:
        if progress.stage is not self._stage:
            self.end()
            self._stage = progress.stage
            _say(f"{list(Stage).index(progress.stage) + 1} of {len(Stage)}: {words.TITLES[progress.stage]}")
            _say(words.INSTRUCTIONS[progress.stage], 2)
        left_s = math.ceil(round(progress.left_s, 3))
        if sys.stderr.isatty():
            share = 0.0 if progress.level_dbfs is None else 1 + progress.level_dbfs / _METER_RANGE_DB
            meter = "#" * round(_METER_COLUMNS * min(max(share, 0.0), 1.0))
            doing = "Get ready" if progress.is_lead_in else "LISTENING"
            self._draw(f"  {doing:<9} {left_s:2} s  [{meter:-<{_METER_COLUMNS}}]")
        elif self._was_lead_in and not progress.is_lead_in:
            _say(f"Listening now, for {left_s} s.", 2)
        self._was_lead_in = progress.is_lead_in

    def end(self) -> None:
        """Takes the countdown away, and leaves an empty line."""
        if self._line_length:
            self._draw("")
            print(end="\r", file=sys.stderr, flush=True)
        _say("")

    def _draw(self, line: str) -> None:
        print("\r" + line.ljust(self._line_length), end="", file=sys.stderr, flush=True)
        self._line_length = len(line)


def show_result(result: CheckResult, as_json: bool) -> None:
    if as_json:
        print_json(words.check_json(result))
        return
    lines = [f"{printable(result.source)}: {words.VERDICTS[result.verdict]}", ""]
    for row in words.rows(result):
        lines.append(f"  {words.GRADES[row.grade]:<8}{row.name:<19}{row.value}")
        lines += _wrapped(row.advice or "", 12)
    warnings = dict.fromkeys((*(result.screening.warnings if result.screening else ()), *result.warnings))
    offer = [words.CALIBRATION_OFFER] * words.offers_calibration(result)
    for paragraph in (*(f"Warning: {warning}" for warning in warnings), words.LIMITS, *offer):
        lines += ["", *_wrapped(printable(paragraph))]
    print("\n".join(lines))

"""What the exam's terminal views share: the torso, the marks on it, and printing."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping

from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.segment import Segment, SegmentLines
from rich.text import Text

from screener.core.text import printable
from screener.exam.record import Advice
from screener.exam.sites import Site
from screener.ui.terminal.console import surviving_hang_up

# No green anywhere: nothing here is an all-clear.
ADVICE_STYLES = {
    Advice.EMERGENCY: "bold bright_white on red",
    Advice.CONTACT_TODAY: "bold black on bright_yellow",
    Advice.REPEAT: "bold bright_white on blue",
    Advice.ROUTINE: "bold",
}
STATUS_STYLES = {
    "findings": "bold red",
    "unconfirmed": "bold",
    "borderline": "bold",
    "not_borne_out": "",
    "usual": "",
    "no_findings": "",
    "inconclusive": "bold",
    "not_recorded": "dim",
}

# Seen from behind, so the person's left is on the left. A digit marks the middle of each site.
_TORSO = r"""
         .---.
 LEFT   (     )  RIGHT
    .----'   '----.
  /        :        \
 | |  (5)  :  (6)  | |
 | |\      :      /| |
 | |       :       | |
 | |  (3)  :  (4)  | |
 | |/      :      \| |
 | |       :       | |
 |_| (1)   :   (2) |_|
   |       :       |
   '--from behind--'
""".strip("\n").splitlines()
TORSO_WIDTH = 23


def torso_row(site: Site) -> int:
    return next(row for row, line in enumerate(_TORSO) if f"({site.number})" in line)


def torso(marks: Mapping[Site, Text]) -> list[Text]:
    """The back, with a mark of three cells on each of these sites."""
    rows = [Text(line.ljust(TORSO_WIDTH)) for line in _TORSO]
    for site in Site:
        row, start = torso_row(site), _TORSO[torso_row(site)].index(f"({site.number})")
        rows[row] = Text.assemble(rows[row][:start], marks.get(site, "   "), rows[row][start + 3 :])
    return rows


def terminal_width() -> int:
    return shutil.get_terminal_size().columns


def wrapped(text: str, width: int, indent: str = "") -> Text:
    """Users' text made safe, with each line after the first indented."""
    lines = textwrap.fill(
        printable(text), max(width, 20), initial_indent=indent, subsequent_indent="  ", break_on_hyphens=False
    )
    return Text(lines)


def detail(sentence: str) -> Text:
    """To follow a line of a list, on lines of its own."""
    return Text("\n") + wrapped(sentence, terminal_width(), "  ")


def _ready(block: RenderableType, console: Console) -> RenderableType:
    """Text that fits needs no wrapping, which is most of the time that a long list takes."""
    if not isinstance(block, Text) or block.justify or "\t" in block.plain:
        return block
    lines = block.plain.split("\n")
    if not lines[-1] or max(map(cell_len, lines)) > console.width:
        return block
    styled = Segment.apply_style(block.render(console), console.get_style(block.style))
    return SegmentLines(Segment.split_lines(styled), new_lines=True)


def print_blocks(blocks: Iterable[RenderableType]) -> None:
    """To standard output. Nothing in the text is read as markup."""
    console = Console(markup=False, emoji=False, highlight=False, width=terminal_width())
    with surviving_hang_up(sys.stdout):
        with console.capture() as capture:
            console.print(Group(*(_ready(block, console) for block in blocks)), crop=False)
        print("\n".join(line.rstrip() for line in capture.get().splitlines()), flush=True)

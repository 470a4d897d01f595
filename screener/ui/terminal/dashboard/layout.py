"""Fits the dashboard to a terminal of any size. The headline and the disclaimer are the last to go."""

from rich.cells import cell_len, set_cell_size

from screener.core.headline import Status
from screener.core.results import DISCLAIMER
from screener.core.text import printable
from screener.ui.terminal.dashboard.gauges import probability_rows, share_rows, signal_rows
from screener.ui.terminal.dashboard.letters import big_letters, can_spell
from screener.ui.terminal.dashboard.look import (
    FAINT,
    HIGH,
    WARNING,
    Look,
    Row,
    centred,
    part,
    spread,
    wrapped,
)
from screener.ui.terminal.dashboard.state import State
from screener.ui.terminal.dashboard.timeline import lane_rows, spectrogram_rows
from screener.wording import findings as wording
from screener.wording.headline import HeadlineWords, headline_words

_GREY, _YELLOW = "color(231) on color(240)", "color(16) on color(220)"
_BANNER_STYLES = {
    Status.PAUSED: _GREY,
    Status.STARTING: _GREY,
    Status.LISTENING: _GREY,
    Status.STALE: _YELLOW,
    Status.PROBLEM: _YELLOW,
    Status.NOTHING_FLAGGED: "color(231) on color(25)",
    Status.BORDERLINE: "color(16) on color(208)",
    Status.EARLIER_FINDINGS: "color(231) on color(90)",
    Status.FINDINGS: "color(231) on color(124)",
}
_SPECTROGRAM_ROWS = (3, 14)  # fewest, most
_DETAIL_CHARACTERS = 150


def render(state: State, now_s: float, size: tuple[int, int], look: Look) -> list[Row]:
    """The whole screen. Rows stay in their places whatever is heard, so that nothing jumps."""
    columns, height = size
    reading, decided = state.tracker.current(now_s), state.tracker.headline(now_s)
    headline, banner = headline_words(decided, state.has_keys), _BANNER_STYLES[decided.status]
    captions, *bars = probability_rows(state, reading, columns, look)
    room = _Room(height)

    # In order of importance.
    words = room.take([centred(headline.title.upper(), columns, f"bold {banner}")])
    disclaimer = room.take([[part(f" {line}")] for line in wrapped(DISCLAIMER, columns)])
    bars = room.take(bars)
    warnings = room.take(
        [[part(f" {line}", WARNING)] for text in state.warnings for line in wrapped(printable(text), columns)]
    )
    detail = room.take(_detail(headline.detail, columns, banner))
    keys = room.take([_keys(state, columns)])
    signal = room.take(signal_rows(state, reading, columns, look))
    title = room.take([_title(state, columns, look)])
    shares = room.take(share_rows(state, reading, columns, look))
    captions_row = room.take([captions])
    scale = 2 if height >= 40 and columns >= 120 else 1
    letters = room.take(_letters(headline, columns, scale, banner) if look.unicode and columns >= 56 else [])
    timeline: list[Row] = []
    lanes = lane_rows(state.tracker.history, columns, look)
    fewest, most = _SPECTROGRAM_ROWS
    gap: list[Row] = [[]] if room.left >= len(lanes) + 14 else []
    if room.left >= len(lanes) + fewest:
        rows = min(room.left - len(lanes) - len(gap) * (len(bars) + 3), most)
        timeline = [*spectrogram_rows(state.tracker.history, columns, rows, look), *lanes]

    spaced_bars = [row for bar in bars for row in (bar, *gap)]
    top = [*title, *letters, *words, *detail, *gap, *captions_row, *spaced_bars, *timeline, *gap, *signal]
    top += shares
    bottom = [*warnings, *disclaimer, *keys]
    return [*top, *[[]] * (height - len(top) - len(bottom)), *bottom]


class _Room:
    """Hands out the rows of the screen: a block gets all that it needs, or none."""

    def __init__(self, rows: int) -> None:
        self.left = rows

    def take(self, block: list[Row]) -> list[Row]:
        if len(block) > self.left:
            return []
        self.left -= len(block)
        return block


def _letters(headline: HeadlineWords, columns: int, scale: int, style: str) -> list[Row]:
    drawn = (big_letters(text, scale) for text in (headline.title, *headline.short_forms) if can_spell(text))
    lines = next((lines for lines in drawn if len(lines[0]) <= columns - 2), [""] * 3 * scale)
    return [centred(line, columns, style) for line in lines]


def _detail(text: str, columns: int, style: str) -> list[Row]:
    row_count = max(2, -(-_DETAIL_CHARACTERS // max(columns - 2, 1)))
    lines = [*wrapped(text, columns), *[""] * row_count]
    return [centred(line, columns, style) for line in lines[:row_count]]


def _title(state: State, columns: int, look: Look) -> Row:
    time_s = state.tracker.history[-1].time_s if state.tracker.history else 0.0
    saving = f"{look.pick('●', '*')} SAVING  " if state.saving and not state.tracker.paused else ""
    right = [part(saving, HIGH), part(f"Site {state.site_number}  {wording.clock(time_s)} ", "bold")]
    name = printable(state.title)
    if not look.unicode:
        name = name.encode("ascii", "replace").decode()
    room = max(columns - len(" Screener  ") - sum(segment.cell_length for segment in right) - 2, 3)
    if cell_len(name) > room:
        name = set_cell_size(name, room - 3) + "..."
    return spread([part(" Screener  ", "bold"), part(name)], right, columns)


def _keys(state: State, columns: int) -> Row:
    actions = {"Space": "go on" if state.tracker.paused else "pause", "N": "new site", "Q": "quit"}
    keys = [
        segment
        for key, action in (actions if state.has_keys else {"Ctrl-C": "quit"}).items()
        for segment in (part(" "), part(key, "bold reverse"), part(f" {action} "))
    ]
    if state.previous_site is None:
        return keys
    previous = state.previous_site
    verdict = wording.findings(previous.flags) if previous.flags else wording.summary_headline(previous)
    return spread(keys, [part(f"Site {state.site_number - 1}: {verdict.lower()} ", FAINT)], columns)

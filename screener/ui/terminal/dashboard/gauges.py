"""The probability bars with their history, and the rows about the signal."""

from collections.abc import Sequence

from rich.segment import Segment

from screener.core.flags import reached
from screener.core.headline import unheard
from screener.core.results import HEADS, READING_INTERVAL_S, SOURCES, Quality, Reading, Result
from screener.ui.terminal.dashboard.look import (
    FAINT,
    HIGH,
    LABEL_WIDTH,
    LOW,
    WARNING,
    Look,
    Row,
    label,
    part,
)
from screener.ui.terminal.dashboard.state import State
from screener.wording import findings as wording

_VALUE_WIDTH = len("99% HIGH ")
_THRESHOLD_WIDTH = len(" 50%  ")
_READINGS_PER_CELL = 4
_LONGEST_HISTORY_CELLS = 60
_LEVEL_FLOOR_DBFS = -60.0
_LEVEL_WIDTH = 14
_SIGNAL_WIDTH = 40
_SHARE_WIDTH = 10


def probability_rows(state: State, reading: Reading | None, columns: int, look: Look) -> list[Row]:
    """A row of captions, then one row for each head that the model has."""
    room = columns - LABEL_WIDTH - _VALUE_WIDTH - _THRESHOLD_WIDTH - 1
    history_width = min(room * 2 // 5, _LONGEST_HISTORY_CELLS) if room >= 28 else 0
    bar_width = max(room - history_width, 1)
    threshold_caption = "threshold".rjust(bar_width + _THRESHOLD_WIDTH - 2)
    history_s = history_width * _READINGS_PER_CELL * READING_INTERVAL_S
    history_caption = f"last {history_s:.0f} s".rjust(history_width + 2) if history_width else ""
    rows = [[label(""), part("now".ljust(_VALUE_WIDTH) + threshold_caption + history_caption, FAINT)]]
    recent = _by_cell(state.tracker.history, history_width)
    thresholds, values = state.tracker.thresholds, reading.probabilities if reading else {}
    high, hidden = reached(values, thresholds), unheard(values, thresholds)
    for head in filter(thresholds.__contains__, HEADS):
        threshold, value, is_high = thresholds[head], values.get(head), head in high
        bar = _bar(value, threshold, is_high, bar_width, look)
        if head in hidden:
            words = wording.UNHEARD if bar_width >= len(wording.UNHEARD) else "masked"
            bar = Segment.adjust_line_length([part(words, WARNING)], bar_width)
        rows.append(
            [
                label(wording.HEAD_NAMES[head], HIGH if is_high else "bold"),
                part(
                    f"{wording.percent(value):>3} {'HIGH' if is_high else '':4} ", HIGH if is_high else "bold"
                ),
                *bar,
                part(f" {wording.percent(threshold):>3}  ", FAINT),
                *(_history_cell(cell, head, threshold, look) for cell in recent),
            ]
        )
    return rows


def _bar(value: float | None, threshold: float, is_high: bool, width: int, look: Look) -> Row:
    """The bar passes its threshold mark exactly when the value is high."""
    cells = width - 1
    mark = min(round(threshold * cells), max(cells - 1, 0))
    filled = round((value or 0.0) * cells)
    filled = max(filled, mark + 1) if is_high else min(filled, mark)
    full, empty = look.pick("▆", "#"), look.pick("·", ".")
    style = HIGH if is_high else LOW
    return [
        part(full * min(filled, mark), style),
        part(empty * (mark - filled), FAINT),
        part(look.pick("┃", "|"), "bold"),
        part(full * (filled - mark), style),
        part(empty * (cells - max(filled, mark)), FAINT),
    ]


def _by_cell(history: Sequence[Reading], width: int) -> list[list[Reading]]:
    """Readings grouped by their own time, so that a finished cell keeps its shape as it scrolls."""
    cells: list[list[Reading]] = [[] for _ in range(width)]
    for reading in reversed(history):
        age = _cell_number(history[-1]) - _cell_number(reading)
        if age >= width:
            break
        cells[-1 - age].append(reading)
    return cells


def _cell_number(reading: Reading) -> int:
    return round(reading.time_s / READING_INTERVAL_S) // _READINGS_PER_CELL


def _history_cell(readings: Sequence[Reading], head: str, threshold: float, look: Look) -> Segment:
    """The threshold lies at half height, so that high and low differ without colour."""
    values = [value for reading in readings if (value := reading.probabilities[head]) is not None]
    if not values:
        return part(look.pick("·", " "), FAINT)
    mean = sum(values) / len(values)
    if not reached({head: mean}, {head: threshold}):
        return part(look.pick("▁▂▃", "_.-")[min(int(3 * mean / threshold), 2)], LOW)
    share = (mean - threshold) / max(1 - threshold, 1e-9)
    return part(look.pick("▅▆▇", "+*#")[min(int(3 * share), 2)], HIGH)


def signal_rows(state: State, reading: Reading | None, columns: int, look: Look) -> list[Row]:
    """Signal quality, breathing, input level and usable time: two to a row where there is room."""
    pairs = (
        (_quality(reading), _breathing(reading, look)),
        (_level(reading, look), _usable(state)),
    )
    if columns < 76:
        return [row for pair in pairs for row in pair]
    return [[*Segment.adjust_line_length(left, _SIGNAL_WIDTH - 1), *right] for left, right in pairs]


def share_rows(state: State, reading: Reading | None, columns: int, look: Look) -> list[Row]:
    """How much of the sound is lung, heart and noise. No row for a model that does not separate them."""
    if not state.has_shares:
        return []
    shares = reading.shares if reading else None
    width = min((columns - LABEL_WIDTH) // len(SOURCES) - len("Heart 100%   "), _SHARE_WIDTH)
    full, empty = look.pick("■", "#"), look.pick("·", ".")
    row = [label("Sound")]
    for source in SOURCES:
        figure = f"{shares[source]:.0%}" if shares else wording.UNKNOWN
        filled = round(shares[source] * width) if shares else 0
        row += [part(f"{wording.SOURCE_NAMES[source]} "), part(f"{figure:>3} ", "bold")]
        if width > 2:
            row += [part(full * filled), part(empty * (width - filled) + "  ", FAINT)]
    return [Segment.adjust_line_length(row, columns, pad=False)]


def _quality(reading: Reading | None) -> Row:
    if reading is None:
        return [label("Signal"), part(wording.UNKNOWN)]
    is_fine = reading.quality in (Quality.GOOD, Quality.WARMING_UP)
    return [label("Signal"), part(wording.quality_name(reading), "bold" if is_fine else WARNING)]


def _level(reading: Reading | None, look: Look) -> Row:
    level_dbfs = reading.level_dbfs if reading else None
    share = 0.0 if level_dbfs is None else min(max(1 - level_dbfs / _LEVEL_FLOOR_DBFS, 0.0), 1.0)
    filled = round(share * _LEVEL_WIDTH)
    full, empty = look.pick("■", "#"), look.pick("·", ".")
    is_clipping = reading is not None and reading.quality is Quality.CLIPPING
    return [
        label("Level"),
        part(full * filled, WARNING if is_clipping else ""),
        part(empty * (_LEVEL_WIDTH - filled), FAINT),
        part(f" {wording.UNKNOWN}" if level_dbfs is None else f" {round(level_dbfs)} dB"),
    ]


def _breathing(reading: Reading | None, look: Look) -> Row:
    rate = reading.breaths_per_minute if reading else None
    phases = {"inhale": look.pick("↑ in", "^ in"), "exhale": look.pick("↓ out", "v out")}
    return [
        label("Breathing"),
        part(f"{wording.UNKNOWN if rate is None else round(rate):>2} a minute  ", "bold"),
        part(phases.get(reading.phase or "", "") if reading else "", "bold"),
    ]


def _usable(state: State) -> Row:
    usable_s = state.tracker.history[-1].usable_seconds if state.tracker.history else 0.0
    site = state.tracker.site
    is_enough = site is not None and site.result is not Result.INCONCLUSIVE and not site.masked_by
    verdict = "enough to answer" if is_enough else "keep listening"
    return [label("Usable"), part(f"{int(usable_s):2} s", "bold"), part(f", {verdict}")]

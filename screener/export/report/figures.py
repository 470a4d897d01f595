"""The report's charts, as PNG. No text of the user's goes into them."""

import io
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np
from matplotlib import dates, mlab
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import blended_transform_factory

from screener.core.results import READING_INTERVAL_S, Quality, Summary
from screener.exam.oximetry import SPO2_LIMIT_PERCENT
from screener.exam.record import Timeline
from screener.exam.trend import CRACKLES, LUNG_WATER, PULSE, SPO2, WEIGHT, Measure
from screener.export.report.content import Listen
from screener.export.report.excerpt import Excerpt
from screener.export.report.history import Trend
from screener.wording.trend import MEASURE_LABELS

TREND_DESCRIPTION = "The figures of the trend's table, over time"

# Told apart by their dashes too, for a black-and-white printer.
_HEAD_STYLES = {
    "lung_water": ("#0b5cad", "-"),
    "crackles": ("#c2410c", "--"),
    "wheeze": ("#7e22ce", "-."),
    "abnormal": ("#666666", ":"),
}
_WIDTH_IN = 8.6
_SHOWN_HZ = (50, 1200)
_SHOWN_RANGE_DB = 60
_WINDOW_S = 0.048
_MOST_COLUMNS = 2000


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.align_ylabels()
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": None})
    return picture.getvalue()


def _panels(heights_in: Sequence[float]) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(_WIDTH_IN, sum(heights_in) + 0.7), layout="constrained")
    grid = figure.subplots(len(heights_in), sharex=True, squeeze=False, height_ratios=heights_in)
    for axes in grid[:, 0]:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, list(grid[:, 0])


def _as_probability(axes: Axes) -> None:
    axes.set(ylim=(-0.04, 1.04), yticks=(0, 0.5, 1), ylabel="Probability")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _legend_above(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=6, frameon=False, borderaxespad=0,
            columnspacing=1, handletextpad=0.4,
        )  # fmt: skip


def draw_timeline(axes: Axes, timeline: Timeline, unit_s: float = 1.0) -> None:
    times = np.array(timeline.times_s) / unit_s
    for head, (colour, dashes) in _HEAD_STYLES.items():
        values = np.array(timeline.probabilities[head], dtype=float)  # None becomes a break in the line
        if np.isfinite(values).any():
            axes.plot(times, values, color=colour, linestyle=dashes, label=head.replace("_", " "))
    step = READING_INTERVAL_S / unit_s
    # The warm-up has no readings, but its sound is judged when it ends.
    warming = np.array([quality == Quality.WARMING_UP for quality in timeline.qualities], dtype=bool)
    refused = np.array([quality != Quality.GOOD for quality in timeline.qualities], dtype=bool) & ~warming
    for label, colour, hops in (("warming up", "#e8f0f8", warming), ("refused", "#cccccc", refused)):
        edges = np.flatnonzero(np.diff(hops, prepend=0, append=0)).reshape(-1, 2)
        if spans := [(times[first] - step, (end - first) * step) for first, end in edges]:
            axes.broken_barh(spans, (-0.04, 1.08), color=colour, linewidth=0, label=label)
    _as_probability(axes)
    _legend_above(axes)


def draw_spectrogram(axes: Axes, excerpt: Excerpt, summary: Summary) -> None:
    window = round(_WINDOW_S * excerpt.rate_hz)
    samples = np.pad(excerpt.samples, (0, max(0, 2 * window - len(excerpt.samples))))
    hop = min(window, max(window // 6, len(samples) // _MOST_COLUMNS))
    spectra = mlab.specgram(samples, NFFT=window, Fs=excerpt.rate_hz, noverlap=window - hop)
    power, frequencies_hz, _ = map(np.asarray, spectra)
    shown = (frequencies_hz >= _SHOWN_HZ[0]) & (frequencies_hz <= _SHOWN_HZ[1])
    level_db = 10 * np.log10(power[shown] + 1e-20)
    # The louder seconds set the scale, or one knock would bleach the rest.
    seconds = np.array_split(level_db, max(1, len(samples) // excerpt.rate_hz), axis=1)
    peaks_db = [np.percentile(second, 99.8) for second in seconds]
    loudest_db = max(float(np.percentile(peaks_db, 75)), -200.0 + _SHOWN_RANGE_DB)
    extent = (excerpt.start_s, excerpt.end_s, *_SHOWN_HZ)
    axes.imshow(
        level_db, cmap="Greys", origin="lower", aspect="auto", extent=extent,
        vmin=loudest_db - _SHOWN_RANGE_DB, vmax=loudest_db,
    )  # fmt: skip
    axes.set(ylabel="Hz", yticks=(200, 600, 1000))
    lanes = blended_transform_factory(axes.transData, axes.transAxes)
    for kind, bottom, hatch in (("crackles", 0.92, ""), ("wheeze", 0.83, "////")):
        if spans := [(e.start_s, e.end_s - e.start_s) for e in summary.events if e.kind == kind]:
            label = (
                f"moments like {kind}, {'flagged by the model' if kind in summary.flags else 'not flagged'}"
            )
            axes.broken_barh(
                spans, (bottom, 0.07), transform=lanes, facecolor=_HEAD_STYLES[kind][0], edgecolor="white",
                linewidth=0.3, hatch=hatch, label=label,
            )  # fmt: skip
    _legend_above(axes)


def _recording_figure(excerpt: Excerpt, timeline: Timeline, summary: Summary) -> bytes:
    """The spectrogram with its events, over the probabilities at the same moments."""
    figure, (above, below) = _panels((1.25, 0.85))
    draw_spectrogram(above, excerpt, summary)
    draw_timeline(below, timeline)
    below.set(xlabel="Seconds", xlim=(excerpt.start_s, excerpt.end_s))
    return _png(figure)


def _timeline_figure(timeline: Timeline) -> bytes:
    """The probabilities alone: for the whole of a long recording, or for one whose sound is lost."""
    figure, (axes,) = _panels((1.0,))
    in_minutes = max(timeline.times_s, default=0) > 180
    draw_timeline(axes, timeline, 60.0 if in_minutes else 1.0)
    axes.set(xlabel="Minutes" if in_minutes else "Seconds", xmargin=0)
    return _png(figure)


def listen_figures(listen: Listen) -> dict[str, bytes]:
    """The charts of one recording, by their descriptions."""
    charts = {}
    if listen.timeline.times_s and (listen.excerpt is None or not listen.excerpt.whole):
        charts["Probabilities over the whole recording"] = _timeline_figure(listen.timeline)
    if listen.excerpt is not None:
        chart = _recording_figure(listen.excerpt, listen.timeline, listen.summary)
        charts["Spectrogram with crackles and wheeze marked, and the probabilities"] = chart
    return charts


def _draw_measure(axes: Axes, measure: Measure, trend: Trend) -> None:
    colour, dashes = _HEAD_STYLES.get(measure.name, ("#222222", "-"))
    label = MEASURE_LABELS[measure.name].lower() if measure.from_sound else "_named on its axis"
    for run in trend.runs(measure):
        days, values = [_day(time) for time, _ in run], [value for _, value in run]
        axes.plot(days, values, color=colour, linestyle=dashes, marker="o", markersize=4, label=label)
        label = "_repeated"


def _day(time: datetime) -> float:
    return float(dates.date2num(time.replace(tzinfo=None)))  # type: ignore[no-untyped-call]


def trend_figure(trend: Trend) -> bytes:
    entries = trend.entries
    oximeter = [
        (one, label) for one, label in ((SPO2, "Oxygen\n%"), (PULSE, "Pulse\n/min")) if trend.runs(one)
    ]
    figure, (sound, *others) = _panels((1.3, *[0.7] * len(oximeter), *[1.3] * bool(trend.weight_unit)))
    _draw_measure(sound, LUNG_WATER, trend)
    _draw_measure(sound, CRACKLES, trend)
    _as_probability(sound)
    # A falling line must not read as a recovery on a day when a clinician heard otherwise.
    if days := [
        _day(e.exam.time) for e in entries if any("crackles" in one for one in e.exam.heard.values())
    ]:
        sound.plot(days, [1] * len(days), "v", color="#000000", clip_on=False, label="clinician: crackles")
    for axes, (measure, name) in zip(others, oximeter, strict=False):
        _draw_measure(axes, measure, trend)
        axes.set(ylabel=name, ymargin=0.3)
        if measure is SPO2:
            limit = entries[-1].exam.plan.spo2_limit_percent or SPO2_LIMIT_PERCENT
            axes.axhline(limit, color="#666666", linestyle="--", label=f"oxygen limit, {limit}%")
            axes.set_ylim(top=101)
            _legend_above(axes)
    for axes in others[len(oximeter) :]:
        _draw_measure(axes, WEIGHT, trend)
        if trend.target:
            axes.axhline(trend.on_axis(trend.target), color="#666666", linestyle="--", label="target weight")
        axes.set(ylabel=f"Weight, {trend.axis_unit}", ymargin=0.2)
        axes.ticklabel_format(axis="y", useOffset=False)
        _legend_above(axes)
    label = "model or device changed"
    for before, entry in pairwise(entries):
        if entry.changes:
            between = (_day(before.exam.time) + _day(entry.exam.time)) / 2
            sound.axvline(between, color="#666666", linestyle=":", label=label)
            label = "_repeated"
    _legend_above(sound)
    first_day, last_day = _day(entries[0].exam.time), _day(entries[-1].exam.time)
    margin_days = max((last_day - first_day) * 0.04, 1 / 24 / 60)
    sound.set_xlim(first_day - margin_days, last_day + margin_days)
    locator = dates.AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    sound.xaxis.set_major_locator(locator)
    sound.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return _png(figure)

"""Readings and summaries as plain lines of ASCII, for logs, pipes and simple terminals."""

from collections import Counter
from collections.abc import Mapping

from screener.core.flags import reached
from screener.core.headline import unheard
from screener.core.results import HEADS, Quality, Reading, Summary
from screener.core.text import printable
from screener.wording import findings as wording


def reading_line(reading: Reading, thresholds: Mapping[str, float]) -> str:
    start = f"{reading.time_s:8.2f} s  "
    if reading.quality is not Quality.GOOD:
        return f"{start}{wording.quality_name(reading)}: {reading.reason}"
    high = reached(reading.probabilities, thresholds)
    parts = [
        f"{wording.HEAD_NAMES[head].lower()} {wording.percent(value):>3}{'*' if head in high else ' '}"
        for head in HEADS
        if (value := reading.probabilities[head]) is not None
    ]
    if reading.breaths_per_minute is not None:
        parts.append(f"{reading.breaths_per_minute:.0f} breaths/min")
    if hidden := unheard(reading.probabilities, thresholds):
        parts.append(f"({wording.findings(hidden).lower()} {wording.UNHEARD})")
    return (start + "  ".join(parts)).rstrip()


def summary_lines(summary: Summary, thresholds: Mapping[str, float]) -> list[str]:
    lines = [f"{printable(summary.source)}: {wording.summary_headline(summary)}"]
    if summary.reason:
        lines.append(f"  {summary.reason}")
    hidden = unheard(summary.probabilities, thresholds)
    for head in HEADS:
        name = f"  {wording.HEAD_NAMES[head]:<11}"
        if head in hidden:
            lines.append(f"{name}{wording.UNKNOWN:>4}  {wording.UNHEARD}")
        elif (value := summary.probabilities[head]) is not None:
            lines.append(
                f"{name}{wording.percent(value):>4}  {'HIGH' if head in summary.flags else '':<4}  "
                f"(threshold {wording.percent(thresholds[head])})"
                f"{'  borderline: listen again' if head in summary.borderline else ''}"
            )
    if summary.masked_by:
        lines.append(f"  {wording.reason_of(summary.masked_by)}")
    if summary.wheeze_pitch_hz is not None:
        lines.append(f"  {'Pitch':<12}wheeze at about {summary.wheeze_pitch_hz:.0f} Hz")
    if timing := wording.CRACKLE_TIMINGS.get(summary.crackle_timing or ""):
        lines.append(f"  {'Timing':<12}crackles {timing}")
    if summary.breaths_per_minute is not None:
        lines.append(f"  {'Breathing':<11}{summary.breaths_per_minute:3.0f} a minute")
    if counts := Counter(event.kind for event in summary.events):
        lines.append(f"  {'Events':<12}" + ", ".join(f"{count} of {kind}" for kind, count in counts.items()))
    lines.append(f"  {'Usable':<12}{summary.usable_seconds:.0f} s of {summary.duration_s:.0f} s")
    return lines + [f"  Warning: {printable(warning)}" for warning in summary.warnings]

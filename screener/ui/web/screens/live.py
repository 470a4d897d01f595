"""The carer's live view."""

import base64
from dataclasses import replace

from screener.core.flags import reached
from screener.core.headline import Status
from screener.core.results import HEADS, READING_INTERVAL_S
from screener.ui.web.screens.parts import (
    ANOTHER_STETHOSCOPE,
    BACK_TO_THE_START,
    Button,
    Json,
    Screen,
    primary,
)
from screener.wording.findings import HEAD_NAMES, UNHEARD, percent
from screener.wording.headline import headline_words
from screener.wording.home import silent_input
from screener.wording.problems import problem_words
from screener.workflows.home import spectrogram, states
from screener.workflows.home.tasks import WATCHED_READINGS

_PRESENT_READINGS = round(1.0 / READING_INTERVAL_S)
_TONES = {
    Status.FINDINGS: "findings",
    Status.EARLIER_FINDINGS: "poor",
    Status.BORDERLINE: "poor",
    Status.PROBLEM: "poor",
    Status.STALE: "poor",
}


def watching(state: states.Watching, column: int, device: str | None) -> Screen:
    heads = [head for head in HEADS if head in state.thresholds]
    pitches_hz = (
        spectrogram.HIGHEST_HZ,
        (spectrogram.HIGHEST_HZ + spectrogram.LOWEST_HZ) // 2,
        spectrogram.LOWEST_HZ,
    )
    layout = {
        "heads": [
            {"name": h, "label": HEAD_NAMES[h], "threshold": float(state.thresholds[h])} for h in heads
        ],
        "readings": WATCHED_READINGS,
        "caption": "Each is a probability, over the last 30 seconds. The dotted line is its threshold.",
        "spectrogram": {
            "rows": spectrogram.ROWS,
            "width": spectrogram.SHOWN_COLUMNS,
            "axis": [f"{pitch_hz} Hz" for pitch_hz in pitches_hz],
            "caption": f"The last {spectrogram.SHOWN_S} seconds of sound. "
            "Crackles are thin upright lines, and a wheeze is a level band.",
        },
    }
    return Screen(
        "live",
        "Live view. Nothing here is saved.",
        buttons=[Button("Stop listening", "stop"), *[ANOTHER_STETHOSCOPE] * bool(device)],
        small_print=device and f"Listening through “{device}”.",
        say="",
        moment=_moment(state, heads, column, device),
        extras={"live": layout},
    )


def ended(state: states.WatchEnded, device: str | None) -> Screen:
    buttons = [primary("Listen again", "again"), *[ANOTHER_STETHOSCOPE] * bool(device), BACK_TO_THE_START]
    screen = Screen("start", "The live view has stopped.", buttons=buttons)
    screen.explain(state.interrupted)
    return screen


def _moment(state: states.Watching, heads: list[str], column: int, device: str | None) -> Json | None:
    if state.headline is None:
        return None
    headline = state.headline
    if headline.reason is not None:
        reason = problem_words(headline.reason_code, headline.reason, home=True)
        if device and headline.reason_code in states.SILENCES:
            reason = f"{reason} {silent_input(device)}"
        headline = replace(headline, reason=reason)
    words = headline_words(headline)
    moment: Json = {
        "headline": words.title,
        "detail": words.detail,
        "tone": _TONES.get(headline.status, ""),
        "heads": {head: _gauge(state, head, head in headline.flags) for head in heads if state.readings},
    }
    if state.readings and state.spectrogram is not None:
        end, levels = state.spectrogram.since(column)
        moment["columns"] = {"end": end, "levels": base64.b64encode(levels.tobytes()).decode()}
    return moment


def _gauge(state: states.Watching, head: str, is_flagged: bool) -> Json:
    """Like the headline, it outlasts a refused reading, and tells a plain finding through poor sound."""
    values = [reading.probabilities[head] for reading in state.readings]
    present = (one.probabilities for one in reversed(state.readings[-_PRESENT_READINGS:]))
    now = next((scores for scores in present if any(value is not None for value in scores.values())), None)
    if now is None or now[head] is None:
        text = "heard, no figure" if is_flagged else UNHEARD if now else "no figure"
    else:
        text = percent(now[head]) + ", high" * (head in reached(now, state.thresholds))
    return {"text": text, "values": [None if value is None else round(value, 2) for value in values]}

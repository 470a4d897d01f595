"""The carer's live view."""

import base64
from dataclasses import replace

from screener.core.flags import reached
from screener.core.headline import Status, unheard
from screener.core.results import HEADS
from screener.ui.web.screens.parts import Button, Json, Screen, primary
from screener.wording.findings import HEAD_NAMES, UNHEARD, percent
from screener.wording.headline import headline_words
from screener.wording.problems import problem_words
from screener.workflows.home import spectrogram, states
from screener.workflows.home.tasks import WATCHED_READINGS

_TONES = {
    Status.FINDINGS: "findings",
    Status.EARLIER_FINDINGS: "poor",
    Status.BORDERLINE: "poor",
    Status.PROBLEM: "poor",
    Status.STALE: "poor",
}


def watching(state: states.Watching, column: int) -> Screen:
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
        buttons=[Button("Stop listening", "stop")],
        say="",
        moment=_moment(state, heads, column),
        extras={"live": layout},
    )


def ended(state: states.WatchEnded) -> Screen:
    buttons = [primary("Listen again", "again"), Button("Back to the start", "start")]
    screen = Screen("start", "The live view has stopped.", buttons=buttons)
    screen.explain(state.interrupted)
    return screen


def _moment(state: states.Watching, heads: list[str], column: int) -> Json | None:
    if state.headline is None:
        return None
    headline = state.headline
    if headline.reason is not None:
        headline = replace(headline, reason=problem_words(headline.reason_code, headline.reason, home=True))
    words = headline_words(headline)
    moment: Json = {
        "headline": words.title,
        "detail": words.detail,
        "tone": _TONES.get(headline.status, ""),
        "heads": {head: _gauge(state, head) for head in heads if state.readings},
    }
    if state.readings and state.spectrogram is not None:
        end, levels = state.spectrogram.since(column)
        moment["columns"] = {"end": end, "levels": base64.b64encode(levels.tobytes()).decode()}
    return moment


def _gauge(state: states.Watching, head: str) -> Json:
    now = state.readings[-1].probabilities
    text = percent(now[head]) + ", high" * (head in reached(now, state.thresholds))
    values = (reading.probabilities[head] for reading in state.readings)
    return {
        "text": UNHEARD if head in unheard(now, state.thresholds) else text,
        "values": [None if value is None else round(value, 2) for value in values],
    }

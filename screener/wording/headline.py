"""The words of a live view's headline."""

from collections.abc import Sequence
from dataclasses import dataclass

from screener.core.headline import Headline, Status
from screener.wording.findings import (
    HEAD_NAMES,
    NOTHING_FLAGGED,
    UNHEARD,
    borderline_headline,
    findings,
    flags_headline,
    problem_name,
)


@dataclass(frozen=True, slots=True)
class HeadlineWords:
    title: str
    detail: str
    short_forms: tuple[str, ...] = ()  # for big letters, when `title` is too long; the fullest first


_FIXED = {
    Status.STALE: HeadlineWords("Waiting for sound", "No sound is arriving.", ("Waiting",)),
    Status.STARTING: HeadlineWords(
        "Listening", "Hold the chest piece still on bare skin. Ask for deep breaths through the mouth."
    ),
    Status.LISTENING: HeadlineWords("Listening", "Keep still for a few more breaths."),
    Status.NOTHING_FLAGGED: HeadlineWords(
        NOTHING_FLAGGED, "This is not an all-clear. Symptoms count for more than sound.", ("No flags",)
    ),
}


def headline_words(headline: Headline, has_keys: bool = False) -> HeadlineWords:
    """With `has_keys`, the words name the dashboard's keys."""
    match headline.status:
        case Status.PAUSED:
            key = " Press Space to go on." if has_keys else ""
            return HeadlineWords("Paused", f"Nothing is scored or saved.{key}")
        case Status.PROBLEM:
            title = problem_name(headline.quality, headline.reason_code)
            return HeadlineWords(title, headline.reason or "", ("Cannot tell",))
        case Status.FINDINGS:
            return _present(headline)
        case Status.EARLIER_FINDINGS:
            return _earlier(headline, has_keys)
        case Status.BORDERLINE:
            detail = "Too near its threshold to rule out. Ask for a cough, and listen again."
            return HeadlineWords(borderline_headline(headline.borderline), detail, ("Borderline",))
    return _FIXED[headline.status]


def faded_sentence(flags: Sequence[str]) -> str:
    return (
        f"Earlier: {flags_headline(flags).lower()}, which later sound has averaged out. "
        "If the chest piece moved, listen at each site on its own."
    )


def _present(headline: Headline) -> HeadlineWords:
    detail = ["Compare with the other side, and have a clinician listen."]
    if headline.reason:
        detail = ["Poor sound.", headline.reason]
    if headline.unheard:
        detail.append(f"{findings(headline.unheard)} {UNHEARD}.")
    if headline.earlier:
        detail.append(f"Earlier: {flags_headline(headline.earlier).lower()}.")
    names = [HEAD_NAMES[head] for head in headline.flags]
    return HeadlineWords(
        flags_headline(headline.flags), " ".join(detail), (" + ".join(names) + "?", f"{names[0]}?")
    )


def _earlier(headline: Headline, has_keys: bool) -> HeadlineWords:
    now = f"{findings(headline.unheard)} {UNHEARD} just now." if headline.unheard else "It is not heard now."
    remedy = "press N for a new site" if has_keys else "start again"
    return HeadlineWords(
        f"Earlier: {flags_headline(headline.earlier).lower()}",
        f"{now} If the chest piece has moved, {remedy}.",
        ("Heard earlier", "Earlier"),
    )

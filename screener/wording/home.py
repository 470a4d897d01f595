"""What the page at home says of its own states. Questions, coaching and advice are the terminal's."""

import re
from collections.abc import Sequence
from datetime import datetime

from screener.exam.history import Entry
from screener.exam.plausibility import last_weighing
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.exam.weight import format_change
from screener.wording.sites import site_status

INTERRUPTIONS = {
    "stopped": "Paused. Rest, and breathe as usual.",
    "page_closed": "Listening stopped because the page was closed.",
    "slept": "Listening stopped because the computer went to sleep.",
    "device": "The stethoscope cannot be heard. Check that it is plugged in and switched on.",
    "ended": "The recording has ended.",
}
READY_HINT = "Press “I am ready”. You then have a few seconds to put it in place."
PLACING = "Put it in place now. Then breathe deeply through your mouth, and keep still until the chime."
ON_A_HELPER = "Do this part on a healthy helper, not on the person who is unwell."
NOT_SAVED = "This check could not be saved in full. The advice still holds."
NOT_COMPARED = "Some earlier checks could not be read, so they were not compared."
EARLIER_RESULT = "This is an earlier result. It does not tell how you are now."
NO_CHANGE_OF_MEDICINE = "Never change your medicine because of this check."
MISTAKEN_EMERGENCY = "If you pressed Yes by mistake, start again. Today's checks will still mention it."
_SITE_STATUSES = {
    "findings": "an unusual sound was heard",
    "unconfirmed": "an unusual sound was heard once, but not twice",
    "borderline": "the sound was borderline, so an unusual sound cannot be ruled out",
    "not_borne_out": "a doubtful sound was not borne out by the second listen",
    "usual": "your usual sound was heard",
    "no_findings": "nothing was flagged",
    "inconclusive": "it could not be heard well enough",
    "not_recorded": "it was not listened to",
}
TREND_CAPTION = (
    "The lung sound lines show how likely each finding is, not how much there is. "
    "A low line does not rule out illness."
)


def without_commands(advice: str) -> str:
    """Drops a last clause that names a command: the page has a button for it."""
    return re.sub(r"; `screener [^.]*", "", advice)


def short_day(time: datetime) -> str:
    return f"{time.day} {time:%b}"


def full_time(time: datetime) -> str:
    return f"{time:%A} {time.day} {time:%B %Y} at {time:%H:%M}"


def site_sentence(exam: Exam, site: Site) -> str:
    status = site_status(exam, site)
    return f"{exam.site_name(site).capitalize()}: {_SITE_STATUSES.get(status.code, status.words)}."


def weight_sentence(exam: Exam, earlier: Sequence[Entry]) -> str | None:
    """The weight, and how it has changed since the last weighing."""
    if (weight := exam.weight) is None:
        return None
    last = last_weighing([entry.exam for entry in earlier])
    if last is None or last.weight is None or exam.weight_doubted:
        return f"Weight: {weight}."
    change_kg = weight.kg - last.weight.kg
    change = format_change(change_kg, weight.unit)
    if change == format_change(0, weight.unit):
        return f"Weight: {weight}, the same as on {short_day(last.time)}."
    return f"Weight: {weight}, {'up' if change_kg > 0 else 'down'} {change} since {short_day(last.time)}."

"""What the page at home says of its own states. Coaching and advice are the terminal's."""

import re
from collections.abc import Sequence
from datetime import datetime

from screener.exam.history import Entry
from screener.exam.plausibility import last_weighing
from screener.exam.record import Exam
from screener.exam.rules import Call, causes_of
from screener.exam.sites import Site
from screener.exam.trend import days_before
from screener.exam.weight import DAY_LIMIT, WEEK_LIMIT, format_change
from screener.wording.reasons import found_words
from screener.wording.sites import site_status

INTERRUPTIONS = {
    "stopped": "Paused. Rest, and breathe as usual.",
    "page_closed": "Listening stopped because the page was closed.",
    "slept": "Listening stopped because the computer went to sleep.",
    "device": "The stethoscope cannot be heard. Check that it is plugged in and switched on.",
    "silent": "No sound came in at all. Check that it is plugged in and switched on.",
    "ended": "The recording has ended.",
}
READY_HINT = "Press “I am ready”. You then have a few seconds to put it in place."
PLACING = "Put it in place now. Then breathe deeply through your mouth, and keep still until the chime."
ON_A_HELPER = "Do this part on a healthy helper, not on the person who is unwell."
NOT_SAVED = "This check could not be saved in full. The advice still holds."
NOT_COMPARED = "Some earlier checks could not be read, so they were not compared."
EARLIER_RESULT = "This is an earlier result. It does not tell how you are now."
NO_CHANGE_OF_MEDICINE = "Never change your medicine because of this check."
NOT_READ = "Some checks cannot be read, so advice to call may be missing here."
WEIGHT_DROPPED = "The weight that you typed was not confirmed, so it was left out."
DONE = {
    "called": "Your call is noted. If you feel worse, call again.",
    "retracted": "That check was taken back. It counts for nothing.",
    "mistake": "The emergency was taken back.",
    "weight": "The weight was changed. This is the advice with that change.",
    "moved": "The check was moved. This is the advice for this person.",
}
SIGNS = {
    "struggling-to-breathe": "Struggling to breathe",
    "chest-pain": "Pain or pressure in the chest",
    "confusion": "Confused, or told that you seem so",
    "fainting": "Fainted, or nearly fainted",
    "pink-froth": "Coughing up pink froth",
    "blue-lips": "Blue or grey lips",
    "heart-attack-signs": "A cold sweat, sudden nausea or weakness, or sudden pain in the jaw, neck, arm, "
    "back or belly",
    "breathless-lying-flat": "Breathless lying flat, or at night",
    "more-breathless": "More short of breath",
    "ankle-swelling": "Swollen ankles, legs or belly",
    "weight-gain": f"Gained {DAY_LIMIT} in a day, or {WEEK_LIMIT} in a week",
    "cough": "Cough",
    "tiredness": "Tiredness",
    "dizziness": "Dizziness",
    "palpitations": "Racing or uneven heartbeat",
    "extra-pillows": "Needing more pillows to sleep",
}
_CALLS = {
    "emergency": "call your emergency number now, unless a doctor or nurse has dealt with this.",
    "now": "call your doctor or nurse now.",
    "today": "call your doctor or nurse today.",
}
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


def call_words(person: str | None, calls: Sequence[Call], how_soon: str, contact: str | None) -> str:
    """Whose it is, what to do, why and since when, and the number."""
    causes, since = (causes_of(calls) or {})["causes"], calls[0].exam.time
    in_unit = next((call.exam for call in reversed(calls) if call.exam.weight), calls[-1].exam)
    why = found_words(in_unit, causes, most=4) or "see that check"
    whom = f" Whom to call: {contact}" if contact and how_soon != "emergency" else ""
    whose = "Whoever gave no name" if person is None else person
    return f"{whose}: {_CALLS[how_soon]} Why: {why}. Open since {short_day(since)} at {since:%H:%M}.{whom}"


def silent_input(device: str) -> str:
    return f"Screener is listening to “{device}”. If that is not your stethoscope, choose another."


def oximeter_sentences(exam: Exam) -> list[str]:
    oxygen, pulse = exam.spo2_percent, exam.pulse_bpm
    return [f"Oxygen: {oxygen}%."] * bool(oxygen) + [f"Pulse: {pulse} a minute."] * bool(pulse)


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
    on, then = ("on", short_day(last.time))
    if not days_before(last.time, exam):
        on, then = "at", f"{last.time.astimezone(exam.time.tzinfo):%H:%M}"
    if change == format_change(0, weight.unit):
        return f"Weight: {weight}, the same as {on} {then}."
    return f"Weight: {weight}, {'up' if change_kg > 0 else 'down'} {change} since {then}."

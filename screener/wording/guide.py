"""What a live exam says at each step."""

from screener.core.results import Quality, Reading
from screener.exam.advice import urgency
from screener.exam.record import Advice, Exam
from screener.exam.steps import News, Step
from screener.wording.advice import advice_words
from screener.wording.problems import problem_words

COACHING = ("Sit up. Bare skin. No talking.", "Breathe deeply through the mouth.")
_LANDMARKS = {
    "base": "a hand's width below the shoulder blade",
    "mid": "between the spine and the lower part of the shoulder blade",
    "upper": "between the spine and the top of the shoulder blade",
}


def step_title(exam: Exam, step: Step | None) -> str:
    if step is None:
        return "Finished"
    if step.site is None:
        return "First, a check of the stethoscope"
    name = f"{step.site.side.upper()} side" if exam.home else step.site.label.upper()
    return f"{name}{' again' * step.again} ({step.site.number} of {len(exam.planned_sites)})"


def placement(exam: Exam, step: Step | None) -> str:
    if step is None:
        return "You can put the stethoscope down."
    site = step.site
    if site is None:
        return "Hold the stethoscope flat on your chest, just below your right collarbone. Keep it still."
    if step.again and exam.home:
        return (
            f"Lift the stethoscope off. Give one good cough. Put it back on your {site.side} side, as before."
        )
    if step.again:
        return "Lift the chest piece. Ask for a good cough. Put it back on the same place."
    if exam.home:
        return (
            f"Reach round your {site.side} side. Hold the stethoscope flat on your back, on the lowest ribs. "
            "A helper can hold it for you."
        )
    return f"On the person's {site.side}, {_LANDMARKS[site.level]}. Hold it flat and still."


def needs_coaching(reading: Reading | None) -> bool:
    return reading is not None and reading.quality not in (Quality.GOOD, Quality.WARMING_UP)


def coaching(reading: Reading | None, *, home: bool, longer: bool = False) -> str:
    if reading is not None and needs_coaching(reading):
        return problem_words(reading.reason_code, reading.reason, home=home)
    return f"Listening{' a little longer, to be sure' * longer}. Keep breathing deeply."


def news_words(exam: Exam, news: News) -> str:
    site = news.step.site
    name = f"the {exam.site_name(site)}" if site else "the stethoscope check"
    if news.code == "paused":
        return "Paused. Rest, and breathe as usual."
    if news.code == "skipped":
        return f"Skipped {'the second listen at ' * news.step.again}{name}."
    if news.code == "listen_again":
        heard = "may have been" if news.borderline else "was"
        return f"Something {heard} heard at {name}. Listen once more, after a cough."
    if news.problem is not None:
        remedy = problem_words(news.problem.reason_code, news.problem.reason, home=exam.home)
        return f"Could not hear well enough for {name}. {remedy}"
    return f"Recorded {name}." if site else "The stethoscope works."


def standing_advice(exam: Exam) -> str | None:
    """What symptoms and weight call for before any sound: whoever gives up on the stethoscope must see it."""
    if exam.advice is not Advice.CONTACT_TODAY:
        return None
    step = advice_words(exam.advice, home=exam.home).headline
    return f"Whatever the sound shows: {step.replace('today', urgency(exam) or 'today')}"

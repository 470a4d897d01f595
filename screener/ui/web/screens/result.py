"""The result: what to do, whom to call, what changed, and the trend."""

from dataclasses import replace

from screener.exam.record import Advice
from screener.ui.web.screens.charts import trend_section
from screener.ui.web.screens.parts import Button, Listing, Screen, for_a_helper
from screener.wording import home
from screener.wording.advice import UNREVIEWED, exam_words, tone
from screener.wording.reasons import explanations
from screener.workflows.exam.session import HOME_PERSON
from screener.workflows.home import states


def result(state: states.Concluded) -> Screen:
    exam = state.entry.exam
    # Whom to call gets a box of its own.
    words = exam_words(replace(exam, plan=replace(exam.plan, contact=None)))
    name = None if exam.person == HOME_PERSON else exam.person
    dated = ", ".join(filter(None, (name, home.full_time(exam.time))))
    reasons = explanations(state.entry)
    screen = Screen(
        "result",
        words.headline.removeprefix(words.found).strip(),
        [*filter(None, (words.found, words.action))],
        [Button("Save the PDF for my doctor", href="report.pdf"), Button("Back to the start", "start")],
        lists=[Listing("Good to know" if tone(exam) is Advice.ROUTINE else "Why", reasons)]
        if reasons
        else [],
        small_print=f"{home.NO_CHANGE_OF_MEDICINE} {UNREVIEWED}",
        say=f"{words.headline} {words.action}",
        chime="done",
        extras={"tone": tone(exam).value, "dated": dated},
    )
    if exam.advice is Advice.EMERGENCY:
        screen.chime, screen.small_print = "problem", home.MISTAKEN_EMERGENCY
    else:
        _add_details(screen, state)
    if fault := state.store_failure or next(iter(state.warnings), None):
        screen.notice = home.NOT_SAVED if state.store_failure else home.NOT_COMPARED
        screen.small_print = f"{for_a_helper(fault)} {screen.small_print}"
    if not state.is_new:
        screen.news = screen.say = home.EARLIER_RESULT
        screen.chime = None
    return screen


def _add_details(screen: Screen, state: states.Concluded) -> None:
    exam, trend = state.entry.exam, state.trend
    pdf, back = screen.buttons
    screen.buttons = [replace(pdf, style="primary"), replace(back, style="choice")]
    weight = home.weight_sentence(exam, trend.entries[:-1] if trend else ())
    sites = [home.site_sentence(exam, site) for site in exam.planned_sites]
    screen.lists = [*screen.lists, Listing("What was measured", [weight, *sites] if weight else sites)]
    screen.extras["trend"] = trend and trend_section(trend)
    if exam.plan.contact:
        screen.extras["contact"] = f"Whom to call: {exam.plan.contact}"
        screen.say = f"{screen.say} {screen.extras['contact']}"

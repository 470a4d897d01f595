"""The result: what to do, whom to call, what changed, and the trend."""

from collections.abc import Sequence
from dataclasses import replace

from screener.exam.record import Advice
from screener.ui.web.screens.calls import called_button
from screener.ui.web.screens.charts import trend_section
from screener.ui.web.screens.parts import BACK_TO_THE_START, Button, Listing, Screen, for_a_helper, shown_name
from screener.wording import home
from screener.wording.advice import UNREVIEWED, event_sentences, exam_words, tone
from screener.wording.reasons import explanations
from screener.workflows.exam.session import HOME_PERSON
from screener.workflows.home import states
from screener.workflows.home.calls import OpenCalls


def result(state: states.Concluded, calls: Sequence[OpenCalls]) -> Screen:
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
        [Button("Save the PDF for my doctor", href="report.pdf"), BACK_TO_THE_START],
        lists=[Listing("Good to know" if tone(exam) is Advice.ROUTINE else "Why", reasons)]
        if reasons
        else [],
        small_print=f"{home.NO_CHANGE_OF_MEDICINE} {UNREVIEWED}",
        say=f"{words.headline} {words.action}",
        chime="done",
        extras={"tone": tone(exam).value, "dated": dated},
    )
    persons_calls = next((group for group in calls if group.person == exam.person), None)
    if exam.advice is Advice.EMERGENCY:
        screen.chime, screen.small_print = "problem", None
    else:
        _add_details(screen, state, persons_calls.contact if persons_calls else exam.plan.contact)
    screen.buttons += _further_buttons(state, persons_calls)
    if events := event_sentences(exam):
        screen.lists = [*screen.lists, Listing("Since this check", events)]
    if state.dropped_weight:
        screen.notice = home.WEIGHT_DROPPED
    if fault := state.store_failure or next(iter(state.warnings), None):
        screen.notice = home.NOT_SAVED if state.store_failure else home.NOT_COMPARED
        screen.small_print = f"{for_a_helper(fault)} {screen.small_print or ''}".strip()
    if not state.is_new:
        # A call that is still open is not a thing of the past.
        is_open = any(call.exam.id == exam.id for group in calls for call in group.calls)
        screen.news = home.DONE[state.done] if state.done else None if is_open else home.EARLIER_RESULT
        screen.say, screen.chime = f"{screen.news or ''} {screen.say}".strip(), None
    return screen


def _further_buttons(state: states.Concluded, persons_calls: OpenCalls | None) -> list[Button]:
    exam = state.entry.exam
    buttons = [called_button(persons_calls)] if persons_calls else []
    if exam.retracted:
        return buttons
    if exam.advice is Advice.EMERGENCY:
        whose = f"This is not {shown_name(exam.person)}" if exam.person else "Say who this is"
        buttons.append(Button("I pressed this by mistake", "mistake"))
        buttons += [Button(whose, "move")] * (not state.store_failure)
    elif not state.store_failure:
        buttons.append(Button("Put something right", "correct"))
    return buttons + [Button("The check before", "earlier")] * (state.earlier_id is not None)


def _add_details(screen: Screen, state: states.Concluded, contact: str | None) -> None:
    exam, trend = state.entry.exam, state.trend
    pdf, back = screen.buttons
    screen.buttons = [replace(pdf, style="primary"), replace(back, style="choice")]
    weight = home.weight_sentence(exam, trend.entries[:-1] if trend else ())
    sites = [home.site_sentence(exam, site) for site in exam.planned_sites]
    measured = [*filter(None, [weight]), *home.oximeter_sentences(exam), *sites]
    screen.lists = [*screen.lists, Listing("What was measured", measured)]
    screen.extras["trend"] = trend and trend_section(trend)
    if contact:
        screen.extras["contact"] = f"Whom to call: {contact}"
        screen.say = f"{screen.say} {screen.extras['contact']}"

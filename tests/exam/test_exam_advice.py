import re
from dataclasses import replace
from pathlib import Path

import pytest
from exam_makers import bases, exam, scored, site, zoned_exam
from hypothesis import given, settings
from hypothesis import strategies as st

from screener.exam.advice import POSSIBLE_MATCH, RULES, advise, advise_on_recording, urgency
from screener.exam.findings import needs_second_listen, standings
from screener.exam.plan import Plan, parse_usual
from screener.exam.record import Advice, ExamEvent, Mark, ModelFacts, Reason
from screener.exam.rules import OtherCalls
from screener.exam.sites import BASES, Site
from screener.exam.symptoms import (
    EMERGENCY_SYMPTOMS,
    SYMPTOMS,
    WARNING_SYMPTOMS,
    is_emergency,
    reported,
    unasked,
)
from screener.exam.typed.parser import parse_symptoms
from screener.exam.weight import Weight, parse_weight
from screener.wording.advice import exam_words
from screener.wording.reasons import reason_sentences

MINUTE = 1 / 1440
STEADY = [exam(day) for day in range(3)]
TARGET = Plan(target_weight=Weight(80))
USUAL = Plan(usual=parse_usual("crackles"))
UNCONFIRMED = bases() | {Site.LEFT_BASE: site("crackles", second=site())}
CALL = exam(advice=Advice.CONTACT_TODAY, reasons=(Reason("warning_symptom", ("cough",)),))


def marked(heard):
    mark = Mark(Site.LEFT_BASE, (heard,), (None,))
    return exam(events=(ExamEvent(CALL.time, "heard", Advice.ROUTINE, (), mark=mark),))


# For each rule: an exam that meets it alone, and the exams before it.
ROWS = {
    "emergency_symptom": (exam(symptoms="fainting"), []),
    "earlier_emergency": (exam(MINUTE), [exam(0, "chest-pain", sites={})]),
    "unnamed_emergency": (exam(MINUTE), [exam(0, "chest-pain", sites={}, person=None)]),
    "unreadable_call": (exam(), [], True),
    "low_oxygen": (exam(spo2_percent=91), []),
    "pulse_out_of_range": (exam(pulse_bpm=131), []),
    "open_call": (exam(0.4), [CALL]),
    "older_open_call": (exam(1), [CALL]),
    "improving": (exam(2, kg=81, plan=TARGET), [exam(0, kg=82.5)]),
    "warning_symptom": (exam(symptoms="ankle-swelling"), []),
    "gain_in_a_day": (exam(1, kg=81.1), [exam(0, kg=80)]),
    "gain_in_a_week": (exam(7, kg=82.1, plan=Plan(Weight(81))), [exam(0, kg=80), exam(6, kg=81.5)]),
    "loss_in_a_week": (exam(3, kg=75.5), [exam(0, kg=80)]),
    "over_target": (exam(kg=82.1, plan=TARGET), []),
    "under_target": (exam(kg=77.9, plan=TARGET), []),
    "over_baseline": (exam(30, kg=82.1), [exam(0, kg=80)]),
    "clinician_findings": (marked("wheeze"), []),
    "marked_unusable": (marked("unusable"), []),
    "new_findings": (exam(3, sites=bases("wheeze")), STEADY),
    "findings": (exam(3, sites=bases() | {Site.LEFT_UPPER: site("wheeze")}), STEADY),
    "continuing_findings": (exam(1, sites=bases("wheeze")), [exam(0, sites=bases("wheeze"))]),
    "unconfirmed_again": (exam(0.1, sites=UNCONFIRMED), [exam(0, sites=UNCONFIRMED)]),
    "borderline_again": (zoned_exam(scored(wheeze=0.4), 1), [zoned_exam(scored(wheeze=0.4))]),
    "lung_water_rising": (exam(3, sites=bases(lung_water=0.3)), STEADY),
    "crackles_rising": (exam(3, sites=bases(crackles=0.3)), STEADY),
    "unconfirmed": (exam(3, sites=UNCONFIRMED), STEADY),
    "borderline": (zoned_exam(scored(wheeze=0.4), 2), [zoned_exam(scored(wheeze=0.4))]),
    "doubted_weight": (exam(1, kg=115, weight_doubted=True), [exam(0, kg=80)]),
    "unfit_model": (replace(exam(), model=ModelFacts("no water", {"crackles": 0.5}, ())), []),
    "poor_audio": (exam(sites=bases() | {Site.RIGHT_MID: site(poor=True)}), []),
    "masked": (
        exam(sites=bases("wheeze", masked_by="masked_by_hum"), plan=Plan(usual=parse_usual("wheeze"))),
        [],
    ),
    "missing_base": (exam(sites={Site.LEFT_BASE: site(), Site.RIGHT_MID: site()}), []),
    "unfinished": (exam(finished=False), []),
    "symptoms_not_asked": (exam(symptoms=None), []),
    "usual_findings": (exam(3, sites=bases("crackles"), plan=USUAL), STEADY),
}


def advised(case, earlier=(), unreadable_call=False):
    named, unnamed = ([one for one in earlier if bool(one.person) is has] for has in (True, False))
    case.advice, case.reasons = advise(
        case, named, unnamed, other_calls=OtherCalls(unreadable=unreadable_call)
    )
    return case


def in_turn(exams):
    return [advised(one, exams[:index]) for index, one in enumerate(exams)]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.code)
def test_each_rule_gives_its_advice_alone(rule):
    case = advised(*ROWS[rule.code])
    assert case.advice == rule.advice
    assert case.reason_codes == [rule.code, *["usual_findings"] * (rule.code == "masked")]
    assert len(reason_sentences(case)[0].split()) > 1
    assert rule.code.replace("_", " ").capitalize() + "." not in reason_sentences(case)


def test_with_no_rule_the_advice_is_routine():
    assert advise(exam(3), STEADY) == ("routine", ())


def test_the_docs_list_every_rule_and_symptom():
    page = (Path(__file__).parents[2] / "docs/exams.md").read_text(encoding="utf-8")
    tables = re.findall(r"^\| Advice `(\w+)` (.*?)\n\n", page, re.MULTILINE | re.DOTALL)
    rows = [(code, advice) for advice, table in tables for code in re.findall(r"\n\| `(\w+)` ", table)]
    rows.remove((POSSIBLE_MATCH, "repeat"))
    assert rows == [(rule.code, rule.advice) for rule in RULES]
    assert all(f"`{name}`" in page for name in EMERGENCY_SYMPTOMS + WARNING_SYMPTOMS)


@pytest.mark.parametrize(
    ("advice", "names"), [("emergency", EMERGENCY_SYMPTOMS), ("contact_today", WARNING_SYMPTOMS)]
)
def test_symptoms_outrank_good_poor_usual_and_missing_sound(advice, names):
    for name in names:
        for sites in (bases(), bases(poor=True), bases("crackles"), {}):
            assert advise(exam(symptoms=name, sites=sites, plan=USUAL))[0] == advice


RECORDS = [
    site(),
    site(poor=True),
    *(site("crackles", second=second) for second in (None, site(), site("crackles"), site(poor=True))),
]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.dictionaries(st.sampled_from(SYMPTOMS), st.booleans()) | st.just(parse_symptoms("none")[0]),
    st.dictionaries(st.sampled_from(Site), st.sampled_from(RECORDS)) | st.just(bases()),
    st.booleans(),
)
def test_routine_needs_every_answer_and_good_sound(answers, sites, finished):
    case = exam(sites=sites, finished=finished)
    case.symptoms = answers
    advice, _ = advise(case)
    clean_sound = set(BASES) <= set(sites) and all(record == site() for record in sites.values())
    assert (advice == "routine") == (
        clean_sound and finished and not unasked(answers) and not reported(answers)
    )
    assert (advice == "emergency") == is_emergency(answers)
    if reported(answers) or any(r.summary.flags and r.second != site() for r in sites.values()):
        assert advice in ("emergency", "contact_today")


@pytest.mark.parametrize(
    ("days", "before", "now", "advice"),
    [
        (1, "63.1 kg", "64.1 kg", "contact_today"),  # exactly 1 kg, though the floats differ by a little less
        (1, "63.4 kg", "64.3 kg", "routine"),
        (1.6, "80 kg", "81.2 kg", "contact_today"),  # yesterday morning to this evening
        (2, "80 kg", "81.7 kg", "routine"),
        (30, "62.4 kg", "64.2 kg", "contact_today"),
        (1, "176 lb", "178 lb", "contact_today"),  # under 1 kg, but the 2 lb of the question
        (1, "176 lb", "177.8 lb", "routine"),
        (5, "176 lb", "180 lb", "contact_today"),
        (30, "176 lb", "180 lb", "contact_today"),
        (5, "176 lb", "179.8 lb", "routine"),
        (1, "12 st 13", "13 st 1", "contact_today"),
        (1, "12 st 13", "13 st 0.8", "routine"),
        (3, "82 kg", "80 kg", "contact_today"),
        (3, "81.9 kg", "80 kg", "routine"),
        (8, "83 kg", "80 kg", "routine"),
    ],
)
def test_the_edges_of_a_change_in_weight(days, before, now, advice):
    assert advise(exam(days, weight=parse_weight(now)), [exam(0, weight=parse_weight(before))])[0] == advice


@pytest.mark.parametrize(
    ("target", "within", "beyond"),
    [
        ("176 lb", ["179.8 lb", "172.2 lb"], ["180 lb", "172 lb"]),
        ("80 kg", ["81.7 kg", "78.3 kg"], ["81.8 kg", "78.2 kg"]),
    ],
)
def test_four_pounds_or_more_from_the_dry_weight_is_a_call(target, within, beyond):
    plan = Plan(parse_weight(target))
    advice = [advise(exam(weight=parse_weight(weight), plan=plan))[0] for weight in within + beyond]
    assert advice == ["routine"] * 2 + ["contact_today"] * 2


@pytest.mark.parametrize("step_days", [1, 7])
@pytest.mark.parametrize("kg_a_week", [1.5, 0.15])
def test_a_creeping_weight_is_not_hidden_by_its_baseline(step_days, kg_a_week):
    days = range(0, round(7 * 6 / kg_a_week) + 1, step_days)
    exams = [exam(day, kg=round(80 + kg_a_week * day / 7, 2), sites={}) for day in days]
    for index in range(0, len(exams), max(len(exams) // 20, 1)):
        gain_kg = exams[index].weight.kg - 80
        if not 1.79 < gain_kg <= 2:
            assert ("over_baseline" in advised(exams[index], exams[:index]).reason_codes) == (gain_kg > 1.8)


def test_daily_wobble_and_one_light_day_set_no_baseline():
    weights_kg = [80 + (day % 3 - 1) * 0.4 - 1.8 * (day == 10) for day in range(40)]
    assert in_turn([exam(day, kg=kg) for day, kg in enumerate(weights_kg)])[-2].advice == "routine"


def test_a_target_replaces_the_baseline():
    assert advise(exam(60, kg=84, plan=Plan(Weight(83))), [exam(0, kg=80)])[0] == "routine"


@pytest.mark.parametrize(
    ("reported_day", "day", "recalled"),
    [(0, MINUTE, True), (0, 0.65, True), (0.66, 0.7, True), (0, 1, False), (0.1, 0.9, False)],
)
def test_an_emergency_is_recalled_for_the_day_and_past_midnight(reported_day, day, recalled):
    case = advised(exam(day), [exam(reported_day, "chest-pain", sites={})])
    assert case.advice == ("contact_today" if recalled else "routine")
    if recalled:
        words = exam_words(case)
        assert all("chest pain" in text for text in (words.headline, reason_sentences(case)[0]))
        assert "emergency number" in words.action


@pytest.mark.parametrize(
    ("first", "second", "standing", "advice"),
    [
        ("crackles", None, "heard_once", "contact_today"),
        ("crackles", site(poor=True), "heard_once", "contact_today"),
        ("crackles", site("wheeze", masked_by="masked_by_noise"), "heard_once", "contact_today"),
        ("crackles", site("crackles"), "confirmed", "contact_today"),
        ("crackles", site("lung_water"), "confirmed", "contact_today"),
        ("wheeze", site("abnormal"), "confirmed", "contact_today"),
        ("crackles", site("wheeze"), "unconfirmed", "repeat"),
        ("crackles", site(), "unconfirmed", "repeat"),
        ("abnormal", site(), "unconfirmed", "repeat"),
    ],
)
def test_only_a_second_listen_that_could_have_shown_it_unconfirms_a_flag(first, second, standing, advice):
    case = advised(exam(sites=bases() | {Site.LEFT_BASE: site(first, second=second)}))
    assert (standings(case, Site.LEFT_BASE)[first], case.advice) == (standing, advice)


def test_a_confirmed_finding_needs_no_second_listen_at_other_sites():
    sites = {Site.LEFT_BASE: site("crackles", second=site("crackles")), Site.RIGHT_BASE: site("crackles")}
    case = exam(sites=sites | {Site.LEFT_MID: site("wheeze")})
    assert [one for one in case.sites if needs_second_listen(case, one)] == [Site.LEFT_MID]


@pytest.mark.parametrize(
    ("sites", "codes"),
    [
        (bases("crackles", crackles=0.6), []),
        (bases("abnormal"), []),
        (bases("crackles", crackles=0.85), ["crackles_rising"]),
        (bases("crackles", "wheeze", crackles=0.6), ["new_findings"]),
        (bases("crackles", crackles=0.6) | {Site.LEFT_MID: site("crackles")}, ["findings"]),
    ],
)
def test_a_usual_finding_calls_nobody_until_it_changes(sites, codes):
    before = [exam(day, sites=bases("crackles", crackles=0.6) if day > 9 else bases()) for day in range(13)]
    case = advised(exam(13, sites=sites, plan=USUAL), before)
    assert case.reason_codes == [*codes, "usual_findings"]
    assert case.advice == ("contact_today" if codes else "routine")


def test_the_headline_says_what_was_found_whether_it_is_new_and_how_soon():
    week = in_turn([exam(day, sites=bases("crackles") if day else bases(), home=True) for day in range(6)])
    three = "more-breathless,ankle-swelling,cough"
    sudden = advised(
        exam(1, three, kg=84, home=True, plan=Plan(contact="Clinic, 555 0100")), [exam(0, kg=80)]
    )
    assert [exam_words(one).headline for one in (week[1], week[5], sudden)] == [
        "New: possible crackles. Call your doctor or nurse today.",
        "Possible crackles, not new. Call your doctor or nurse today.",
        "Weight up 4.0 kg in a day; 3 new or worse symptoms. Call your doctor or nurse now.",
    ]
    assert "as in each check since 2 March 2026" in reason_sentences(week[5])[0]
    assert exam_words(sudden).action.endswith("Clinic, 555 0100")


@pytest.mark.parametrize(
    ("symptoms", "kg", "soon"),
    [
        ("none", 80, None),
        ("cough,tiredness", 80, "today"),
        ("cough,weight-gain", 81.5, "today"),
        ("cough,tiredness", 81.5, "now"),
        ("none", 82.5, "now"),
        ("palpitations", 80, "now"),
    ],
)
def test_how_soon_to_call(symptoms, kg, soon):
    assert urgency(advised(exam(1, symptoms, kg), [exam(0, kg=80)])) == soon


def test_one_recording_is_never_routine():
    summaries = (site("wheeze").summary, site(poor=True).summary, site().summary)
    assert list(map(advise_on_recording, summaries)) == ["contact_today", "repeat", None]

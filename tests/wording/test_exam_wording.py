import re
from dataclasses import replace

from exam_makers import bases, exam, site

from screener.core.problems import Problem
from screener.core.results import Event
from screener.exam.advice import RULES, advise
from screener.exam.history import Entry
from screener.exam.record import Advice, Mark, Reason
from screener.exam.sites import Site
from screener.exam.trend import CRACKLES
from screener.ui.terminal.exam.result import result_blocks
from screener.wording.advice import ONE_RECORDING, advice_words, exam_words
from screener.wording.findings import percent
from screener.wording.pattern import pattern
from screener.wording.problems import problem_words
from screener.wording.reasons import reason_sentences
from screener.wording.sites import site_status, summary_notes
from screener.wording.trend import figure
from screener.workflows.exam.correcting import with_event


def shown(case):
    case.advice, case.reasons = advise(case)
    return " ".join(" ".join(block.plain for block in result_blocks(Entry(case), 80)).split())


def test_a_side_that_a_clinician_overruled_is_not_called_unflagged():
    wet = exam(sites={one: site() for one in Site} | bases("crackles"))
    marked = with_event(wet, "heard", mark=Mark(Site.RIGHT_BASE, ("none",), (None,)))
    assert pattern(marked)["crackles"] == "left, base only; right, not found."


def test_the_pattern_compares_sides_and_says_how_far_up():
    clear, wet = {one: site() for one in Site}, site("crackles")

    def crackles(sites):
        return pattern(exam(sites=sites))["crackles"]

    assert pattern(exam(sites=clear)) == {}
    assert crackles(clear | bases("crackles")) == "both sides, base only."
    assert (
        crackles(clear | {Site.LEFT_BASE: wet, Site.LEFT_MID: wet})
        == "left, base up to mid; right, not flagged."
    )
    assert crackles(bases("crackles")) == "both sides, base (mid and upper not judged)."
    for unheard in (site(poor=True), site("wheeze", masked_by="masked_by_noise")):
        assert crackles({Site.LEFT_BASE: unheard, Site.RIGHT_BASE: wet}).startswith(
            "left, not judged; right, base"
        )


def test_no_advice_is_an_all_clear_a_diagnosis_or_about_medicine():
    forbidden = r"clear|\b(normal|healthy|fine|ok|well|safe|good|you have)\b|edema|failure|dose|tablet|medic"
    texts = [ONE_RECORDING.headline, ONE_RECORDING.action]
    for home in (True, False):
        assert "can miss illness" in advice_words(Advice.ROUTINE, home=home).action
        for rule in RULES:
            case = exam(home=home, advice=rule.advice, reasons=(Reason(rule.code, ("cough",)),))
            texts += [exam_words(case).headline, exam_words(case).action, *reason_sentences(case)]
    assert not re.findall(forbidden, " ".join(texts).lower())


def test_every_problem_has_plain_words_for_home():
    for problem in Problem:
        plain = problem_words(problem.code, problem.reason, home=True)
        assert plain != problem.reason == problem_words(problem.code, None, home=False)
        assert not re.search(r"input|zeros|clipp|sample|\bbits?\b|WAV|audio|chest piece", plain)


def test_a_figure_is_rounded_as_everywhere_else():
    assert all(figure(CRACKLES, step / 2000) == percent(step / 2000) for step in range(2001))


def test_rubbing_is_said_to_fake_lung_water_and_not_to_hide_crackles():
    said = shown(exam(sites=bases() | {Site.LEFT_BASE: site("crackles", masked_by="handling")}))
    assert ("left lung water in doubt" in said, "could have hidden" in said) == (True, False)


def test_a_result_says_borderline_masking_pitch_and_timing():
    record = site("wheeze", "crackles", masked_by="masked_by_hum")
    details = {"borderline": ("wheeze",), "wheeze_pitch_hz": 412.0, "crackle_timing": "late_inhale"}
    sites = bases() | {Site.LEFT_BASE: replace(record, summary=replace(record.summary, **details))}
    doubts = "Borderline: wheeze. Another recording may differ. Electrical hum could have hidden crackles."
    assert f"Left base: {doubts} Wheeze at about 412 Hz. Crackles late in the breath in." in shown(
        exam(sites=sites)
    )
    assert f"Left side: {doubts}" in shown(exam(sites=sites, home=True))


def test_an_unconfirmed_finding_is_shown_as_such():
    case = exam(sites=bases() | {Site.LEFT_BASE: site("crackles", second=site())})
    text = shown(case)
    assert site_status(case, Site.LEFT_BASE).code == "unconfirmed"
    assert "Second listen: nothing flagged. Unconfirmed: crackles." in text
    assert "Possible crackles, unconfirmed. Repeat the exam today." in text


def test_stray_events_which_most_normal_chests_have_get_no_note():
    summary = replace(site().summary, events=(Event("crackles", 1, 2, 0.8),))
    assert summary_notes(summary) == []

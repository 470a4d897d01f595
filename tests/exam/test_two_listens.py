"""Two listens judged together, under a model whose zone runs from 0.3 to its threshold of 0.5."""

import json
from dataclasses import replace

import pytest
from exam_makers import ZONED, plain_finding, scored, site, zoned_exam
from hypothesis import given, settings
from hypothesis import strategies as st

from screener.core.results import HEADS
from screener.exam.advice import advise, urgency
from screener.exam.findings import needs_second_listen, site_standings, wants_second_listen
from screener.exam.formats.reading import UnreadableError, decode_exam
from screener.exam.formats.writing import encode_exam
from screener.exam.plan import Plan, parse_usual
from screener.exam.sites import Site

BORDERLINE = scored(crackles=0.4)
PROBABILITIES = st.fixed_dictionaries({head: st.floats(0, 1) for head in HEADS})


def judged(*records, zone=ZONED.borderline_from):
    return site_standings([record.summary for record in records], ZONED.thresholds, zone)


def advised(case, *earlier):
    case.advice, case.reasons = advise(case, earlier)
    return case


@pytest.mark.parametrize(
    ("head", "first", "second", "standing", "with_no_zone"),
    [
        ("crackles", 0.6, 0.6, "confirmed", "confirmed"),
        ("crackles", 0.7, 0.4, "confirmed", "unconfirmed"),
        ("crackles", 0.55, 0.35, "unconfirmed", "unconfirmed"),
        ("crackles", 0.99, 0.2, "unconfirmed", "unconfirmed"),
        ("crackles", 0.6, 0.2, "unconfirmed", "unconfirmed"),
        ("crackles", 0.72, 0.02, None, "unconfirmed"),
        ("crackles", 0.74, 0.02, "unconfirmed", "unconfirmed"),
        ("lung_water", 0.51, 0.02, "unconfirmed", "unconfirmed"),
        ("crackles", 0.45, 0.25, "borderline", None),
        ("crackles", 0.35, 0.2, None, None),
        ("abnormal", 0.4, 0.4, "borderline", None),
    ],
)
def test_two_listens_are_judged_alike_in_either_order(head, first, second, standing, with_no_zone):
    records = [scored(**{head: value}) for value in (first, second)]
    for pair in (records, records[::-1]):
        assert judged(*pair) == ({head: standing} if standing else {})
        assert judged(*pair, zone={}).get(head) == with_no_zone


def test_only_a_listen_that_could_show_it_clears_a_borderline_finding():
    refused = replace(site(), summary=plain_finding(site().summary, "wheeze", "too_short"))
    for seconds in ([], [site(poor=True)], [refused], [site("wheeze", masked_by="masked_by_hum")]):
        assert judged(BORDERLINE, *seconds)["crackles"] == "borderline"


def test_abnormal_is_borderline_only_when_nothing_more_exact_is_and_its_flag_is_never_lost():
    assert judged(scored(crackles=0.4, abnormal=0.4)) == {"crackles": "borderline"}
    assert judged(scored(crackles=0.4, abnormal=0.6)) == {"abnormal": "heard_once", "crackles": "borderline"}


@settings(derandomize=True, max_examples=100, deadline=None)
@given(PROBABILITIES, PROBABILITIES)
def test_an_exam_asks_as_evaluation_does_and_is_judged_the_same_once_stored(first, second):
    once = zoned_exam(scored(**first))
    wanted = wants_second_listen(once.sites[Site.LEFT_BASE].summary, ZONED.borderline_from)
    assert needs_second_listen(once, Site.LEFT_BASE) == wanted == (advise(once)[0] != "routine")
    twice = zoned_exam(scored(second=scored(**second), **first))
    assert advise(decode_exam(encode_exam(twice))) == advise(twice)


def test_a_stored_zone_must_lie_under_the_thresholds():
    document = json.loads(encode_exam(zoned_exam(BORDERLINE)))
    del document["model"]["thresholds"]["crackles"]
    with pytest.raises(UnreadableError, match="borderline zone"):
        decode_exam(json.dumps(document).encode())


def test_with_no_fitted_zone_borderline_sets_no_advice():
    case = replace(zoned_exam(BORDERLINE), model=replace(ZONED, borderline_from={}))
    assert (advise(case), needs_second_listen(case, Site.LEFT_BASE)) == (("routine", ()), False)


def test_a_usual_finding_covers_a_borderline_one_of_its_kind():
    for usual, code in (("crackles", "usual_findings"), ("wheeze", "borderline")):
        case = advised(zoned_exam(BORDERLINE, plan=Plan(usual=parse_usual(usual))))
        assert (case.reason_codes, needs_second_listen(case, Site.LEFT_BASE)) == ([code], usual == "wheeze")


def test_borderline_and_unconfirmed_bear_each_other_out_and_count_as_a_sign():
    unconfirmed = scored(lung_water=0.9, second=scored())
    assert advised(zoned_exam(unconfirmed, 1), zoned_exam(BORDERLINE)).reason_codes == ["unconfirmed_again"]
    case = advised(zoned_exam(BORDERLINE, 1, symptoms="cough, tiredness"), zoned_exam(unconfirmed))
    assert (case.reason_codes, urgency(case)) == (["warning_symptom", "borderline_again"], "now")


def test_a_file_given_again_with_its_second_listen_is_not_borderline_again():
    both = replace(BORDERLINE, second=scored(crackles=0.41))
    assert advised(zoned_exam(both, 0.01), zoned_exam(BORDERLINE)).reason_codes == ["borderline"]
    assert advised(zoned_exam(both, 0.01), zoned_exam(scored(crackles=0.42))).advice == "contact_today"

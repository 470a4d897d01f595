"""The questions, the choice of device and the store's bearing on an exam, with no terminal."""

import pytest
from exam_makers import exam, fill_store, stored_exams

from screener.audio.sources.devices import Device
from screener.exam.store import Store
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, reported
from screener.wording.questions import question_words
from screener.workflows.exam.devices import choose_device, needs_check
from screener.workflows.exam.interview import Interview
from screener.workflows.exam.records import latest_exam
from screener.workflows.exam.session import Session


@pytest.fixture
def begin(tmp_path):
    def begin(day=2, symptoms="none", **changes):
        return Session(exam(day, symptoms, **{"sites": {}, "home": True} | changes), Store(tmp_path))

    return begin


def asked(interview, *answers):
    """The kind of each question answered, and then of the next."""
    kinds = []
    for answer in answers:
        kinds.append(interview.question.kind)
        assert question_words(interview.question, home=interview.home).text
        interview.answer(answer)
    return [*kinds, interview.question and interview.question.kind]


def test_emergencies_come_first_and_a_yes_ends_the_questions(begin, tmp_path):
    interview = Interview(begin(symptoms=None))
    for name in EMERGENCY_SYMPTOMS[:5]:
        assert interview.question.subject == name
        interview.answer("no")
    interview.answer("yeah")
    assert (interview.question, interview.emergency) == (None, True)
    assert latest_exam(Store(tmp_path)).advice == "emergency"


def test_an_unclear_answer_shows_the_emergency_line_at_once_and_is_not_asked_for_ever(begin):
    session = begin(symptoms=None)
    interview = Interview(session)
    assert question_words(interview.question, home=True).emergency_line is None
    interview.answer("hmm")
    assert "call your emergency number now" in question_words(interview.question, home=True).emergency_line
    assert asked(interview, "hmm", "hmm", *["n"] * 14, "")[-2:] == ["weight", None]
    assert session.exam.unasked == ["struggling-to-breathe"]


@pytest.mark.parametrize(
    ("before", "text", "symptom"),
    [
        (1, "heart-attack-signs", "heart-attack-signs"),  # the third choice of the question on chest pain
        (1, "no but my jaw hurts", "heart-attack-signs"),
        (2, "I can't breathe", "struggling-to-breathe"),
        (10, "yes and chest pain", "chest-pain"),
        (15, "80 kg, I fainted", "fainting"),
    ],
)
def test_an_emergency_counts_whatever_was_asked(begin, before, text, symptom):
    interview = Interview(begin(symptoms=None))
    assert asked(interview, *["no"] * before, text)[-1] is None
    assert reported(interview.answers, EMERGENCY_SYMPTOMS) == (symptom,)


@pytest.mark.parametrize(
    ("answers", "kinds", "present"),
    [
        (
            ["denies SOB, chest pain, dizziness", "n", "y", "0"],
            ["symptom"] * 2 + ["symptom_list"],
            "dizziness",
        ),
        (["no cough, chest pain", "yes"], ["symptom"], "chest-pain"),
        (["sweating", "y"], ["symptom"], "heart-attack-signs"),
        (["cough, headache", "0"], ["symptom_list"], "cough"),
        (["9 and 11, tired"], [], "ankle-swelling cough tiredness"),
        (["7-9", "16"], ["symptom_list"], "heart-attack-signs"),
    ],
)
def test_doubt_in_the_bedside_list_is_settled_by_asking(begin, answers, kinds, present):
    interview = Interview(begin(symptoms=None, home=False))
    assert asked(interview, *answers) == ["symptom_list", *kinds, None]
    assert " ".join(reported(interview.answers)) == present


def test_an_emergency_that_stays_in_doubt_rules_out_routine_advice(begin):
    session = begin(symptoms=None, home=False, sites={})
    asked(Interview(session), "some blood", "hmm", "hmm", "hmm", "0")
    assert (session.exam.unasked, "symptoms_not_asked" in session.conclude().exam.reason_codes) == (
        ["danger-signs"],
        True,
    )


def test_a_warning_symptom_is_stored_as_soon_as_it_is_given(begin, tmp_path):
    interview = Interview(begin(symptoms=None))
    asked(interview, *["n"] * 6, "y")
    assert latest_exam(Store(tmp_path)).advice == "contact_today"


@pytest.mark.parametrize(
    ("answer", "person", "code"),
    [
        ("1", "José García", "gain_in_a_week"),
        ("y", "José García", "gain_in_a_week"),
        ("n", "Jose Garcia", "missing_base"),
    ],
)
def test_a_near_match_is_asked_about(begin, tmp_path, answer, person, code):
    fill_store(tmp_path, [exam(0, kg=80, person="José García"), exam(0, person="bed-4")])
    session = begin(person=None)
    kinds = asked(Interview(session), "Jose Garcia", "what", answer, "83", *["kg"] * (answer == "n"))
    assert (kinds[:4], kinds[-1]) == (["person", "same_person", "same_person", "weight"], None)
    assert (session.exam.person, session.conclude().exam.reason_codes[0]) == (person, code)


def test_the_default_name_at_home_is_matched_with_those_who_check_at_home(begin, tmp_path):
    fill_store(tmp_path, [exam(0, person="Ann", home=True), exam(0, person="bed-4")])
    assert Interview(begin(person="me")).question.names == ("Ann",)


@pytest.mark.parametrize(
    ("answers", "kg", "code", "discharged"),
    [
        (["y"], 115, "gain_in_a_week", False),
        (["n", "81.5"], 81.5, "missing_base", False),
        (["new"], 115, "missing_base", True),
    ],
)
def test_an_implausible_weight_is_confirmed_retyped_or_someone_elses(
    begin, tmp_path, answers, kg, code, discharged
):
    fill_store(tmp_path, [exam(0, kg=80)])
    session = begin(kg=115, home=False)
    kinds = asked(Interview(session), *answers)
    assert (kinds[0], kinds[-1]) == ("weight_check", None)
    before, after = (one for one in stored_exams(tmp_path))
    assert (after.weight.kg, after.reason_codes[0], after.weight_doubted) == (kg, code, False)
    assert (bool(before.discharged), after.discharged) == (discharged, None)


def test_a_replayed_exam_and_a_real_one_never_meet(begin, tmp_path):
    real, _ = fill_store(tmp_path, [exam(1, kg=80), exam(1.5, "chest-pain", kg=70, replayed=True)])
    assert [one.id for one in begin().earlier] == [real.id]
    assert [one.replayed for one in begin(replayed=True).earlier] == [True]
    assert latest_exam(Store(tmp_path), "bed-4").id == real.id


def test_an_emergency_from_before_the_name_was_asked_is_recalled(begin, tmp_path):
    fill_store(tmp_path, [exam(1.99, "chest-pain", sites={}, person=None)])
    named_then, named_before = begin(person=None, home=False), begin(home=False)
    asked(Interview(named_then), "bed-9")
    assert named_then.conclude().exam.reason_codes[0] == "unnamed_emergency"
    assert [notice.code for notice in named_before.notices()] == ["new_person", "stray_emergency"]


def test_someone_last_seen_years_ago_is_still_known(begin, tmp_path):
    fill_store(tmp_path, [exam(-1000)])
    assert (begin().is_new_person, begin(person="Bed 4").matches) == (False, ["bed-4"])


LAPTOP, USB = Device(0, "Laptop", "ALSA", 1, 48000, True), Device(1, "USB (hw:2,0)", "ALSA", 1, 48000, False)


@pytest.mark.parametrize(
    ("home", "before", "inputs", "code", "device"),
    [
        (True, "USB", [LAPTOP, USB], "usual", USB),
        (True, "USB", [LAPTOP], "missing", None),
        (True, None, [LAPTOP, USB], "ask", None),
        (True, None, [USB], "only", USB),
        (False, "USB", [LAPTOP, USB], "confirm", LAPTOP),
    ],
)
def test_no_microphone_stands_in_for_the_stethoscope_unasked(
    begin, tmp_path, home, before, inputs, code, device
):
    fill_store(tmp_path, [exam(0, home=True, device=before)])
    session = begin(home=home)
    choice = choose_device(session, inputs)
    assert (choice.code, choice.device) == (code, device)
    session.use_device(USB.name)
    assert needs_check(session) == (home and before is None)


@pytest.mark.parametrize(
    ("typed", "name"), [("I can't breathe", None), ("CP", "CP"), ("C. P.", "C. P."), ("Mr Sobar", "Mr Sobar")]
)
def test_an_emergency_counts_at_the_question_of_the_name_unless_it_may_be_one(begin, typed, name):
    session = begin(person=None)
    interview = Interview(session)
    assert asked(interview, typed)[0] == "person"
    assert (interview.emergency, session.exam.person) == (name is None, name)

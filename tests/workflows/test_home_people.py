"""Two people at one page, and what a relative sets up for them."""

import pytest
from exam_makers import HOSTILE_TEXT, exam, fill_store
from home_check import STETHOSCOPE, YESTERDAY, FileStethoscope, Home, User

from screener.exam.store import Store
from screener.workflows.exam import people
from screener.workflows.home.visit import Visit

CHEST_PAIN = "Pain or pressure in the chest"


@pytest.fixture
def home(tmp_path):
    with Home(tmp_path / "store") as home:
        home.add("Bob", 88)
        yield home


@pytest.fixture
def pdf_name(monkeypatch):
    monkeypatch.setattr("screener.workflows.home.results.render", lambda *_: b"")
    return lambda user: user.visit.report_pdf()[0].rsplit("-", 3)[0]


@pytest.mark.parametrize(
    ("presses", "whose"),
    [
        (("I am someone else", "Bob", "Start my check", CHEST_PAIN), "Bob"),
        (("I am someone else", "Go on without a name", "Start my check", CHEST_PAIN), "Person 1"),
        (("Start my check", "I am not Ann", "Bob", CHEST_PAIN), "Bob"),
        (("Start my check", CHEST_PAIN, "This is not Ann", "Bob"), "Bob"),
    ],
)
def test_an_emergency_is_that_of_whoever_has_it(home, presses, whose):
    user = home.open()
    screen = user.press(*presses)
    assert (screen["tone"], screen["person"], home.todays[0].person) == ("emergency", f"For {whose}", whose)
    assert user.press("Back to the start", "I am Ann")["standing"].startswith(f"{whose}: call your emergency")
    result = user.check_without_sound("80")
    assert (result["tone"], result["standing"], "chest pain" in str(result["lists"])) == (
        "repeat",
        None,
        False,
    )
    assert [(call["text"].split(":")[0], call["place"]) for call in result["calls"]] == [(whose, "last")]


def test_an_emergency_with_no_name_can_be_given_one(home):
    (home.root / "home.json").unlink()
    user = home.open()
    assert user.press("Start my check", CHEST_PAIN)["person"] == "No name yet"
    assert user.press("Say who this is", "Bob")["tone"] == "emergency"
    assert [one.person for one in home.todays] == ["Bob"]


def test_an_unlikely_weight_asks_who_it_is_and_the_answers_follow(home):
    user = home.open()
    user.press("Start my check", "None of these", "Cough", "That is all")
    assert user.type("88")["title"] == "Is this Ann's weight?"
    assert [row["text"] for row in user.press("I am Bob", "It is mine: move it to Bob")["answers"]] == [
        "Bob",
        "none",
        "new or worse cough",
        "88.0 kg",
    ]
    user.confirm()
    assert [(one.person, one.weight.kg) for one in home.todays] == [("Bob", 88)]
    assert [one.standing.advice for one in people.list_people(home.store)] == ["routine", "contact_today"]


@pytest.mark.parametrize("is_resumed", [False, True])
def test_whoever_finds_the_others_check_open_does_not_take_its_call(home, is_resumed):
    user = home.open()
    user.press("Start my check", "None of these", "Cough", "That is all")
    if is_resumed:
        user.press("Stop the check", "Back to the start", "Carry on with my check")
    user.type("88")
    assert user.press("I am Bob")["lines"] == ["Warning signs: new or worse cough."]
    screen = user.press("It is Ann's: leave it as it is")
    assert (screen["title"], screen["standing"].startswith("Ann: call")) == ("Hello, Bob.", True)
    assert [(one.person, one.weight) for one in home.todays] == [("Ann", None)]


def test_an_emergency_in_the_others_check_moves_without_their_call(home):
    user = home.open()
    user.check_without_sound("81.5")
    user.press("Back to the start", "Carry on with my check", "Change emergency signs", CHEST_PAIN)
    user.press("This is not Ann", "Bob")
    assert {one.stay.label: one.standing.advice for one in people.list_people(home.store)} == {
        "Ann": "contact_today",
        "Bob": "emergency",
    }


def test_a_check_with_sound_shows_whose_it_is_before_it_is_carried_on(home):
    user = home.open()
    user.answer()
    user.confirm()
    user.listen()
    screen = home.open().press("Carry on with my check", "Change the person", "Bob")
    assert screen["lines"] == ["Weight: 80.2 kg.", "The lungs were listened to."]


def test_a_finished_check_can_be_moved(home):
    user = home.open()
    user.answer("88")
    user.press("I am Ann, and 88.0 kg is right", "Yes, they are right", "Stop the check")
    result = user.press("Put something right", "It is someone else's check", "Bob")
    assert (result["person"], result["tone"], home.todays[0].person) == ("For Bob", "repeat", "Bob")
    assert user.press("Back to the start")["calls"] == []


def test_each_has_their_own_results_history_and_pdf(home, pdf_name):
    user = home.open()
    user.check_without_sound("80.2")
    user.press("Back to the start", "I am Bob")
    user.check_without_sound("88.4")
    for name, weights in (("Ann", ["80.2 kg", "80.0 kg"]), ("Bob", ["88.4 kg", "88.0 kg"])):
        trend = user.press("Back to the start", f"I am {name}", "My last result")["trend"]
        assert [row[trend["columns"].index("Weight")] for row in trend["rows"]] == weights
        assert pdf_name(user) == f"lung-check-{name}"
        assert f"Weight: {weights[1]}." in user.press("The check before")["lists"][-1]["items"]


@pytest.mark.parametrize(
    ("name", "words"),
    [('../a"\\; b', "a-b"), ("José 李", "José-李"), (HOSTILE_TEXT, "1-1-script-document-title-ran-scrip")],
)
def test_a_name_stays_text_in_the_name_of_the_pdf(home, pdf_name, name, words):
    user = home.open()
    user.press("I am someone else")
    user.type(name)
    user.press("Start my check", CHEST_PAIN)
    assert pdf_name(user) == f"lung-check-{words}"


def test_two_people_with_no_name_have_a_record_each(tmp_path):
    user = User(Visit(Store(tmp_path), FileStethoscope()))
    assert user.press("Start my check", "None of these", "Go on without a name")["person"] == "For Person 1"
    assert (
        user.press("Stop the check", "I am someone else", "Go on without a name")["person"] == "For Person 2"
    )
    assert [one.stay.label for one in people.list_people(Store(tmp_path))] == ["Person 1", "Person 2"]


def test_the_terminals_nameless_record_is_still_offered(home):
    fill_store(home.root, [exam(YESTERDAY, kg=70, person="me", home=True)])
    assert home.open().press("I am the person with no name")["title"] == "Hello."


def test_a_slip_in_a_name_is_asked_about(home):
    user = home.open()
    user.press("I am someone else")
    user.type("Bobb")
    assert user.press("Yes, Bob")["title"] == "Hello, Bob."
    assert len(people.list_people(home.store)) == 2


def test_a_relative_sets_everything_up_with_no_check(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path)
    user = User(Visit(Store(tmp_path / "store"), FileStethoscope()))
    assert user.press("Name, number and target")["title"] == "Whose checks are you setting up?"
    user.type("Anm")
    for label, text in (("Correct the name", "Ann"), ("Set whom to call", "Nurse, 01632 960123")):
        user.press(label)
        user.type(text)
    user.press("Set the target weight")
    assert "not a weight" in user.type("heavy")["notice"]
    user.type("176")
    user.press("176 lb", "Back to the start", "Set up the stethoscope", STETHOSCOPE, "Skip the test", "No")

    user = User(Visit(Store(tmp_path / "store"), FileStethoscope()))
    assert user.screen["title"] == "Hello, Ann."
    result = user.check_without_sound("181 lb")
    assert (result["contact"], "5.0 lb over target" in result["lines"][0]) == (
        "Whom to call: Nurse, 01632 960123",
        True,
    )


def test_a_name_cannot_be_corrected_into_someone_elses(home):
    user = home.open()
    user.press("Name, number and target", "Correct the name")
    assert "Someone else here has that name" in user.type("bob")["notice"]
    assert user.press("Go back")["answers"][0]["text"] == "Ann"


def test_answers_that_change_hands_are_held_to_the_new_persons_plan(home):
    people.set_details(home.store, "Bob", people.Details(spo2_limit="92"))
    user = home.open()
    user.answer("88")
    field = user.press("I am Bob")["field"]
    assert (field["text"], len(field["more"])) == ("88.0 kg", 2)


def test_a_name_asked_before_the_emergency_signs_says_not_to_wait(home):
    user = home.open()
    assert "emergency number" in user.press("Start my check", "I am not Ann")["alarm"]
    user.press("Go back")
    user.deny_symptoms()
    user.type("80")
    assert user.press("Change the person")["alarm"] is None

"""Slips on the page at home, and calls that must outlast them."""

import pytest
from exam_makers import CRACKLES, exam, fill_store
from home_check import YESTERDAY, Clock, FileStethoscope, Home

from screener.core.errors import ScreenerError
from screener.exam.symptoms import reported
from screener.wording.home import SIGNS
from screener.workflows.exam import people
from screener.workflows.home.questions import EMERGENCY_SIGNS

NURSE = "Heart nurse, 01632 960123"
MISTAKE = ("I pressed this by mistake", "It was a mistake: I never had it")


@pytest.fixture
def home(tmp_path):
    with Home(tmp_path / "store") as home:
        people.set_details(home.store, "Ann", people.Details(contact=NURSE))
        yield home


def refuse(*_, **__):
    raise ScreenerError("The disk is full.")


def test_every_answer_can_be_changed_before_the_result(home):
    user = home.open()
    user.press("Start my check", "None of these", "Cough", "Dizziness", "Dizziness", "That is all")
    assert [row["text"] for row in user.type("83")["answers"]] == [
        "Ann",
        "none",
        "new or worse cough",
        "83.0 kg",
    ]
    assert home.todays[0].weight is None
    user.press("Change what is new", "Cough", "None of these", "Yes, they are right")
    assert "weight up 3.0 kg" in user.calls[0]
    user.listen()
    user.press("Change my answers", "Change the weight")
    user.type("80.3")
    assert (user.confirm()["picture"]["side"], user.calls) == ("right", [])
    assert user.listen()["tone"] == "routine"
    (stored,) = home.todays
    assert (str(stored.weight), reported(stored.symptoms)) == ("80.3 kg", ())


def test_kg_for_lb_is_put_right_before_it_is_stored(home):
    user = home.open()
    user.press("I am someone else")
    user.type("Bob")
    user.answer("177")
    assert user.press("177 kg")["answers"][-1]["text"] == "177.0 kg"
    user.press("Change the weight")
    user.type("177")
    user.press("177 lb", "Yes, they are right")
    assert str(home.todays[0].weight) == "177.0 lb"


@pytest.mark.parametrize("weight", ["88", "82"])
def test_a_weight_that_was_not_confirmed_counts_for_nothing(home, weight):
    user = home.open()
    user.answer(weight)
    result = user.press("Stop the check")
    assert (result["tone"], "not confirmed" in result["notice"], user.calls) == ("repeat", True, [])
    assert home.todays[0].weight is None


def test_an_unlikely_weight_counts_once_it_is_confirmed(home):
    user = home.open()
    user.answer("95")
    user.press("I am Ann, and 95.0 kg is right", "Yes, they are right")
    assert "now. Why" in user.calls[0]
    user = home.open()
    user.press("Carry on with my check", "Yes, they are right")
    assert "weight up 15.0 kg" in user.calls[0]


@pytest.mark.parametrize(
    ("presses", "weight"),
    [
        (("80.1 kg", "Yes, change it"), "80.1 kg"),
        (("Go back", "Remove the weight", "Yes, remove it"), "None"),
    ],
)
def test_a_weight_is_put_right_after_the_result(home, presses, weight):
    user = home.open()
    assert user.check_without_sound("83")["tone"] == "contact_today"
    user.press("Put something right", "The weight is wrong")
    user.type("80.1")
    assert (user.press(*presses)["tone"], user.calls, str(home.todays[0].weight)) == ("repeat", [], weight)


def test_a_whole_check_is_taken_back_only_on_a_second_press(home):
    user = home.open()
    user.check_without_sound("83")
    user.press("Put something right", "Take back the whole check", "No, keep it")
    assert not home.todays[0].retracted
    assert "taken back" in user.press("Take back the whole check", "Yes, take it back")["news"]
    assert (home.todays[0].retracted, user.calls) == (True, [])
    assert user.press("My last result")["tone"] == "routine"


def test_an_emergency_pressed_by_mistake_is_taken_back_deliberately(home):
    user = home.open()
    user.press("Start my check", "Blue or grey lips")
    assert "call your emergency number now" in user.press(MISTAKE[0])["standing"]
    assert user.press("I have it, or I had it")["tone"] == "emergency"
    user = home.open()
    assert user.press("See that check")["say"].startswith("EMERGENCY")  # and not that it is in the past
    user.press(*MISTAKE)
    user.answer()
    user.confirm()
    assert ([user.listen() for _ in range(2)][-1]["tone"], user.calls) == ("routine", [])


@pytest.mark.parametrize("name", EMERGENCY_SIGNS)
def test_a_mistaken_emergency_leaves_the_other_answers(home, name):
    user = home.open()
    user.press("Start my check", "None of these", "Cough", "Go back", SIGNS[name], *MISTAKE)
    (call,) = user.calls
    assert ("today" in call, "cough" in call) == (True, True)
    assert [reported(one.symptoms) for one in home.todays if not one.retracted] == [("cough",)]


def test_a_mistaken_emergency_from_the_terminal_leaves_the_other_answers(home):
    fill_store(home.root, [exam(YESTERDAY + 0.99, symptoms="cough, chest pain", person="Ann", home=True)])
    (call,) = home.open().press("See that check", *MISTAKE)["calls"]
    assert (call["tone"], reported(home.todays[0].symptoms)) == ("contact_today", ("cough",))


def test_an_open_call_is_on_every_screen_until_it_is_answered(home):
    home.open().check_without_sound("81.5")
    user = home.open()
    screens = [user.screen, user.press("Name, number and target"), user.press("Back to the start")]
    screens += [user.press("Live view for a carer"), user.press("Stop listening"), user.wait()]
    screens += [user.press("Start again"), user.deny_symptoms(), user.type("80"), user.confirm()]
    screens += [user.press("I am ready"), user.press("It is in place"), user.wait(), user.listen()]
    screens += [user.press("I have called"), user.press("Not yet")]
    for screen in screens:
        assert screen["person"] == "For Ann"
        assert [part for part in ("Ann: call", "up 1.5 kg", NURSE) if part not in screen["standing"]] == []
    assert user.press("I have called", "Yes, we have spoken")["standing"] is None
    assert home.open().calls == []


def test_a_confirmed_finding_is_a_call_before_the_other_side_is_heard(home):
    user = home.open(FileStethoscope(CRACKLES))
    user.answer()
    user.confirm()
    assert [user.listen()["standing"] is None for _ in range(2)] == [True, False]
    assert "crackles" in user.press("Change my answers")["standing"]
    assert "crackles" in home.open().press("Carry on with my check")["standing"]


def test_two_servers_see_each_others_calls_and_answer_only_what_they_showed(home):
    first, second = home.open(), home.open()
    first.check_without_sound("81.5")
    assert "up 1.5 kg" in second.screen["standing"]
    second.press("I have called")
    first.press("Back to the start", "Start again", "Fainted, or nearly fainted")
    (call,) = second.press("Yes, we have spoken")["calls"]
    assert (call["tone"], "kg" in call["text"]) == ("emergency", False)


def test_a_check_that_another_server_carried_on_is_not_written_over(home):
    first = home.open()
    first.answer()
    first.confirm()
    second = home.open()
    second.press("Carry on with my check", "Change what is new", "Cough", "That is all")
    assert "cough" in first.press("Skip this")["lines"][0].lower()
    assert reported(home.todays[0].symptoms) == ("cough",)


def test_a_call_that_cannot_be_noted_stays_open(home, monkeypatch):
    user = home.open()
    user.check_without_sound("81.5")
    monkeypatch.setattr("screener.exam.store.Store.writing", refuse)
    assert "disk is full" in user.press("I have called", "Yes, we have spoken")["small_print"]
    assert "up 1.5 kg" in user.press("Back to the start")["standing"]


def test_a_call_that_cannot_be_saved_is_not_lost_at_the_start(home, monkeypatch):
    user = home.open()
    user.answer("81.5")
    monkeypatch.setattr("screener.exam.store.Store.writing", refuse)
    assert "could not be saved" in user.press("Yes, they are right", "Stop the check")["notice"]
    assert "up 1.5 kg" in user.press("Back to the start")["standing"]


@pytest.mark.parametrize("presses", [("Cough",), ("Cough", "That is all")])
def test_a_call_that_cannot_be_saved_outlasts_a_check_that_is_left(home, monkeypatch, presses):
    clock = Clock()
    user = home.open(clock=clock)
    monkeypatch.setattr("screener.exam.store.Store.writing", refuse)
    user.press("Start my check", "None of these", *presses)
    clock.ahead_s = 3700
    assert (user.screen["title"], "cough" in user.screen["standing"]) == ("Hello, Ann.", True)


def test_a_page_that_nobody_is_at_does_not_speak(home):
    clock = Clock()
    user = home.open(clock=clock)
    assert user.screen["say"].startswith("Hello, Ann.")
    home.open().check_without_sound("81.5")
    assert (len(user.calls), user.screen["say"]) == (1, "")
    user.press("My last result")
    clock.ahead_s = 3700
    assert (user.screen["title"], user.screen["say"]) == ("Hello, Ann.", "")


def test_the_last_result_is_not_the_calmer_part_that_was_saved(home, monkeypatch):
    user = home.open()
    user.answer("81.5")
    monkeypatch.setattr("screener.exam.store.Store.writing", refuse)
    user.press("Yes, they are right", "Stop the check", "Back to the start")
    assert user.press("My last result")["tone"] == "contact_today"


@pytest.mark.parametrize("way_in", [("Start again",), ("Carry on with my check", "Change emergency signs")])
def test_a_calm_result_shows_a_call_that_arises_elsewhere(home, way_in):
    first = home.open()
    first.check_without_sound("80")
    home.open().press(*way_in, "Blue or grey lips")
    assert first.screen["standing"].startswith("Ann: call your emergency number now")
    assert first.press("I have called", "Yes, we have spoken")["calls"] == []


def test_signs_that_are_pressed_faster_than_they_are_saved_all_count(home):
    user = home.open()
    turn = user.press("Start my check", "None of these")["turn"]
    for name in ("cough", "cough", "palpitations"):
        user.visit.act(turn, "tick", name)
    assert reported(home.todays[0].symptoms) == ("cough", "palpitations")
    assert "doctor or nurse now" in user.calls[0]


@pytest.mark.parametrize(
    ("typed", "is_dropped"), [("81.5 kg", False), ("81.6x", False), ("", False), ("80", True)]
)
def test_a_confirmed_weight_counts_until_another_is_confirmed(home, typed, is_dropped):
    user = home.open()
    user.answer("81.5")
    user.press("Yes, they are right", "Change my answers", "Change the weight")
    user.type(typed)
    result = user.press("Stop the check")
    assert (result["tone"], bool(result["notice"])) == ("contact_today", is_dropped)
    assert str(home.todays[0].weight) == "81.5 kg"

"""The check at home from screen to screen, with no browser."""

import json
import random
import shlex

import numpy as np
import pytest
import soundfile
from exam_makers import BREATHING, CRACKLES, FROZEN_MODEL, stored_exams
from home_check import STETHOSCOPE, Clock, FileStethoscope, Home, User, buttons_of
from virtual_board import VirtualBoard, counts, encoded
from virtual_microphone import wait_until

from screener.audio.sources.inputs import Input
from screener.core.check import Stage
from screener.exam.store import Store
from screener.exam.symptoms import SYMPTOMS, reported
from screener.synthetic import breathing
from screener.ui.web.screens import describe
from screener.wording.advice import REPLAYED
from screener.wording.home import SIGNS
from screener.workflows.exam import people
from screener.workflows.home import spectrogram
from screener.workflows.home.equipment import Equipment
from screener.workflows.home.preferences import Preferences, load_preferences, save_preferences
from screener.workflows.home.questions import EMERGENCY_SIGNS
from screener.workflows.home.shortcut import make_shortcut
from screener.workflows.home.tasks import PLACING_S
from screener.workflows.home.visit import Visit

CHEST_PAIN = "Pain or pressure in the chest"
ALL_NO = ["no"] * len(SYMPTOMS)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path)
    return tmp_path


@pytest.fixture
def ann(store):
    with Home(store.root) as home:
        yield home.open


def answer_questions(user, weight="80.2"):
    user.answer(weight)
    return user.confirm()


def latest(store):
    return stored_exams(store.root)[-1]


def test_a_first_run_goes_through_the_check_and_is_remembered(store, desktop):
    user = User(Visit(store, FileStethoscope()))
    assert user.press("Start my check")["buttons"][0]["label"] == "Struggling to breathe"
    user.press("None of these")
    user.type("Ann")
    user.press("None of these")
    user.type("12 st 6")
    user.press("Yes, they are right", STETHOSCOPE)
    for _ in Stage:
        user.listen()
    assert (user.screen["kind"], "Use it anyway" in user.labels) == ("verdict", True)  # nobody tapped it
    user.press("Use it anyway", "Yes", "Go on")
    sides = [(user.screen["picture"]["side"], user.listen())[0] for _ in range(3)]
    assert (sides, user.screen["tone"]) == ([None, "left", "right"], "routine")
    assert (latest(store).person, latest(store).device, len(latest(store).sites)) == ("Ann", STETHOSCOPE, 2)
    assert len(list(desktop.glob("Screener.*"))) == 1

    user = User(Visit(store, FileStethoscope()))
    assert user.screen["title"] == "Hello, Ann."
    assert answer_questions(user, "12 6")["picture"]["side"] == "left"


def test_a_flag_is_heard_twice_and_the_result_says_whom_to_call(ann, store):
    people.set_details(store, "Ann", people.Details("80 kg", contact="Heart nurse, 01632 960123"))
    user = ann(FileStethoscope(CRACKLES))
    answer_questions(user, "81.5")
    assert "call your doctor" in user.screen["standing"]
    assert "cough" in user.listen()["lines"][0]
    result = [user.listen() for _ in range(2)][-1]
    assert (result["tone"], result["contact"]) == ("contact_today", "Whom to call: Heart nurse, 01632 960123")
    assert "81.5 kg, up 1.5 kg since" in result["lists"][-1]["items"][0]
    weight, _ = result["trend"]["charts"]
    (start, end), target = weight["series"][0]["runs"][0], weight["mark"][0]
    assert (start[0], end[0], start[1] == target < end[1]) == (0, 1, True)


def test_an_emergency_needs_no_device_and_no_store_and_stays(tmp_path):
    (tmp_path / "file").touch()
    equipment, clock = FileStethoscope(), Clock()
    equipment.inputs = equipment.find = None
    user = User(Visit(Store(tmp_path / "file"), equipment, clock=clock))
    screen = user.press("Start my check", CHEST_PAIN)
    assert (screen["tone"], "could not be saved" in screen["notice"]) == ("emergency", True)
    assert user.visit.report_pdf()[1].startswith(b"%PDF")
    clock.ahead_s = 7200
    assert user.screen["title"].startswith("EMERGENCY")
    assert "chest pain" in user.press("Back to the start")["standing"]
    user.press("See that check", "I pressed this by mistake", "It was a mistake: I never had it")
    assert user.calls == []


def test_an_emergency_is_shown_before_the_store_is_touched(ann, monkeypatch):
    user, shown = ann(), []

    def noting(use):
        return lambda store, **options: (
            shown.append(describe(user.visit.view)["title"]) or use(store, **options)
        )

    for name in ("reading", "writing"):
        monkeypatch.setattr(Store, name, noting(getattr(Store, name)))
    user.press("Start my check", CHEST_PAIN)
    assert set(shown) == {"EMERGENCY: call your emergency number now."}


def test_a_well_person_needs_under_ten_presses_and_two_minutes(ann, store):
    """The clock gives each press 6 s, and adds the whole of each countdown and all the sound."""
    equipment = FileStethoscope()
    user = ann(equipment)
    equipment.keeps_step_with = user.visit
    answer_questions(user)
    assert [user.listen() for _ in range(2)][-1]["tone"] == "routine"
    sides = latest(store).sites.values()
    assert user.presses == 9  # two of them only cut a countdown short
    assert 6 * user.presses + sum(PLACING_S + side.summary.duration_s for side in sides) <= 120


def test_an_emergency_before_the_name_is_recalled(store):
    user = User(Visit(store, Equipment(FROZEN_MODEL, BREATHING, speed=0)))
    user.press("Start my check", CHEST_PAIN, "Back to the start", "Start my check", "None of these")
    assert user.type("Ann")["standing"].startswith("Whoever gave no name: call your emergency number")
    user.press("None of these")
    assert "chest pain" in user.press("Stop the check")["lines"][0]


def test_a_replay_is_marked_on_every_screen_and_kept_apart(ann, store):
    user = ann(Equipment(FROZEN_MODEL, CRACKLES, speed=0))
    screens = [user.screen, user.press("Start my check", "None of these"), user.type("Ann")]
    screens += [user.press("None of these"), user.type("90 kg"), user.confirm(), user.listen()]
    assert not any(screen["standing"] for screen in screens)  # one flag is no advice until it is heard again
    screens += [user.listen() for _ in range(2)]
    assert {screen["banner"] for screen in screens} == {REPLAYED}
    assert (latest(store).replayed, load_preferences(store).device) == (True, STETHOSCOPE)
    user = ann()
    answer_questions(user)
    assert [user.listen() for _ in range(2)][-1]["tone"] == "routine"


def as_released(user, *steps):
    """Each is an action, or a list of answers."""
    for step in steps:
        for action, value in [(step, "")] if isinstance(step, str) else [("answer", one) for one in step]:
            user.visit.act(user.screen["turn"], action, value)
    return user.screen


@pytest.mark.parametrize("name", ["struggling-to-breathe", "chest-pain", "blue-lips", "extra-pillows"])
def test_a_program_of_the_first_release_has_each_yes_counted(ann, store, name):
    answers = ["yes" if one == name else "no" for one in SYMPTOMS]
    as_released(ann(), "begin", ["no"], "back", answers, ["81"])
    assert (reported(latest(store).symptoms), latest(store).advice.is_call) == ((name,), True)


def test_a_program_of_the_first_release_reaches_its_result(ann, store):
    user, asked = ann(), 0
    as_released(user, "someone_else")
    while user.screen["kind"] == "question":
        asked += bool(as_released(user, ["no"]))
    assert (asked, user.screen["kind"]) == (len(SYMPTOMS), "question typed")
    assert as_released(user, ["Ann", "88", "yes"])["kind"] == "instruction"
    assert (as_released(user, "give_up")["tone"], latest(store).weight.kg) == ("contact_today", 88)


@pytest.mark.parametrize("answers", [[], ["Anne"], ["Bob", "70"], ["Ann", "95"]])
def test_a_program_of_the_first_release_may_stop_at_any_question(ann, answers):
    assert (
        as_released(ann(), "someone_else", [*ALL_NO[1:], "yes", *answers], "give_up")["tone"]
        == "contact_today"
    )


@pytest.mark.parametrize(
    ("steps", "person"),
    [
        ([["Anne", "1"]], "Ann"),
        ([["Anne", "yes"]], "Ann"),
        ([["Anne", "new"]], "Anne"),
        ([[""]], "Person 1"),
        (["back", ["no", "Ann", "95"], "back"], "Ann"),
    ],
)
def test_a_program_of_the_first_release_names_the_person_and_resumes(ann, store, steps, person):
    as_released(ann(), "someone_else", ALL_NO, *steps, ["80 kg"])
    assert (as_released(ann(), "resume")["kind"], latest(store).person) == ("instruction", person)


def test_a_press_meant_for_an_earlier_screen_is_ignored(ann):
    user = ann()
    first = user.press("Start my check")
    second = user.press("None of these")
    user.visit.act(first["turn"], "answer", "none")
    assert user.screen == second


@pytest.mark.parametrize(
    ("cause", "said"), [("closed", "page was closed"), ("slept", "sleep"), ("rest", "Paused")]
)
def test_an_interruption_closes_the_microphone_and_keeps_the_finished_site(ann, store, cause, said):
    equipment, clock = FileStethoscope(), Clock()
    user = ann(equipment, clock)
    answer_questions(user)
    user.listen()
    equipment.speed = 1.0
    user.press("I am ready")
    assert not equipment.is_open
    user.press("It is in place")
    wait_until(lambda: getattr(user.visit.view.state, "elapsed_s", 0), "a reading")
    if cause == "rest":
        user.press("Stop and rest")

    def is_closed():
        clock.ahead_s += {"closed": 0.1, "slept": 60, "rest": 0}[cause]
        return not equipment.is_open

    wait_until(is_closed, "the microphone to close")
    screen = user.wait()
    assert (said in (screen["notice"] or screen["news"]), screen["moment"]) == (True, None)

    user = ann()  # as after a restart
    assert user.press("Carry on with my check", "Yes, they are right")["picture"]["side"] == "right"
    assert (user.listen()["tone"], len(stored_exams(store.root))) == ("routine", 2)


def test_another_input_never_stands_in_for_a_missing_stethoscope(ann):
    equipment = FileStethoscope()
    equipment.plugged_in.remove(STETHOSCOPE)
    user = ann(equipment)
    assert answer_questions(user)["title"].startswith("Plug in")
    assert user.press("Finish without listening")["tone"] == "repeat"
    user.press("Back to the start", "Carry on with my check", "Yes, they are right")
    equipment.plugged_in.append(STETHOSCOPE)
    assert user.press("Look again")["picture"]["side"] == "left"


def test_poor_sound_is_explained_in_plain_words_and_offered_again(ann, tmp_path):
    soundfile.write(tmp_path / "zeros.wav", np.zeros(40_000), 4000)
    user = ann(FileStethoscope(tmp_path / "zeros.wav"))
    answer_questions(user)
    screen = user.listen()
    assert (screen["picture"]["side"], screen["chime"]) == ("left", "problem")
    assert ("No sound is coming in" in screen["notice"], "zeros" in json.dumps(screen)) == (True, False)
    assert f"listening to “{STETHOSCOPE}”" in screen["notice"]
    user.press("Choose another stethoscope", "Built-in microphone")
    screen = user.listen()
    assert ("part 1" in screen["place"], "“Built-in microphone”" in screen["notice"]) == (True, True)
    assert user.press("Finish without listening")["tone"] == "repeat"


def test_a_serial_board_is_the_only_input(ann):
    with VirtualBoard() as board:
        user = ann(Equipment(FROZEN_MODEL, board=Input(serial=board.port, rate_hz=4000, encoding="u16le")))
        user.press("Set up the stethoscope", board.port, "Skip the test", f"Yes, use “{board.port}”")
        user.press("No", "Live view for a carer")
        board.send(encoded(counts(breathing("normal", 20.0, 4000), 12, 2048), "u16le"), 8000)
        wait_until(lambda: "columns" in (user.screen["moment"] or {}), "sound")
        board.unplug()
        assert "cannot be heard" in user.wait()["notice"]


def test_old_answers_leave_the_screen_and_a_discharged_person_is_forgotten(ann, store):
    clock = Clock()
    user = ann(clock=clock)
    assert "earlier result" in user.press("My last result")["news"]
    people.discharge(store, "Ann")
    clock.ahead_s = 3700
    assert user.screen["title"].startswith("Welcome")


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_presses_leads_to_a_dead_end(ann, desktop, tmp_path, seed):
    soundfile.write(tmp_path / "short.wav", soundfile.read(BREATHING, frames=2000)[0], 4000)
    user, choose = ann(FileStethoscope(tmp_path / "short.wav")), random.Random(seed).choice
    for _ in range(200):
        screen = user.screen
        assert "internal error" not in json.dumps(screen)
        assert screen["title"] != "That could not be done."
        if "None of these" in user.labels and choose([True, True, False]):
            user.press("None of these")
        elif "field" in screen and choose([True, False]):
            user.type(choose(["81", "180 kg", "ann", "Anne", "", "<b>", "9" * 90]))
        else:
            button = choose(buttons_of(screen))
            user.visit.act(screen["turn"], button["action"], button["value"])


@pytest.mark.parametrize("content", [b"", b"[]", b"\xff", b'{"person": 3, "device": ""}', b"[" * 60_000])
def test_damaged_preferences_mean_a_first_run(store, content):
    save_preferences(store, Preferences("Ann"))
    (store.root / "home.json").write_bytes(content)
    assert load_preferences(store) == Preferences()


def test_a_shortcut_keeps_an_awkward_path(desktop):
    option = "--store=/home/a b/$5 `x` 100%"
    mac, linux, windows = (make_shortcut([option], name).read_text() for name in ("darwin", "linux", "win32"))
    assert shlex.split(mac.splitlines()[1])[-3:] == ["serve", "--quit-when-closed", option]
    assert r'"--store=/home/a b/\\$5 \\`x\\` 100%%"' in linux
    assert '"--store=/home/a b/$5 `x` 100%%"' in windows


def test_the_spectrogram_places_a_tone_and_parts_two_clicks():
    sound = 0.01 * np.sin(2 * np.pi * 400 * np.arange(48_000) / 48_000, dtype=np.float32)
    sound[[24_000, 25_920]] = 1  # 40 ms apart
    picture = spectrogram.Spectrogram(48_000)
    for block in sound.reshape(20, -1):
        picture.push(block)
    end, levels = picture.since(0)
    pitches_hz = np.linspace(spectrogram.LOWEST_HZ, spectrogram.HIGHEST_HZ, spectrogram.ROWS)
    assert pitches_hz[np.flatnonzero(levels[30] == levels[30].max())].mean() == pytest.approx(400, abs=12)
    assert np.diff((levels[20:, -10] > 200).astype(int)).clip(0).sum() == 2
    assert (len(picture.since(end - 3)[1]), len(picture.since(end + 3)[1])) == (3, 0)


@pytest.mark.parametrize("name", EMERGENCY_SIGNS)
def test_each_emergency_sign_takes_one_press(ann, store, name):
    assert ann().press("Start my check", SIGNS[name])["tone"] == "emergency"
    assert latest(store).symptoms == {name: True}


def test_an_emergency_that_is_typed_for_a_weight_counts(ann):
    assert ann().answer("80 kg, I fainted")["tone"] == "emergency"


def test_oxygen_and_pulse_share_the_screen_of_the_weight_if_the_plan_asks(ann, store):
    people.set_details(store, "Ann", people.Details(spo2_limit="92"))
    user = ann()
    user.press("Start my check")
    assert len(user.deny_symptoms()["field"]["more"]) == 2
    screen = user.type("80", "88", "7")
    assert ("pulse" in screen["notice"], screen["field"]["text"]) == (True, "80")
    assert "oxygen 88%" in screen["standing"]  # it counts though the pulse was mistyped
    assert user.type("80", "98", "70")["answers"][-1]["text"] == "Oxygen: 98%. Pulse: 70 a minute."
    assert user.confirm()["standing"] is None
    assert (latest(store).spo2_percent, latest(store).pulse_bpm) == (98, 70)


@pytest.mark.parametrize("weight", ["80.2", ""])
def test_the_answers_outlast_the_server(ann, store, weight):
    answer_questions(ann(), weight)
    user = ann()
    user.press("Carry on with my check", *["I have not weighed myself"] * (not weight))
    assert user.confirm()["picture"]["side"] == "left"
    assert (len(stored_exams(store.root)), latest(store).unasked) == (2, [])
    assert str(latest(store).weight or "") == (weight and "80.2 kg")


def test_skipping_the_test_does_not_replace_the_usual_input_unasked(ann, store, desktop):
    user = ann()
    screen = user.press("Set up the stethoscope", "Built-in microphone", "Skip the test")
    assert screen["title"] == f"Use “Built-in microphone” in place of “{STETHOSCOPE}”?"
    user.press(f"No, keep “{STETHOSCOPE}”", "No", "Set up the stethoscope", "Built-in microphone")
    assert user.press("Back to the start")["title"] == "Hello, Ann."
    assert load_preferences(store).device == STETHOSCOPE

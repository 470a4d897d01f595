"""The installed command in a pseudo-terminal, listening through PortAudio."""

import os
import signal
import time

import numpy as np
import pexpect
import pyte
import pytest
import soundfile
from exam_makers import BREATHING, exam, fill_store, model_file, stored_exams
from virtual_board import BOOT_MESSAGES, VirtualBoard, counts, encoded

from screener.exam.sites import BASES, Site
from screener.exam.symptoms import SYMPTOMS, reported
from screener.synthetic import breathing
from screener.wording.symptoms import symptom_question
from screener.workflows.exam.stored_sound import audio_path


class Terminal:
    def __init__(self, command, env):
        self.ended = False
        self.screen = pyte.Screen(80, 24)
        self.stream = pyte.ByteStream(self.screen)
        env = {**env, "TERM": "xterm", "COLUMNS": "80"}
        self.child = pexpect.spawn(command[0], list(map(str, command[1:])), env=env, dimensions=(24, 80))

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip()

    def read(self):
        try:
            self.stream.feed(self.child.read_nonblocking(65536, 0.1))
        except pexpect.TIMEOUT:
            pass
        except pexpect.EOF:
            self.ended = True

    def wait(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert not self.ended, self.text
            assert time.monotonic() < deadline, self.text
            self.read()

    def see(self, *parts, press=""):
        """Prompts that follow typed-ahead answers run on, and may wrap anywhere."""
        self.wait(lambda: all(part in "".join(self.screen.display) for part in parts))
        self.child.send(press)

    def answer(self, question, answer):
        self.wait(lambda: self.text.endswith(question))
        self.child.sendline(answer)
        self.wait(lambda: f"{question} {answer}".rstrip() in self.text)

    def exit_code(self):
        self.wait(lambda: self.ended)
        return self.child.wait()


@pytest.fixture
def start(screener_command, tmp_path):
    terminals = []

    def start(*arguments, env=os.environ):
        model = model_file(tmp_path, flags_everything=False)
        command = [*screener_command, "exam", "--store", tmp_path / "store", "--model", model, *arguments]
        terminals.append(Terminal(command, env))
        return terminals[-1]

    yield start
    for terminal in terminals:
        terminal.child.close(force=True)


@pytest.fixture
def chest(virtual_microphone, tmp_path):
    soundfile.write(tmp_path / "chest.wav", breathing("normal", duration_s=120), 8000)
    virtual_microphone.hear_speaker()
    virtual_microphone.play(tmp_path / "chest.wav", loop=True)
    return virtual_microphone


def last_stored(tmp_path):
    return stored_exams(tmp_path / "store")[-1]


def strongest_chime_note(path):
    """The peak amplitude at 880 Hz, a note of every rising chime, which is played at 0.4."""
    samples, rate_hz = soundfile.read(path)
    turned = samples * np.exp(2j * np.pi * 880 * np.arange(len(samples)) / rate_hz)
    window = rate_hz // 20
    return 2 * np.abs(turned[: len(turned) // window * window].reshape(-1, window).mean(axis=1)).max()


@pytest.mark.live
def test_the_first_home_exam(start, chest, tmp_path):
    terminal = start("--home", env=chest.env)
    for symptom in SYMPTOMS:
        terminal.answer(f"{symptom_question(symptom)} (y/n)", "n")
    terminal.answer("(Enter to leave it out)", "80,5")
    terminal.answer("Is that kg or lb?", "kg")
    terminal.see("Which of these is your stethoscope?", "then press Enter:")
    terminal.child.sendline(
        next(line.split()[0] for line in terminal.text.splitlines() if line.endswith(" pulse"))
    )
    for step in ("a check of the stethoscope", "LEFT side", "RIGHT side"):
        terminal.see(step, "Press Enter when you are ready", "through the mouth", press="\r")
        terminal.see("Listening starts soon", press="\r")
    terminal.see("Finished", press="\r")
    assert terminal.exit_code() == 0
    assert "Keep up your regular checks." in terminal.text
    done = last_stored(tmp_path)
    assert (done.person, done.device, done.weight.kg, done.advice) == ("me", "pulse", 80.5, "routine")
    assert all(strongest_chime_note(audio_path(done, base)) < 0.1 for base in BASES)

    again = start("--home", "--symptoms", "none", env=chest.env)
    again.answer("in kg? (Enter to leave it out)", "88,5")
    again.answer("Is 88.5 kg right? (y/n)", "y")
    again.see("LEFT side", "pulse", "Whatever the sound shows: Call your doctor")
    again.child.kill(signal.SIGTERM)
    assert again.exit_code() == 0
    assert "Weight is up 8.0 kg within a day." in again.text


@pytest.mark.live
def test_at_the_bedside_it_moves_on_by_itself_and_survives_an_unplugged_device(start, chest, tmp_path):
    terminal = start(env=chest.env)
    terminal.answer("or 0 for none, then Enter:", "9")
    terminal.answer("(Enter for none):", "[red]bed-4")
    terminal.answer("or stones? (Enter to leave it out)", "")
    terminal.answer("in percent? (Enter to leave it out)", "9")
    terminal.see("not an oxygen saturation", press="96\r")
    terminal.answer("a minute? (Enter to leave it out)", "72")
    terminal.answer("Is that the stethoscope? (y/n)", "y")
    terminal.see("[red]bed-4", "LEFT BASE", ">O<   :   (2)", "Bare skin", "Rest if dizzy", press="\r")
    terminal.see("RIGHT BASE", "(x)   :   >O<", "Recorded the left base.")
    # All that a kill would leave is already on disk.
    assert audio_path(last_stored(tmp_path), Site.LEFT_BASE).is_file()
    chest.unplug()
    assert terminal.exit_code() == 1
    assert all(part in terminal.text for part in ("Contact the doctor", "new swelling", "unplugged"))
    done = last_stored(tmp_path)
    assert (list(done.sites), done.weight, done.spo2_percent, done.pulse_bpm) == (
        [Site.LEFT_BASE],
        None,
        96,
        72,
    )


@pytest.mark.live
def test_a_board_on_a_serial_port_stands_in_for_the_microphone(start, tmp_path):
    sound = encoded(counts(breathing("normal", 120, 4000), 12, 2048), "u16le")
    with VirtualBoard() as board:
        board.send(BOOT_MESSAGES + sound, bytes_per_second=8000)
        options = ["--serial", board.port, "--rate", "4000", "--encoding", "u16le"]
        terminal = start("--person", "bed-4", "--symptoms", "none", *options)
        terminal.see("LEFT BASE", board.port, press="\r")
        terminal.see("RIGHT BASE", "Recorded the left base.")
        board.unplug()
        assert terminal.exit_code() == 1
    assert "unplugged" in terminal.text
    done = last_stored(tmp_path)
    assert (done.device, list(done.sites), done.advice) == (board.port, [Site.LEFT_BASE], "repeat")


@pytest.mark.live
def test_at_home_no_other_input_stands_in_for_the_usual_stethoscope(
    run_screener, virtual_microphone, tmp_path
):
    fill_store(tmp_path, [exam(-4000, person="me", home=True)])
    finished = run_screener(
        "exam", "--home", "--symptoms=none", "--store", tmp_path, env=virtual_microphone.env
    )
    assert finished.returncode == 1
    assert '"stethoscope", is not connected' in finished.stderr


def test_a_yes_to_an_emergency_ends_the_questions_and_enter_alone_is_no_answer(start, tmp_path):
    terminal = start("--home", "--device", "no such device")
    terminal.see("(y/n)", press="\r")
    terminal.wait(lambda: terminal.text.count("(y/n)") == 2)
    terminal.see("If so, or if you are not sure, call your emergency number now.")
    terminal.answer("breathe? (y/n)", "nnnn")
    terminal.answer("breathe? (y/n)", "No")
    terminal.answer("in your chest? (y/n)", "yes a bit")
    assert terminal.exit_code() == 0
    assert terminal.text.count("struggling to breathe?") == 3
    assert "EMERGENCY: call your emergency number now." in terminal.text
    assert last_stored(tmp_path).symptoms == {"struggling-to-breathe": False, "chest-pain": True}


def test_the_bedside_list_asks_again_until_it_understands(start, tmp_path):
    terminal = start()
    terminal.see("then Enter:", press="\r99\rfor 3 days\r7 2\r")
    assert terminal.exit_code() == 0
    assert all(part in terminal.text for part in ("empty", "'99' is not a known symptom", "EMERGENCY"))
    answers = last_stored(tmp_path).symptoms
    assert [name for name in answers if answers[name]] == ["chest-pain", "breathless-lying-flat"]


def test_a_denial_of_unclear_reach_is_asked_about_and_the_answers_are_read_back(start, tmp_path):
    files = ["--person=bed-4", *(f"--site={base}={BREATHING}" for base in BASES)]
    terminal = start(*files, "--symptoms", "swelling. denies SOB, chest pain")
    terminal.see("can be read in two ways", "Understood: new swelling. The others are open.")
    terminal.answer("in your chest? (y/n)", "n")
    terminal.see("Any others?", press="11\r")
    assert terminal.exit_code() == 0
    assert reported(last_stored(tmp_path).symptoms) == ("ankle-swelling", "cough")

    again = start(*files, "--symptoms", "no cough, chest pain")
    again.answer("in your chest? (y/n)", "y")
    assert (again.exit_code(), last_stored(tmp_path).advice) == (0, "emergency")

    listed = start()
    listed.answer("or 0 for none, then Enter:", "8")
    listed.see("Understood: more breathless than usual. No to the others.")


def test_ctrl_c_in_the_questions_keeps_a_yes(start):
    terminal = start("--home")
    terminal.see("(y/n)", press="n\r" * 6 + "y\r")
    terminal.see("Are you more short", press="\x03")
    assert terminal.exit_code() == 0
    assert all(part in terminal.text for part in ("Call your doctor or nurse today", "Not asked about: more"))


def test_a_closed_terminal_ends_in_order(start, tmp_path):
    terminal = start("--home")
    terminal.see("(y/n)", press="n\r" * 6 + "y\r")
    terminal.see("Are you more short")
    terminal.child.ptyproc.fileobj.close()
    assert terminal.child.wait() == 0
    assert last_stored(tmp_path).advice == "contact_today"


def test_files_at_a_terminal_are_asked_about_a_near_match(start, tmp_path):
    fill_store(tmp_path / "store", [exam(0, kg=80, person="Bed 4")])
    files = [f"--site={base}={BREATHING}" for base in BASES]
    terminal = start(*files, "--symptoms=none", "--person=bed-4", "--weight=83kg", "--time=2026-03-03T08:00Z")
    terminal.see('There is no record of "bed-4"', "1  Bed 4", "someone new:", press="1\r")
    assert terminal.exit_code() == 0
    assert "Weight up 3.0 kg in a week." in terminal.text


def test_a_raw_stream_stands_in_for_the_stethoscope(start, tmp_path):
    (breathing("normal", duration_s=60, rate_hz=4000) * 32767).astype("<i2").tofile(tmp_path / "chest.raw")
    terminal = start("--symptoms=none", "--raw", tmp_path / "chest.raw", "--rate=4000", "--encoding=s16le")
    terminal.see("LEFT BASE", "Listening starts soon", press="\r")
    terminal.see("[##", press=" ")
    terminal.see("Paused", press="q")
    assert terminal.exit_code() == 0
    assert "The exam stopped before its end." in terminal.text

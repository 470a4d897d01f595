"""What the dashboard says, and the real thing in a pseudo-terminal."""

import os
import time
from dataclasses import replace

import numpy as np
import pexpect
import pyte
import pytest
import soundfile
from exam_makers import plain_finding
from hypothesis import example, given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from screener.core.problems import Problem
from screener.core.resources import DEMO_RECORDINGS
from screener.core.results import DISCLAIMER, HEADS, SPECTRUM_BANDS_HZ, Quality, Reading, Result, Summary
from screener.ui.terminal.dashboard.layout import render
from screener.ui.terminal.dashboard.look import Look
from screener.ui.terminal.dashboard.state import State
from screener.workflows.headline import HeadlineTracker

THRESHOLDS = dict.fromkeys(HEADS, 0.5)
SHARES = {"lung": 0.7, "heart": 0.25, "noise": 0.05}


def heard(state, count, problem=None, marks=(), **probabilities):
    """Add readings at time zero of the wall clock."""
    for _ in range(count):
        time_s = (len(state.tracker.history) + 1) / 4
        if problem:
            reading = Reading(
                time_s, problem.quality, problem.reason, dict.fromkeys(HEADS), reason_code=problem.code
            )
        else:
            values = dict.fromkeys(HEADS, 0.12) | probabilities
            spectrum_db = np.linspace(-5, 25, len(SPECTRUM_BANDS_HZ), dtype=np.float32)
            reading = Reading(
                time_s,
                Quality.GOOD,
                None,
                values,
                "inhale",
                14.2,
                9.0,
                -20.0,
                marks,
                spectrum_db,
                shares=SHARES,
            )
        state.add([reading], 0.0)
    return state


def site(*flags):
    result = Result.FINDINGS if flags else Result.NO_FINDINGS
    return Summary("bed-4", "model", 10.0, 7.0, result, None, flags, None, dict.fromkeys(HEADS, 0.1))


def lines(state, now_s=0.0, size=(80, 24), unicode=True, colours=False):
    return ["".join(part.text for part in row) for row in render(state, now_s, size, Look(unicode, colours))]


def words(*arguments, **options):
    return " ".join(" ".join(lines(*arguments, **options)).split())


@pytest.fixture
def state():
    return State("bed-4", HeadlineTracker(THRESHOLDS))


def test_everything_is_there_at_80_by_24_without_colour(state):
    shown = words(heard(state, 40, marks=("wheeze",), lung_water=0.83, crackles=0.5))
    for expected in (
        *("POSSIBLE LUNG WATER AND CRACKLES", "Lung water 83% HIGH", "Crackles 50% HIGH", "Wheeze 12% ▆"),
        *(
            "┃",
            "50%",
            "░",
            "≈≈≈",
            "Signal Good",
            "-20 dB",
            "14 a minute ↑ in",
            "Usable 9 s",
            "Lung 70% ■■■■■■··· Heart 25% ■■······· Noise 5%",
            "Q quit",
            DISCLAIMER,
        ),
    ):
        assert expected in shown


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.integers(1, 260), st.integers(1, 80), st.booleans(), st.booleans())
@example(80, 24, True, True)
@example(40, 10, False, False)
def test_any_size_fits_and_keeps_what_matters(columns, rows, unicode, colours):
    state = heard(State("肺\x1b[2J" * 30, HeadlineTracker(THRESHOLDS)), 40, crackles=0.9)
    shown = lines(state, size=(columns, rows), unicode=unicode, colours=colours)
    text = " ".join(" ".join(shown).split())
    assert len(shown) == rows
    assert "\x1b" not in text
    assert unicode or text.isascii()
    if columns >= 40 and rows >= 8:
        assert max(map(cell_len, shown)) <= columns
        assert all(expected in text for expected in ("POSSIBLE CRACKLES", "90% HIGH", DISCLAIMER))


@pytest.mark.parametrize("problem", [p for p in Problem if p.quality is not Quality.WARMING_UP])
def test_a_problem_shows_its_whole_remedy_and_no_probability(state, problem):
    shown = words(heard(heard(state, 40, crackles=0.9), 3, problem))
    assert problem.reason in shown
    assert "90%" not in shown
    assert "POSSIBLE" not in shown


def test_a_passing_noise_blanks_the_bars_but_does_not_flash_the_headline(state):
    shown = words(heard(heard(state, 40, crackles=0.9), 1, Problem.NOISE))
    assert "POSSIBLE CRACKLES" in shown
    assert "90%" not in shown
    assert "TOO NOISY" in words(heard(heard(state, 2, Problem.NOISE), 1))
    assert "TOO NOISY" not in words(heard(state, 2))


def test_a_stale_reading_leaves_the_screen(state):
    heard(state, 40, crackles=0.9)
    assert "90%" in words(state, now_s=0.5)
    assert "90%" not in words(state, now_s=1.5)
    assert "WAITING FOR SOUND" in words(state, now_s=1.5)


def test_nothing_flagged_waits_for_enough_sound_and_is_no_all_clear(state):
    assert "LISTENING" in words(heard(state, 10))
    state.tracker.site = site()
    assert "NOTHING FLAGGED This is not an all-clear" in words(state)


def test_the_headline_follows_a_steady_finding_but_not_a_stray_reading(state):
    state.tracker.site = site()
    assert "POSSIBLE" not in words(heard(heard(state, 40), 1, wheeze=0.9))
    assert "NOTHING FLAGGED" not in words(state)  # beside a bar that says HIGH
    assert "POSSIBLE WHEEZE" in words(heard(state, 4, wheeze=0.9))


def test_a_finding_of_the_site_is_called_earlier_once_the_bars_are_low(state):
    state.tracker.site = site("lung_water", "crackles")
    assert "EARLIER" not in words(heard(heard(state, 40, lung_water=0.9, crackles=0.9), 1))
    shown = words(heard(state, 3))
    assert "EARLIER: POSSIBLE LUNG WATER AND CRACKLES" in shown
    assert "press N" in shown
    assert "HIGH" not in shown
    shown = words(heard(state, 5, wheeze=0.9))
    assert "POSSIBLE WHEEZE" in shown
    assert "Earlier: possible lung water and crackles." in shown


@pytest.mark.parametrize(("count", "title"), [(20, "EARLIER: POSSIBLE CRACKLES"), (8, "NOTHING FLAGGED")])
def test_a_lasting_finding_is_not_averaged_away_by_the_next_place(state, count, title):
    state.tracker.site = site("crackles")
    heard(state, count, crackles=0.9).tracker.site = site()
    assert title in words(heard(state, 80))
    state.next_site(site())
    assert "EARLIER" not in words(heard(state, 8))


@pytest.mark.parametrize(
    ("problem", "title"),
    [(Problem.HEART, "MOSTLY HEART"), (Problem.COARSE_SAMPLES, "COARSE SOUND"), (Problem.HISS, "TOO NOISY")],
)
def test_the_headline_names_the_true_cause(state, problem, title):
    assert title in words(heard(state, 4, problem))


def test_a_masked_finding_is_not_shown_as_low(state):
    state.tracker.site = site()
    assert "NOTHING FLAGGED" not in words(heard(state, 8, lung_water=None, crackles=None))
    shown = words(heard(state, 8, lung_water=None, crackles=None, wheeze=0.9))
    assert "Lung water and crackles could not be heard." in shown
    assert "Crackles -- could not be heard" in shown


def test_the_gap_of_a_pause_is_not_called_a_fault(state):
    state.tracker.paused = True
    assert "PAUSED" in words(heard(state, 4, Problem.GAP))
    state.tracker.paused = False
    assert "SOUND LOST" not in words(heard(state, 2, Problem.GAP))
    assert "SOUND LOST" in words(heard(heard(state, 1), 1, Problem.GAP))


def test_warnings_are_shown_and_a_head_that_the_model_lacks_is_not():
    state = State("bed-4", HeadlineTracker({"wheeze": 0.5}), warnings=["0.50 s of sound lost."])
    shown = words(heard(state, 4, lung_water=None, crackles=None, abnormal=None))
    assert "0.50 s of sound lost." in shown
    assert "Lung water" not in shown


class Terminal:
    def __init__(self, command, env):
        env = {**env, "TERM": "xterm-256color", "PYTHONUTF8": "1"}
        self.child = pexpect.spawn(command[0], command[1:], env=env, dimensions=(24, 80), encoding="utf-8")
        self.screen = pyte.Screen(80, 24)
        self.output = ""
        self._stream = pyte.Stream(self.screen)

    def until(self, text, row=None):
        deadline = time.monotonic() + 60
        while text not in ("\n".join(self.screen.display) if row is None else self.screen.display[row]):
            chunk = self.child.read_nonblocking(65536, max(deadline - time.monotonic(), 0))
            self.output += chunk
            self._stream.feed(chunk)
        return self

    def finish(self):
        """The exit code, and what stays on the terminal."""
        self.child.expect(pexpect.EOF, timeout=60)
        assert self.child.getecho()
        self.child.close()
        return self.child.exitstatus, (self.output + self.child.before).split("\x1b[?1049l")[1]


@pytest.fixture
def terminal(screener_command):
    terminals = []

    def start(*arguments, env=os.environ):
        terminals.append(Terminal([*screener_command, *map(str, arguments)], env))
        return terminals[-1]

    yield start
    for started in terminals:
        started.child.close(force=True)


def test_keys_pause_start_a_new_site_and_quit(terminal):
    demo = terminal("demo").until("0:01")
    demo.child.send(" ")
    demo.until("PAUSED").child.send("\x1bOQ\x1b[1;5PN")  # F2 ends in Q, and must not quit
    demo.until("Site 2").until("LISTENING").child.send("q")
    code, left = demo.finish()
    assert code == 0
    assert all(expected in left for expected in ("site 1: Inconclusive", "site 2: Inconclusive", DISCLAIMER))


def test_it_follows_a_resize_never_clears_and_leaves_a_summary_after_ctrl_c(terminal):
    demo = terminal("demo", env={**os.environ, "NO_COLOR": "1", "COLUMNS": "80"}).until("quit", row=23)
    demo.screen.resize(40, 120)
    demo.child.setwinsize(40, 120)
    demo.until("quit", row=39).child.sendintr()
    assert demo.screen.display[0].index("Site 1") > 100
    code, left = demo.finish()
    assert (code, "Usable" in left) == (0, True)
    assert not any(sequence in demo.output for sequence in ("\x1b[2J", "\x1b[2K", "38;5;", "\x1b[36m"))


@pytest.mark.live
def test_an_unplugged_device_takes_the_reading_off_the_screen(terminal, virtual_microphone):
    virtual_microphone.play(DEMO_RECORDINGS / "synthetic-crackles.wav")
    listen = terminal("listen", "--device", "pulse", env=virtual_microphone.env).until("0:01")
    virtual_microphone.unplug()
    code, left = listen.finish()
    assert code == 1
    assert "unplugged" in left.splitlines()[-1]
    assert "alsa" not in listen.output + left


@pytest.mark.live
def test_a_closed_terminal_ends_as_ctrl_c_does(terminal, virtual_microphone, tmp_path):
    listen = terminal("listen", "--device", "pulse", "--save", tmp_path / "a.wav", env=virtual_microphone.env)
    listen.until("0:01").until("SAVING")
    listen.child.ptyproc.fileobj.close()
    assert listen.child.wait() == 0
    assert soundfile.info(tmp_path / "a.wav").duration >= 1


def test_a_borderline_site_never_reads_as_nothing_flagged(state):
    state.tracker.site = replace(site(), borderline=("crackles",))
    assert "BORDERLINE FOR CRACKLES" in words(heard(state, 8))
    state.next_site(state.tracker.site)
    assert "Site 1: borderline for crackles" in words(state)


def test_a_quiet_past_does_not_hide_readings_in_the_fitted_zone():
    state = State("bed-4", HeadlineTracker(THRESHOLDS, dict.fromkeys(HEADS, 0.3)))
    state.tracker.site = site()
    assert "NOTHING FLAGGED" in words(heard(state, 2, wheeze=0.4))
    assert "BORDERLINE FOR WHEEZE" in words(heard(state, 6, wheeze=0.4))


@pytest.mark.parametrize("problem", [Problem.CLIPPING, Problem.HEART, Problem.UNCLEAR])
def test_a_plain_finding_leads_while_its_readings_are_refused(state, problem):
    state.tracker.site = plain_finding(site(), "wheeze", problem.code)
    shown = words(heard(state, 20, problem))
    assert f"POSSIBLE WHEEZE Poor sound. {problem.reason}" in shown
    assert "keep listening" in shown
    assert state.tracker.faded(site()) == ("wheeze",)

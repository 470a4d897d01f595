"""The check at home without hardware, and a user who knows it only by what its screens say."""

import threading
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime

import numpy as np
import soundfile
from exam_makers import BREATHING, FROZEN_MODEL, exam, fill_store, stored_exams
from virtual_microphone import wait_until

from screener.audio.sources.devices import Device
from screener.audio.sources.replay import Replay
from screener.exam.store import Store
from screener.ui.web.home import HomePage
from screener.ui.web.screens import describe
from screener.ui.web.server import PageServer
from screener.workflows.home.equipment import Equipment
from screener.workflows.home.preferences import Preferences, save_preferences
from screener.workflows.home.visit import Visit

STETHOSCOPE = "USB stethoscope"
YESTERDAY = (datetime.now(UTC) - exam().time).total_seconds() / 86400 - 1  # as a `day` for `exam`


class FileStethoscope(Equipment):
    """Two inputs that play `sound`. Unlike --replay, this goes through the choice and check of a device."""

    def __init__(self, sound=BREATHING, speed=0.0, model=FROZEN_MODEL):
        super().__init__(model)
        self.sound, self.speed, self.is_open = sound, speed, False
        self.plugged_in = ["Built-in microphone", STETHOSCOPE]
        self.keeps_step_with = None  # a visit: sound then runs no more than a second ahead of its screen

    def inputs(self):
        return [Device(index, name, "ALSA", 1, 8000, not index) for index, name in enumerate(self.plugged_in)]

    def find(self, device):
        super().find(device)
        return self._open

    @contextmanager
    def _open(self):
        self.is_open = True
        try:
            samples, rate_hz = soundfile.read(self.sound, dtype="float32")
            blocks, ended = [samples, samples[: 4 * rate_hz]], threading.Event()
            if self.keeps_step_with:
                blocks = self._in_step(np.concatenate(blocks), rate_hz, ended)
            with Replay(STETHOSCOPE, rate_hz, blocks, self.speed) as source:
                try:
                    yield source
                finally:
                    ended.set()
        finally:
            self.is_open = False

    def _in_step(self, samples, rate_hz, ended):
        for start in range(0, len(samples), rate_hz // 2):
            while getattr(self.keeps_step_with.view.state, "elapsed_s", 0) < start / rate_hz - 0.5:
                if ended.wait(0.002):
                    return
            yield samples[start : start + rate_hz // 2]


def buttons_of(screen):
    beside_calls = [button for call in screen["calls"] for button in call["buttons"]]
    return [*screen["buttons"], *beside_calls, *(row["button"] for row in screen.get("answers", ()))]


class User:
    def __init__(self, visit):
        self.visit, self.presses = visit, 0

    @property
    def screen(self):
        self.visit.wait_for_news(-1, 0)
        return describe(self.visit.view)

    @property
    def labels(self):
        return [button["label"] for button in buttons_of(self.screen)]

    @property
    def calls(self):
        return [call["text"] for call in self.screen["calls"]]

    def press(self, *labels):
        for label in labels:
            screen = self.screen
            button = next((b for b in buttons_of(screen) if b["label"] == label), None)
            assert button, (label, screen)
            self.visit.act(screen["turn"], button["action"], button["value"])
            self.presses += 1
        return self.screen

    def type(self, *boxes):
        assert "field" in self.screen
        self.visit.act(self.screen["turn"], "answer", "\n".join(boxes))
        self.presses += 1
        return self.screen

    def deny_symptoms(self):
        return self.press("None of these", "None of these")

    def answer(self, weight="80.2"):
        """From the start to the look over the answers."""
        self.press("Start again" if "Start again" in self.labels else "Start my check")
        self.deny_symptoms()
        return self.type(weight)

    def confirm(self):
        return self.press("Yes, they are right")

    def check_without_sound(self, weight):
        self.answer(weight)
        self.confirm()
        return self.press("Stop the check")

    def wait(self):
        wait_until(lambda: self.screen["kind"] not in ("listening", "live"), "listening to end")
        return self.screen

    def listen(self):
        self.press("I am ready")
        if "It is in place" in self.labels:
            self.press("It is in place")
        return self.wait()


class Clock:
    ahead_s = 0.0

    def __call__(self):
        return time.time() + self.ahead_s


class Home(ExitStack):
    """Ann, of 80 kg, was set up and did a check yesterday. Each `open` is another start of the server."""

    def __init__(self, root):
        super().__init__()
        self.root, self.store = root, Store(root)
        self.add("Ann", 80)
        save_preferences(self.store, Preferences("Ann", STETHOSCOPE))

    def add(self, person, kg):
        fill_store(self.root, [exam(YESTERDAY, kg=kg, person=person, home=True, device=STETHOSCOPE)])

    def open(self, equipment=None, clock=time.time):
        visit = Visit(Store(self.root), equipment or FileStethoscope(), clock=clock)
        return User(self.enter_context(visit))

    @property
    def todays(self):
        return [
            one for one in stored_exams(self.root) if (datetime.now(UTC) - one.time).total_seconds() < 7200
        ]


@contextmanager
def serving(page, **options):
    server = PageServer(HomePage(page) if isinstance(page, Visit) else page, **options)
    server.thread = threading.Thread(target=server.serve_page)
    server.thread.start()
    try:
        yield server
    finally:
        server.should_exit = True
        server.thread.join()

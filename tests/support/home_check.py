"""The check at home without hardware, and a user who knows it only by what its screens say."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime

import soundfile
from exam_makers import BREATHING, FROZEN_MODEL, exam
from virtual_microphone import wait_until

from screener.audio.sources.devices import Device
from screener.audio.sources.replay import Replay
from screener.exam.symptoms import SYMPTOMS
from screener.ui.web.screens import describe
from screener.ui.web.server import PageServer
from screener.workflows.home.equipment import Equipment

STETHOSCOPE = "USB stethoscope"
YESTERDAY = (datetime.now(UTC) - exam().time).total_seconds() / 86400 - 1  # as a `day` for `exam`


class FileStethoscope(Equipment):
    """Two inputs that play `sound`. Unlike --replay, this goes through the choice and check of a device."""

    def __init__(self, sound=BREATHING, speed=0.0, model=FROZEN_MODEL):
        super().__init__(model)
        self.sound, self.speed, self.is_open = sound, speed, False
        self.plugged_in = ["Built-in microphone", STETHOSCOPE]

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
            with Replay(STETHOSCOPE, rate_hz, [samples, samples[: 4 * rate_hz]], self.speed) as source:
                yield source
        finally:
            self.is_open = False


class User:
    def __init__(self, visit):
        self.visit = visit

    @property
    def screen(self):
        self.visit.wait_for_news(-1, 0)
        return describe(self.visit.view)

    @property
    def labels(self):
        return [button["label"] for button in self.screen["buttons"]]

    def press(self, *labels):
        for label in labels:
            screen = self.screen
            button = next((b for b in screen["buttons"] if b["label"] == label), None)
            assert button, (label, screen)
            self.visit.act(screen["turn"], button["action"], button["value"])
        return self.screen

    def type(self, text):
        assert "field" in self.screen
        self.visit.act(self.screen["turn"], "answer", text)
        return self.screen

    def deny_symptoms(self):
        for _ in SYMPTOMS:
            self.press("No")

    def wait(self):
        wait_until(lambda: self.screen["kind"] not in ("listening", "live"), "listening to end")
        return self.screen

    def listen(self):
        self.press("I am ready")
        if "It is in place" in self.labels:
            self.press("It is in place")
        return self.wait()


@contextmanager
def serving(visit, **options):
    server = PageServer(visit, **options)
    server.thread = threading.Thread(target=server.serve_page)
    server.thread.start()
    try:
        yield server
    finally:
        server.should_exit = True
        server.thread.join()

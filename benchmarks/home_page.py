"""The processor share of `screener serve` while it listens through a virtual microphone.

The client asks for the state as the page does, without pause.
"""

import json
import subprocess
import time
from collections.abc import Iterator
from urllib.request import ProxyHandler, build_opener

import psutil

from benchmarks.inputs import SCREENER, Inputs, Row
from screener.exam.store import Store
from screener.workflows.home.preferences import Preferences, save_preferences
from tests.support.virtual_microphone import VirtualMicrophone

_DEVICE = "USB stethoscope"
_TARGET_PERCENT = 15


class _Client:
    def __init__(self, url: str) -> None:
        self._base, _, self._key = url.partition("?")
        self._open = build_opener(ProxyHandler({})).open
        self.screen = {"version": -1}
        self.follow()

    def follow(self) -> None:
        column = ((self.screen.get("moment") or {}).get("columns") or {}).get("end", 0)
        with self._open(
            f"{self._base}state?{self._key}&after={self.screen['version']}&column={column}"
        ) as answer:
            self.screen = json.load(answer)

    def act(self, action: str, value: str = "") -> None:
        body = json.dumps({"turn": self.screen["turn"], "action": action, "value": value}).encode()
        with self._open(f"{self._base}act?{self._key}", body) as answer:
            self.screen = json.load(answer)

    def follow_while(self, kind: str, longest_s: float) -> None:
        ends_s = time.monotonic() + longest_s
        while self.screen["kind"] == kind and time.monotonic() < ends_s:
            self.follow()


def server_share(inputs: Inputs) -> Iterator[Row]:
    store = Store(inputs.folder / "home-store")
    save_preferences(store, Preferences(device=_DEVICE))
    command = [SCREENER, "serve", "--no-browser", "--json", "--store", store.root]
    with VirtualMicrophone() as microphone:
        microphone.plug_in("usb", _DEVICE)
        microphone.play(inputs.audio(60, 44_100), loop=True)
        with subprocess.Popen(command, env=microphone.env, stdout=subprocess.PIPE) as server:
            try:
                client = _Client(json.loads(server.stdout.readline())["url"])
                yield from _measure(client, psutil.Process(server.pid), max(60 * inputs.scale, 10))
            finally:
                server.kill()


def _measure(client: _Client, process: psutil.Process, live_s: float) -> Iterator[Row]:
    def row(what: str, kind: str, longest_s: float) -> Row:
        assert client.screen["kind"] == kind, client.screen
        process.cpu_percent()
        started_s = time.monotonic()
        client.follow_while(kind, longest_s)
        share, took_s = process.cpu_percent(), time.monotonic() - started_s
        assert took_s > 5, client.screen
        measured = f"{share:.1f}% of a core, over {took_s:.0f} s"
        return Row(f"`serve`, {what}", measured, "", "", f"under {_TARGET_PERCENT}%", share < _TARGET_PERCENT)

    client.act("watch")
    yield row("the live view", "live", live_s)
    client.act("stop")
    client.follow_while("live", 10)
    client.act("begin")
    for answer in ("none", "Ann", "none", ""):  # the emergency signs, name, warning signs and weight
        client.act("answer", answer)
    for action in ("confirm", "skip", "ready", "in_place"):
        client.act(action)
    yield row("a site, with opening the microphone and saving", "listening", 60)

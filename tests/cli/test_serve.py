import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from exam_makers import BREATHING
from virtual_microphone import wait_until

from screener.cli import serve
from screener.core.errors import ScreenerError
from screener.ui.web.seat import Seat


def test_it_opens_the_printed_address_and_a_second_start_opens_the_same(
    screener_command, tmp_path, monkeypatch
):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o700)
    monkeypatch.setenv("BROWSER", str(browser))
    command = [*screener_command, "serve", "--store", tmp_path / "store"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            assert wait_until(lambda: opened.exists() and opened.read_text().strip(), "the browser") == url
            opened.unlink()
            second = subprocess.run(
                [*command, "--quit-when-closed", "--json"], capture_output=True, timeout=60, check=True
            )
            assert json.loads(second.stdout) == {"type": "server", "url": url, "already_running": True}
            assert wait_until(lambda: opened.exists() and opened.read_text().strip(), "the browser") == url
            with subprocess.Popen(
                [*command, "--ward", "--no-browser"], stdout=subprocess.PIPE, text=True
            ) as ward:
                beside_it = ward.stdout.readline()
                ward.kill()
        finally:
            server.kill()
    assert (beside_it.startswith("The ward is at http"), url in beside_it) == (True, False)
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?key=[\w-]{43}", url)
    # A seat for each page, which holds its key.
    assert [seat.stat().st_mode & 0o077 for seat in (tmp_path / "store").iterdir()] == [0, 0]
    with subprocess.Popen([*command, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        after_the_kill = server.stdout.readline().split()[-1]
        server.kill()
    assert after_the_kill != url


def test_of_servers_that_start_together_one_gets_the_seat(tmp_path):
    with Seat(tmp_path, ["a"]) as first, Seat(tmp_path, ["a"]) as second, Seat(tmp_path, ["b"]) as other:
        assert (first.occupant(), second.occupant()) == (None, None)
        assert (first.take("one"), second.take("two"), other.take("three")) == (None, "one", None)


def test_a_store_that_cannot_be_written_stops_no_server(tmp_path):
    (tmp_path / "file").touch()
    with Seat(tmp_path / "file", []) as seat:
        assert (seat.occupant(), seat.take("one")) == (None, None)


def test_the_shortcut_keeps_the_options(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path)
    monkeypatch.chdir(tmp_path)
    serve.command(store=Path("exams"), shortcut=True, serial="COM3", rate_hz=4000, encoding="u8")
    (shortcut,) = tmp_path.iterdir()
    wanted = (
        sys.executable,
        f"--store={tmp_path / 'exams'}",
        "--serial=COM3",
        "--rate=4000",
        "--encoding=u8",
    )
    assert [part for part in wanted if part not in shortcut.read_text()] == []


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"replay": BREATHING.with_name("missing.wav")}, "missing.wav"),
        ({"replay": BREATHING, "shortcut": True}, "demonstration"),
        ({"serial": "COM3"}, "--rate and --encoding"),
        ({"ward": True, "serial": "COM3"}, "records nothing"),
        ({"ward": True, "replay": BREATHING}, "records nothing"),
        ({"ward": True, "shortcut": True}, "records nothing"),
    ],
)
def test_bad_options_are_refused_before_a_page_opens(options, complaint):
    with pytest.raises(ScreenerError, match=complaint):
        serve.command(no_browser=True, **options)

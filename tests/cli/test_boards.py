"""`listen --serial` on a pseudo-terminal, and `listen --raw` on files and pipes."""

import json
import os
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from virtual_board import BOOT_MESSAGES, VirtualBoard, counts, encoded, interleaved

from screener import Engine, LiveScreening, RawStream, ScreenerError, SerialPort, load_model
from screener.audio.sources.inputs import Input
from screener.core.errors import UsageError
from screener.synthetic import breathing

MODEL = Path(__file__).parents[1] / "release/9e2d0c3/model.npz"
RATE_HZ = 4000
SOUND = breathing("crackles", duration_s=20, rate_hz=RATE_HZ)
COUNTS = counts(SOUND, 12, 2048)


def summary_of(samples):
    engine = Engine(load_model(MODEL), RATE_HZ)
    engine.push(samples)
    engine.finish()
    return engine.summary("")


def test_a_board_at_the_wrong_rate_gets_no_answer_and_unplugging_it_is_a_failure(screener_command, tmp_path):
    with VirtualBoard() as board:
        board.send(encoded(np.tile(COUNTS, 5), "u16le")[1:], bytes_per_second=2 * RATE_HZ * 1.22)
        options = ["--rate", "4000", "--encoding", "u16le", "--model", MODEL, "--save", tmp_path / "a.wav"]
        command = [*screener_command, "listen", "--serial", board.port, "--json", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as listen:
            warning = listen.stderr.readline()
            board.unplug()
            *readings, last, summary = map(json.loads, listen.stdout)
            message = listen.stderr.readlines()[-1]
    assert float(warning.split()[5]) == pytest.approx(4880, rel=0.03)
    assert "not the 4000 Hz of --rate" in summary["warnings"][0]
    assert (listen.returncode, last["quality"], summary["source"]) == (1, "dropout", board.port)
    assert "unplugged" in message
    assert (summary["result"], summary["reason_code"], summary["flags"]) == ("inconclusive", "wrong_rate", [])
    assert summary["reason"] == summary["warnings"][0]
    assert summary["crackles"] is readings[-1]["crackles"] is None
    saved = soundfile.read(tmp_path / "a.wav")[0]
    steps = np.diff(saved * 2048).astype("<i2").tobytes()
    assert steps in np.diff(np.tile(COUNTS, 5)).astype("<i2").tobytes()
    assert abs(saved.mean()) < 0.02


def test_a_board_that_restarts_loses_a_byte_and_then_stalls():
    data = encoded(COUNTS[:6000], "u16le")
    with VirtualBoard() as board, LiveScreening(SerialPort(board.port, RATE_HZ, "u16le"), MODEL) as screening:
        board.send(BOOT_MESSAGES + data[:7001] + data[7002:], bytes_per_second=4 * RATE_HZ)
        with pytest.raises(ScreenerError, match="stopped sending"):
            list(screening)
    assert 0 < screening.lost_s < 0.1
    assert screening.summary().duration_s == pytest.approx(1.5, abs=0.06)


def test_a_port_that_cannot_be_used_says_why(tmp_path):
    (tmp_path / "file").touch()
    with VirtualBoard() as board, SerialPort(board.port, RATE_HZ, "text") as silent:
        causes = {board.port: "in use", tmp_path / "gone": "no serial port", tmp_path / "file": "use --raw"}
        for port, cause in causes.items():
            with pytest.raises(ScreenerError, match=cause):
                SerialPort(str(port), RATE_HZ, "u8")
        silent.check(3.0)
        with pytest.raises(ScreenerError, match="sent nothing"):
            silent.check(8.0)


def test_a_fast_writer_waits_and_nothing_is_lost(run_screener):
    sent = np.tile(COUNTS, 2)[:-7]
    options = ("--rate", RATE_HZ, "--encoding", "text", "--model", MODEL, "--json")
    finished = run_screener("listen", "--raw", "-", *options, input=encoded(sent, "text").decode())
    assert (finished.returncode, finished.stderr) == (0, "")
    summary, expected = json.loads(finished.stdout.splitlines()[-1]), summary_of((sent - 2048) / 2048)
    assert (summary["duration"], summary["warnings"]) == (round(len(sent) / RATE_HZ, 3), [])
    assert summary["flags"] == list(expected.flags) != []
    assert summary["crackles"] == pytest.approx(expected.probabilities["crackles"], abs=0.005)


def test_interleaved_channels_get_no_answer_until_they_are_declared(run_screener, tmp_path):
    (tmp_path / "a.raw").write_bytes(encoded(interleaved(np.full_like(COUNTS, 2048), COUNTS), "u16be"))

    def listen(*layout):
        options = ("--rate", RATE_HZ, "--encoding", "u16be", "--model", MODEL, "--json", *layout)
        finished = run_screener("listen", "--raw", tmp_path / "a.raw", *options)
        return finished.returncode, json.loads(finished.stdout.splitlines()[-1])

    code, summary = listen()
    assert (code, summary["result"], summary["reason_code"]) == (1, "inconclusive", "wrong_format")
    assert "Give --channels 2" in summary["reason"]
    code, summary = listen("--channels", 2)
    assert (code, summary["flags"]) == (0, list(summary_of((COUNTS - 2048) / 2048).flags))
    assert "The sound is on --channel 2" in listen("--channels", 2, "--channel", 1)[1]["warnings"][0]


def test_a_layout_that_shows_only_late_takes_back_the_answer(tmp_path):
    late = np.concatenate([COUNTS[: 10 * RATE_HZ], np.repeat(COUNTS, 2)])
    (tmp_path / "a.raw").write_bytes(encoded(late, "u16le"))
    with (
        pytest.raises(ScreenerError, match="--channels 2"),
        LiveScreening(RawStream(tmp_path / "a.raw", RATE_HZ, "u16le"), MODEL) as screening,
    ):
        list(screening)
    summary = screening.summary()
    assert (summary.reason_code, summary.flags, summary.events) == ("wrong_format", (), ())
    assert summary.duration_s >= 8


def test_a_named_pipe_is_left_at_once_even_if_nobody_writes(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with LiveScreening(RawStream(tmp_path / "pipe", RATE_HZ, "s16le"), MODEL) as screening:
        pass
    assert screening.summary().duration_s == 0
    (tmp_path / "pipe").write_bytes(b"")  # lets the reader's thread end


def test_in_place_of_a_stethoscope_a_pipe_keeps_pace_and_its_end_is_a_failure(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(encoded(COUNTS[:2400], "u16le"),), daemon=True).start()
    source, started_s = Input(raw=str(pipe), rate_hz=RATE_HZ, encoding="u16le").open(), time.monotonic()
    with LiveScreening(source, MODEL) as screening, pytest.raises(ScreenerError, match="ended too soon"):
        list(screening)
    assert time.monotonic() - started_s > 0.6 / 1.25
    assert screening.summary().duration_s == 0.6


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "No samples"), (b"RIFF" + bytes(99), "replay"), (None, "cannot be read")]
)
def test_a_raw_file_that_holds_no_samples_says_why(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.raw").write_bytes(content)
    with (
        pytest.raises(ScreenerError, match=cause),
        LiveScreening(RawStream(tmp_path / "a.raw", RATE_HZ, "u8"), MODEL) as screening,
    ):
        list(screening)


def test_save_makes_the_folders_that_it_needs(run_screener, tmp_path):
    (tmp_path / "a.raw").write_bytes(np.zeros(RATE_HZ, "<i2").tobytes())
    stream = ("--raw", tmp_path / "a.raw", "--rate", RATE_HZ, "--encoding", "s16le", "--model", MODEL)
    path = tmp_path / "healthy" / "one" / "left.wav"
    assert run_screener("listen", *stream, "--save", path).returncode == 0
    assert soundfile.info(path).frames == RATE_HZ


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"serial": "COM3"}, "both --rate and --encoding"),
        ({"raw": "-", "rate_hz": 4000}, "both --rate and --encoding"),
        ({"raw": "-", "device": "usb"}, "only one"),
        ({"rate_hz": 4000}, "go with --serial or --raw"),
        ({"baud": 9600}, "Add --serial"),
        ({"raw": "-", "channel": 2}, "one channel"),
        ({"raw": "-", "rate_hz": 8, "encoding": "u8"}, "in Hz"),
        ({"raw": "-", "rate_hz": 8000, "encoding": "s24be"}, "one of s16le"),
        ({"channels": 2}, "go with --serial or --raw"),
        ({"raw": "-", "channels": 0}, "--channels from 1"),
        ({"raw": "-", "channels": 2, "channel": 3}, "no channel 3"),
        ({"serial": "COM3", "baud": 9600, "rate_hz": 4000, "encoding": "u8"}, "too slow"),
    ],
)
def test_options_that_make_no_sense_together_are_wrong_usage(options, remedy):
    with pytest.raises(UsageError, match=remedy):
        Input(**options).validate()

"""Readings and summaries as plain lines."""

from screener.audio.sources.devices import Port
from screener.cli import devices
from screener.core.errors import ScreenerError
from screener.core.problems import Problem
from screener.core.results import HEADS, Quality, Reading, Result, Summary
from screener.ui.terminal.plain import reading_line, summary_lines

THRESHOLDS = dict.fromkeys(HEADS, 0.5)
MASKED = {"lung_water": None, "crackles": None, "wheeze": 0.53, "abnormal": 0.8}


def shown(flags, probabilities, **fields):
    summary = Summary(
        "a.wav", "model", 20.0, 17.0, Result.FINDINGS, None, flags, None, probabilities, **fields
    )
    return [" ".join(line.split()) for line in summary_lines(summary, THRESHOLDS)]


def test_a_summary_says_what_was_masked_and_what_is_borderline():
    assert shown(
        ("wheeze",), MASKED, borderline=("wheeze",), masked_by="masked_by_hum", wheeze_pitch_hz=411.6
    ) == [
        "a.wav: Possible wheeze",
        "Lung water -- could not be heard",
        "Crackles -- could not be heard",
        "Wheeze 53% HIGH (threshold 50%) borderline: listen again",
        "Abnormal 80% (threshold 50%)",
        Problem.MASKED_BY_HUM.reason,
        "Pitch wheeze at about 412 Hz",
        "Usable 17 s of 20 s",
    ]


def test_a_summary_places_crackles_in_the_breath_and_keeps_its_warnings():
    lines = shown(
        ("crackles",), dict.fromkeys(HEADS, 0.6), crackle_timing="late_inhale", warnings=("Cut short.",)
    )
    assert "Timing crackles late in the breath in" in lines
    assert lines[-1] == "Warning: Cut short."


def test_a_reading_names_what_was_masked_and_the_true_problem():
    assert reading_line(Reading(1.0, Quality.GOOD, None, MASKED), THRESHOLDS).endswith(
        "(lung water and crackles could not be heard)"
    )
    heart = Problem.HEART
    reading = Reading(1.0, heart.quality, heart.reason, dict.fromkeys(HEADS), reason_code=heart.code)
    assert "Mostly heart: " in reading_line(reading, THRESHOLDS)


def test_a_board_is_listed_even_without_a_sound_system(monkeypatch, capsys):
    def no_portaudio():
        raise ScreenerError("Live sound needs PortAudio.")

    monkeypatch.setattr("screener.audio.sources.devices.input_devices", no_portaudio)
    monkeypatch.setattr("screener.audio.sources.devices.serial_ports", lambda: [Port("COM3", "Pico", True)])
    devices.command(as_json=False)
    devices.command(as_json=True)
    assert capsys.readouterr().out.splitlines() == [
        "Serial ports, for --serial",
        "  COM3  Pico",
        '{"type": "port", "port": "COM3", "description": "Pico", "usb": true}',
    ]

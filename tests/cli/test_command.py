"""What every command has in common."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import typer.main
from exam_makers import run_here
from typer.testing import CliRunner

from screener.cli.main import COMMANDS, build_app
from screener.core.resources import DEMO_RECORDINGS

RECORDING = DEMO_RECORDINGS / "synthetic-normal.wav"


def test_version(run_screener):
    assert re.fullmatch(r"screener \d+\.\d+\.\d+\n", run_screener("--version").stdout)


def test_help_names_every_command_even_in_a_windows_code_page(run_screener):
    finished = run_screener("--help", env={"PYTHONIOENCODING": "cp1252"})
    assert finished.returncode == 0
    assert all(name in finished.stdout for name in COMMANDS)


@pytest.mark.parametrize("arguments", [["--help"], ["listen", "--help"]])
def test_help_shows_no_value_beside_a_flag(arguments):
    shown = CliRunner().invoke(build_app(("listen", "demo")), arguments).output
    assert "Show this message" in shown
    assert "bool" not in shown.lower()


@pytest.mark.parametrize("arguments", [["analyze"], ["analyze", RECORDING, "--jobs", "0"], ["diagnose"]])
def test_wrong_usage_exits_with_2(run_screener, arguments):
    finished = run_screener(*arguments)
    assert (finished.returncode, finished.stdout) == (2, "")


def test_a_closed_output_pipe_ends_quietly(run_screener):
    reader, writer = os.pipe()
    os.close(reader)
    finished = run_screener("analyze", RECORDING, capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_gets_one_line(run_screener):
    with Path("/dev/full").open("w") as full:
        finished = run_screener(
            "analyze", RECORDING, capture_output=False, stdout=full, stderr=subprocess.PIPE
        )
    assert finished.returncode == 1
    assert re.fullmatch(r"screener: No space left[^\n]*\n", finished.stderr)


def test_analyze_loads_nothing_heavy(run_screener):
    finished = run_screener("analyze", RECORDING, env={"PYTHONPROFILEIMPORTTIME": 1})
    loaded = set(re.findall(r"\| +(\w+)", finished.stderr))
    assert "numpy" in loaded
    assert not loaded & {
        "pydantic",
        "scipy",
        "sklearn",
        "librosa",
        "matplotlib",
        "rich",
        "joblib",
        "sounddevice",
    }


def test_the_reference_names_every_option():
    reference = (Path(__file__).parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^### (\w+)\n(.*?)(?=^#)", reference, re.MULTILINE | re.DOTALL))
    for name, command in typer.main.get_command(build_app()).commands.items():
        options = {one for p in command.params for one in (*p.opts, *p.secondary_opts) if one[:2] == "--"}
        assert set(re.findall(r"--[a-z0-9-]+", sections[name].split("```")[1])) == options, name


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        ("analyze a.wav --jobs 2 --scheduler here", "--jobs"),
        ("study hong2018 --data . --jobs 2 --scheduler here", "--jobs"),
        ("evaluate --data . --jobs 2 --scheduler here", "--jobs"),
        ("evaluate --data . --force", "--force"),
        ("history --yes", "--yes"),
        ("history --model a.npz", "--model"),
        ("serve --shortcut --port 8000", "--port"),
        ("serve --shortcut --no-browser", "--no-browser"),
        ("serve --channel 2", "--channel"),
        ("serve --channels 2", "--channels"),
        ("listen --channels 2", "--channels"),
        ("listen --baud 9600", "--baud"),
        ("check a.wav --channels 2", "--channel"),
        ("report a.wav --store exams -o a.html", "--store"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(arguments, option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.wav").write_bytes(Path(RECORDING).read_bytes())
    finished = run_here(*arguments.split(), env={"HOME": tmp_path, "XDG_DATA_HOME": tmp_path})
    assert (finished.returncode, option in finished.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.wav"]

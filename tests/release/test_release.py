"""What release 9e2d0c3 promised. Its own code wrote the fixtures in that folder: never remake them."""

import csv
import enum
import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer.main
from release_checks import assert_holds

import screener
from screener.cli.main import build_app

RELEASE = Path(__file__).with_name("9e2d0c3")
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
STORED_EXAMS = Path(__file__).parents[1] / "stored_exams" / "version-1"


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def assert_takes(function, released):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    assert [parameter.name for parameter in parameters[: len(released)]] == released
    assert all(parameter.default is not parameter.empty for parameter in parameters[len(released) :])


@pytest.mark.parametrize(("name", "released"), INTERFACE["api"].items())
def test_the_public_api_takes_the_same_arguments(name, released):
    assert name in screener.__all__
    public = getattr(screener, name)
    if "values" in released:
        assert issubclass(public, enum.StrEnum)
        assert {member.name: member.value for member in public} == released["values"]
    if "parameters" in released:
        assert_takes(public, released["parameters"])
    for method, parameters in released.get("methods", {}).items():
        assert_takes(getattr(public, method), parameters)


@pytest.mark.parametrize(("command", "released"), INTERFACE["flags"].items())
def test_every_command_keeps_its_flags(command, released):
    parameters = typer.main.get_command(build_app((command,))).commands[command].params
    assert set(released) <= {flag for parameter in parameters for flag in parameter.opts}


@pytest.mark.parametrize("kind", ["crackles", "wheeze", "damaged"])
def test_its_model_gives_the_same_readings(run_screener, kind):
    arguments = ("replay", f"synthetic-{kind}.flac", "--speed", 0, "--model", "model.npz", "--json")
    released = json_lines((RELEASE / f"synthetic-{kind}.jsonl").read_text())
    assert_holds(json_lines(run_screener(*arguments, cwd=RELEASE).stdout), released)
    assert_holds(screener.Summary.from_json(released[-1]).to_json(), released[-1])


def test_its_stored_exams_give_the_same_lines(run_screener, tmp_path):
    store = shutil.copytree(STORED_EXAMS, tmp_path / "store")
    released = json_lines((RELEASE / "history.jsonl").read_text())
    assert_holds(json_lines(run_screener("history", "--store", store, "--json").stdout), released)


def test_its_table_is_resumed_with_its_columns_and_rows(run_screener, tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "copy")
    arguments = ("analyze", "synthetic-wheeze.flac", "--csv", "table.csv", "--model", "model.npz")
    assert run_screener(*arguments, cwd=folder).returncode == 0
    released, found = (
        list(csv.reader((f / "table.csv").read_text().splitlines())) for f in (RELEASE, folder)
    )
    assert [row[: len(released[0])] for row in found[:-1]] == released
    assert found[-1][:3] == ["synthetic-wheeze.flac", "findings", "wheeze"]

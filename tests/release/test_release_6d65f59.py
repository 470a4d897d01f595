"""What release 6d65f59 stored. Its own code wrote the fixtures in that folder: never remake them."""

import csv
import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest
from exam_makers import json_lines, run_here, stored_exams
from release_checks import assert_holds

from screener.exam.advice import advise
from screener.exam.formats.writing import encode_exam
from screener.exam.store import Store
from screener.workflows.exam.stored_sound import sound_faults
from screener.workflows.home.preferences import load_preferences

RELEASE = Path(__file__).with_name("6d65f59")
MODEL = Path(__file__).parents[1] / "stored_models" / "format-2-screener.npz"


def rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.fixture
def store(tmp_path):
    """Its export, unpacked: borderline, unconfirmed, confirmed and usual findings, and a plan."""
    with zipfile.ZipFile(RELEASE / "export.zip") as archive:
        archive.extractall(tmp_path / "store")
    return tmp_path / "store"


@pytest.mark.parametrize("command", ["history", "people"])
def test_its_export_gives_the_same_lines(store, command):
    released = [json.loads(line) for line in (RELEASE / f"{command}.jsonl").read_text().splitlines()]
    assert_holds(json_lines(run_here(command, "--store", store, "--json")), released)


def test_its_exams_open_whole_and_are_judged_as_they_were(store):
    exams = stored_exams(store)
    assert [one.advice for one in exams] == ["routine", "repeat", "contact_today"]
    for index, one in enumerate(exams):
        assert not list(sound_faults(one))
        advice, reasons = advise(one, exams[:index])
        assert (advice, [reason.code for reason in reasons]) == (one.advice, one.reason_codes)
        released = json.loads((one.folder / "exam.json").read_bytes())
        assert_holds(json.loads(encode_exam(one)), released | {"version": 3})


def test_a_new_export_holds_its_files_and_columns(store, tmp_path):
    again = tmp_path / "again.zip"
    assert run_here("history", "--store", store, "--person", "Ann Lee", "--export", again).returncode == 0
    with zipfile.ZipFile(RELEASE / "export.zip") as old, zipfile.ZipFile(again) as new:
        for name in old.namelist():
            if name.endswith(".json"):
                released = json.loads(old.read(name))
                assert_holds(json.loads(new.read(name)), released | {"version": 3 if "exam" in name else 1})
            elif name != "exams.csv":
                assert new.read(name) == old.read(name)
        (headings, *released), (new_headings, *found) = (rows(one.read("exams.csv")) for one in (old, new))
    assert new_headings[: len(headings)] == headings
    assert_holds(
        [dict(zip(new_headings, row, strict=True)) for row in found],
        [dict(zip(headings, row, strict=True)) for row in released],
    )


def test_its_page_remembers_the_person_and_the_stethoscope(store):
    shutil.copy(RELEASE / "home.json", store)
    preferences = load_preferences(Store(store))
    assert (preferences.person, preferences.device) == ("Ann Lee", "USB stethoscope")


def test_its_table_is_resumed_and_its_model_gives_the_same_row(run_screener, tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "copy")
    arguments = ("analyze", "synthetic-borderline.flac", "--csv", "table.csv", "--model", MODEL)
    assert run_screener(*arguments, cwd=folder).returncode == 0
    released, found = (rows((one / "table.csv").read_bytes()) for one in (RELEASE, folder))
    assert [row[: len(released[0])] for row in found[:-1]] == released
    old, new = (dict(zip(found[0], row, strict=False)) for row in (released[1], found[-1]))
    assert all(new[column] == old[column] for column in ("result", "flags", "borderline", "model"))

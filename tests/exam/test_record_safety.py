"""Released stores are imported whole, and no kill, rival or failing disk leaves half a change."""

import contextlib
import itertools
import json
import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
from exam_makers import (
    BREATHING,
    FROZEN_MODEL,
    STORE_V1,
    STORE_V2,
    bases,
    copy_of,
    exam,
    json_lines,
    run_here,
    stored_exams,
)
from record_makers import as_folder, examined, person

from screener.core.errors import ScreenerError
from screener.exam import database
from screener.exam.folders import plan_name
from screener.exam.formats.writing import encode_plan
from screener.exam.plan import Plan
from screener.exam.store import Store
from screener.workflows.exam.session import Session
from screener.workflows.exam.stored_sound import sound_faults

EXPORT = Path(__file__).parents[1] / "release" / "6d65f59" / "export.zip"
FILES = [*(f"--site={base}={BREATHING}" for base in bases()), "--model", FROZEN_MODEL]


def contents(root):
    return {
        path: path.read_bytes() for path in root.rglob("*") if path.is_file() and ".sqlite" not in path.name
    }


def views(root):
    return [
        json_lines(run_here(*command, "--json", "--store", root))
        for command in (["people"], ["history", "--all"])
    ]


@pytest.fixture(params=["9e2d0c3", "6d65f59", "its export"])
def released(request, tmp_path):
    if request.param != "its export":
        return copy_of(STORE_V1 if request.param == "9e2d0c3" else STORE_V2, tmp_path)
    zipfile.ZipFile(EXPORT).extractall(tmp_path / "store")
    return tmp_path / "store"


def test_a_released_store_is_imported_and_never_altered(released):
    before, (people, history) = contents(released), views(released)
    assert len(history) == len(list(released.glob("*/exam.json")))
    name = people[0]["person"]
    for change in ((name, "--rename", "Zed"), ("Zed", "--discharge")):
        assert run_here("people", *change, "--store", released).returncode == 0
    assert (contents(released), len(views(released)[0])) == (before, len(people))
    assert (
        run_here("history", "--person=Zed", "--all", "--delete", "--yes", "--store", released).returncode == 0
    )
    gone = {line["id"] for line in history if line["person_id"] == people[0]["id"]}
    assert (bool(gone), gone & {path.name for path in released.iterdir()}) == (True, set())
    assert (list(released.glob("plans/*")), b"Zed" in (released / "records.sqlite").read_bytes()) == (
        [],
        False,
    )


def test_on_a_full_disk_it_opens_all_the_same_and_is_imported_later(released, run_screener):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    before = contents(released)
    lines = json_lines(run_screener("people", "--json", "--store", released, preexec_fn=no_room))
    refused = run_screener("people", "Ann", "--add", "--store", released, preexec_fn=no_room)
    assert (refused.returncode, "free space" in refused.stderr) == (1, True)
    assert (lines, contents(released)) == (views(released)[0], before)


def as_a_reader(root, *arguments):
    """The command, with no right to write. Root would ignore the modes, so a child becomes nobody."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.chdir(root)
            if os.geteuid() == 0:
                os.setuid(65534)
            finished = run_here(*arguments, "--store", ".")
            os.write(writing, json.dumps([finished.returncode, finished.stdout]).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        code, output = json.load(pipe)
    os.waitpid(child, 0)
    return code, [json.loads(line) for line in output.splitlines()]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("imported", [False, True])
def test_a_read_only_store_opens_whole(released, tmp_path, imported):
    expected = views(released if imported else shutil.copytree(released, tmp_path / "writable"))
    # Outside pytest's folder, which only its owner can enter.
    released = shutil.copytree(released, Path(tempfile.mkdtemp()), dirs_exist_ok=True)
    paths = [released, *released.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    try:
        found = [as_a_reader(released, *command, "--json") for command in (["people"], ["history", "--all"])]
        assert as_a_reader(released, "people", "Ann", "--add")[0] == 1
    finally:
        for path in paths:
            path.chmod(0o755)
        shutil.rmtree(released)
    assert found == [(0, lines) for lines in expected]


def test_a_sync_tools_copies_count_once_and_are_deleted_too(tmp_path):
    one = exam(kg=80)
    as_folder(tmp_path, one, finished=False, sites={})
    as_folder(tmp_path, one, f"{one.id} (conflicted copy)")
    plan = tmp_path / plan_name("bed-4")
    plan.parent.mkdir()
    plan.write_bytes(encode_plan("bed-4", Plan(contact="True")))
    plan.with_stem(f"{plan.stem} (1)").write_bytes(encode_plan("bed-4", Plan(contact="Stale")))
    assert (stored_exams(tmp_path), person(tmp_path)["plan"]["contact"]) == ([one], "True")
    as_folder(tmp_path, one, "another copy")
    as_folder(tmp_path, exam(1))
    assert person(tmp_path)["exams"] == 2
    run_here("history", "--person=bed-4", "--delete", "--yes", "--store", tmp_path)
    assert (contents(tmp_path), views(tmp_path)) == ({}, [[], []])


def test_a_damaged_folder_is_tried_again(tmp_path):
    path = as_folder(tmp_path, exam()) / "exam.json"
    whole = path.read_bytes()
    path.write_bytes(whole[:50])
    assert "is damaged" in run_here("people", "--store", tmp_path).stderr
    path.write_bytes(whole)
    assert person(tmp_path)["exams"] == 1


@pytest.mark.parametrize(
    ("fault", "remedy"), [("garbage", "backup"), ("newer", "Upgrade"), ("locked", "Close")]
)
def test_a_database_that_fails_is_left_alone_and_the_advice_is_given(tmp_path, monkeypatch, fault, remedy):
    examined(tmp_path)
    monkeypatch.setattr(database, "_WAIT_S", 0.01)
    monkeypatch.setattr(database, "_WAIT_AGAIN_S", 0.01)
    path = tmp_path / database.DATABASE_FILE
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("PRAGMA user_version = 99" if fault == "newer" else "SELECT 1")
        if fault == "garbage":
            path.write_bytes(b"not a database" * 100)
        before = path.read_bytes()
        other.execute("BEGIN EXCLUSIVE" if fault == "locked" else "")
        for symptoms, code, advice in (("cough", 1, "contact_today"), ("chest pain", 0, "emergency")):
            finished = run_here(
                "exam", *FILES, "--person=bed-4", "--symptoms", symptoms, "--json", "--store", tmp_path
            )
            assert (finished.returncode, json_lines(finished)[0]["advice"]) == (code, advice)
            assert remedy in finished.stderr
    assert (path.read_bytes(), contents(tmp_path)) == (before, {})


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    root = copy_of(STORE_V2, tmp_path_factory.mktemp("ward"))
    ids = [
        examined(root, day, person=name, kg=80 + day).id
        for day, name in enumerate(("Ann", "Bob", "Ann", "Cy"))
    ]
    run_here("people", "Cy", "--discharge", "--store", root)
    return root, ids


def summary(root):
    """What a user would see, but for the times and ids that a command makes."""
    people, history = views(root)
    fields = ("person", "advice_now", "weight_kg", "retracted", "call_open", "model", "finished")
    return (
        [
            (one["person"], one["exams"], one["standing"], one["plan"], bool(one["discharged"]))
            for one in people
        ],
        [(*map(line.get, fields), len(line["events"]), len(line["sites"])) for line in history],
        len(list(root.glob("*/exam.json"))),
    )


def killed_at(step, *arguments):
    """Runs it in a child that dies at its `step`th statement or change of a file. True if it died."""
    if (child := os.fork()) == 0:
        steps, connect = itertools.count(), sqlite3.connect

        def count(*_):
            if next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        def traced(*positional, **named):
            connection = connect(*positional, **named)
            connection.execute("PRAGMA cache_size = 1")  # so that half a change reaches the file
            connection.set_trace_callback(lambda sql: sql.startswith(("SELECT", "PRAGMA")) or count())
            return connection

        try:
            sqlite3.connect = traced
            sys.addaudithook(lambda event, _: event in ("os.rename", "os.remove", "os.rmdir") and count())
            run_here(*arguments)
        finally:
            os._exit(0)
    return os.waitpid(child, 0)[1] == signal.SIGKILL


COMMANDS = (
    "people Ann --rename Anna", "people Ann --merge-into Bob", "people Ann --discharge", "people Cy --reopen",
    "people Ann --acknowledge Seen", "people Di --target-weight 70kg", "history --exam {0} --retract --yes",
    "history --exam {0} --correct-weight 82kg", "history --exam {0} --correct-person Bob",
    "history --exam {2} --correct-symptoms cough --note x", "history --person José --delete --yes",
    "history --exam {0} --delete --yes",
)  # fmt: skip


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_killed_command_happened_wholly_or_not_at_all(ward, tmp_path, command):
    root, ids = ward
    words, outcomes = command.format(*ids).split(), [summary(root)]
    run_here(*words, "--store", shutil.copytree(root, tmp_path / "whole"))
    outcomes.append(summary(tmp_path / "whole"))
    assert outcomes[0] != outcomes[1]
    step, generator = 0, random.Random(command)
    while killed_at(step, *words, "--store", copy := shutil.copytree(root, tmp_path / str(step))):
        assert summary(copy) in outcomes
        step += generator.randint(1, 3)
    assert (step > 0, summary(copy)) == (True, outcomes[1])


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_killed_import_or_exam_loses_nothing(tmp_path):
    words, generator = ("exam", *FILES, "--person=José", "--symptoms=cough", "--store"), random.Random(1)
    released = copy_of(STORE_V2, tmp_path)
    expected, step = stored_exams(released), 0
    while killed_at(step, *words, copy := shutil.copytree(STORE_V2, tmp_path / str(step))):
        exams = stored_exams(copy)
        assert exams[: len(expected)] == expected
        assert all(not list(sound_faults(one)) for one in exams[len(expected) :])
        step += generator.randint(4, 12)
    assert len(stored_exams(copy)) == len(expected) + 1


def test_commands_side_by_side_all_take_effect(screener_command, tmp_path):
    root = copy_of(STORE_V2, tmp_path)
    exam_id = "20260301-080000-f8cfe32c"
    commands = [
        *(["history", "--exam", exam_id, "--note", f"note {count}"] for count in range(3)),
        *(["exam", "--person", "New", "--symptoms", "chest pain"] for _ in range(2)),
        ["people", "José", "--rename", "Jo"],
        ["people", "José", "--discharge"],
    ]
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    running = [subprocess.Popen([*screener_command, *one, "--store", root], **quiet) for one in commands]
    codes = [process.wait() for process in running]
    assert (codes[:5], sorted(codes[5:])) == ([0] * 5, [0, 1])
    people, history = views(root)
    assert sorted(one["exams"] for one in people) == [1, 2, 2]
    assert sum(note.startswith("note ") for line in history for note in line["notes"]) == 3


def test_a_change_of_name_outlives_a_save_that_rolls_back(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_WAIT_S", 0.01)
    session = Session(exam(person="bed-4"), Store(tmp_path))
    session.save()
    session.exam.person = "bed-5"
    with contextlib.closing(sqlite3.connect(tmp_path / database.DATABASE_FILE)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM exam").fetchall()  # its lock lets a writer get as far as the commit
        session.save()
    assert "not saved" in session.store_failure
    session.save()
    assert [one.person for one in stored_exams(tmp_path)] == ["bed-5"]


def test_a_new_patient_whose_save_rolls_back_changes_nothing_and_can_try_again(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_WAIT_S", 0.01)
    Session(exam(kg=80), Store(tmp_path)).save()
    session = Session(exam(1, kg=115), Store(tmp_path))
    session.save()
    with contextlib.closing(sqlite3.connect(tmp_path / database.DATABASE_FILE)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM exam").fetchall()
        with pytest.raises(ScreenerError, match="locked"):
            session.close_earlier_record()
    session.save()
    assert (session.store_failure, [one.discharged for one in stored_exams(tmp_path)]) == (None, [None, None])
    session.close_earlier_record()
    before, after = stored_exams(tmp_path)
    assert (bool(before.discharged), after.discharged, after.weight_doubted) == (True, None, False)

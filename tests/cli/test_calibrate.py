"""`screener calibrate`, and the models that a store remembers."""

import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from calibration_makers import chest, healthy_people, marked_as_calibrated, recording, saved, shifted_model
from exam_makers import BREATHING, exam, fill_store, run_here, stored_exams
from home_check import STETHOSCOPE, YESTERDAY, FileStethoscope, User
from virtual_board import VirtualBoard, counts, encoded

from screener.core.fitness import TRIAL_LIMIT
from screener.exam.store import Store
from screener.models.loader import load_model
from screener.workflows.exam.stethoscope_models import StethoscopeModels
from screener.workflows.home.preferences import Preferences, save_preferences
from screener.workflows.home.visit import Visit


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("healthy")
    healthy_people(folder, 6)
    return folder


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


@pytest.fixture
def examine(run_screener, store):
    def run(*options, symptoms="none"):
        site = f"left-base={BREATHING}"
        return run_screener("exam", "--store", store.root, "--symptoms", symptoms, "--site", site, *options)

    return run


def latest_model(store):
    return stored_exams(store.root)[-1].model.name


def test_a_careless_folder_gives_a_private_model_that_does_not_drift(run_screener, folder, tmp_path, store):
    given = shutil.copytree(folder, tmp_path / "given")
    shutil.copy(given / "person0.wav", given / "twice.wav")
    (given / "broken.wav").write_text("no sound")
    recording(given / "unwell" / "base.wav", chest(9, "wheeze"))
    start = shifted_model(-1)
    start = replace(start, limits=(*start.limits, TRIAL_LIMIT))
    first, second = tmp_path / "new" / "first.npz", tmp_path / "second.npz"
    done = run_screener("calibrate", given, "--model", saved(tmp_path / "start.npz", start), "-o", first)
    assert done.returncode == 0, done.stderr
    for said in ("each subfolder (1)", "twice.wav is the same sound", "Left out", "base.wav stands out"):
        assert said in done.stderr
    assert "nothing about misses" in " ".join(done.stdout.split())
    model, card = load_model(first), first.with_name("first-card.md")
    assert TRIAL_LIMIT in model.warnings
    assert f"{start.name} calibrated to one stethoscope, on 6 healthy people" in model.limits[-1]
    assert model.name in card.read_text()
    assert "unwell" not in card.read_text().replace("people are unwell", "")
    assert sys.platform == "win32" or first.stat().st_mode & 0o77 == card.stat().st_mode & 0o77 == 0

    remember = ("--device", "Ward stethoscope", "--store", store.root)
    again = run_here("calibrate", given, "--model", first, "-o", second, "--json", *remember)
    assert "connect it and calibrate again" in " ".join(again.stderr.split())
    line = json.loads(again.stdout)
    assert (line["model"], line["calibrated_from"]) == (model.name, start.name)
    assert sum(line["left_out"]["healthy"]["after"].values()) == 7
    assert StethoscopeModels(store).devices() == {"Ward stethoscope": model.name}


def test_a_manifest_reports_its_sick_people(folder, tmp_path):
    sick = recording(tmp_path / "sick.wav", chest(20, "crackles")).path
    rows = [f"{path},{path.stem},no" for path in folder.iterdir()] + [f"{sick},sick,yes"]
    manifest = tmp_path / "list.csv"
    manifest.write_text("\n".join(["file,subject,crackles", *rows]))
    (output := tmp_path / "out.npz").write_text("an older model")
    done = run_here("calibrate", "--manifest", manifest, "--output", output, "--force", "--json")
    line = json.loads(done.stdout)
    assert line["left_out"]["sick"]["after"]["flagged"] == 1
    assert line["model"] == load_model(output).name


@pytest.mark.parametrize(
    ("arguments", "exit_code", "complaint"),
    [
        ("-o out.npz", 2, "either a FOLDER"),
        ("same --manifest list.csv -o out.npz", 2, "either a FOLDER"),
        ("same", 2, "--output"),
        ("same -o out.npz --store store", 2, "needs --device"),
        ("same --forget --device x", 2, "fits nothing"),
        ("same -o out", 2, "end the name in .npz"),
        ("absent -o out.npz", 1, "does not exist"),
        ("empty -o out.npz", 1, "no audio files"),
        ("same -o out.npz", 1, "there is 1"),
        ("same -o old.npz", 1, "--force"),
        ("same -o old.npz/out.npz", 1, "Cannot write"),
        ("--forget --device x --store store", 1, "remembers no model"),
    ],
)
def test_a_slip_is_named_and_writes_nothing(folder, tmp_path, monkeypatch, arguments, exit_code, complaint):
    for name in ("empty", "same"):
        (tmp_path / name).mkdir()
    for number in range(10):
        shutil.copy(folder / "person0.wav", tmp_path / "same" / f"{number}.wav")
    (tmp_path / "old.npz").write_text("kept")
    monkeypatch.chdir(tmp_path)
    done = run_here("calibrate", *arguments.split())
    assert (done.returncode, done.stdout) == (exit_code, "")
    assert complaint in done.stderr.splitlines()[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["empty", "old.npz", "same"]
    assert (tmp_path / "old.npz").read_text() == "kept"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_stopped_run_leaves_nothing(screener_command, folder, tmp_path):
    command = [*screener_command, "calibrate", str(folder), "-o", str(tmp_path / "new" / "out.npz")]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "Taking each file" in process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 130
    assert list(tmp_path.iterdir()) == []


def test_check_offers_calibration_once(run_screener, tmp_path):
    assert "screener calibrate" in " ".join(run_screener("check", BREATHING).stdout.split())
    model = saved(tmp_path / "own.npz", marked_as_calibrated())
    assert (
        json.loads(run_screener("check", BREATHING, "--model", model, "--json").stdout)["calibration"] is None
    )


def test_a_store_remembers_a_model_for_one_stethoscope(run_screener, examine, store, tmp_path):
    own, other = marked_as_calibrated(), marked_as_calibrated(0.2)
    path = saved(tmp_path / "own.npz", own)
    assert "Remembered" in examine("--device", "Ward one", "--model", path).stderr
    path.unlink()
    assert "exam only" in examine("--device", "Ward one", "--model", saved(path, other)).stderr
    assert latest_model(store) == other.name
    assert f"Using {own.name}" in examine("--device", "ward one").stderr
    assert latest_model(store) == own.name
    assert "Using the shipped model" in examine("--device", "Ward two").stderr
    assert latest_model(store) == load_model().name

    run_screener("history", "--store", store.root, "--rescore")
    assert [one.model.name for one in stored_exams(store.root)] == [own.name] * 3 + [load_model().name]

    assert (
        run_screener("calibrate", "--forget", "--device", "Ward one", "--store", store.root).returncode == 0
    )
    assert list(StethoscopeModels(store).folder.iterdir()) == []


@pytest.mark.live
def test_a_live_exam_looks_for_the_model_of_its_port(run_screener, store):
    own = marked_as_calibrated()
    with VirtualBoard() as board:
        board.send(encoded(counts(chest(0), 12, 2048), "u16le"), bytes_per_second=8000)
        StethoscopeModels(store).remember(board.port, own)
        (damaged,) = StethoscopeModels(store).folder.glob("*.npz")
        damaged.unlink()
        port = ("--serial", board.port, "--rate", "4000", "--encoding", "u16le")
        done = run_screener("exam", "--store", store.root, "--symptoms", "none", *port)
    assert done.returncode == 1
    assert own.name in done.stderr


@pytest.mark.parametrize("pattern", ["*.npz", "*.json"])
def test_a_damaged_model_is_named_and_delays_no_emergency(examine, store, pattern):
    models = StethoscopeModels(store)
    models.remember("Ward one", marked_as_calibrated())
    (damaged,) = models.folder.glob(pattern)
    damaged.write_text("{")
    done = examine("--device", "Ward one")
    assert done.returncode == 1
    assert str(damaged) in done.stderr
    assert not any(one.sites for one in stored_exams(store.root))
    emergency = examine("--device", "Ward one", "--json", symptoms="chest pain")
    assert (emergency.returncode, json.loads(emergency.stdout)["advice"]) == (0, "emergency")


def test_a_model_follows_its_stethoscope_to_another_socket_and_no_further(store):
    models, own = StethoscopeModels(store), marked_as_calibrated()
    models.remember("Microphone (USB Audio)", own, typed="usb")
    assert models.model_of("Microphone (2- USB Audio)").name == own.name
    assert models.model_of("usb", from_files=True).name == own.name
    assert models.model_of("Another USB stethoscope", typed="usb") is None


def test_the_page_uses_the_remembered_model_or_says_that_it_cannot(store):
    fill_store(store.root, [exam(YESTERDAY, kg=80, person="Ann", home=True, device=STETHOSCOPE)])
    save_preferences(store, Preferences("Ann", STETHOSCOPE))
    models, own = StethoscopeModels(store), marked_as_calibrated()
    models.remember(STETHOSCOPE, own)

    def before_listening(equipment):
        with Visit(store, equipment) as visit:
            user = User(visit)
            user.answer("80kg")
            return user.confirm()

    equipment = FileStethoscope(model=None)
    assert "model calibrated for" in before_listening(equipment)["small_print"]
    assert equipment.model.name == own.name
    assert "model calibrated for" not in (before_listening(FileStethoscope())["small_print"] or "")
    next(models.folder.glob("*.npz")).unlink()
    screen = before_listening(FileStethoscope(model=None))
    assert own.name in screen["small_print"]
    assert screen["buttons"][0]["label"] == "Finish without listening"

"""The whole loop on synthetic sound: examine, mark, export, measure, calibrate, train and screen."""

import csv
import shutil

import pytest
from calibration_makers import FORMAT_2, chest, recording
from exam_makers import json_lines, model_file, run_here, stored_exams

from screener.exam.sites import BASES

# What the clinician hears at each base. The model that scores the exams flags everything.
MARKS = [("none", "none")] * 6 + [("crackles", "crackles")] * 3 + [("unusable", None), ("wheeze", None)]


def run(*arguments):
    done = run_here(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loop")
    store, model = folder / "Secret store", model_file(folder, flags_everything=True)
    for number, heard in enumerate(MARKS):
        kind = "crackles" if "crackles" in heard else "normal"
        files = [
            f"--site={base}={recording(folder / f'Secret-{base}.wav', chest(2 * number + side, kind)).path}"
            for side, base in enumerate(BASES)
        ]
        options = f"--person=Secret {number}", "--device=Secret's", "--symptoms=none", "--json"
        (line,) = json_lines(run("exam", *options, *files, "--model", model, "--store", store))
        marks = [f"--heard={base}={one}" for base, one in zip(BASES, heard, strict=True) if one]
        run("history", "--exam", line["id"], *marks, "--store", store)
    run("history", "--exam", line["id"], "--retract", "--yes", "--store", store)
    run("people", "Secret 0", "--discharge", "--store", store)
    return store


@pytest.fixture(scope="module")
def manifest(store, tmp_path_factory):
    path = tmp_path_factory.mktemp("out") / "=heard.csv"
    run("history", "--manifest", path, "--store", store)
    return path


def test_only_marks_become_labels_and_nobody_is_named(manifest):
    rows = rows_of(manifest)
    labels = sorted((row["crackles"], row["wheeze"], row["abnormal"]) for row in rows)
    assert labels == [("", "", "")] + [("no", "no", "no")] * 12 + [("yes", "no", "yes")] * 6
    assert len({row["subject"] for row in rows}) == 10
    assert "lung_water" not in rows[0]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    for path in (manifest, *(manifest.parent / row["file"] for row in rows)):
        assert b"Secret" not in path.read_bytes()
        assert path.stat().st_mode & 0o77 == 0


def test_it_is_measured_and_calibrated_on_and_the_result_screens(manifest, store, tmp_path):
    run("evaluate", "--model", FORMAT_2, "--manifest", manifest, "--output", tmp_path / "measured")
    assert len(rows_of(tmp_path / "measured" / "predictions.csv")) == 19
    ours = tmp_path / "ours.npz"
    (fitted,) = json_lines(
        run("calibrate", "--manifest", manifest, "--model", FORMAT_2, "-o", ours, "--json")
    )
    for kind, advice in (("crackles", "contact_today"), ("normal", "routine")):
        sound = recording(tmp_path / "new.wav", chest(50, kind)).path
        options = "--symptoms=none", *(f"--site={base}={sound}" for base in BASES), "--json"
        (line,) = json_lines(
            run("exam", f"--person={kind}", *options, "--model", ours, "--store", tmp_path / kind)
        )
        assert (line["model"], line["advice"]) == (fitted["model"], advice)


def test_it_is_trained_on(manifest, tmp_path):
    (config := tmp_path / "few.toml").write_text("transfer = true")
    run("train", "--manifest", manifest, "--quick", "--config", config, "--output", tmp_path / "trained.npz")
    (summary,) = json_lines(
        run(
            "analyze",
            manifest.parent / rows_of(manifest)[0]["file"],
            "--json",
            "--model",
            tmp_path / "trained.npz",
        )
    )
    assert summary["crackles"] is not None


def test_lost_sound_is_named_and_a_refusal_leaves_nothing_behind(store, manifest, tmp_path):
    copy, out = shutil.copytree(store, tmp_path / "copy"), tmp_path / "out" / "heard.csv"
    lost = next(one for one in stored_exams(copy) if one.person == "Secret 1")
    shutil.rmtree(lost.folder)
    for options, complaint in (
        (("--manifest", manifest), "already exists"),
        (("--manifest", out.with_suffix(".zip")), "ends in .csv"),
        (("--manifest", out, "--person", "Secret 10"), "Mark a site"),
        (("--manifest", out, "--exam", lost.id), "is missing"),
    ):
        assert complaint in run_here("history", *options, "--store", copy).stderr
        assert not out.parent.exists()
    assert f"Left out: {lost.id}" in run("history", "--manifest", out, "--store", copy).stderr
    assert len(rows_of(out)) == 17

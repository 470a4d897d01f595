"""`evaluate --model`: a model as it is, on a manifest or the public sets."""

import csv
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from screener import analyze_file, load_model
from screener.core.errors import ScreenerError
from screener.synthetic import breathing
from screener.training.evaluation.listing import list_files
from screener.training.evaluation.measurement import measure_model
from screener.ui.measurement import json_lines, terminal_lines

STORED_MODELS = Path(__file__).parents[1] / "stored_models"
HEADINGS = "file,subject,wheeze"


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    for kind in ("wheeze", "normal"):
        for number in range(6):
            soundfile.write(folder / f"{kind}{number}.wav", breathing(kind, 12, 4000, 15, number), 4000)
    soundfile.write(folder / "silent.wav", np.zeros(40_000), 4000)
    (folder / "broken.wav").write_text("no sound")
    return folder


def manifest(ward, *rows, name="list.csv"):
    (ward / name).write_text("\n".join(rows))
    return ward / name


def measured(*sources, model_path=None):
    notes = []
    listed = list_files(sources, notes.append)
    return measure_model(load_model(model_path), model_path, listed, 1, None, notes.append), notes


def row_of(lines, finding):
    [line] = [line for line in lines if line.startswith(f" {finding} ")]
    return re.sub(r"\(.*?\)", "", line.removeprefix(f" {finding} ")).split()


def test_a_manifest_gives_a_short_table_and_a_private_prediction_for_each_file(run_screener, ward, tmp_path):
    rows = [f"wheeze{n}.wav,W{n},yes" for n in range(3)] + [f"normal{n}.wav,n{n},no" for n in range(5)]
    rows += [
        "normal5.wav,=1+1,yes",
        "silent.wav,s,yes",
        "broken.wav,b,yes",
        "wheeze5.wav,u,",
        "gone.wav,g,no",
    ]
    arguments = ("--model", "shipped", "--manifest", manifest(ward, HEADINGS, *rows), "--output", tmp_path)
    finished = run_screener("evaluate", *arguments, env={"SCREENER_DATA": tmp_path / "not-used"})
    assert finished.returncode == 0, finished.stderr
    lines = finished.stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert row_of(lines, "wheeze")[:7] == ["6/6", "50", "0", "17", "33", "0", "17"]
    assert "could not be read, counted as refused: 2." in finished.stdout
    assert "no label, not counted: 1." in finished.stdout
    assert all(name in finished.stderr for name in ("broken.wav", "gone.wav"))
    assert finished.stdout in (tmp_path / "evaluation.md").read_text()

    table = {
        row["file"]: row for row in csv.DictReader((tmp_path / "predictions.csv").read_text().splitlines())
    }
    assert list(table) == [row.partition(",")[0] for row in rows]
    first, summary = table["wheeze0.wav"], analyze_file(ward / "wheeze0.wav").to_json()
    assert (first["subject"], first["wheeze_label"], first["result"]) == ("W0", "yes", "findings")
    assert (float(first["wheeze"]), first["flags"].split()) == (summary["wheeze"], summary["flags"])
    assert table["normal5.wav"]["subject"] == "'=1+1"
    assert (table["silent.wav"]["result"], table["silent.wav"]["reason_code"]) == ("inconclusive", "zeros")
    assert (table["broken.wav"]["result"], bool(table["broken.wav"]["error"])) == ("error", True)
    assert sys.platform == "win32" or (tmp_path / "predictions.csv").stat().st_mode & 0o077 == 0

    in_parallel = run_screener("evaluate", *arguments[:4], "--json", "--jobs", 2)
    assert in_parallel.stdout == (tmp_path / "evaluation.jsonl").read_text()
    kinds = [json.loads(line)["type"] for line in in_parallel.stdout.splitlines()]
    assert kinds == ["error", "error", "evaluation", "evaluation"]


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        ("wheeze0.wav,a,yes", ["1/0", "100", "0", "0", "0", "-", "-", "-"]),
        ("normal0.wav,a,no", ["0/1", "-", "-", "-", "-", "0", "0", "-"]),
    ],
)
def test_one_subject_of_one_class_gives_that_side_and_no_interval(ward, row, cells):
    measurement, _ = measured(manifest(ward, HEADINGS, row))
    assert row_of(terminal_lines(measurement), "wheeze") == cells
    line = next(json_lines(measurement))
    assert line["metrics"]["auroc"] is None
    assert all(interval == [None, None] for interval in line["intervals"].values())


def test_thirds_add_up_to_100(ward):
    rows = ("wheeze0.wav,a,yes", "normal0.wav,b,yes", "silent.wav,c,yes")
    measurement, _ = measured(manifest(ward, HEADINGS, *rows))
    assert sorted(map(int, row_of(terminal_lines(measurement), "wheeze")[1:5])) == [0, 33, 33, 34]


def test_with_no_labels_there_are_predictions_and_no_figures(ward):
    measurement, _ = measured(manifest(ward, HEADINGS, "wheeze0.wav,a,"))
    assert (len(measurement.predictions), measurement.rows) == (1, [])
    assert "No file has a label" in " ".join(terminal_lines(measurement))


def test_rows_with_times_label_their_whole_file(ward):
    rows = ("wheeze0.wav,a,no,0,2", "wheeze0.wav,a,yes,2,4", "normal0.wav,b,no,,", "broken.wav,c,yes,1,2")
    measurement, _ = measured(manifest(ward, f"{HEADINGS},start,end", *rows))
    assert row_of(terminal_lines(measurement), "wheeze")[:5] == ["2/1", "50", "0", "0", "50"]


def test_a_file_that_was_cut_short_is_screened_and_named(ward):
    (ward / "cut.wav").write_bytes((ward / "wheeze0.wav").read_bytes()[:-8000])
    measurement, notes = measured(manifest(ward, HEADINGS, "cut.wav,a,yes"))
    assert notes == [f"cut.wav: {warning}" for warning in analyze_file(ward / "cut.wav").warnings] != []
    assert measurement.rows[0].measure.metrics["caught"][0] == 1


def test_a_voice_note_is_never_counted_as_a_plain_answer(ward):
    soundfile.write(ward / "note.opus", breathing("normal", 12, 16_000, 15, 0), 16_000, "OPUS", format="OGG")
    measurement, _ = measured(manifest(ward, HEADINGS, "note.opus,a,no"))
    summary = measurement.predictions[0].trial.summary
    assert summary == analyze_file((ward / "note.opus").resolve())
    assert (summary.result, bool(summary.warnings)) == ("inconclusive", True)


@pytest.mark.parametrize("name", ["format-1-hong2018", "format-1-screener", "format-2-screener"])
def test_any_format_is_measured_for_the_findings_that_it_has(ward, name):
    path = manifest(ward, f"{HEADINGS},lung_water", "wheeze0.wav,a,yes,no", "normal0.wav,b,no,no")
    measurement, _ = measured(path, model_path=STORED_MODELS / f"{name}.npz")
    has_wheeze = "hong" not in name
    expected = ["lung water", *["wheeze"] * has_wheeze, "any finding"]
    assert [row.measure.measure for row in measurement.rows] == expected
    assert ("does not listen for wheeze" in " ".join(terminal_lines(measurement))) != has_wheeze


def test_it_says_when_the_model_has_heard_the_data(ward, tmp_path):
    (tmp_path / "EP1_N,N,P R L,30,F.wav").write_bytes((ward / "normal0.wav").read_bytes())
    shipped, _ = measured(tmp_path, manifest(ward, HEADINGS, "wheeze0.wav,a,yes"))
    assert "has heard the public sets" in " ".join(terminal_lines(shipped))
    assert {line["data"]: line["heard"] for line in json_lines(shipped)} == {"kauh": True, "manifest": None}
    other, _ = measured(tmp_path, model_path=STORED_MODELS / "format-1-screener.npz")
    assert "may have heard the public sets" in " ".join(terminal_lines(other))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ((), "no recording is listed"),
        (("broken.wav,a,yes",), "None of the files could be read"),
        (("wheeze0.wav,a,maybe",), "row 2: wheeze is 'maybe'"),
        (("wheeze0.wav,a,yes", "wheeze0.wav,a,no"), "contradicts"),
        ((",a,yes",), "the file is missing"),
    ],
)
def test_a_manifest_that_cannot_be_measured_is_explained(ward, rows, cause):
    with pytest.raises(ScreenerError, match=cause):
        measured(manifest(ward, HEADINGS, *rows))


def test_options_for_fitting_are_refused_even_at_their_defaults(run_screener):
    options = (
        "--folds",
        5,
        "--ablate",
        "--save-model",
        "m.npz",
        "--recipe",
        "screener",
        "--seed",
        0,
        "--quick",
    )
    finished = run_screener("evaluate", "--model", "shipped", *options)
    assert finished.returncode == 2
    assert all(option in finished.stderr for option in options if str(option).startswith("--"))


def test_the_results_never_replace_the_manifest(run_screener, ward):
    path = manifest(ward, HEADINGS, "wheeze0.wav,a,yes", name="predictions.csv")
    finished = run_screener("evaluate", "--model", "shipped", "--manifest", path, "--output", ward)
    assert (finished.returncode, path.read_text().splitlines()[0]) == (2, HEADINGS)


def test_pytorch_is_not_loaded(run_screener, ward):
    arguments = ("--model", "shipped", "--manifest", manifest(ward, HEADINGS, "wheeze0.wav,a,yes"))
    finished = run_screener("evaluate", *arguments, env={"PYTHONPROFILEIMPORTTIME": 1})
    modules = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert (finished.returncode, "numpy" in modules, "torch" in modules) == (0, True, False)

import json
import os

import numpy as np
import pytest
import soundfile
from exam_makers import run_here

from screener import analyze_file, load_model
from screener.synthetic import breathing
from screener.training.evaluation import metrics, validation
from screener.training.fit.config import Recipe
from screener.training.fit.fitting import fit_model
from screener.training.fit.workspace import TrainingSet, open_workspace
from screener.training.runs import gather

SUBJECTS = 10
# The synthetic crackles are plain enough for the pattern, so the networks need hardly be fitted.
FEW_STEPS = "[dictionary]\nsteps = 5\n[gate]\nsteps = 40\n[sounds]\nsteps = 20\n[tones]\nsteps = 2\n"
WITHOUT_TORCH = """
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name == "torch" else find(name, *rest)
"""


def manifest(folder, name="list.csv", label=lambda number: number % 2, count=SUBJECTS):
    rows = [f"{number}.wav,bed-{number},{label(number)}" for number in range(count)]
    (folder / name).write_text("\n".join(["file,subject,lung_water", *rows]))
    return folder / name


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Synthetic subjects, of whom the odd ones crackle; the last two are in no manifest."""
    folder = tmp_path_factory.mktemp("ward")
    for number in range(SUBJECTS + 2):
        samples = breathing(
            "crackles" if number % 2 else "normal", 10, 4000, 14 + number // 2 % 3, 100 + number
        )
        soundfile.write(folder / f"{number}.wav", samples, 4000)
    return folder


@pytest.fixture(scope="module")
def briefly(ward):
    """The options of the shortest fit."""
    (ward / "brief.toml").write_text(FEW_STEPS)
    return "--quick", "--config", ward / "brief.toml"


@pytest.fixture
def without_torch(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_TORCH)
    return {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}


@pytest.fixture
def evaluate_here(monkeypatch):
    """`evaluate` in this process, with no spoiled copies and rough intervals, which take most of its time."""
    for conditions in ("NOISES", "SPOILS", "HARDSHIPS"):
        monkeypatch.setattr(validation, conditions, {})
    monkeypatch.setattr(metrics, "_RESAMPLES", 20)

    def run(*arguments):
        rows = lines(run_here("evaluate", "--folds", 3, "--json", *arguments))
        return [row for row in rows if row["measure"] == "lung water against normal"]

    return run


def lines(finished):
    assert finished.returncode == 0, finished.stderr
    return [json.loads(line) for line in finished.stdout.splitlines()]


def test_a_manifest_gives_a_private_model_that_tells_new_subjects_apart(ward, briefly, tmp_path):
    path = tmp_path / "ours.npz"
    [made] = lines(run_here("train", "--manifest", manifest(ward), "-o", path, *briefly, "--json"))
    model = load_model(path)
    well, ill = (analyze_file(ward / f"{number}.wav", model) for number in (SUBJECTS, SUBJECTS + 1))
    assert ill.flags == ("lung_water",)
    assert ill.probabilities["lung_water"] > well.probabilities["lung_water"] + 0.2
    assert ill.probabilities["wheeze"] is None
    assert path.stat().st_mode & 0o077 == 0
    assert "learnt from 5 subjects" in (tmp_path / "ours-card.md").read_text()

    again = run_here("train", "--manifest", manifest(ward), "-o", path, "--quick")
    assert (again.returncode, load_model(path).name) == (1, made["model"])
    assert "--force" in again.stderr

    rows = [
        f"{number}.wav;bed-{number};{'Yes' if number % 2 else 'no'}" for number in reversed(range(SUBJECTS))
    ]
    (ward / "excel.csv").write_text(
        "\r\n".join(["Ward list;;", "File;Subject;Lung_Water", *rows, ";;"]), "utf-16"
    )
    arguments = ("--manifest", ward / "excel.csv", "-o", path, "--force", *briefly, "--json")
    assert lines(run_here("train", *arguments))[0]["model"] == made["model"]


def test_training_needs_no_pytorch(run_screener, ward, without_torch, tmp_path):
    finished = run_screener(
        "train", "--manifest", manifest(ward), "-o", tmp_path / "m.npz", "--quick", env=without_torch
    )
    assert "PyTorch is not installed" in finished.stderr
    assert "without PyTorch" in (tmp_path / "m-card.md").read_text()
    assert analyze_file(ward / f"{SUBJECTS + 1}.wav", tmp_path / "m.npz").flags == ("lung_water",)


def test_a_cache_lets_a_threshold_be_tried_again_without_a_fit(evaluate_here, ward, tmp_path):
    cache, config = tmp_path / "cache", tmp_path / "try.toml"

    def run(settings):
        config.write_text(FEW_STEPS + settings)
        [row] = evaluate_here("--manifest", manifest(ward), "--quick", "--cache", cache, "--config", config)
        return row["metrics"], {path: path.stat().st_mtime_ns for path in cache.rglob("*.*")}

    first, files = run("")
    assert all(path.stat().st_mode & 0o077 == 0 for path in files)
    lower, same_files = run("[thresholds.lung_water]\nspecificity = 0.01")
    assert same_files == files
    assert lower["auroc"] == first["auroc"] > 0.8
    assert lower["false_alarms"] > first["false_alarms"]

    next((cache / "fit_sounds").iterdir()).write_bytes(b"damaged")
    assert run("")[0] == first
    refitted = run("width = 8")[1].keys() - files.keys()
    assert {path.parent.name for path in refitted} == {"fit_tones", "out_of_fold", "observe"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[sounds]\nstep = 4", "no setting sounds.step, only steps"),
        ("[sounds]\nsteps = 0", "`sounds.steps`"),
        ("[thresholds.wheeze]\nspecificity = 95", "`thresholds.wheeze.specificity`"),
        ("sounds = 3", "`sounds`"),
        ("copies 3", "line 1"),
    ],
)
def test_a_wrong_setting_is_named(ward, tmp_path, text, cause):
    (tmp_path / "try.toml").write_text(text)
    finished = run_here("train", "--manifest", manifest(ward), "--config", tmp_path / "try.toml")
    assert (finished.returncode, cause in " ".join(finished.stderr.split())) == (1, True), finished.stderr


def test_the_hong_recipe_runs_live_with_null_for_the_heads_it_lacks(run_screener, ward, tmp_path):
    lines(
        run_screener(
            "train", "--recipe", "hong2018", "--manifest", manifest(ward), "--quick", "--json", cwd=tmp_path
        )
    )
    model = tmp_path / "models" / "hong2018.npz"
    *readings, summary = lines(
        run_screener("replay", ward / "11.wav", "--model", model, "--speed", 0, "--json")
    )
    for line in (readings[-1], summary):
        assert 0 < line["lung_water"] < 1
        assert (line["crackles"], line["wheeze"], line["abnormal"]) == (None, None, None)
    assert summary["model"].startswith("hong2018-")


@pytest.mark.parametrize("transfer", [False, True])
def test_a_held_out_subject_leaves_no_trace_in_the_model(ward, transfer):
    recipe = Recipe(transfer=transfer).shortened(0.003)
    (ward / "other.csv").write_text(manifest(ward).read_text().replace("\n0.wav,bed-0,0", "\n11.wav,bed-0,1"))
    models = []
    for name in ("list.csv", "other.csv"):
        with open_workspace(gather([ward / name]), recipe) as workspace:
            models.append(fit_model(TrainingSet(workspace, frozenset({"manifest-bed-0"}))).name)
    assert models[0] == models[1]


@pytest.mark.parametrize("command", ["train", "evaluate"])
@pytest.mark.parametrize(
    ("options", "cause"),
    [({"count": 4}, "Too few subjects: lung_water has 2"), ({"label": lambda _: 1}, "Only one class")],
)
def test_thin_data_is_refused(ward, tmp_path, monkeypatch, command, options, cause):
    monkeypatch.chdir(tmp_path)
    finished = run_here(command, "--manifest", manifest(ward, "thin.csv", **options))
    assert finished.returncode == 1
    assert cause in finished.stderr
    assert not list(tmp_path.iterdir())


def test_missing_data_and_unknown_recipes_are_explained(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments, code, word in (
        ((), 2, "--manifest"),
        (("--data", tmp_path), 1, "what to download"),
        (("--data", tmp_path / "absent"), 1, "does not exist"),
        (("--recipe", "other"), 2, "hong2018"),
    ):
        finished = run_here("train", *arguments, env={"SCREENER_DATA": ""})
        assert (finished.returncode, word in finished.stderr) == (code, True), finished.stderr


def test_evaluate_needs_no_pytorch_and_reports_the_same_on_a_cluster(
    run_screener, ward, without_torch, tmp_path, dask_cluster
):
    arguments = ("evaluate", "--manifest", manifest(ward), "--folds", 3, "--quick", "--json")
    outputs = ("--output", tmp_path, "--save-model", tmp_path / "all.npz")
    rows = lines(run_screener(*arguments, "--jobs", 2, *outputs, env=without_torch))
    by_measure = {row["measure"]: row for row in rows}
    clean = by_measure["lung water against normal"]
    assert (clean["split"], clean["subjects"], clean["positive_subjects"]) == ("subject", 10, 5)
    assert clean["intervals"]["auroc"][0] <= clean["metrics"]["auroc"] > 0.8
    assert by_measure["lung water against normal, steady noise at 6 dB"]["cases"] == 10
    assert "findings networks" in clean["borrowed"]
    assert "not fully held out" in (tmp_path / "evaluation.md").read_text()
    assert load_model(tmp_path / "all.npz").name in (tmp_path / "all-card.md").read_text()
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "| Lung water against normal | manifest | 10 (5 positive) |"
        in (tmp_path / "evaluation.md").read_text()
    )
    assert lines(run_screener(*arguments, "--scheduler", dask_cluster.address, env=without_torch)) == rows


def test_training_on_a_public_set_as_downloaded(real_data, briefly, tmp_path):
    download = tmp_path / "Audio Files"
    download.mkdir()
    for word in ("heart failure", "_N,"):
        for path in [path for path in sorted((real_data / "kauh").glob("EP*")) if word in path.name][:7]:
            soundfile.write(download / f"{path.stem}.wav", *soundfile.read(path))
    [made] = lines(run_here("train", "--data", tmp_path, "-o", tmp_path / "m.npz", *briefly, "--json"))
    assert set(made["thresholds"]) == {"lung_water", "crackles", "abnormal"}
    card = (tmp_path / "m-card.md").read_text()
    assert "Fraiwan" in card
    assert "SPRSound" not in card


def test_the_ablation_takes_out_each_part(evaluate_here, ward, briefly, tmp_path):
    (noise := tmp_path / "data" / "noise" / "fans").mkdir(parents=True)
    for number in range(3):
        soundfile.write(noise / f"{number}.wav", np.random.default_rng(number).normal(0, 0.1, 20_000), 4000)
    sources = ("--manifest", manifest(ward), "--data", tmp_path / "data")
    clean, *ablated = evaluate_here(*sources, *briefly, "--ablate", "--output", tmp_path)
    assert (clean["split"], clean["borrowed"]) == ("subject", ["heart gate", "breath phase"])
    variants = ["everything", "no NMF", "no masking rule", "no plain findings", "no heart gate"]
    assert [(row["variant"], row["cases"]) for row in ablated] == [(name, SUBJECTS) for name in variants]
    assert " | ".join(variants) in (tmp_path / "evaluation.md").read_text()

"""`screener study`, and each study from end to end on the public recordings."""

import json
import sys
from collections import defaultdict

import numpy as np
import pytest

from screener.core.errors import ScreenerError
from screener.studies import NAMES
from screener.studies.loader import load_study
from screener.studies.protocol import product
from screener.studies.protocol.cache import Cache, default_folder
from screener.studies.protocol.harness import Harness
from screener.studies.protocol.scoring import PRODUCT, Task
from screener.training.evaluation import metrics
from screener.training.evaluation.comparison import SpanScores
from screener.ui.study import show_study
from screener.ui.study_tables import print_tables

MUST_NAME = {
    "hong2018": [
        "IS-NMF",
        "KL-NMF",
        "Euclidean",
        "PCA",
        "RFE",
        "elastic net",
        "noise dictionary",
        "intermittent",
    ],
    "sosa2015": ["MFCC, SVM", "Wavelets, SVM", "Fourier, SVM", "GMM", "MLP"],
    "elsetronning2020": ["pure", "general", "EEMD and DWT", "chi-squared", "autoencoder", "k-means", "SOM"],
    "mukherjee2021": ["by diagnosis", "by cycle", "MLP, searched", "Naive Bayes"],
    "umeno2019": ["Baseline I,", "Baseline II", "Method I,", "Method II", "Unhealthy subjects"],
}
HEADLINES = {
    "hong2018": 95,
    "sosa2015": 82.1,
    "elsetronning2020": 84.38,
    "mukherjee2021": 99.22,
    "umeno2019": 91.5,
}


@pytest.mark.parametrize("name", NAMES)
def test_a_quick_study_tests_every_method_on_the_same_subject_folds(
    name, real_data, tmp_path, monkeypatch, capsys
):
    folds_by_task, make_result = defaultdict(set), Task.result

    def watched_result(task, method, split, predictions, published=None):
        if split == "subject":
            places = frozenset(zip(predictions.examples.subjects, predictions.folds, strict=True))
            assert len(places) == len(np.unique(predictions.examples.subjects))
            folds_by_task[task.name].add((places, predictions.examples.labels.tobytes()))
        return make_result(task, method, split, predictions, published)

    def unfitted_scores(train, test, *_):
        assert {one.subject for one in train}.isdisjoint(one.subject for one in test)
        return [SpanScores(0.5, (0.5,) * len(one.spans)) for one in test]

    monkeypatch.setattr(Task, "result", watched_result)
    monkeypatch.setattr(product, "score_spans", unfitted_scores)  # the command's test below fits it
    monkeypatch.setattr(metrics, "_RESAMPLES", 50, raising=False)  # the intervals are not read here
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    study, harness = load_study(name), Harness(real_data, Cache(default_folder()), quick=True)
    results = list(study.run(harness))

    assert {len(versions) for versions in folds_by_task.values()} == {1}
    published = [result.published for result in results if result.split == "paper"]
    assert pytest.approx(HEADLINES[name] / 100) in published
    print_tables(study.METRIC, results, True, harness.departures)
    printed = " ".join(capsys.readouterr().out.split())
    for words in (
        *MUST_NAME[name],
        "window",
        f"{PRODUCT} - -",
        f" {HEADLINES[name]} ",
        "Departures",
        "This quick run",
    ):
        assert words in printed


def test_json_lines_from_a_sets_own_folder_are_the_same_on_a_cluster(
    run_screener, real_data, dask_cluster, tmp_path
):
    arguments = ("study", "sosa2015", "--quick", "--json", "--data")
    run = run_screener(
        *arguments, real_data / "sprsound", "--jobs", 2, env={"XDG_CACHE_HOME": tmp_path / "first"}
    )
    assert run.returncode == 0
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    assert {(line["type"], line["study"], line["quick"]) for line in lines} == {("result", "sosa2015", True)}
    assert {line["split"] for line in lines} == {"paper", "subject"}
    assert all(line["departures"] and len(line["intervals"]["balanced_accuracy"]) == 2 for line in lines)
    assert {line["metrics"]["auroc"] for line in lines if line["method"] == PRODUCT} - {0.5}

    cluster = ("--scheduler", dask_cluster.address, "--rivals-only")
    afresh = run_screener(*arguments, real_data / "sprsound", *cluster, env={"XDG_CACHE_HOME": tmp_path})
    rivals = [line["metrics"]["auroc"] for line in lines if line["method"] != PRODUCT]
    assert [json.loads(line)["metrics"]["auroc"] for line in afresh.stdout.splitlines()] == rivals


@pytest.mark.parametrize(
    ("name", "dataset"), list(zip(NAMES, ["kauh", "sprsound", "icbhi", "icbhi", "sprsound"], strict=True))
)
def test_missing_data_says_what_to_download_and_where_to_put_it(name, dataset, tmp_path):
    for folder in (tmp_path, tmp_path / "absent"):
        with pytest.raises(ScreenerError, match=r"Download (the|SPRSound)") as raised:
            show_study(name, Harness(folder, Cache(tmp_path), quick=True), as_json=True)
        assert str(raised.value).endswith(f"into {folder / dataset}.")


def test_an_unknown_study_is_wrong_usage(run_screener, tmp_path):
    run = run_screener("study", "hong", "--data", tmp_path)
    assert (run.returncode, run.stdout) == (2, "")
    assert "hong2018, sosa2015" in run.stderr


def test_a_missing_library_names_the_extra(monkeypatch):
    for module in ("study", "features"):
        monkeypatch.delitem(sys.modules, f"screener.studies.papers.sosa2015.{module}", raising=False)
    monkeypatch.setitem(sys.modules, "pywt", None)
    with pytest.raises(ScreenerError, match=r"sosa2015 needs pywt.*\[studies\]"):
        load_study("sosa2015")

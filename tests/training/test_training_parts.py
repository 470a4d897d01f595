from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from screener.core.results import HEADS, Event, Result, Summary
from screener.training.data import noise
from screener.training.data.conditions import CLEAN
from screener.training.data.datasets import load_corpus
from screener.training.data.recordings import Recording, Span
from screener.training.evaluation.measures.tables import measures_of
from screener.training.evaluation.metrics import auroc, calibration_error, share, subject_interval
from screener.training.evaluation.trials import Outcome, Trial
from screener.training.evaluation.validation import plan_folds
from screener.training.fit.config import Recipe
from screener.training.fit.phase import chests, joined_recording, unlooped

RANDOM = np.random.default_rng(0)


def tone(pitch_hz):
    return np.sin(2 * np.pi * pitch_hz * np.arange(16000) / 4000).astype(np.float32)


def test_the_noise_ratio_is_measured_between_100_and_1000_hz():
    chest = tone(300) + 50 * tone(30)
    added = noise.mix_at_snr(chest, tone(500) + 9 * tone(1500), 6, 4000) - chest
    assert np.abs(np.fft.rfft(added))[2000] / 8000 == pytest.approx(10 ** (-6 / 20), rel=0.02)


def test_auroc_agrees_with_scikit_learn_on_ties():
    truth, scores = RANDOM.random(200) < 0.3, RANDOM.integers(10, size=200)
    assert auroc(truth, scores) == pytest.approx(roc_auc_score(truth, scores))


def test_calibration_error_is_taken_at_even_odds():
    truth = np.arange(100) < 10
    assert calibration_error(truth, np.full(100, 0.5)) == pytest.approx(0)
    assert calibration_error(truth, np.full(100, 0.1)) == pytest.approx(0.4)


def test_repeating_a_subjects_recordings_does_not_narrow_an_interval():
    flags, subjects = np.arange(20) % 2 == 0, np.arange(20)
    once = subject_interval(share, subjects, flags)
    assert subject_interval(share, subjects.repeat(10), flags.repeat(10)) == pytest.approx(once)
    assert once == pytest.approx((0.5, 0.3, 0.7), abs=0.06)


def test_abstentions_are_counted_and_never_pass_for_answers():
    def trial(number, sick, probability):
        flags = ("crackles",) if (probability or 0) > 0.5 else ()
        events = (Event("crackles", 0.9, 1.5, 0.9),) * len(flags)
        result, reason = (Result.INCONCLUSIVE, "Noise.") if probability is None else (Result.FINDINGS, None)
        summary = Summary(
            "", "", 9, 6, result, reason, flags, None, dict.fromkeys(HEADS, probability), events
        )
        labels = {"crackles": sick}
        recording = Recording(Path(str(number)), str(number), "set", "device", labels, (Span(1, 2, labels),))
        return Trial(recording, CLEAN, summary)

    answers = [(True, 0.9), (True, 0.2), (True, None), (True, None), (False, 0.1), (False, 0.7), (False, 0.1)]
    crackles, events, _ = measures_of(
        Outcome([trial(number, *answer) for number, answer in enumerate(answers)])
    )
    assert (crackles.subjects, crackles.positive_subjects, crackles.cases) == (7, 4, 7)
    expected = {"auroc": 5 / 6, "sensitivity": 1 / 2, "specificity": 2 / 3, "f1": 1 / 2, "answered": 5 / 7}
    for name, value in (expected | {"missed": 1 / 4, "false_alarms": 1 / 3}).items():
        assert crackles.metrics[name][0] == pytest.approx(value), name
    assert events.metrics["sensitivity"][0] == 1 / 4


@pytest.fixture(scope="module")
def corpus(real_data):
    return load_corpus(real_data)


def test_the_public_sets_are_read_without_their_known_traps(corpus):
    kauh = {r.path.name.partition("_")[0]: r for r in corpus.recordings if r.dataset == "kauh"}
    assert not {"EP76", "BP100", "DP100", "DP9"} & kauh.keys()
    assert kauh["BP59"].subject == kauh["EP60"].subject
    assert kauh["BP16"].subject == kauh["DP42"].subject
    assert kauh["DP4"].labels == {"lung_water": True, "crackles": True, "wheeze": False, "abnormal": True}
    assert all(r.labels["crackles"] for r in kauh.values() if r.labels["lung_water"])
    assert all(not r.labels for r in corpus.recordings if r.poor_quality)
    copd = [r for r in corpus.recordings if r.dataset == "respiratory_tr"]
    assert len({r.take for r in copd}) * 2 == len(copd) == 12 * len({r.subject for r in copd})
    assert {r.dataset for r in corpus.recordings if r.spans_only} == {"icbhi"}


def test_every_recording_is_tested_once_and_no_device_fold_trains_on_its_device(corpus):
    folds = plan_folds(corpus, Recipe(), 5, ablate=False)
    for recording in corpus.recordings:
        assert sum(fold.tests(recording) for fold in folds if fold.split == "subject") == 1
    by_device = [fold for fold in folds if fold.split == "device"]
    assert {"thinklabs", "littmann-3200"} <= {fold.variant for fold in by_device}
    for fold in by_device:
        assert fold.variant not in {r.device for r in corpus.recordings if r.subject not in fold.held_out}


def test_no_source_of_test_noise_is_heard_in_training(corpus):
    training, testing = noise.split_clips(corpus.noises)
    assert not {clip.group for clip in training} & {clip.group for clip in testing}
    assert {"speech", "cough"} <= {clip.kind for clip in training} & {clip.kind for clip in testing}
    assert len(training) + len(testing) == len(corpus.noises)
    assert "coffee-shop" in {clip.path.stem for clip in testing}


def test_nobody_whose_heart_is_tested_is_mixed_into_training(corpus):
    training, testing = noise.split_clips(corpus.hearts)
    assert not {clip.group for clip in training} & {clip.group for clip in testing}
    assert {clip.kind for clip in testing} == {"circor", "circor murmur", "heart_only"}


def test_circor_is_read_as_its_publisher_lays_it_out(tmp_path):
    (tmp_path / "circor" / "training_data").mkdir(parents=True)
    for name in ("100_AV", "100_MV_2", "200_Phc", "300_TV"):
        (tmp_path / "circor" / "training_data" / f"{name}.wav").touch()
    rows = ["Patient ID,Murmur,Additional ID", "100,Absent,300", "200,Absent,nan", "300,Present,100"]
    (tmp_path / "circor" / "training_data.csv").write_text("\n".join(rows))
    found = [(clip.group, clip.kind) for clip in load_corpus(tmp_path).hearts]
    assert found == [("100", "circor murmur")] * 2 + [("200", "circor"), ("100", "circor murmur")]


@pytest.mark.parametrize("length", [700, 1999, 3500, 3990, 4000])
def test_a_looped_phase_is_cut_where_it_repeats(length):
    phase = np.round(np.random.default_rng(length).normal(0, 30, length)).astype(np.float32)
    np.testing.assert_array_equal(unlooped(np.resize(phase, 4000)), phase)


def test_labelled_phases_keep_their_sounds_and_their_day(corpus):
    assert len(corpus.labelled_phases) == 652
    wet = [c for c in chests(corpus.labelled_phases) if all(dict(p.sounds_s)["crackles"] > 0.5 for p in c)]
    recording, samples = joined_recording(wet[0], np.random.default_rng(0))
    assert recording.labels["crackles"]
    assert recording.spans[-1].end_s == pytest.approx(len(samples) / 4000, abs=0.1)
    folds = [fold for fold in plan_folds(corpus, Recipe(), 5, ablate=False) if fold.split == "subject"]
    assert sum(recording.subject in fold.held_out for fold in folds) == 1


def test_icbhi_gives_ages_so_that_its_children_set_no_threshold(corpus):
    by_subject = {r.subject: r for r in corpus.recordings if r.dataset == "icbhi"}
    assert (by_subject["icbhi-102"].age_years, by_subject["icbhi-102"].is_child) == (0.75, True)
    assert not by_subject["icbhi-103"].is_child

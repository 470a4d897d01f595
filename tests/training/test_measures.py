"""The figures of a full evaluation, from answers that are made up."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from screener import Engine, load_model
from screener.core.flags import flags_of
from screener.core.results import HEADS, Result, Summary
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import breathing
from screener.training.data.conditions import CLEAN, HARDSHIPS, SPOILS
from screener.training.data.recordings import Recording
from screener.training.evaluation.measures.tables import measures_of
from screener.training.evaluation.metrics import SubjectBootstrap, estimate, share, subject_interval
from screener.training.evaluation.trials import Outcome, Trial
from screener.training.runs import Section
from screener.ui.evaluation import write_results

THRESHOLDS, ZONE = dict.fromkeys(HEADS, 0.6), dict.fromkeys(HEADS, 0.4)
CRACKLING = {"crackles": True, "wheeze": False, "abnormal": True}
NORMAL = dict.fromkeys(CRACKLING, False)


def said(masked_by=None, **given):
    probabilities = dict.fromkeys(HEADS, None if masked_by else 0.1) | given
    flags = flags_of(probabilities, THRESHOLDS)
    borderline = tuple(head for head, value in probabilities.items() if 0.4 <= (value or 0) < 0.6)
    result = Result.FINDINGS if flags else Result.NO_FINDINGS
    return Summary("", "m", 9, 6, result, None, flags, None, probabilities, (), None, borderline, masked_by)


def refused(code="noise"):
    return Summary("", "m", 9, 0, Result.INCONCLUSIVE, "Why.", (), None, dict.fromkeys(HEADS), (), code)


def trial(name, labels, summary, condition=CLEAN, subject=None, **details):
    recording = Recording(Path(f"{name}.wav"), str(subject or name), "set", "device", labels, **details)
    return Trial(recording, condition, summary, None, THRESHOLDS, ZONE)


def trials_of(sick, healthy, condition=CLEAN):
    return [
        *(trial(f"sick-{n}", CRACKLING, summary, condition) for n, summary in enumerate(sick)),
        *(trial(f"well-{n}", NORMAL, summary, condition) for n, summary in enumerate(healthy)),
    ]


def figures(trials, measure, *names):
    [row] = [row for row in measures_of(Outcome(trials)) if row.measure == measure]
    return pytest.approx([row.metrics[name][0] for name in names])


MIXED = trials_of(
    [
        said(crackles=0.9),
        said(crackles=0.9, masked_by="clipping"),
        said(crackles=0.5),
        said(),
        said(wheeze=0.9),
        said(wheeze=0.9, masked_by="hiss"),
        refused(),
        refused("clipping"),
    ],
    [said(crackles=0.7), said(wheeze=0.5), said(), said(), refused()],
)


def test_each_sick_recording_has_one_of_four_verdicts():
    names = ("caught", "borderline", "reassured", "refused")
    assert figures(MIXED, "crackles", *names) == [2 / 8, 1 / 8, 2 / 8, 3 / 8]
    assert figures(MIXED, "abnormal", *names) == [4 / 8, 1 / 8, 1 / 8, 2 / 8]
    assert figures(MIXED, "crackles", "any_flag", "all_clear") == [4 / 8, 1 / 8]


def test_released_figures_keep_their_meaning():
    names = ("missed", "sensitivity", "specificity", "f1", "answered", "false_alarms")
    assert figures(MIXED, "crackles", *names) == [4 / 8, 2 / 6, 3 / 4, 4 / 9, 10 / 13, 1 / 5]


def test_normal_recordings_count_flags_with_and_without_borderline():
    assert figures(MIXED, "no known finding", "anything_flagged", "flag_or_borderline") == [1 / 5, 2 / 5]


def test_refusals_of_the_sick_and_the_healthy_leave_out_clipping():
    names = ("sick_refused", "healthy_refused", "sick_minus_healthy", "clipped")
    assert figures(MIXED, "refusals, clipping aside", *names) == [1 / 7, 1 / 5, 1 / 7 - 1 / 5, 1 / 13]


def test_a_model_that_hears_only_age_is_no_better_than_chance_at_the_same_age():
    people = [(False, 20), (False, 30), (False, 62), (True, 60), (True, 64), (True, 90)]
    trials = [
        trial(age, {"lung_water": sick}, said(lung_water=age / 100), age_years=age) for sick, age in people
    ]
    assert figures(trials, "lung water against normal", "auroc") == [8 / 9]
    matched = "lung water against normal, in pairs within 10 years of age"
    assert figures(trials, matched, "auroc", "auroc_of_age_alone") == [0.5, 0.5]


@pytest.mark.parametrize(
    ("first", "second", "ending"),
    [
        (said(crackles=0.9), said(crackles=0.9), "alarm_after_two"),
        (said(crackles=0.9), refused(), "alarm_after_two"),
        (said(crackles=0.55), said(crackles=0.9), "alarm_after_two"),
        (said(crackles=0.99), said(), "repeat_for_doubt"),
        (said(crackles=0.5), said(crackles=0.5), "repeat_for_doubt"),
        (said(crackles=0.5), said(), "routine"),
        (said(), said(crackles=0.99), "routine"),  # no second listen is asked for
    ],
)
def test_an_exam_ends_as_the_product_would_end_it(first, second, ending):
    trials = [
        trial(f"{person}-{turn}", NORMAL, summary, subject=f"p{person}", site="base")
        for person in range(10)
        for turn, summary in enumerate((first, second))
    ]
    names = ("alarm_after_two", "repeat_for_doubt", "routine")
    assert figures(trials, "exam with normal sounds", *names) == [float(name == ending) for name in names]


def test_a_hardship_is_set_beside_the_same_recordings_as_they_are():
    trials = MIXED + trials_of([said(crackles=0.9), refused()], [refused()], "somewhat clipped")
    names = ("caught", "refused", "healthy_flagged", "healthy_refused")
    assert figures(trials, "somewhat clipped", *names) == [0.5, 0.5, 0, 1]
    assert figures(trials, "before any hardship", *names) == [1, 0, 1, 0]


def test_the_fast_bootstrap_gives_the_same_interval_as_the_plain_one():
    random = np.random.default_rng(1)
    subjects, flags, among = random.integers(30, size=200), random.random(200) < 0.3, random.random(200) < 0.5
    plain = subject_interval(lambda values, kept: share(values[kept]), subjects, flags, among)
    assert estimate(SubjectBootstrap(subjects).mean(flags, among)) == pytest.approx(plain)


def test_the_tables_lead_with_the_verdicts_and_every_held_out_file_has_a_prediction(tmp_path):
    measures = measures_of(Outcome(MIXED + trials_of([said()], [], "another stethoscope")))
    keys = [("subject", ""), ("calibrated", "ours"), ("ablation", "this | that")]
    write_results([Section(*key, measures, ()) for key in keys], tmp_path)
    text = (tmp_path / "evaluation.md").read_text()
    first_table = text[text.index("| Measure") :]
    assert first_table.startswith("| Measure | Data | Subjects | Cases | Caught | Borderline | Plainly reas")
    assert "| Specificity |" in text.partition("## Device left out, then calibrated: `ours`")[2]
    assert "| Figure | this \\| that |" in text
    assert (
        json.loads((tmp_path / "evaluation.jsonl").read_text().splitlines()[0])["metrics"]["caught"] == 0.25
    )
    rows = list(csv.DictReader((tmp_path / "predictions.csv").read_text().splitlines()))
    assert [row["file"] for row in rows] == [trial.recording.path.name for trial in MIXED]
    assert (rows[0]["crackles_label"], rows[0]["crackles"], rows[0]["flags"]) == ("yes", "0.9", "crackles")


def disturbed(name, samples):
    return (HARDSHIPS | SPOILS)[name](samples, None, np.random.default_rng(0))


@pytest.mark.parametrize("name", [*HARDSHIPS, "A-law", "9-bit samples"])
def test_a_condition_changes_the_sound_and_the_engine_takes_it(name):
    samples = breathing("wheeze", 9, RATE_HZ, 15, 0)
    changed = disturbed(name, samples)
    assert not np.array_equal(changed, samples)
    engine = Engine(load_model(), RATE_HZ)
    engine.push(changed)
    expected_s = {"the loudest 5 s": 5, "pitched up by half": 6}.get(name, 9)
    assert engine.summary("").duration_s == pytest.approx(expected_s, abs=0.01)


def test_the_short_clip_is_the_loudest_and_the_clipped_one_is_flattened_at_full_scale():
    samples = np.random.default_rng(0).normal(0, 0.01, 12 * RATE_HZ).astype(np.float32)
    samples[6 * RATE_HZ : 11 * RATE_HZ] *= 5
    assert disturbed("the loudest 5 s", samples).std() == pytest.approx(0.05, rel=0.02)
    assert np.mean(np.abs(disturbed("somewhat clipped", samples)) == 1) == pytest.approx(0.005, rel=0.05)

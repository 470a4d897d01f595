"""Fitting a model to one stethoscope."""

from dataclasses import replace

import numpy as np
import pytest
from calibration_makers import RATE_HZ, chest, healthy_people, recording, shifted_model
from exam_makers import FROZEN_MODEL

from screener.core.errors import ScreenerError
from screener.core.results import Result
from screener.models.loader import load_model
from screener.synthetic import heartbeat
from screener.training.data import channel, noise
from screener.training.data.datasets import load_set
from screener.training.data.recordings import Recording
from screener.training.stethoscope import thresholds
from screener.training.stethoscope.calibration import Calibration, calibrated
from screener.training.stethoscope.copies import Kind, Negative
from screener.training.stethoscope.gate import GateChange
from screener.training.stethoscope.gate_hops import Fault
from screener.training.stethoscope.report import report_on
from screener.training.stethoscope.safety import safe_strength
from screener.training.stethoscope.scoring import summary_of
from screener.training.stethoscope.sounds import Sound

LENGTH = 12 * RATE_HZ


def result(model, samples):
    return summary_of(model, 0.5 * samples / np.abs(samples).max(), RATE_HZ).result


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    return healthy_people(tmp_path_factory.mktemp("people"), 8)


def test_thresholds_come_down_and_the_gate_opens_from_healthy_people_alone(people):
    deaf = shifted_model(-3.5, processed_logits=9)
    model = calibrated(deaf, people)
    assert result(deaf, chest(50)) is Result.INCONCLUSIVE
    assert result(shifted_model(-3.5), chest(51, "crackles")) is Result.NO_FINDINGS
    assert result(model, chest(51, "crackles")) is Result.FINDINGS
    assert result(model, chest(50)) is Result.NO_FINDINGS
    assert model.thresholds == deaf.thresholds


def test_the_gate_opens_to_other_people_but_not_to_noise(real_data):
    healthy = [r for r in load_set("kauh", real_data) if not any(r.labels.values())]
    subjects = sorted({r.subject for r in healthy})
    strange = shifted_model(processed_logits=5)
    model = calibrated(strange, [r for r in healthy if r.subject in subjects[:8]])
    others = {r.subject: r.path for r in healthy if r.subject in subjects[8:18]}
    chests, random = [noise.read_for_training(path) for path in others.values()], np.random.default_rng(0)

    def answered(model, sounds):
        return sum(result(model, samples) is not Result.INCONCLUSIVE for samples in sounds)

    assert answered(strange, chests) <= 3
    assert answered(model, chests) >= 8
    spoiled = [noise.hiss(LENGTH, random) for _ in range(4)]
    spoiled += [noise.coloured_like(random.standard_normal(LENGTH), one, 0) for one in chests[:4]]
    spoiled += [noise.mix_at_snr(one, random.standard_normal(LENGTH), 6, RATE_HZ) for one in chests[:4]]
    assert answered(model, spoiled) <= answered(shifted_model(), spoiled) <= 1


def test_a_calibration_that_flags_more_healthy_recordings_says_so(people, tmp_path):
    odd = recording(tmp_path / "odd.wav", chest(51, "crackles"))
    report = report_on(Calibration(shifted_model(-3.5), [*people[:5], odd]))
    assert any("flagged than before: 1, up from 0" in warning for warning in report.warnings)


def test_only_the_sound_decides(people):
    renamed = [replace(r, subject=f"other{9 - n}", dataset="x") for n, r in enumerate(reversed(people[:5]))]
    assert calibrated(shifted_model(), people[:5]).name == calibrated(shifted_model(), renamed).name


def test_a_format_1_model_gets_thresholds_and_a_recording_that_stands_out_moves_none(people, tmp_path):
    model, odd = load_model(FROZEN_MODEL), recording(tmp_path / "odd.wav", chest(9, "wheeze"))
    fit = Calibration(model, [*people, odd])
    assert [sound.recording for sound in fit.outliers] == [odd]
    assert fit.model.name == calibrated(model, people).name != model.name
    assert fit.noise_check is None
    assert fit.model.gate is model.gate


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda random: noise.hiss(LENGTH, random), "noise or silence"),
        (lambda _: np.zeros(LENGTH), "silent"),
        (lambda random: np.sin(np.arange(LENGTH) * random.uniform(0.3, 0.8)), "a hum or a tone"),
        (
            lambda random: heartbeat(LENGTH, RATE_HZ, random) + 1e-3 * random.normal(size=LENGTH),
            "cannot be used",
        ),
        (lambda random: channel.high_passed(chest(random.integers(99)), 300, 2), "telephone"),
        (lambda random: chest(random.integers(99), "crackles"), "would hide disease"),
    ],
)
def test_what_is_not_healthy_breathing_is_refused(tmp_path, make, complaint):
    given = [recording(tmp_path / f"{n}.wav", make(np.random.default_rng(n))) for n in range(5)]
    with pytest.raises(ScreenerError, match=complaint):
        calibrated(shifted_model(), given)


@pytest.mark.parametrize(("opened_logits", "strength"), [(1, 1), (10, 0.3), (40, 0)])
def test_a_change_that_answers_more_noise_is_cut_back(opened_logits, strength):
    shut = shifted_model(processed_logits=12)
    # A clean chest stands in for noise that only an opened gate answers.
    noises = [Negative(Kind.NOISE_ALONE, "", chest(0), None)]
    layer = np.append(np.zeros(shut.gate.head.shape[1] - 1), -opened_logits)
    assert safe_strength(shut, GateChange({Fault.PROCESSED: layer}, 0), noises).strength == strength


def raised(people, offset, sick_margins=()):
    """The crackle threshold's rise, for healthy people who score `offset` logits over the usual."""
    model = shifted_model()
    threshold = thresholds.threshold_logit(model, "crackles")
    model = replace(model, normal_logits={"crackles": (threshold - 1.7, 1.0)})
    spread = np.linspace(-1, 1, people) / np.linspace(-1, 1, people).std(ddof=1)
    logits = [(False, threshold - 1.7 + offset + one) for one in spread]
    logits += [(True, threshold + margin) for margin in sick_margins]
    scores = {
        Sound(Recording(FROZEN_MODEL, str(n), "", "", {"crackles": sick}), np.zeros(0), 0, not sick, False): (
            np.full(4, logit)
        )
        for n, (sick, logit) in enumerate(logits)
    }
    return thresholds.fit_shifts(model, scores)["crackles"].raised_logits


def test_few_people_move_a_threshold_less_and_it_rises_less_readily_than_it_falls():
    assert raised(10, 0) == pytest.approx(0, abs=1e-6)
    assert 0 < raised(5, 1.5) < raised(30, 1.5) < 1.5
    assert raised(10, 2) < -raised(10, -2)
    assert raised(10, 9) == thresholds.MOST_RAISED_LOGITS < thresholds.MOST_LOWERED_LOGITS == -raised(10, -9)


def test_a_threshold_does_not_rise_past_the_sick():
    assert 0 < raised(10, 1.5, sick_margins=(0.4, 2.0, -1.0)) < 0.4 < raised(10, 1.5)


def test_more_recordings_of_each_person_bring_a_threshold_nearer_to_their_narrow_spread():
    model = shifted_model()
    usual_mean = thresholds.threshold_logit(model, "wheeze") - 1.2
    model = replace(model, normal_logits={"wheeze": (usual_mean, 1.0)})

    def shift(each):
        sounds = (
            Sound(Recording(FROZEN_MODEL, str(n), "", "", {}), np.zeros(0), 0, True, False)
            for n in [*range(10)] * each
        )
        scores = {sound: np.full(4, usual_mean + 0.5 * (-1) ** int(sound.subject)) for sound in sounds}
        return thresholds.fit_shifts(model, scores)["wheeze"]

    assert 1 < shift(1).gain < shift(6).gain < 1 / 0.5
    assert -0.6 < shift(6).raised_logits < shift(1).raised_logits < 0

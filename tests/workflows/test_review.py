"""What the clinician's page rests on. The sound is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from exam_makers import BREATHING, CRACKLES, FROZEN_MODEL, exam, fill_store
from scipy.special import logit
from ward_makers import TODAY, store_recorded

from screener import ScreenerError, analyze_file, load_model
from screener.exam.record import Timeline
from screener.exam.sites import Site
from screener.exam.store import Store
from screener.export.report.excerpt import Excerpt
from screener.models.format3.channels import Score
from screener.ui.web.review.recording import describe_site
from screener.workflows.exam.people import discharge
from screener.workflows.exam.stethoscope_models import StethoscopeModels
from screener.workflows.review import record, sound
from screener.workflows.review.grounds import grounds_of, model_of
from screener.workflows.ward import read_ward

LEFT = Site.LEFT_BASE
OLD_MODELS = FROZEN_MODEL.parents[2] / "stored_models"


def flagging_lung_water(model, **changes):
    thresholds = dict.fromkeys(model.thresholds, 1 - 1e-9) | {"lung_water": 1e-9}
    return replace(model, thresholds=thresholds, borderline_from={}, **changes)


@pytest.fixture(scope="module")
def model():
    """The shipped networks under sums of our own, for which normal breathing is exactly the normal chest."""
    shipped, sums = load_model(), np.zeros((len(Score) + 1, 4), np.float32)
    sums[[Score.CRACKLES, Score.PATTERN], :2] = [[0.5, 1], [3, 0.5]]
    sums[[Score.WHEEZE, Score.TONES], 2] = sums[Score.ABNORMAL, 3] = 0.5
    summed = flagging_lung_water(shipped, calibration=sums)
    normal = analyze_file(BREATHING, summed).probabilities
    return replace(summed, normal_logits={name: (float(logit(p)), 1.0) for name, p in normal.items()})


def test_lung_water_without_crackles_is_split_into_what_the_model_summed(model, tmp_path):
    stored = store_recorded(tmp_path, model, 0, {LEFT: CRACKLES})
    ((finding, grounds),) = grounds_of(stored, LEFT, False, model).items()
    assert (finding, set(grounds.alone)) == ("lung_water", {"pattern", "crackles"})
    for part, other in (("pattern", Score.CRACKLES), ("crackles", Score.PATTERN)):
        sums = model.calibration.copy()
        sums[other, 0] = 0  # what is left moves the score by this part alone
        sick, well = (
            logit(analyze_file(path, replace(model, calibration=sums)).probabilities[finding])
            for path in (CRACKLES, BREATHING)
        )
        assert logit(grounds.alone[part]) - logit(grounds.normal) == pytest.approx(sick - well, abs=0.01)
    (why,) = describe_site(stored, LEFT, model)["listens"][0]["why"]
    assert ("lung-water pattern" in str(why), "under its threshold" in why["lines"][-1]) == (True, True)


def test_only_the_model_that_gave_a_score_explains_it(model, tmp_path):
    stored, store = store_recorded(tmp_path, model, 0, {LEFT: CRACKLES}), Store(tmp_path)
    assert model_of(stored, store, load_model(FROZEN_MODEL)) is None
    assert "not here" in describe_site(stored, LEFT, None)["listens"][0]["why"][0]["lines"][0]
    StethoscopeModels(store).remember("another stethoscope", model)
    assert model_of(stored, store, None).name == model.name
    (stored.folder / "left-base.wav").write_bytes(BREATHING.read_bytes())
    assert grounds_of(stored, LEFT, False, model)["lung_water"].obstacle == "not_reproduced"


def test_parts_that_the_normal_scores_cannot_tell_apart_are_not_guessed(model, tmp_path):
    vague = replace(model, normal_logits={"lung_water": model.normal_logits["lung_water"]})
    stored = store_recorded(tmp_path, vague, 0, {LEFT: CRACKLES})
    assert grounds_of(stored, LEFT, False, vague)["lung_water"].obstacle == "model_opaque"


@pytest.mark.parametrize("name", ["format-1-screener", "format-1-hong2018", "format-2-screener"])
def test_an_older_model_says_that_it_cannot_explain_and_a_lost_sound_is_named(name, tmp_path):
    old = flagging_lung_water(load_model(OLD_MODELS / f"{name}.npz"))
    stored = store_recorded(tmp_path, old, 0, {LEFT: CRACKLES})
    assert "does not hold" in describe_site(stored, LEFT, old)["listens"][0]["why"][0]["lines"][0]
    (stored.folder / "left-base.wav").unlink()
    (listen,) = describe_site(stored, LEFT, old)["listens"]
    assert ("is missing" in listen["fault"], "query" in listen, listen["scores"][0]["high"]) == (
        True,
        False,
        True,
    )


def tones(gain, knock=0.0):
    times_s = np.arange(80_000) / 8000
    samples = gain * (10 * np.sin(2 * np.pi * 60 * times_s) + np.sin(2 * np.pi * 600 * times_s))
    samples[70_000:70_400] += knock * np.random.default_rng(0).normal(size=400)
    return Excerpt(samples.astype(np.float32), 8000, 0.0, True)


def test_sound_is_filtered_and_then_level_matched_whatever_its_gain_or_a_knock():
    def amplitudes(excerpt, low_cut_hz):
        samples = sound.for_listening(excerpt, low_cut_hz)
        assert np.abs(samples).max() <= 1
        return np.abs(np.fft.rfft(samples[8000:16_000]))[[60, 600]] / 4000

    low, high = amplitudes(tones(0.05), 200)
    assert (low < high / 10, high > 0.05) == (True, True)
    assert amplitudes(tones(0.001, knock=0.3), 200) == pytest.approx([low, high], rel=0.02)
    low, high = amplitudes(tones(0.05), 20)
    assert low / high == pytest.approx(10, rel=0.02)
    assert not sound.for_listening(tones(0), 200).any()


def test_a_click_is_drawn_at_its_moment_and_a_knock_darkens_nothing():
    excerpt = tones(0.001)
    excerpt.samples[24_000] += 0.2
    levels = sound.spectrogram_levels(excerpt)
    assert np.argmax(levels[100:-100].sum(axis=1)) + 100 == pytest.approx(0.3 * len(levels), abs=1)
    assert sound.spectrogram_levels(tones(0.001, knock=0.3))[100].max() == pytest.approx(
        levels[100].max(), abs=3
    )


def test_refused_stretches_leave_out_the_warm_up():
    qualities = ("warming_up", "good", "noisy", "noisy", "clipping", "good")
    timeline = Timeline((0.25, 0.5, 0.75, 1.0, 1.25, 1.5), qualities, {})
    assert sound.refused_stretches(timeline) == [(0.5, 1.0, "noisy"), (1.0, 1.25, "clipping")]


def test_nothing_is_answered_or_marked_that_was_not_on_the_screen(tmp_path):
    store, (first,) = Store(tmp_path), fill_store(tmp_path, [exam(TODAY - 0.1, "cough")])
    shown = record.read_record(store, first.stay.id)
    fill_store(tmp_path, [exam(TODAY - 0.01, "chest pain")])
    with pytest.raises(ScreenerError, match="none was closed"):
        record.acknowledge_shown(store, first.stay.id, shown.calls_digest, "Seen")
    with pytest.raises(ScreenerError, match="nothing was saved"):
        record.mark_shown(store, first.id, "0", LEFT, "", "none")
    now = record.read_record(store, first.stay.id)
    assert (len(now.row.standing.calls), now.entries[0].exam.heard) == (2, {})

    discharge(store, "bed-4")
    fill_store(tmp_path, [exam(TODAY + 0.001, "cough")])  # the bed's next patient
    with pytest.raises(ScreenerError, match="discharged"):
        record.acknowledge_shown(store, first.stay.id, now.calls_digest, "Seen")
    assert len(read_ward(store).rows[0].standing.calls) == 1

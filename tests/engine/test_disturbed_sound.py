"""Hearts, rubbing, noise and poor converters. The answer is the clean sound's, or none with the true cause.

The shipped model has heard these people: this guards behaviour, and measures no accuracy.
"""

import numpy as np
import pytest
from audio_forms import muxed

from screener import Engine, Result, analyze_file, load_model
from screener.synthetic import breathing, crackle_train, wheeze_tone
from screener.training.data import channel
from screener.training.data.conditions import NOISES, RUBBING, SPOILS
from screener.training.data.datasets import load_corpus
from screener.training.data.interference import Interference
from screener.training.data.noise import mix_at_snr, read_for_training, split_clips

MODEL = load_model()
CAUSES = {
    "8-bit samples": {"coarse_samples"},
    "10-bit samples": {"coarse_samples"},
    "mu-law": {"coarse_samples"},
    "telephone band": {"narrow_band"},
    "recorded steady noise at 6 dB": {"masked_by_noise", "hiss", "noise"},
}


def screen(samples):
    engine = Engine(MODEL, 4000)
    return engine.push(samples) + engine.finish(), engine.summary("")


@pytest.fixture(scope="module")
def corpus(real_data):
    return load_corpus(real_data)


@pytest.fixture(scope="module")
def disturb(corpus):
    unheard = Interference(split_clips(corpus.noises)[1], split_clips(corpus.hearts)[1][::4])
    return lambda name, samples: (NOISES | SPOILS)[name](
        samples, unheard, np.random.default_rng(len(samples))
    )


def chests(corpus, keep):
    kauh = [r for r in corpus.recordings if r.dataset == "kauh" and keep(r.labels)]
    pairs = [(samples, screen(samples)[1]) for samples in (read_for_training(r.path) for r in kauh[::2])]
    return [
        (samples, summary) for samples, summary in pairs if summary.reason is None and not summary.borderline
    ]


@pytest.fixture(scope="module")
def wet(corpus):
    return [
        pair for pair in chests(corpus, lambda labels: labels["lung_water"]) if "lung_water" in pair[1].flags
    ]


@pytest.mark.parametrize("name", [*CAUSES, "mains buzz", "ADPCM", "voice note"])
def test_masked_crackles_are_not_read_as_health(wet, disturb, name):
    summaries = [screen(disturb(name, samples))[1] for samples, _ in wet]
    assert len(summaries) >= 6
    assert [summary.result for summary in summaries].count(Result.NO_FINDINGS) == 0
    codes = [summary.reason_code for summary in summaries if summary.reason]
    assert not {"clipping", "splice", "gap"} & set(codes)
    if name in CAUSES:
        assert sum(code in CAUSES[name] for code in codes) >= 0.8 * len(codes)


def test_bursts_of_noise_seldom_turn_crackles_into_health(wet, disturb):
    results = [screen(disturb("intermittent noise at 6 dB", samples))[1].result for samples, _ in wet]
    assert results.count(Result.NO_FINDINGS) <= 0.15 * len(results)


@pytest.mark.parametrize("name", ["mains buzz", "mains hum"])
def test_hum_takes_no_flag_away_and_seldom_moves_a_score(wet, disturb, name):
    pairs = [(clean, screen(disturb(name, samples))[1]) for samples, clean in wet]
    assert all("lung_water" in hummed.flags for _, hummed in pairs)
    moves = [abs(a.probabilities["lung_water"] - b.probabilities["lung_water"]) for a, b in pairs]
    assert np.median(moves) < 0.05
    assert sum(move > 0.15 for move in moves) <= 1


@pytest.mark.parametrize("name", [RUBBING, "noise suppression", "mains hum"])
def test_healthy_chests_seldom_gain_lung_water(corpus, disturb, name):
    dry = [
        samples for samples, clean in chests(corpus, lambda labels: not labels["abnormal"]) if not clean.flags
    ]
    assert np.mean(["lung_water" in screen(disturb(name, samples))[1].flags for samples in dry]) <= 0.2


def test_recordings_over_the_heart_are_refused_as_such(corpus):
    summaries = [analyze_file(clip.path, MODEL) for clip in split_clips(corpus.hearts)[1]]
    assert np.mean([bool(summary.flags) for summary in summaries]) <= 0.06
    assert np.mean([summary.reason_code == "heart" for summary in summaries]) >= 0.8


@pytest.mark.parametrize("subtype", ["ULAW", "IMA_ADPCM"])
def test_a_codecs_steps_are_no_fault_but_clipping_behind_them_is(subtype):
    samples = breathing("normal", 12, 4000)
    codes = {reading.reason_code for reading in screen(channel.through_wav(samples, 4000, subtype))[0]}
    assert not codes & {"clipping", "splice", "gap"}
    clipped = channel.through_wav(np.clip(30 * samples, -0.9, 0.9), 4000, "ULAW")
    assert screen(clipped)[1].reason_code == "clipping"


def test_steps_at_the_edges_of_adpcm_blocks_are_blamed_on_the_codec():
    samples = breathing("normal", 12, 4000)
    for block, code in ((2041, "processed"), (2048, "splice")):
        assert screen(samples + 0.1 * (np.arange(len(samples)) % block) / block)[1].reason_code == code


@pytest.mark.parametrize(("pitch_hz", "high_pass_hz"), [(180, 0), (400, 0), (700, 0), (400, 250), (700, 250)])
def test_a_wheeze_as_loud_as_stridor_is_flagged_with_its_pitch(pitch_hz, high_pass_hz):
    samples, random = breathing("normal", 20, 4000), np.random.default_rng(pitch_hz)
    for start in range(1000, len(samples), 16000):
        samples[start : start + 6000] += 0.4 * wheeze_tone(6000, 4000, pitch_hz, random)
    summary = screen(channel.high_passed(samples, high_pass_hz, 2) if high_pass_hz else samples)[1]
    assert "wheeze" in summary.flags
    assert summary.wheeze_pitch_hz == pytest.approx(pitch_hz, rel=0.12)


@pytest.mark.parametrize("pitch_hz", [950, 1100, 1300, 1600])
@pytest.mark.parametrize("peak", [0.05, 0.4])
def test_a_stridor_above_the_band_is_never_nothing_flagged(pitch_hz, peak):
    samples, random = breathing("normal", 20, 4000), np.random.default_rng(pitch_hz)
    for start in range(1000, len(samples), 16000):
        samples[start : start + 6000] += peak * wheeze_tone(6000, 4000, pitch_hz, random)
    summary = screen(samples)[1]
    assert "wheeze" in summary.flags or summary.reason_code == "high_tone"


@pytest.mark.parametrize("peak", [0.003, 0.01, 0.03, 0.2])
def test_the_steady_whine_of_a_usb_adapter_changes_nothing(peak):
    samples = breathing("normal", 20, 4000)
    whine = peak * np.sin(2 * np.pi * 1000 * np.arange(len(samples)) / 4000 + 1)
    assert screen(samples + whine)[1].result is Result.NO_FINDINGS


@pytest.mark.parametrize("peak", [0.15, 0.3, 0.6])
def test_loud_crackles_are_not_left_out_as_rubbing(peak):
    samples, random = breathing("normal", 20, 4000), np.random.default_rng(0)
    for start in range(1600, len(samples), 16000):
        samples[start : start + 4800] += peak * crackle_train(4800, 4000, 25, 400, random)
    assert {"crackles", "lung_water"} & set(screen(samples)[1].flags)


@pytest.mark.parametrize(
    ("kind", "bit_rate", "result"),
    [("normal", 16_000, "inconclusive"), ("crackles", 20_000, "findings"), ("normal", 96_000, "no_findings")],
)
def test_a_voice_note_never_says_that_nothing_was_heard(tmp_path, kind, bit_rate, result):
    path = tmp_path / "note.ogg"
    path.write_bytes(muxed(breathing(kind, 14, 16_000), 16_000, "ogg", "libopus", bit_rate=bit_rate))
    summary = analyze_file(path, MODEL)
    assert (summary.result, summary.reason_code) == (
        result,
        "processed" if result == "inconclusive" else None,
    )
    assert any("voice note" in warning for warning in summary.warnings) == (bit_rate < 28_000)


def mean_shares(added=None):
    chest = breathing("normal", 16, 4000)
    mixed = chest if added is None else mix_at_snr(chest, np.resize(added, len(chest)), 0, 4000)
    shown = [reading.shares for reading in screen(mixed)[0] if reading.shares]
    assert all(sum(shares.values()) == pytest.approx(1) for shares in shown)
    return {source: np.mean([shares[source] for shares in shown]) for source in shown[0]}


def test_breathing_is_mostly_lung_and_hiss_raises_the_noise_share():
    clean = mean_shares()
    assert clean["lung"] > 0.7
    hiss = np.random.default_rng(0).standard_normal(64_000, np.float32)
    assert mean_shares(hiss)["noise"] > clean["noise"] + 0.1


def test_real_hearts_raise_the_heart_share(corpus):
    hearts = [read_for_training(clip.path) for clip in split_clips(corpus.hearts)[1][::12]]
    rises = np.array([mean_shares(heart)["heart"] for heart in hearts]) - mean_shares()["heart"]
    assert rises.min() > 0
    assert np.median(rises) > 0.07

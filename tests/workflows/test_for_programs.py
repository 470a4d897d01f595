"""Arrays and plots, through the public names. The sound is synthetic."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from exam_makers import CRACKLES, FROZEN_MODEL

import screener

MODEL = screener.load_model(FROZEN_MODEL)
COUNTS, RATE_HZ = soundfile.read(CRACKLES, frames=40_000, dtype="int16")
OTHER = COUNTS[::-1] // 2


@pytest.mark.parametrize(
    ("samples", "subtype"),
    [
        (COUNTS, "PCM_16"),
        (COUNTS / 32768, "PCM_16"),
        (COUNTS.tolist(), "PCM_16"),
        (COUNTS.astype(">i2"), "PCM_16"),
        (COUNTS.astype(np.int32) << 16, "PCM_16"),
        ((COUNTS.astype(int) + 32768).astype(np.uint16), "PCM_16"),
        (((COUNTS >> 8) + 128).astype(np.uint8), "PCM_U8"),
        (np.column_stack([0 * COUNTS, COUNTS]), "PCM_16"),
        (np.stack([COUNTS, COUNTS]), "PCM_16"),
    ],
    ids=lambda value: value if isinstance(value, str) else f"{np.asarray(value).dtype}{np.shape(value)}",
)
def test_an_array_gives_what_its_file_gives(samples, subtype, tmp_path):
    soundfile.write(tmp_path / "a.wav", COUNTS, RATE_HZ, subtype)
    of_file = screener.analyze_file(tmp_path / "a.wav", MODEL)
    assert of_file.usable_seconds > 5 or subtype == "PCM_U8"
    assert screener.analyze_array(samples, float(RATE_HZ), MODEL) == replace(of_file, source="array")


def test_a_channel_that_is_left_out_is_named_and_can_be_chosen():
    both = np.column_stack([OTHER, COUNTS])
    assert "Only channel 2 of 2" in screener.analyze_array(both, RATE_HZ, MODEL).warnings[-1]
    assert screener.analyze_array(both, RATE_HZ, MODEL, channel=1) == screener.analyze_array(
        OTHER, RATE_HZ, MODEL
    )


@pytest.mark.parametrize(
    ("samples", "rate_hz", "channel", "cause"),
    [
        ([], 4000, None, "no samples"),
        ("chest.wav", 4000, None, "analyze_file"),
        (COUNTS.tobytes(), 4000, None, "frombuffer"),
        (COUNTS + 0j, 4000, None, "not real numbers"),
        ((COUNTS, 4000), 4000, None, "sound alone"),
        (4000, COUNTS, None, r"shape \(\)"),
        (np.zeros((128, 900)), 4000, None, r"shape \(128, 900\)"),
        (COUNTS.astype(float), 4000, None, "Divide"),
        (COUNTS, 44.1, None, "2000 to 384000"),
        (COUNTS, float("nan"), None, "nan"),
        (COUNTS, "4000", None, "'4000'"),
        (COUNTS, 4000, 0, "count from 1"),
    ],
    ids=range(12),
)
def test_what_is_not_sound_is_refused_with_the_cause(samples, rate_hz, channel, cause):
    with pytest.raises(screener.ScreenerError, match=cause):
        screener.analyze_array(samples, rate_hz, MODEL, channel=channel)


def test_a_plot_has_the_result_the_events_and_the_readings():
    summary, figure = screener.analyze_file(CRACKLES, MODEL), screener.plot_recording(CRACKLES, model=MODEL)
    above, below = figure.axes
    assert "crackles" in figure.get_suptitle()
    assert sum(len(bars.get_paths()) for bars in above.collections) == len(summary.events) > 0
    line = next(line for line in below.lines if line.get_label() == "crackles")
    assert (line.get_xdata()[-1], line.get_ydata()[-1] > 0.5) == (summary.duration_s, True)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_knock_does_not_bleach_a_plot_and_its_events_are_named_as_the_models():
    samples, rate_hz = soundfile.read(CRACKLES)
    calm = screener.plot_recording(samples / 30, rate_hz, MODEL).axes[0]
    samples[8 * rate_hz : 9 * rate_hz] = np.random.default_rng(0).choice([-30, 30], rate_hz)
    knocked = screener.plot_recording(samples / 30, rate_hz, MODEL).axes[0]
    assert knocked.images[0].get_clim() == pytest.approx(calm.images[0].get_clim(), abs=2)
    assert "moments like crackles, flagged by the model" in calm.get_legend_handles_labels()[1]


def test_a_plot_tells_the_warm_up_from_refused_sound():
    samples, rate_hz = soundfile.read(CRACKLES)
    samples[8 * rate_hz : 10 * rate_hz] = np.random.default_rng(0).choice([-1, 1], 2 * rate_hz)
    shades = screener.plot_recording(samples, rate_hz, MODEL).axes[1].collections
    starts_s = {one.get_label(): one.get_paths()[0].get_extents().x0 for one in shades}
    assert starts_s == {"warming up": 0, "refused": pytest.approx(8, abs=0.25)}


@pytest.mark.parametrize("samples", [[0.5], np.zeros(8000), np.full(8000, np.nan)], ids=range(3))
def test_a_plot_of_no_usable_sound_says_so(samples):
    figure = screener.plot_recording(samples, 48000, MODEL)
    assert (figure.get_suptitle(), len(figure.axes[1].lines)) == ("Inconclusive", 0)


def test_screening_an_array_loads_no_plotting():
    program = (
        "import screener, sys; screener.analyze_array([0] * 4000, 4000); screener.plot_recording;"
        "sys.exit(bool({'matplotlib', 'scipy', 'torch'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)

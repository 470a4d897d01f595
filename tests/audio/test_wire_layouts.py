"""Interleaved channels, and streams that are not laid out as their options say."""

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st
from virtual_board import counts, decoded, encoded, in_packets, interleaved, reversed_bytes, swapped_pairs

from screener.core.errors import ScreenerError
from screener.synthetic import breathing

RATE_HZ = 4000
SOUND = breathing("crackles", duration_s=5, rate_hz=RATE_HZ)
CHEST = counts(SOUND, 16)
OTHER = counts(breathing("wheeze", duration_s=5, rate_hz=RATE_HZ)[::-1], 16) * 2 // 3
HISS = np.random.default_rng(0).integers(-3, 4, len(CHEST))
SILENCE = np.zeros_like(CHEST)
CHANNELS = {
    "copies": (CHEST, CHEST),
    "copies with their own hiss": (CHEST + HISS, CHEST - HISS),
    "opposite": (CHEST, -CHEST // 2),
    "different": (OTHER, CHEST),
    "one silent": (SILENCE, CHEST),
    "one of three": (HISS, CHEST, HISS + 900),
    "four": (OTHER, SILENCE, CHEST, CHEST // 9),
    "six copies": (CHEST,) * 6,
}
FRAMINGS = [
    (b"\xa5", 0, 0),
    (b"\xaa\x55", 0, 0),
    (b"\xaa\x55", 1, 0),
    (b"SYNC", 4, 2),
    (b"", 4, 1),
]


def assert_is(samples, values):
    np.testing.assert_allclose(samples * 2**15, values[len(values) - len(samples) :], atol=0.01)


@pytest.mark.parametrize("encoding", ["s16le", "s16be", "text"])
@pytest.mark.parametrize("name", CHANNELS)
def test_channels_are_counted_when_they_are_not_declared_and_read_when_they_are(name, encoding):
    channels = CHANNELS[name]
    data, count = encoded(interleaved(*channels), encoding), len(channels)
    for wrong in (1, count + 1, 2 * count):
        with pytest.raises(ScreenerError, match=f"Give --channels {count},"):
            decoded(data, encoding, channels=wrong)
    samples, warnings = decoded(data, encoding, channels=count)
    assert len(samples) == len(CHEST)
    assert_is(samples, max(channels, key=lambda values: round(values.std(), -1)))
    assert bool(warnings) == any(values is OTHER for values in channels)
    assert np.array_equal(samples, decoded(data, encoding, block_bytes=997, channels=count)[0])


@pytest.mark.parametrize("channel", [1, 2])
def test_a_declared_channel_is_taken_though_another_is_louder(channel):
    samples, warnings = decoded(
        encoded(interleaved(OTHER, CHEST), "s16le"), "s16le", channels=2, channel=channel
    )
    assert_is(samples, (OTHER, CHEST)[channel - 1])
    assert warnings == ()


def test_a_channel_that_wakes_late_replaces_the_dead_one_after_a_gap():
    late = np.concatenate([SILENCE[: 3 * RATE_HZ], CHEST])
    samples, _ = decoded(encoded(interleaved(np.resize(HISS, len(late)), late), "s16le"), "s16le", channels=2)
    assert np.isnan(samples).any()
    assert_is(samples[-4 * RATE_HZ :], late)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_channels_that_a_stream_lacks_are_refused(count):
    with pytest.raises(ScreenerError, match=r"one channel.*Leave out --channels"):
        decoded(encoded(np.tile(CHEST, 3), "s16le"), "s16le", channels=count)


@pytest.mark.parametrize("separator", [",", ", ", "\t", " ", ";"])
def test_a_line_of_text_may_hold_a_frame_and_a_time_stamp_is_no_sound(separator):
    lines = [f"{250 * number}{separator}{value}\r\n" for number, value in enumerate(CHEST.tolist())]
    lines[9000] = "-12\r\n"
    data = "".join(lines).encode()
    with pytest.raises(ScreenerError, match="give --channels 2"):
        decoded(data, "text")
    samples, warnings = decoded(data, "text", channels=2)
    assert (np.flatnonzero(np.isnan(samples)).tolist(), warnings) == ([9000], ())
    assert_is(samples[9001:], CHEST)


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(
    st.sampled_from(["different", "one silent", "one of three", "opposite"]),
    st.floats(0.45, 0.8),
    st.sampled_from([(1, b""), (3, b""), (0, b"x"), (0, b"\r\nBrownout detected\r\n")]),
)
def test_a_lost_byte_never_swaps_the_channels_in_silence(name, where, damage):
    channels, (lost, stray) = CHANNELS[name], damage
    data = encoded(interleaved(*channels), "s16le")
    cut = round(where * len(data))
    layout = {"channels": len(channels), "channel": 2}
    data = data[:cut] + stray + data[cut + lost :]
    if name == "different":
        with pytest.raises(ScreenerError, match="told apart"):
            decoded(data, "s16le", **layout)
        return
    samples, _ = decoded(data, "s16le", **layout)
    assert np.isnan(samples).any()
    ends = [samples[-1000:] * 2**15 - values[-1000:] for values in channels]
    assert np.ptp(ends[1]) < 0.01 or (name == "opposite" and np.ptp(ends[0]) < 0.01)


def test_a_whole_lost_sample_is_seen_where_the_channels_change_places():
    values = interleaved(OTHER, CHEST)
    cut = 2 * (10_000 + int(np.argmax(np.abs(OTHER - CHEST)[10_000:12_000])))
    with pytest.raises(ScreenerError, match="told apart"):
        decoded(encoded(np.delete(values, cut), "s16le"), "s16le", channels=2, channel=1)


def test_quiet_channels_that_step_at_once_are_no_loss():
    steps = interleaved(np.repeat([4, 3], 6100), np.where(np.arange(12_200) == 6100, 1, 0))
    assert not np.isnan(decoded(encoded(steps, "s16le"), "s16le", channels=2, channel=1)[0]).any()


def test_a_stream_that_was_joined_late_warns_that_its_channels_have_no_known_order():
    _, warnings = decoded(encoded(interleaved(OTHER, CHEST), "s16le")[1:], "s16le", channels=2, channel=1)
    assert "channel 1 may be another" in warnings[0]


def spoiled(sound):
    """Each misreading of a sound: the bytes, the encoding that its user gives, and the remedy."""
    signed, unsigned = counts(sound, 16), counts(sound, 12, 2048)
    return [
        (encoded(np.repeat(signed, 2), "s16le"), "s16le", "--channels 2"),
        (encoded(interleaved(unsigned, 0 * unsigned), "u16le"), "u16le", "--channels 2"),
        (encoded(swapped_pairs(signed), "s16le"), "s16le", "pair of samples in the wrong order"),
        (encoded(swapped_pairs(unsigned)[1:], "u16le"), "u16le", "pair of samples in the wrong order"),
        (encoded(signed, "s16be"), "s16le", "high byte.*--encoding s16be"),
        (encoded(unsigned, "u16be"), "u16le", "high byte.*--encoding u16be"),
        (encoded(unsigned, "u16le"), "u16be", "low byte.*--encoding u16le"),
        (reversed_bytes(encoded(counts(sound, 24), "s24le"), 3), "s24le", "Send the low byte first"),
        (reversed_bytes(encoded(signed / 2**15, "f32le"), 4), "f32le", "Send the low byte first"),
        (encoded(unsigned, "u16le").replace(b"\n", b"\r\n"), "u16le", "CR put before every LF"),
        (in_packets(encoded(signed, "s16le"), 128, b"\x5a\xa5", 1, 2), "s16le", "packets of 133 bytes"),
    ]


@pytest.mark.parametrize("silent_s", [0, 3])
@pytest.mark.parametrize("rate_hz", [2000, 4000, 16_000])
def test_each_layout_is_refused_with_its_remedy(rate_hz, silent_s):
    sound = np.concatenate([np.zeros(silent_s * rate_hz), soxr.resample(SOUND, RATE_HZ, rate_hz)])
    for data, encoding, remedy in spoiled(sound):
        with pytest.raises(ScreenerError, match=remedy):
            decoded(data, encoding, rate_hz=rate_hz)


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(st.integers(8, 600), st.sampled_from(FRAMINGS), st.integers(0, 99))
def test_packets_of_any_size_are_named(samples, framing, missed_bytes):
    data = in_packets(encoded(CHEST, "s16le"), 2 * samples, *framing)
    with pytest.raises(ScreenerError, match="sends packets"):
        decoded(data[missed_bytes:], "s16le")


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(
    rate_hz=st.sampled_from([2000, 4000, 8000, 11_025, 48_000]),
    form=st.sampled_from([("u16le", 10, 512), ("u16be", 12, 3100), ("s16le", 16, 0), ("s24le", 24, 0)]),
    tone_hz=st.sampled_from([50, 60, 500, 667]),
    tone=st.sampled_from([0, 0.03, 1]),
    hiss=st.sampled_from([0, 0.0005, 0.02]),
    silent_s=st.sampled_from([0, 3]),
)
def test_one_channel_is_never_refused_for_its_hum_hiss_or_silence(
    rate_hz, form, tone_hz, tone, hiss, silent_s
):
    sound = soxr.resample(SOUND[: 3 * RATE_HZ] / np.abs(SOUND).max(), RATE_HZ, rate_hz)
    sound = np.concatenate([np.zeros(silent_s * rate_hz), sound])
    sound += tone * np.sin(2 * np.pi * tone_hz * np.arange(len(sound)) / rate_hz + 1)
    sound += hiss * np.random.default_rng(0).standard_normal(len(sound))
    encoding, bits, midpoint = form
    samples, warnings = decoded(encoded(counts(sound, bits, midpoint), encoding), encoding, 2**16, rate_hz)
    assert (len(samples), warnings) == (len(sound), ())


@pytest.mark.parametrize("folder", ["kauh", "icbhi", "sprsound", "rrujo", "respiratory_tr", "circor"])
def test_real_recordings_pass_as_they_are_and_are_refused_when_spoiled(real_data, folder):
    paths = sorted((real_data / folder).rglob("*.flac"))
    for path in paths[:: len(paths) // 3]:
        sound, rate_hz = soundfile.read(path, frames=64_000)
        values = np.rint(sound * 2**15)
        assert len(decoded(encoded(values, "s16le"), "s16le", rate_hz=rate_hz)[0]) == len(values), path
    for data, encoding, remedy in spoiled(sound - sound.mean()):
        with pytest.raises(ScreenerError, match=remedy):
            decoded(data, encoding, rate_hz=rate_hz)

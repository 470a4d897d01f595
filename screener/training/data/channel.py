"""What cheap converters, mains leads, codecs and call software do to sound on its way to us."""

import gc
import io
from fractions import Fraction
from typing import Any

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy.signal import butter, correlate, istft, lfilter, sosfilt, stft

from screener.core.arrays import Floats
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import unit_power

CODEC_RATE_HZ = 16_000


def at_peak(samples: Floats, peak: float) -> Floats:
    scaled: Floats = samples * np.float32(peak / (np.abs(samples).max() + 1e-20))
    return scaled


def quantised(samples: Floats, bits: float) -> Floats:
    """Through a converter whose range the sound nearly fills."""
    levels = np.float32(2 ** (bits - 1))
    rounded: Floats = np.round(at_peak(samples, 0.9) * levels) / levels
    return rounded


def clipped(samples: Floats, share: float) -> Floats:
    """With that share of the samples flattened."""
    limit = np.float32(np.quantile(np.abs(samples), 1 - share))
    flattened: Floats = samples.clip(-limit, limit)
    return flattened


def mains_hum(length: int, random: Generator, harmonics: int = 15, drift_hz: float = 0.05) -> Floats:
    """50 or 60 Hz and its harmonics, wandering by `drift_hz` within half a minute. Unit power."""
    time_s = np.arange(length) / RATE_HZ
    wander_hz = drift_hz * np.sin(2 * np.pi * (time_s / 30 + random.random()))
    turns = np.cumsum(random.choice([50, 60]) + random.uniform(-0.1, 0.1) + wander_hz) / RATE_HZ % 1
    orders = np.arange(1, harmonics + 1)
    angles = (2 * np.pi * (orders[:, None] * turns + random.random((harmonics, 1)))).astype(np.float32)
    return unit_power((1 / orders).astype(np.float32) @ np.sin(angles))


def high_passed(samples: Floats, corner_hz: float, sections: int) -> Floats:
    """Through second-order Butterworth sections. Two at 300 Hz are the lower edge of a telephone."""
    section = butter(2, corner_hz, "highpass", fs=RATE_HZ, output="sos")
    filtered: Floats = sosfilt(np.tile(section, (sections, 1)), samples).astype(np.float32)
    return filtered


def through_wav(samples: Floats, rate_hz: int, subtype: str) -> Floats:
    """Saved with one of libsndfile's subtypes, such as ULAW or IMA_ADPCM, and read again."""
    file = io.BytesIO()
    soundfile.write(file, samples, rate_hz, subtype, format="WAV")
    file.seek(0)
    decoded: Floats = soundfile.read(file, dtype="float32")[0][: len(samples)]
    return decoded


def _frame(samples: Floats) -> Any:
    import av

    wide = soxr.resample(samples, RATE_HZ, CODEC_RATE_HZ)
    frame = av.AudioFrame.from_ndarray(wide[None], format="flt", layout="mono")
    frame.sample_rate, frame.pts, frame.time_base = CODEC_RATE_HZ, 0, Fraction(1, CODEC_RATE_HZ)
    return frame


def _aligned(frames: list[Any], original: Floats) -> Floats:
    """Decoded frames at RATE_HZ, without the delay that processing added."""
    joined = np.concatenate([frame.to_ndarray()[0] for frame in frames]).astype(np.float32)
    samples: Floats = soxr.resample(joined, frames[0].sample_rate, RATE_HZ)
    reach = RATE_HZ // 4
    samples = np.pad(samples, (0, len(original) + reach), mode="edge")
    match = correlate(np.diff(samples[: len(original) + reach], 2), np.diff(original, 2), "valid")
    return samples[match.argmax() :][: len(original)]


def through_codec(samples: Floats, codec: str, bits_per_s: int) -> Floats:
    """Through FFmpeg's "libopus" (tuned for speech, as in a voice note), "aac" or "libmp3lame"."""
    import av

    file = io.BytesIO()
    with av.open(file, "w", format="matroska") as container:
        options = {"application": "voip"} if codec == "libopus" else {}
        stream: Any = container.add_stream(codec, CODEC_RATE_HZ, options)
        stream.codec_context.bit_rate, stream.codec_context.layout = bits_per_s, "mono"
        container.mux([*stream.encode(_frame(samples)), *stream.encode(None)])
    file.seek(0)
    with av.open(file, "r") as coded:
        return _aligned(list(coded.decode(audio=0)), samples)


def through_ffmpeg_denoiser(samples: Floats, reduction_db: float = 12) -> Floats:
    """FFmpeg's afftdn, tracking the noise floor."""
    import av

    gc.collect(1)  # the last graph holds threads and megabytes, in a cycle that would live for long
    graph = av.filter.Graph()
    source = graph.add_abuffer(
        sample_rate=CODEC_RATE_HZ, format="flt", layout="mono", time_base=Fraction(1, CODEC_RATE_HZ)
    )
    graph.link_nodes(
        source, graph.add("afftdn", f"nr={reduction_db:.1f}:tn=1"), graph.add("abuffersink")
    ).configure()
    graph.set_audio_frame_size(CODEC_RATE_HZ)
    graph.push(_frame(samples))
    graph.push(None)
    frames = []
    while True:
        try:
            frames.append(graph.pull())
        except EOFError:
            return _aligned(frames, samples)


def noise_suppressed(samples: Floats, random: Generator) -> Floats:
    """A Wiener filter that takes the steady part of the sound for noise, as call software does."""
    size = int(random.choice([64, 128]))
    spectra = stft(samples, nperseg=size, window="hann")[2]
    power = np.abs(spectra) ** 2
    memory = random.uniform(0.2, 0.85)
    smoothed = lfilter([1 - memory], [1, -memory], power, axis=1)
    noise = np.quantile(smoothed, random.uniform(0.2, 0.6), axis=1, keepdims=True) * random.uniform(1, 2.5)
    gains = np.maximum(1 - noise / (smoothed + 1e-30), 10 ** (-random.uniform(6, 22) / 20))
    filtered: Floats = istft(spectra * gains, nperseg=size, window="hann")[1][: len(samples)].astype(
        np.float32
    )
    return filtered

"""Ways to make a recording sound like another person or stethoscope."""

import numpy as np
import soxr
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import iirpeak, istft, lfilter, oaconvolve, stft

from screener.core.arrays import Floats
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import shaped
from screener.training.data.noise import log_uniform, recoloured, whitened


def change_speed(samples: Floats, factor: float) -> Floats:
    """Tempo and pitch together. A phase vocoder, which changes one alone, would smear the crackles."""
    faster: Floats = soxr.resample(samples, RATE_HZ * factor, RATE_HZ, "MQ")
    return faster


def through_random_device(samples: Floats, random: Generator) -> Floats:
    """Another stethoscope's resonances, slope and band limits."""
    for _ in range(random.integers(3)):  # tubes and diaphragms ring
        resonance = iirpeak(random.uniform(120, 800), random.uniform(1.5, 6), RATE_HZ)
        ringing = lfilter(*resonance, samples).astype(np.float32)
        samples = samples + np.float32(random.uniform(0.5, 4)) * ringing
    low_hz, high_hz = np.exp(random.uniform(np.log([20, 600]), np.log([200, 3000])))
    corners_hz = np.array([low_hz / 4, low_hz, high_hz, high_hz * 4])
    slopes_db = np.array([-random.uniform(12, 48), 0, 0, -random.uniform(24, 96)])
    return shaped(recoloured(samples, random, (-4, 9), 3), RATE_HZ, corners_hz, slopes_db)


def through_unusual_device(samples: Floats, random: Generator) -> Floats:
    """As a home-made stethoscope, a tube that echoes, or a clip that was filtered to teach with."""
    if random.random() < 0.35:
        decay = np.linspace(0, 6, round(log_uniform(0.01, 0.15, random) * RATE_HZ))
        echo = random.normal(size=len(decay)) * np.exp(-decay)
        echo *= random.uniform(0.3, 1) / np.linalg.norm(echo)
        echo[0] += 1
        samples = oaconvolve(samples, echo.astype(np.float32))[: len(samples)]
    if random.random() < 0.5:  # partly flattened, which lifts the faint upper bands
        flat = whitened(samples)
        samples = samples + flat * np.float32(samples.std() / flat.std() * log_uniform(0.02, 1, random))
    low_hz = log_uniform(40, 220, random)
    filtered = shaped(samples, RATE_HZ, low_hz * np.array([0.25, 1]), np.array([-random.uniform(12, 60), 0]))
    return through_random_device(filtered, random)


def louder_transients(samples: Floats, random: Generator) -> Floats:
    """Lifts what is brief, as crackles are, by up to 20 dB."""
    upper = shaped(whitened(samples), RATE_HZ, np.array([100, 200, 900, 1400]), np.array([-30, 0, 0, -30]))
    envelope = uniform_filter1d(np.abs(upper), RATE_HZ // 200)
    contrast = envelope / (uniform_filter1d(envelope, RATE_HZ // 10) + 1e-20)
    gains = ((contrast / 1.5).clip(1) ** random.uniform(1.5, 4)).clip(max=10)
    return _lifted(samples, uniform_filter1d(maximum_filter1d(gains, 24), 16))


def louder_tones(samples: Floats, random: Generator) -> Floats:
    """Lifts what is narrow and lasting, as wheeze is, by up to 26 dB."""
    spectra = stft(samples, nperseg=256, noverlap=192)[2]
    power = uniform_filter1d(np.abs(spectra) ** 2, 7, axis=1) + 1e-30
    levels = np.log(power / np.median(power, axis=1, keepdims=True))
    excess = np.minimum(levels - uniform_filter1d(levels, 15, axis=0), levels) - 1
    gains = np.exp(random.uniform(0.7, 2) * excess.clip(0)).clip(max=20)
    louder: Floats = istft(spectra * gains, nperseg=256, noverlap=192)[1][: len(samples)].astype(np.float32)
    return louder


def louder_breaths(samples: Floats, random: Generator) -> Floats:
    """Widens the swing between breaths and pauses."""
    upper = shaped(whitened(samples), RATE_HZ, np.array([100, 200, 600, 1000]), np.array([-30, 0, 0, -30]))
    level = np.log(uniform_filter1d(np.abs(upper), RATE_HZ // 20).clip(1e-20))
    level = uniform_filter1d(level, RATE_HZ // 3)
    gains = np.exp(random.uniform(0.3, 1.5) * (level - np.percentile(level, 25)).clip(0, 1.6))
    return _lifted(samples, gains)


def _lifted(samples: Floats, gains: np.ndarray) -> Floats:
    """Only above 120 Hz: a changing gain would turn the far louder rumble into clicks."""
    upper = shaped(samples, RATE_HZ, np.array([60, 140]), np.array([-60, 0]))
    lifted: Floats = samples + upper * (gains - 1).astype(np.float32)
    return lifted

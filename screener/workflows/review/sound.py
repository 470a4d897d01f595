"""A stored recording, made ready for the ear and the eye. No score depends on any of this."""

from itertools import groupby

import numpy as np
import soxr

from screener.audio.files.reader import Samples
from screener.core.results import READING_INTERVAL_S, Quality
from screener.exam.record import Exam, Timeline
from screener.exam.sites import Site
from screener.export.report.excerpt import Excerpt, read_excerpt
from screener.workflows.exam.stored_sound import whole_audio_path
from screener.workflows.home import spectrogram

LOW_CUTS_HZ = (200, 400, 20)  # the first is the usual one: small speakers carry little below it
_LEVEL = 0.06  # root mean square of the louder hops, -24 dBFS: room for crackles to stand out
_LOUDER_PERCENTILE = 75
_KNEE = 0.6
_SPECTROGRAM_HOP = 16  # 4 ms


def stored_excerpt(exam: Exam, site: Site, second: bool) -> Excerpt:
    """Raises ScreenerError unless the file still holds what the exam heard."""
    return read_excerpt(whole_audio_path(exam, site, second), exam.sites[site].listens[second].summary)


def for_listening(excerpt: Excerpt, low_cut_hz: int) -> Samples:
    """High-passed, and then brought to one level, which a knock or a gap hardly moves.

    The filter is causal: one of zero phase would put an echo before each crackle.
    """
    from scipy import signal

    sections = signal.butter(4, low_cut_hz, "highpass", fs=excerpt.rate_hz, output="sos")
    sound = signal.sosfilt(sections, excerpt.samples)
    hops = np.array_split(sound, max(1, round(len(sound) / excerpt.rate_hz / READING_INTERVAL_S)))
    levels = np.array([np.sqrt(np.mean(hop**2)) for hop in hops])
    if (sounding := levels[levels > 1e-5]).size:
        sound *= _LEVEL / np.percentile(sounding, _LOUDER_PERCENTILE)
    # Peaks are rounded off, since clipping would add clicks that sound like crackles.
    excess = np.maximum(np.abs(sound) - _KNEE, 0)
    rounded: Samples = sound - np.sign(sound) * (excess - (1 - _KNEE) * np.tanh(excess / (1 - _KNEE)))
    return rounded.astype(np.float32)


def spectrogram_levels(excerpt: Excerpt) -> spectrogram.Levels:
    """[columns, rows], lowest pitch first. Each column is centred on its moment, so the cursor agrees."""
    samples = soxr.resample(excerpt.samples, excerpt.rate_hz, spectrogram.RATE_HZ)
    level_db = spectrogram.spectra_db(np.pad(samples, spectrogram.WINDOW // 2), _SPECTROGRAM_HOP)
    # The top of the scale is set by the louder seconds, or one knock would darken the rest.
    seconds = np.array_split(level_db, max(1, len(samples) // spectrogram.RATE_HZ))
    top_db = np.percentile([spectrogram.peak_db(second) for second in seconds], _LOUDER_PERCENTILE)
    return spectrogram.levels_under(float(top_db), level_db)


def refused_stretches(timeline: Timeline) -> list[tuple[float, float, str]]:
    """The start, end and quality of each. The warm-up is none: its sound is judged when it ends."""
    stretches = []
    for quality, run in groupby(zip(timeline.qualities, timeline.times_s, strict=True), lambda one: one[0]):
        times_s = [time_s for _, time_s in run]
        if quality not in (Quality.GOOD, Quality.WARMING_UP):
            stretches.append((times_s[0] - READING_INTERVAL_S, times_s[-1], quality))
    return stretches

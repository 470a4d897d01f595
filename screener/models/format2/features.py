"""The front end of formats 2 and 3."""

from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.baseline import BaselineNormaliser
from screener.dsp.buffers import averaging_matrix
from screener.dsp.features import TO_GROUPS, segment_spectrum, sound_features, spectral_shape
from screener.dsp.hum import HumCanceller
from screener.dsp.pitch import HighToneDetector
from screener.dsp.rhythm import RhythmAnalyser
from screener.dsp.spectra import BAND_CENTRES_HZ, Powers
from screener.models.frontend import FrontEnd

PATCH_FRAMES, PATCH_BANDS = 5, 18
_TO_PATCH_BANDS = averaging_matrix(np.arange(len(BAND_CENTRES_HZ))[:, None] // 3 == np.arange(PATCH_BANDS))
PATCH_CENTRES_HZ = BAND_CENTRES_HZ @ _TO_PATCH_BANDS
_CRACKLE_BANDS = BAND_CENTRES_HZ > 300


class Features(NamedTuple):
    """Arrays with a row for each hop. Levels are relative to the baseline, unless they describe it."""

    sound: Floats  # dsp.features.sound_features
    shape: Floats  # dsp.features.spectral_shape
    spread: Floats  # each group's log power in the pauses, then at the height of the breaths
    rhythm: Floats  # dsp.rhythm
    patch: Floats  # [hops, PATCH_FRAMES, PATCH_BANDS] of magnitude, for the NMF
    background: Floats  # [hops, PATCH_BANDS]: the magnitude in the pauses
    band_power: Floats  # [hops, PATCH_BANDS]: the baseline's log power over the reference
    envelopes: Floats  # [hops, 2.5 ms steps, bands] of log power
    tones: Floats  # [hops, 128 ms frames, narrow bands] of log power
    segment: Floats  # dsp.features.segment_spectrum
    rounding: Floats  # [hops]: quantisation noise, as a share of the power in the pauses above 300 Hz
    high_tone: Floats  # [hops]: dsp.pitch.HighToneDetector, which format 2 does not read
    spectrum_db: Floats  # [hops, bands], for display


class _Extractor:
    def __init__(self) -> None:
        self._normaliser = BaselineNormaliser()
        self._rhythm = RhythmAnalyser()
        self._high_tones = HighToneDetector()

    def __call__(self, powers: Powers, quantisation: Floats) -> Features:
        relative = self._normaliser.push(powers)
        pauses = (relative.quiet * relative.baseline)[:, _CRACKLE_BANDS]
        return Features(
            sound=sound_features(relative),
            shape=spectral_shape(relative),
            spread=np.log(np.hstack([relative.quiet @ TO_GROUPS, relative.loud @ TO_GROUPS])),
            rhythm=self._rhythm.push(relative.frames),
            patch=relative.magnitudes @ _TO_PATCH_BANDS,
            background=np.sqrt(relative.quiet) @ _TO_PATCH_BANDS,
            band_power=np.log(relative.baseline @ _TO_PATCH_BANDS / relative.reference),
            # The offsets keep the deep, random nulls of a narrow band from swamping its peaks.
            envelopes=np.log(relative.envelopes + np.float32(0.2)).transpose(0, 2, 1),
            tones=np.log(relative.narrow + np.float32(0.2)),
            segment=segment_spectrum(powers.narrow),
            rounding=np.minimum(quantisation[:, None] / pauses, 1).mean(axis=1),
            high_tone=self._high_tones.push(powers.high, relative.reference),
            spectrum_db=20 * np.log10(relative.magnitudes.sum(axis=1) / PATCH_FRAMES),
        )


def front_end(rate_hz: int, keeps_clipped: bool = False) -> FrontEnd[Features]:
    return FrontEnd(rate_hz, _Extractor(), codec_aware=True, hum=HumCanceller(), keeps_clipped=keeps_clipped)

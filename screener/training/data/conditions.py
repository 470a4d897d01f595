"""The ways in which evaluation disturbs a held-out recording. Samples are at RATE_HZ throughout."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from screener.core.arrays import Floats
from screener.dsp.spectra import RATE_HZ
from screener.training.data import augment, channel
from screener.training.data.clips import CIRCOR_MURMUR
from screener.training.data.interference import Interference
from screener.training.data.noise import ROOM, coloured_like, mix_at_snr

# None if the clips that it needs are not among the data.
Condition = Callable[[Floats, Interference, Generator], Floats | None]
CLEAN, QUIETER = "clean", "20 dB quieter in 16 bits"
MURMUR, RUBBING = "a murmur at 10 dB", "rubbing and knocks"


def _noise(scene: str, snr_db: float) -> Condition:
    def mixed(samples: Floats, interference: Interference, random: Generator) -> Floats | None:
        noises = interference.noises
        if scene == "recorded steady":
            sound = noises.clips(len(samples), random, ROOM) if ROOM in noises.kinds else None
        else:
            sound = (noises.ward if scene == "steady" else noises.intermittent)(len(samples), random)
        return None if sound is None else mix_at_snr(samples, sound, snr_db, RATE_HZ)

    return mixed


def with_murmur(samples: Floats, interference: Interference, random: Generator) -> Floats | None:
    murmurs = interference.hearts.by_kind.get(CIRCOR_MURMUR)
    return mix_at_snr(samples, murmurs[random.integers(len(murmurs))], 10, RATE_HZ) if murmurs else None


def _buzz(samples: Floats, _: Interference, random: Generator) -> Floats:
    return mix_at_snr(samples, channel.mains_hum(len(samples), random), 20, RATE_HZ)


def _hum(samples: Floats, _: Interference, random: Generator) -> Floats:
    return samples + channel.mains_hum(len(samples), random, harmonics=1) * np.float32(
        samples.std() / 10**0.5
    )


def _rubbing(samples: Floats, interference: Interference, random: Generator) -> Floats:
    """Bursts 20 dB over the chest's median, through its own stethoscope."""
    return samples + 10 * coloured_like(interference.handling(len(samples), random), samples, 0)


def _loudest_5_s(samples: Floats, *_: object) -> Floats:
    length = min(5 * RATE_HZ, len(samples))
    # Below 100 Hz the loudest sound is the heart or the hand, not the breath.
    energy = np.cumsum(np.append(0.0, channel.high_passed(samples, 100, 2)) ** 2)
    start = int(np.argmax(energy[length:] - energy[:-length]))
    return samples[start : start + length]


def _somewhat_clipped(samples: Floats, *_: object) -> Floats:
    """With the gain raised until 0.5% of the samples are at full scale."""
    clipped: Floats = (samples / np.float32(np.quantile(np.abs(samples), 0.995) + 1e-20)).clip(-1, 1)
    return clipped


def _another_stethoscope(samples: Floats, _: Interference, random: Generator) -> Floats:
    """At half of full scale, since resonances could otherwise make it clip."""
    return channel.at_peak(augment.through_random_device(samples, random), 0.5)


NOISES: dict[str, Condition] = {
    f"{scene} noise at {snr_db} dB": _noise(scene, snr_db)
    for snr_db in (18, 6)
    for scene in ("recorded steady", "steady", "intermittent")
} | {RUBBING: _rubbing}
SPOILS: dict[str, Condition] = {
    QUIETER: lambda samples, *_: np.round(samples * 3276.8) / 32768,
    "mains buzz": _buzz,
    "mains hum": _hum,
    "trimmed by 0.1 s": lambda samples, *_: samples[RATE_HZ // 10 :],
    "8-bit samples": lambda samples, *_: channel.quantised(samples, 8),
    "9-bit samples": lambda samples, *_: channel.quantised(samples, 9),
    "10-bit samples": lambda samples, *_: channel.quantised(samples, 10),
    "mu-law": lambda samples, *_: channel.through_wav(samples, RATE_HZ, "ULAW"),
    "A-law": lambda samples, *_: channel.through_wav(samples, RATE_HZ, "ALAW"),
    "ADPCM": lambda samples, *_: channel.through_wav(samples, RATE_HZ, "IMA_ADPCM"),
    "voice note": lambda samples, *_: channel.through_codec(samples, "libopus", 16_000),
    "noise suppression": lambda samples, *_: channel.through_ffmpeg_denoiser(samples),
    "telephone band": lambda samples, *_: channel.high_passed(samples, 300, 2),
}
# Unlike spoils, these may change the scores. They should not make a plain finding go untold.
HARDSHIPS: dict[str, Condition] = {
    "the loudest 5 s": _loudest_5_s,
    "somewhat clipped": _somewhat_clipped,
    "another stethoscope": _another_stethoscope,
    "high-passed at 200 Hz": lambda samples, *_: channel.high_passed(samples, 200, 2),
    "pitched up by half": lambda samples, *_: augment.change_speed(samples, 1.5),
}

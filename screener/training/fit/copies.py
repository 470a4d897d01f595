"""Altered copies of a recording, which keep its subject; and examples with no lung sound to judge.

Sick and healthy chests get the same hearts, handling and noise, so that these predict nothing.
"""

import zlib

import numpy as np
from numpy.random import Generator

from screener.core.arrays import Floats
from screener.dsp.spectra import HOP_SAMPLES, RATE_HZ
from screener.models.format2.outputs import FINDINGS, MASKING_UNIT_DB, Gate
from screener.synthetic import shaped, unit_power
from screener.training.data import augment, channel, noise
from screener.training.data.adventitious import with_synthetic
from screener.training.data.interference import NON_CHEST_KINDS, Interference, bursts_in
from screener.training.data.masking import masking_db
from screener.training.data.recordings import Recording
from screener.training.fit.examples import ABNORMAL, LUNG_WATER, Example, labelled

_LONGEST_SAMPLES = 24 * RATE_HZ
# Of masking in a hop. The gate learns to pass under the first and refuse over the second.
_BURST_DB = (2.0, 6.0)
_NOISE_DB = (9.0, 13.0)
_SYNTHETIC_SHARES = {"crackles": 0.3, "wheeze": 0.3, "harsh breath": 0.4}
_REFUSAL = np.array([Gate.USABLE, Gate.NOISY, Gate.HANDLING])
_CODECS = (
    ("libopus", 10_000, 32_000),
    ("libopus", 10_000, 32_000),
    ("aac", 16_000, 48_000),
    ("libmp3lame", 16_000, 48_000),
)


def seeded(samples: Floats, *numbers: int) -> Generator:
    """By content, so that renaming files leaves their copies as they were."""
    return np.random.default_rng([zlib.crc32(samples.tobytes()), *numbers])


def _as_another_person(recording: Recording, samples: Floats, random: Generator) -> tuple[Floats, float]:
    """The samples at another speed, and that speed. A child slowed down is nearer an adult."""
    if recording.is_child:
        speed = random.uniform(0.65, 1.1)
    else:
        speed = random.uniform(0.9, 1.1) if random.random() < 0.75 else random.uniform(1.1, 1.45)
    if not recording.spans and len(samples) > _LONGEST_SAMPLES:
        samples = samples[random.integers(len(samples) - _LONGEST_SAMPLES) :][:_LONGEST_SAMPLES]
    return augment.change_speed(samples, speed), speed


def _through_any_device(samples: Floats, probability: float, random: Generator) -> Floats:
    if random.random() > probability:
        return samples
    device = augment.through_unusual_device if random.random() < 0.4 else augment.through_random_device
    return device(samples, random)


def _sometimes_clipped(samples: Floats, probability: float, random: Generator) -> Floats:
    return (
        channel.clipped(samples, noise.log_uniform(0.001, 0.03, random))
        if random.random() < probability
        else samples
    )


def _with_heart(samples: Floats, heart: Floats, snr_db: float, random: Generator) -> Floats:
    if random.random() < 0.55:
        heart = noise.coloured_like(noise.whitened(heart), samples, random.uniform(-9, 0))
    return noise.mix_at_snr(samples, heart, snr_db, RATE_HZ)


def _in_noise(samples: Floats, interference: Interference, steady: bool, random: Generator) -> Floats:
    scene = (interference.noises.steady if steady else interference.noises.intermittent)(len(samples), random)
    if random.random() < 0.35:
        scene = noise.recoloured(scene, random, (-9, 0))  # heard through the chest piece
    return noise.mix_at_snr(samples, scene, random.uniform(0, 32 if steady else 24), RATE_HZ)


def _through_channel(samples: Floats, random: Generator) -> tuple[Floats, str]:
    """The sound after one fault of a converter, a codec or a call; and that fault's kind."""
    choice = random.random()
    if choice < 0.2:
        return channel.quantised(samples, random.uniform(6.5, 12)), "coarse"
    if choice < 0.31:
        subtype = str(random.choice(["ULAW", "ALAW", "IMA_ADPCM"]))
        return channel.through_wav(
            channel.at_peak(samples, random.uniform(0.1, 0.9)), RATE_HZ, subtype
        ), "coarse"
    if choice < 0.4:
        codec, fewest, most = _CODECS[random.integers(len(_CODECS))]
        quieter = channel.at_peak(samples, random.uniform(0.05, 0.9))
        return channel.through_codec(quieter, codec, int(random.integers(fewest, most))), "codec"
    if choice < 0.6:
        return channel.noise_suppressed(samples, random), "suppression"
    if choice < 0.76:
        quieter = channel.at_peak(samples, np.exp(random.uniform(-5, 0)))
        return channel.through_ffmpeg_denoiser(quieter, random.uniform(10, 25)), "suppression"
    if choice < 0.94:
        return channel.high_passed(samples, random.uniform(260, 450), int(random.integers(2, 5))), "band"
    corners_hz = random.uniform(100, 250) * np.array([1, 4])
    return shaped(samples, RATE_HZ, corners_hz, np.array([0, -random.uniform(60, 120)])), "band"


def _mark_cause(example: Example, cause: str, masking: Floats) -> None:
    """Suppression and band limits move scores even where they mask little, so they are taught throughout."""
    masked = masking > 2
    example.gate[:, Gate.PROCESSED] = (
        np.where(masked, 1, np.nan) if cause == "codec" else cause == "suppression"
    )
    example.gate[:, Gate.NARROW_BAND] = cause == "band"
    example.gate[masked, Gate.HEART] = cause == "heart"


def _mark_added(example: Example, kind: str, marked: np.ndarray) -> None:
    by_hop = marked[: len(marked) // HOP_SAMPLES * HOP_SAMPLES].reshape(-1, HOP_SAMPLES)
    covered = by_hop.mean(axis=1)[example.hops]
    example.origin = "synthetic"
    if kind not in FINDINGS:
        example.gate[(covered > 0) & (example.gate[:, Gate.USABLE] == 1), Gate.USABLE] = (
            np.nan
        )  # like rubbing
        return
    for finding in (FINDINGS.index(kind), ABNORMAL):
        example.findings[covered > 0, finding] = np.where(covered[covered > 0] > 0.5, 1, np.nan)
        example.whole[finding] = 1
    if kind == "crackles":  # we do not know how like lung water ours are
        example.findings[:, LUNG_WATER] = example.whole[LUNG_WATER] = np.nan


def _mark_covered(example: Example, masking: Floats, limits_db: tuple[float, float], handling: bool) -> None:
    example.gate[(masking > limits_db[0]) & (example.gate[:, Gate.USABLE] == 1), Gate.USABLE] = np.nan
    example.gate[np.ix_(masking > limits_db[1], _REFUSAL)] = 0, 1, handling


def altered_copy(
    recording: Recording, samples: Floats, interference: Interference, synthetic: bool, random: Generator
) -> Example | None:
    """With `synthetic`, for a normal recording, a made-up sound is added to its breaths first."""
    samples, speed = _as_another_person(recording, samples, random)
    length = len(samples)
    if length < 3 * RATE_HZ:
        return None
    kind, marked = "", np.zeros(0, bool)
    if synthetic:
        kind = str(random.choice(list(_SYNTHETIC_SHARES), p=list(_SYNTHETIC_SHARES.values())))
        samples, marked = with_synthetic(kind, samples, random)
    if random.random() < 0.25:
        clicks = noise.coloured_like(interference.friction(length, random), samples, random.uniform(0, 7))
        samples = samples + clicks * np.float32(random.lognormal(2.0, 0.6))
    samples = _through_any_device(samples, 0.6, random)
    untouched, handled = samples, random.random() < 0.3
    if handled:
        bursts = noise.coloured_like(interference.handling(length, random), samples, random.uniform(-5, 5))
        samples = samples + bursts * np.float32(10 ** (random.uniform(8, 28) / 20))
    clean, cause = samples, ""
    heart_snr_db = random.uniform(-16, 20) if random.random() < 0.22 else np.inf
    if heart_snr_db < np.inf:
        samples, cause = (
            _with_heart(samples, interference.heart(length, random), heart_snr_db, random),
            "heart",
        )
    choice = random.random() * (3 if cause else 1)
    if choice < 0.44:
        cause = "steady noise" if choice < 0.33 else "bursts"
        samples = _in_noise(samples, interference, cause == "steady noise", random)
    elif choice < 0.74:
        samples, cause = _through_channel(samples, random)
    masking = np.zeros(length // HOP_SAMPLES, np.float32) if samples is clean else masking_db(clean, samples)
    if random.random() < 0.04:
        hum = channel.mains_hum(length, random, int(random.integers(3, 19)), random.uniform(0, 0.3))
        samples = noise.mix_at_snr(samples, hum, random.uniform(0, 25), RATE_HZ)
    samples = _sometimes_clipped(samples, 0.06, random)
    example = labelled(recording, "altered", 0.1 * unit_power(samples), RATE_HZ, speed)
    if example is None:
        return None
    masking = masking[example.hops]
    example.masking_db = float(np.median(masking))
    example.gate[:, Gate.MASKING] += masking / MASKING_UNIT_DB
    _mark_cause(example, cause, masking)
    if cause != "heart":
        _mark_covered(example, masking, _BURST_DB if cause == "bursts" else _NOISE_DB, handling=False)
    if handled:
        _mark_covered(example, masking_db(untouched, clean)[example.hops], _BURST_DB, handling=True)
    if heart_snr_db < 3:
        example.mostly_heart = 1 if heart_snr_db < -7 else np.nan
    if marked.any():
        _mark_added(example, kind, marked)
    return example


def exaggerated_copy(
    recording: Recording, samples: Floats, synthetic: bool, random: Generator
) -> Example | None:
    """Louder, higher and through an unusual stethoscope, with nothing in the way: a gate must pass it.

    With `synthetic`, for a normal recording, crackles or wheeze are added first.
    """
    samples, speed = _as_another_person(recording, samples, random)
    if not recording.is_child and speed < 1.1 and random.random() < 0.4:
        faster = random.uniform(1.1, 1.6)
        samples, speed = augment.change_speed(samples, faster), speed * faster
    if len(samples) < 3 * RATE_HZ:
        return None
    kind, marked = str(random.choice(["crackles", "wheeze"])), np.zeros(0, bool)
    if synthetic:
        samples, marked = with_synthetic(kind, samples, random)
    for name, louder in (("crackles", augment.louder_transients), ("wheeze", augment.louder_tones)):
        if recording.labels.get(name) and random.random() < 0.8:
            samples = louder(samples, random)
    if random.random() < 0.6:
        samples = augment.louder_breaths(samples, random)
    samples = _sometimes_clipped(augment.through_unusual_device(samples, random), 0.15, random)
    example = labelled(recording, "exaggerated", 0.1 * unit_power(samples), RATE_HZ, speed)
    if example and marked.any():
        _mark_added(example, kind, marked)
    return example


def heart_example(samples: Floats, altered: bool, random: Generator) -> Example | None:
    """A recording over the heart. It teaches only the gate: as a negative, it would teach its stethoscope."""
    if altered:
        samples = augment.change_speed(samples[: 14 * RATE_HZ], random.uniform(0.6, 1.05))
        samples = _through_any_device(noise.recoloured(samples, random, (-14, 0)), 1, random)
        samples = samples + noise.hiss(len(samples), random) * np.float32(
            noise.band_level(samples) * random.lognormal(-3.5, 1)
        )
    example = Example.unlabelled(0.1 * unit_power(samples), RATE_HZ, "heart", None)
    if example:
        example.mostly_heart = 1
        starts = example.hops * HOP_SAMPLES
        for burst in bursts_in(noise.whitened(samples)):
            inside = (starts + HOP_SAMPLES // 2 > burst.start) & (starts + HOP_SAMPLES // 2 < burst.stop)
            example.gate[np.ix_(inside, _REFUSAL)] = 0, 1, 1
    return example


def non_chest_example(number: int, interference: Interference, seed: int) -> Example | None:
    kind = NON_CHEST_KINDS[number % len(NON_CHEST_KINDS)]
    random = np.random.default_rng([seed, number])
    sound = _sometimes_clipped(interference.alone(kind, 12 * RATE_HZ, random), 0.06, random)
    if example := Example.unlabelled(sound, RATE_HZ, "non-chest", None):
        example.findings[:] = example.whole[:] = 0
        example.gate[:, [Gate.USABLE, Gate.NOISY]] = 0, 1
        if kind not in ("clips", "bursts"):
            example.gate[:, Gate.HANDLING] = kind in ("handling", "rubbing")
        example.mostly_heart = 0
    return example

"""Made from a stethoscope's own recordings: sound that its gate must refuse, and sick chests to pass."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from screener.core.arrays import Floats
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import shaped, unit_power
from screener.training.data import channel, noise
from screener.training.data.adventitious import with_synthetic
from screener.training.data.interference import NON_CHEST_KINDS, Interference
from screener.training.data.masking import masking_db
from screener.training.stethoscope.sounds import Sound, by_subject

_LENGTH = 10 * RATE_HZ
_MOST_SICK_COPIED = 16


class Kind(Enum):
    NOISE_ALONE = auto()
    HEART_ALONE = auto()
    IN_NOISE = auto()
    HANDLED = auto()
    SUPPRESSED = auto()
    NARROW_BAND = auto()


_COUNTS = dict.fromkeys(Kind, 8) | {Kind.NOISE_ALONE: 16, Kind.IN_NOISE: 16}


class Negative(NamedTuple):
    kind: Kind
    subject: str  # whose recording it was made from, or coloured like
    samples: Floats  # at RATE_HZ
    masking_db: Floats | None  # [hops], where something was added to a chest


def _masked(chest: Floats, room: Floats, least_masking_db: float) -> Floats:
    """How much a signal-to-noise ratio masks depends on the stethoscope's spectrum."""
    for snr_db in range(18, -19, -3):
        mixed = noise.mix_at_snr(chest, room, snr_db, RATE_HZ)
        if np.median(masking_db(chest, mixed)) >= least_masking_db:
            break
    return mixed


def _spoiled(kind: Kind, number: int, chest: Floats, least_masking_db: float, random: Generator) -> Floats:
    """Every other noise has the stethoscope's colour, so that the colour alone cannot open the gate."""

    def coloured(sound: Floats) -> Floats:
        return noise.coloured_like(noise.whitened(sound), chest, random.uniform(-3, 3))

    source = Interference((), ())
    match kind:
        case Kind.NOISE_ALONE:
            sound = source.alone(str(random.choice(NON_CHEST_KINDS)), _LENGTH, random)
            return coloured(sound) if number % 2 else sound
        case Kind.HEART_ALONE:
            floor = coloured(noise.hiss(_LENGTH, random))
            return noise.mix_at_snr(source.heart(_LENGTH, random), floor, random.uniform(3, 20), RATE_HZ)
        case Kind.IN_NOISE:
            # Not a synthetic ward: with no recorded clips it is full of beeps, which are flagged as wheeze.
            room = noise.hiss(len(chest), random) * noise.swell(len(chest), random, 2, random.uniform(0, 0.4))
            return _masked(
                chest, coloured(room) if number % 2 else room, least_masking_db + random.uniform(0, 5)
            )
        case Kind.HANDLED:
            bursts = noise.coloured_like(source.handling(len(chest), random), chest, random.uniform(-5, 5))
            return chest + bursts * np.float32(10 ** (random.uniform(14, 28) / 20))
        case Kind.SUPPRESSED:
            return channel.noise_suppressed(chest, random)
        case Kind.NARROW_BAND:
            if number % 4:
                return channel.high_passed(chest, random.uniform(280, 340), 2)
            return shaped(chest, RATE_HZ, random.uniform(100, 200) * np.array([1, 4]), np.array([0, -90]))


def negatives(sounds: Sequence[Sound], seed: int, least_masking_db: float) -> Iterator[Negative]:
    """The same number however many people there are, taken from each in turn."""
    people, turn = list(by_subject(sounds).values()), 0
    for kind, count in _COUNTS.items():
        for number in range(count):
            recorded = people[turn % len(people)]
            sound = recorded[(seed + turn // len(people)) % len(recorded)]
            random = np.random.default_rng([seed, turn, sound.checksum])
            chest = sound.resampled()[:_LENGTH]
            samples = _spoiled(kind, number, chest, least_masking_db, random)
            masking = masking_db(chest, samples) if kind in (Kind.IN_NOISE, Kind.HANDLED) else None
            yield Negative(kind, sound.subject, 0.03 * unit_power(samples), masking)
            turn += 1


def sick_copies(sounds: Sequence[Sound], seed: int) -> Iterator[tuple[str, Floats]]:
    """Subjects, each with synthetic crackles and then wheeze. Without them, only health would be trusted."""
    for subject, recorded in list(by_subject(sounds).items())[:_MOST_SICK_COPIED]:
        for number, kind in enumerate(("crackles", "wheeze")):
            sound = recorded[number % len(recorded)]
            random = np.random.default_rng([seed, number, sound.checksum])
            yield subject, 0.03 * unit_power(with_synthetic(kind, sound.resampled()[:_LENGTH], random)[0])

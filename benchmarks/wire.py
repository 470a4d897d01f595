"""How often a clean stream is refused, and how often a spoiled one is caught with its true cause.

    python -m benchmarks.wire DATA [STREAMS] | python docs/publish.py docs/boards.md wire

DATA is the folder of public recordings. Each stream is 8 s of one of them, at a rate, level, bit depth and
encoding drawn by a fixed seed, and often with hum, hiss or a silent start. No model is used.
The default of 150 streams for each layout takes about ten minutes.
"""

import random
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import soundfile
import soxr

from docs.publish import table
from screener.core.errors import ScreenerError
from tests.support.virtual_board import (
    decoded,
    encoded,
    in_packets,
    interleaved,
    reversed_bytes,
    swapped_pairs,
)

SETS = ("kauh", "sprsound", "icbhi", "rrujo", "respiratory_tr", "circor", "heart_only")
OUTCOMES = ("Refused, true cause", "Refused, another", "Passed")
SECONDS = 8
RATES_HZ = (2000, 4000, 4000, 4000, 8000, 8000, 11_025, 16_000, 22_050, 44_100, 48_000)
# The encoding, its bytes, the converter's bits and resting count, and the factor from counts to the wire.
FORMS = (
    ("s16le", 2, 16, 0, 1), ("s16be", 2, 16, 0, 1), ("u16le", 2, 16, 2**15, 1), ("u16le", 2, 10, 512, 1),
    ("u16le", 2, 12, 2048, 1), ("u16be", 2, 12, 1550, 1), ("u16le", 2, 12, 2048, 16),
    ("s16le", 2, 12, 2048, 1), ("s24le", 3, 24, 0, 1), ("s32le", 4, 24, 0, 256),
    ("f32le", 4, 24, 0, 2.0**-23),
)  # fmt: skip
FRAMINGS = (
    (b"\xa5", 0, 0),
    (b"\xaa\x55", 1, 0),
    (b"\xaa\x55", 2, 2),
    (b"SYNC", 4, 2),
    (b"", 2, 0),
    (b"", 0, 1),
)


class Board:
    """One draw of everything that can differ between boards."""

    def __init__(self, paths, seed):
        self.draw, self._paths, self._noise = random.Random(seed), paths, np.random.default_rng(seed)
        self.rate_hz = self.draw.choice(RATES_HZ)
        self.encoding, self.width, self._bits, self._rest, self._factor = self.draw.choice(FORMS)
        self._level = self.draw.choice((0.75, 0.75, 0.3, 0.1))
        self._added = self.draw.choice(("nothing", "nothing", "nothing", "hum", "hiss", "silence"))

    def sound(self):
        sound, rate_hz = soundfile.read(self.draw.choice(self.draw.choice(self._paths)), 8000 * SECONDS)
        if not sound.any():
            return self.sound()
        sound = np.resize(np.concatenate([sound, sound[::-1]]), SECONDS * rate_hz) - sound.mean()
        sound = soxr.resample(sound, rate_hz, self.rate_hz)
        if self._added == "hum":
            phases = 2 * np.pi * self.draw.choice((50, 50.03, 60)) * np.arange(len(sound)) / self.rate_hz
            sound += sound.std() * sum(np.sin(k * phases + k * k) / k for k in range(1, 8))
        elif self._added == "hiss":
            sound += self._noise.normal(0, sound.std() * self.draw.choice((0.01, 0.03, 0.1)), len(sound))
        elif self._added == "silence":
            sound = np.concatenate([np.zeros(round(2.3 * self.rate_hz)), sound])
        return sound / np.abs(sound).max()

    def values(self, sound):
        return (np.rint(sound * self._level * 2 ** (self._bits - 1)) + self._rest) * self._factor

    def sent(self, *sounds):
        return encoded(self.values(interleaved(*sounds)), self.encoding)


def streams(board):
    """By layout: the bytes, the channels that are declared, and any words of the true cause."""
    draw, sound = board.draw, board.sound()
    count = draw.choice((2, 2, 2, 3, 4)) if board.rate_hz <= 16_000 else 2
    mono, copies = board.sent(sound), board.sent(*[sound] * count)
    different = board.sent(sound, *(board.sound() for _ in range(count - 1)))
    silent = board.sent(*draw.sample([sound, *[0 * sound] * (count - 1)], count))
    several, true_count = draw.choice((copies, different, silent)), f"--channels {count},"
    payload_bytes = board.width * draw.choice((4, 10, 16, 32, 64, 100, 128, 256, 512))
    return {
        "Clean, one channel": (mono, 1, None),
        "Clean, channels declared": (several, count, None),
        "Different channels": (different, 1, true_count),
        "Copied channels": (copies, 1, true_count),
        "All channels but one silent": (silent, 1, true_count),
        "The wrong count": (several, draw.choice([n for n in (2, 3, 4) if n != count]), true_count),
        "Two declared for one": (mono, 2, "one channel"),
        "Swapped pairs": (encoded(swapped_pairs(board.values(sound)), board.encoding), 1, "pair of samples"),
        "The other byte order": (reversed_bytes(mono, board.width), 1, "byte of each sample"),
        "LF expanded": (mono.replace(b"\n", b"\r\n"), 1, "every LF" if mono.count(b"\n") > 20 else ""),
        "Packets": (in_packets(mono, payload_bytes, *draw.choice(FRAMINGS)), 1, "sends packets"),
    }


def main(data, count):
    paths, outcomes = [sorted((data / name).rglob("*.flac")) for name in SETS], {}
    if missing := [name for name, found in zip(SETS, paths, strict=True) if not found]:
        sys.exit(f"{data} has no FLAC files under {', '.join(missing)}. Give the folder of public sets.")
    true_cause, other_cause, passed = OUTCOMES
    for seed in range(count):
        board = Board(paths, seed)
        for layout, (sent, channels, cause) in streams(board).items():
            try:
                decoded(sent, board.encoding, 2**15, board.rate_hz, channels=channels)
                outcome = passed
            except ScreenerError as error:
                outcome = true_cause if cause and cause in str(error) else other_cause
            outcomes.setdefault(layout, Counter())[outcome] += cause != ""
    rows = [(layout, *(str(counts[one]) for one in OUTCOMES)) for layout, counts in outcomes.items()]
    print(table(("Stream", *OUTCOMES), rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 150)

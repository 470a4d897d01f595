"""The steps that every format's front end shares: checks, hops, the warm-up and spectra."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from screener.core.arrays import BoolMask, Floats, Indices
from screener.dsp.baseline import WARM_UP_HOPS
from screener.dsp.framing import HopCutter, Hops
from screener.dsp.hum import HumCanceller
from screener.dsp.integrity import Fault, FaultHangover
from screener.dsp.spectra import Powers, SpectrumAnalyser

Features = TypeVar("Features")


class FrontEndOutput(NamedTuple, Generic[Features]):
    # For each hop that the block completed:
    faults: list[Fault]  # its own, or one that is held over from a hop just before
    peaks: Floats
    # For each hop that became ready to score. The warm-up's come late, all together.
    hops: Indices  # counted from the stream's start
    clear: BoolMask  # of any fault
    intact: BoolMask  # of any fault but clipping
    clipped: BoolMask
    features: Features | None


class FrontEnd(Generic[Features]):
    """A hop with a fault of its own gets no features, so nothing downstream hears one.

    `extract` takes the power spectra and the quantisation noise of the other hops. With `keeps_clipped`,
    those include clipped hops: the loudest findings are the first to clip.
    """

    def __init__(
        self,
        rate_hz: int,
        extract: Callable[[Powers, Floats], Features],
        codec_aware: bool,
        hum: HumCanceller | None,
        keeps_clipped: bool = False,
    ) -> None:
        self._keeps_clipped = keeps_clipped
        self._cutter = HopCutter(rate_hz, codec_aware)
        self._hangover = FaultHangover()
        self._hum = hum
        self._spectra = SpectrumAnalyser()
        self._extract = extract
        self._waiting: tuple[np.ndarray, ...] = ()
        self._hop_count = 0
        self._sound_hop_count = 0

    @property
    def sample_count(self) -> int:
        return self._cutter.sample_count

    def push(self, samples: Floats) -> FrontEndOutput[Features] | None:
        """None until another hop is complete."""
        return self._process(self._cutter.push(samples))

    def finish(self) -> FrontEndOutput[Features] | None:
        return self._process(self._cutter.finish())

    def _process(self, hops: Hops | None) -> FrontEndOutput[Features] | None:
        if hops is None:
            return None
        faults = self._hangover.push(hops.faults)
        clipped = hops.faults == Fault.CLIPPING
        sound = (hops.faults == Fault.NONE) | (clipped & self._keeps_clipped)
        parts: tuple[np.ndarray, ...] = (
            hops.samples,
            self._hop_count + np.arange(len(faults)),
            sound,
            np.array(faults, np.int8),
            clipped,
            hops.quantisation,
        )
        self._hop_count += len(faults)
        self._sound_hop_count += int(np.count_nonzero(sound))
        if self._waiting:
            parts, self._waiting = tuple(map(np.concatenate, zip(self._waiting, parts, strict=True))), ()
        samples, indices, sound, held_faults, clipped, quantisation = parts
        features = None
        if self._sound_hop_count < WARM_UP_HOPS:
            needed = sound | np.append(sound[1:], True)  # a hop's frames reach into the one before
            self._waiting = tuple(part[needed] for part in parts)
        else:
            powers = self._spectra.push(self._hum.push(samples, indices, sound) if self._hum else samples)
            if sound.any():
                kept = powers if sound.all() else Powers(*(part[sound] for part in powers))
                features = self._extract(kept, quantisation[sound])
        ready = sound & (features is not None)
        clear = held_faults[ready] == Fault.NONE
        intact = clear | (held_faults[ready] == Fault.CLIPPING)
        return FrontEndOutput(faults, hops.peaks, indices[ready], clear, intact, clipped[ready], features)

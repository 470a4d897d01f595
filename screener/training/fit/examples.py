"""A stream as the front end describes it, with targets for each hop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from screener.core.arrays import BoolMask, Floats, Indices
from screener.core.results import READING_INTERVAL_S
from screener.models.format2.features import Features, front_end
from screener.models.format2.outputs import FINDINGS, GATE_OUTPUTS, Gate
from screener.training.data.recordings import Recording

LUNG_WATER, CRACKLES, WHEEZE, ABNORMAL = map(FINDINGS.index, ("lung_water", "crackles", "wheeze", "abnormal"))
# "synthetic" is altered, with crackles, wheeze or a harsh breath added. "exaggerated" has its own sounds
# made louder. "joined" is made of one chest's labelled phases.
Origin = Literal["original", "altered", "synthetic", "exaggerated", "joined", "non-chest", "heart", "phase"]
_IMAGES = ("envelopes", "tones")
IMAGE_STEP = np.float32(1 / 16)  # nepers: images are stored in single bytes


def _packed(name: str, values: Floats) -> np.ndarray:
    if name in _IMAGES:
        return np.ascontiguousarray(np.rint(values / IMAGE_STEP).clip(-127, 127), np.int8)
    return values[:, :0].copy() if name == "spectrum_db" else values.clip(-6e4, 6e4).astype(np.float16)


@dataclass
class Example:
    """Targets are 1, 0, or NaN where nothing is known."""

    origin: Origin
    subject: str | None
    stored: Features  # in low precision, so that the largest training set fits in memory
    hops: Indices
    clear: BoolMask
    findings: Floats  # [hops, FINDINGS]
    whole: Floats  # [FINDINGS]: the labels of the stream as a whole
    gate: Floats  # [hops, GATE_OUTPUTS]
    inhaling: Floats  # [hops]
    mostly_heart: float = np.nan
    recording: Recording | None = None
    speed: float = 1.0
    masking_db: float = 0.0  # the median of what was added

    @property
    def features(self) -> Features:
        return Features(
            *(
                part * IMAGE_STEP if name in _IMAGES else part.astype(np.float32)
                for name, part in self.stored._asdict().items()
            )
        )

    @classmethod
    def unlabelled(cls, samples: Floats, rate_hz: int, origin: Origin, subject: str | None) -> Self | None:
        """None if the stream never gets past the warm-up."""
        stream, step = front_end(rate_hz, keeps_clipped=True), 60 * rate_hz
        blocks = [stream.push(samples[start : start + step]) for start in range(0, len(samples), step)]
        parts = [(b.hops, b.clear, *b.features) for b in (*blocks, stream.finish()) if b and b.features]
        if not parts:
            return None
        hops, clear, *features = map(np.concatenate, zip(*parts, strict=True))

        def unknown(*shape: int) -> Floats:
            return np.full(shape, np.nan, np.float32)

        count, findings = len(hops), len(FINDINGS)
        targets = unknown(count, findings), unknown(findings), unknown(count, GATE_OUTPUTS), unknown(count)
        return cls(
            origin, subject, Features(*map(_packed, Features._fields, features)), hops, clear, *targets
        )


def targets_of(labels: Mapping[str, bool]) -> Floats:
    return np.array([labels.get(finding, np.nan) for finding in FINDINGS], np.float32)


def labelled(
    recording: Recording, origin: Origin, samples: Floats, rate_hz: int, speed: float = 1.0
) -> Example | None:
    """The example for a recording's samples, which may run at another speed than its labels."""
    if recording.spans_only:
        inside = np.zeros(len(samples), bool)
        for span in recording.spans:
            inside[round(span.start_s / speed * rate_hz) : round(span.end_s / speed * rate_hz)] = True
        samples = np.where(inside, samples, np.float32(np.nan))
    example = Example.unlabelled(samples, rate_hz, origin, recording.subject)
    if example is None:
        return None
    example.recording, example.whole, example.speed = recording, targets_of(recording.labels), speed
    example.gate[:, Gate.USABLE] = not recording.poor_quality
    if not recording.poor_quality:
        example.gate[:, [Gate.MASKING, Gate.PROCESSED, Gate.NARROW_BAND]] = example.mostly_heart = 0
    # Outside the spans, only absence is known: a finding may be anywhere in its recording.
    example.findings[:, example.whole == 0] = 0
    times_s = (example.hops + 0.5) * READING_INTERVAL_S * speed
    for span in recording.spans:
        progress = (times_s - span.start_s) / (span.end_s - span.start_s + 1e-9)
        targets = targets_of(span.labels)
        known = ~np.isnan(targets)
        example.findings[np.ix_((progress >= 0) & (progress < 1), known)] = targets[known]
        if recording.spans_are_cycles:
            # Inferred, not annotated: a cycle opens with its inhalation, and its second half is not one.
            example.inhaling[(progress > 0.08) & (progress < 0.3)] = 1
            example.inhaling[(progress > 0.55) & (progress < 0.92)] = 0
    return example

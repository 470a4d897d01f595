"""Runs a model over a stream's features, and keeps the running totals behind readings and the summary."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from screener.core.arrays import BoolMask, Floats, Indices
from screener.core.results import SOURCES
from screener.dsp.baseline import WARM_UP_HOPS
from screener.engine.answers import Answer, Answerer
from screener.engine.events import EventLog, SoundDescriber
from screener.engine.pooling import EvidencePool
from screener.models.frontend import FrontEndOutput
from screener.models.protocol import HopScores, Model

_LONGEST_GAP_HOPS = 128  # after this, nothing from before a gap is remembered anyway
_MOST_CLIPPED_SHARE = 0.6  # of the hops: beyond it, not even a plain finding is reported


class HopResult(NamedTuple):
    answer: Answer
    pooled: bool = False  # whether its evidence counts, as it does even when masked
    spectrum_db: Floats | None = None
    shares: Mapping[str, float] | None = None
    phase: str | None = None
    breaths_per_minute: float | None = None
    marks: tuple[str, ...] = ()


class Tracker:
    def __init__(self, model: Model, speech_coded: bool, summary_only: bool) -> None:
        self._summary_only = summary_only
        self._model = model
        self._scorer = model.detector.scorer(model.gate, model.phase)
        self._pool = EvidencePool(model.detector.channels)
        self._last_hop = -1
        self._was_inhaling = False
        self._clipped_count = self._scored_count = 0
        self.answerer = Answerer(model, speech_coded)
        self.breathing = model.detector.rate_tracker()
        self.events = EventLog()
        self.describer = SoundDescriber()

    def mean_evidence(self) -> tuple[Floats, Floats | None]:
        """Over every usable hop so far; and over every undamaged one, if that may be judged."""
        mostly_clipped = self._clipped_count > _MOST_CLIPPED_SHARE * self._scored_count
        return self._pool.overall(), None if mostly_clipped else self._pool.ungated()

    def push(self, output: FrontEndOutput[Any]) -> dict[int, HopResult]:
        """A result for each hop past the warm-up. Only those that are clear of faults can count."""
        hops = output.hops
        first_due = WARM_UP_HOPS - 1 if self._last_hop < 0 else 0
        scores = self._scorer.push(output.features)
        previous = np.concatenate([[self._last_hop], hops[:-1]])
        self._last_hop = int(hops[-1])
        weights = scores.weights * (output.clear & (previous >= 0))
        self._pool.add_ungated(scores.evidence[output.intact & (previous >= 0)])
        self._clipped_count += int(np.count_nonzero(output.clipped))
        self._scored_count += len(hops)
        # Rows are laid out in time, with room for the hops left out, so that old sound ages through a gap.
        hop_indices = np.minimum(hops - previous, _LONGEST_GAP_HOPS).cumsum() - 1
        judge = self.answerer.verdicts if self._summary_only else self.answerer.answers
        answers = judge(self._pool.push(scores.evidence, weights, hop_indices))
        rates = self.breathing.push(scores.breath_levels, hop_indices, overall_only=self._summary_only)
        marks = self._mark(scores, previous, weights > 0)
        shares = None if scores.shares is None or self._summary_only else scores.shares.tolist()
        results = {}
        for row, hop in list(enumerate(hops.tolist()))[first_due:]:
            shown = scores.spectra_db[row], dict(zip(SOURCES, shares[row], strict=True)) if shares else None
            if refusal := scores.refusals[row]:
                results[hop] = HopResult(self.answerer.refusal(refusal), False, *shown)
            elif answers[row].problem:
                results[hop] = HopResult(answers[row], True, *shown)
            else:
                phase = "inhale" if scores.inhaling[row] else "exhale"
                results[hop] = HopResult(
                    answers[row], True, *shown, phase, rates[hop_indices[row]], marks[row]
                )
        return results

    def _mark(self, scores: HopScores, hops: Indices, counted: BoolMask) -> list[tuple[str, ...]]:
        findings = self._model.detector.findings
        thresholds = [self._model.event_thresholds.get(name, np.inf) for name in findings]
        marks: list[tuple[str, ...]] = [()] * len(hops)
        for row, column in np.argwhere((scores.sounds >= thresholds) & counted[:, None]).tolist():
            self.events.mark(findings[column], int(hops[row]), float(scores.sounds[row, column]))
            marks[row] += (findings[column],)
        if scores.pitches_hz is not None:
            inhaling = [self._was_inhaling, *scores.inhaling.tolist()]  # marks are about the hop before
            self._was_inhaling = inhaling.pop()
            for hop in zip(marks, inhaling, scores.pitches_hz.tolist(), strict=True):
                self.describer.push(*hop)
        return marks

"""The one answer for a whole stream, as a pure function of what was observed and the model's thresholds."""

from collections import Counter
from dataclasses import dataclass

from screener.core.arrays import Floats
from screener.core.problems import Problem
from screener.core.results import READING_INTERVAL_S, Event, Result, Summary
from screener.engine.answers import Answerer
from screener.models.protocol import Model

_ENOUGH_S = 5.0  # of good readings: what 8 s of breathing leaves after the warm-up
_ENOUGH_IF_MOST_S = 3.0


@dataclass(frozen=True)
class Observation:
    duration_s: float
    usable_seconds: float
    speech_coded: bool
    obstacle: str | None  # the name of the Problem that left too few usable hops
    evidence: Floats  # [channels]: the mean over the usable hops
    ungated_evidence: Floats | None  # and over the refused ones too
    breaths_per_minute: float | None
    events: tuple[Event, ...]
    wheeze_pitch_hz: float | None
    crackle_timing: str | None


def summarise(observed: Observation, model: Model, source: str) -> Summary:
    answerer = Answerer(model, observed.speech_coded)
    obstacle = observed.obstacle
    answer = answerer.refusal(Problem[obstacle]) if obstacle else answerer.answers(observed.evidence[None])[0]
    if observed.ungated_evidence is not None:
        answer = answerer.with_plain_findings(answer, observed.ungated_evidence)
    known = (source, model.name, observed.duration_s, observed.usable_seconds)
    if problem := answer.problem:
        return Summary(
            *known, Result.INCONCLUSIVE, problem.reason, (), None, answer.probabilities, (), problem.code,
            warnings=model.warnings,
        )  # fmt: skip
    flags = model.flags(answer.probabilities)
    return Summary(
        *known,
        result=Result.FINDINGS if flags else Result.NO_FINDINGS,
        reason=None,
        flags=flags,
        breaths_per_minute=None if obstacle else observed.breaths_per_minute,
        probabilities=answer.probabilities,
        events=observed.events,
        borderline=answer.borderline,
        masked_by=answer.masked_by.code if answer.masked_by else None,
        wheeze_pitch_hz=observed.wheeze_pitch_hz if "wheeze" in flags else None,
        crackle_timing=observed.crackle_timing if {"crackles", "lung_water"} & {*flags} else None,
        warnings=model.warnings,
    )


def find_obstacle(outcomes: Counter[Problem | None]) -> Problem | None:
    """What keeps a stream from an answer, given the count of its readings by problem (None is good)."""
    usable_s = outcomes[None] * READING_INTERVAL_S
    refused = Counter(
        {problem: count for problem, count in outcomes.items() if problem and problem != Problem.WARMING_UP}
    )
    if usable_s >= _ENOUGH_S or (usable_s >= _ENOUGH_IF_MOST_S and outcomes[None] >= refused.total()):
        return None
    if refused.total() <= 0.15 * outcomes.total():
        return Problem.TOO_SHORT
    return refused.most_common(1)[0][0]

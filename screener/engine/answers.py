"""From mean evidence to what may be said: probabilities, less those that masking makes untrustworthy."""

from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.core.flags import reached
from screener.core.problems import Problem
from screener.core.results import HEADS
from screener.models.protocol import Model

_BORDERLINE_LOGITS = 0.3  # either side of the threshold, for a model with no fitted zone


class Answer(NamedTuple):
    probabilities: dict[str, float | None]
    problem: Problem | None = None  # why nothing may be said
    masked_by: Problem | None = None  # why some of it may not, beside a clear finding
    borderline: tuple[str, ...] = ()


def _logit(probabilities: Floats) -> Floats:
    bounded = probabilities.astype(float).clip(1e-12, 1 - 1e-12)
    logits: Floats = np.log(bounded / (1 - bounded))
    return logits


class Answerer:
    def __init__(self, model: Model, speech_coded: bool = False) -> None:
        self._model = model
        # The model does not always hear what such a codec took away.
        self._codec_problem = Problem.PROCESSED if speech_coded else None
        findings = model.detector.findings
        self._columns = {name: findings.index(name) for name in model.thresholds}
        self._thresholds = _logit(np.array([model.thresholds.get(name, 0.5) for name in findings]))
        starts = {**model.thresholds, **model.borderline_from}
        edges = _logit(np.array([starts.get(name, 0.5) for name in findings]))
        self._zone = (
            (edges - self._thresholds, 0.0)
            if model.borderline_from
            else (-_BORDERLINE_LOGITS, _BORDERLINE_LOGITS)
        )
        self._unknown: dict[str, float | None] = dict.fromkeys((*HEADS, *findings))

    def refusal(self, problem: Problem) -> Answer:
        return Answer(self._unknown.copy(), problem)

    def answers(self, mean_evidence: Floats) -> list[Answer]:
        """One for each row. A masked finding has no probability. If nothing else is flagged, none has."""
        detector = self._model.detector
        probabilities = self._model.probabilities(mean_evidence)
        margins = _logit(probabilities) - self._thresholds
        masked = detector.masked(mean_evidence, margins)
        answers = []
        for row, (values, hidden, near) in enumerate(
            zip(
                probabilities.tolist(),
                masked.tolist(),
                ((margins >= self._zone[0]) & (margins < self._zone[1])).tolist(),
                strict=True,
            )
        ):
            reported = {name: values[column] for name, column in self._columns.items() if not hidden[column]}
            cause = detector.masking_cause(mean_evidence[row]) if len(reported) < len(self._columns) else None
            if (problem := self._codec_problem or cause) and not self._model.flags(reported):
                answers.append(self.refusal(problem))
            else:
                borderline = tuple(name for name in reported if near[self._columns[name]])
                answers.append(Answer(self._unknown | reported, None, cause, borderline))
        return answers

    def verdicts(self, mean_evidence: Floats) -> list[Answer]:
        """Of `answers`, only whether each is a refusal: all that a summary needs of its readings."""
        probabilities, columns = self._model.probabilities(mean_evidence), list(self._columns.values())
        margins = _logit(probabilities) - self._thresholds
        masked = self._model.detector.masked(mean_evidence, margins)[:, columns]
        flagged = ((margins[:, columns] >= 0) & ~masked).any(axis=1)
        refused = np.asarray((masked.any(axis=1) | bool(self._codec_problem)) & ~flagged)
        verdicts = Answer(self._unknown), self.refusal(Problem.UNCLEAR)
        return [verdicts[is_refused] for is_refused in refused.tolist()]

    def with_plain_findings(self, answer: Answer, ungated_evidence: Floats) -> Answer:
        """A loud finding can be refused with the sound around it. If it is plain, it is still reported."""
        probabilities = self._model.probabilities(ungated_evidence)
        plain = self._model.detector.plain(ungated_evidence, _logit(probabilities) - self._thresholds)
        flagged = reached(answer.probabilities, self._model.thresholds)
        added = {
            name: float(probabilities[column])
            for name, column in self._columns.items()
            if plain[column] and name not in flagged
        }
        if not added:
            return answer
        reported = answer.probabilities | added
        withheld = any(reported[name] is None for name in self._columns)
        borderline = tuple(name for name in answer.borderline if name not in added)
        return Answer(reported, None, (answer.problem or answer.masked_by) if withheld else None, borderline)

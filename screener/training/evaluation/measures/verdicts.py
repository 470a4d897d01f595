"""What a summary tells someone about one finding: exactly one of four things."""

from enum import StrEnum

from screener.core.results import Summary
from screener.training.evaluation.measures.measure import answered

ANY_FINDING = "abnormal"


class Verdict(StrEnum):
    """The values name the shares of the sick, which add up to 1."""

    CAUGHT = "caught"
    BORDERLINE = "borderline"
    REASSURED = "reassured"
    REFUSED = "refused"


def verdict(summary: Summary, head: str = ANY_FINDING) -> Verdict:
    """A finding that is withheld beside another flag is refused. Any flag catches ANY_FINDING."""
    heads = (*summary.flags, *summary.borderline) if head == ANY_FINDING else (head,)
    if any(name in summary.flags for name in heads):
        return Verdict.CAUGHT
    if not answered(summary) or (head != ANY_FINDING and summary.probabilities[head] is None):
        return Verdict.REFUSED
    return Verdict.BORDERLINE if any(name in summary.borderline for name in heads) else Verdict.REASSURED

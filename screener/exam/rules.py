"""What each rule of advice looks for. Each gives the facts of a Reason, or None when it does not hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import takewhile
from typing import Any

from screener.core.results import HEADS, Result
from screener.exam.findings import (
    ALARMING,
    IN_DOUBT,
    Standing,
    could_show,
    recurs,
    sites_by_finding,
    standings,
)
from screener.exam.plausibility import last_weighing
from screener.exam.record import Exam
from screener.exam.sites import BASES, Site
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, is_emergency, reported
from screener.exam.trend import Baselines, Measure, days_between
from screener.exam.weight import DRY_LIMIT, Limit

Facts = dict[str, Any] | None

_RECALL_PAST_MIDNIGHT = timedelta(hours=12)
_UNNAMED_RECALL = timedelta(hours=1)


@dataclass(frozen=True)
class Case:
    exam: Exam
    earlier: Sequence[Exam] = ()  # of the same record, oldest first
    unnamed: Sequence[Exam] = ()  # earlier exams with no name, which may be this person's

    @cached_property
    def baselines(self) -> Baselines:
        return Baselines(self.earlier)

    @cached_property
    def alarming(self) -> dict[str, tuple[Site, ...]]:
        return sites_by_finding(self.exam, *ALARMING)

    def within(self, days: int) -> list[Exam]:
        """The earlier exams of the last calendar days, latest first."""
        return list(takewhile(lambda other: days_between(other, self.exam) <= days, reversed(self.earlier)))


def symptoms(among: Sequence[str], case: Case) -> Facts:
    names = reported(case.exam.symptoms, among)
    return {"symptoms": names} if names else None


def earlier_emergency(case: Case) -> Facts:
    now = case.exam.time
    return _recalled(
        [o for o in case.within(1) if not days_between(o, case.exam) or now - o.time <= _RECALL_PAST_MIDNIGHT]
    )


def unnamed_emergency(case: Case) -> Facts:
    """A ward sees many people in a day, and a home few."""
    exam = case.exam
    return _recalled(
        [
            other
            for other in case.unnamed
            if exam.time - other.time <= _UNNAMED_RECALL
            or (exam.home and other.home and not days_between(other, exam))
        ]
    )


def _recalled(exams: Sequence[Exam]) -> Facts:
    grave = [exam for exam in exams if is_emergency(exam.symptoms)]
    names = tuple(name for name in EMERGENCY_SYMPTOMS if any(exam.symptoms.get(name) for exam in grave))
    return {"symptoms": names, "since": min(exam.time for exam in grave)} if grave else None


def weight_change(case: Case, *, sign: int, limit: Limit, days: int) -> Facts:
    """A gain (`sign` 1) since the lightest recent weighing, or a loss (-1) since the heaviest."""
    recent_kg = [weight.kg for other in case.within(days) if (weight := other.trusted_weight)]
    return _beyond(case.exam, min(recent_kg, key=lambda kg: sign * kg, default=None), sign, limit)


def off_target(case: Case, *, sign: int) -> Facts:
    target = case.exam.plan.target_weight
    return _beyond(case.exam, target.kg if target else None, sign, DRY_LIMIT)


def _beyond(exam: Exam, reference_kg: float | None, sign: int, limit: Limit) -> Facts:
    weight = exam.trusted_weight
    if weight is None or reference_kg is None:
        return None
    reached = limit.reached_by(sign * (weight.kg - reference_kg), weight.unit)
    return {"value": weight.kg, "reference": reference_kg} if reached else None


def rising(measure: Measure, case: Case) -> Facts:
    rise = case.baselines.rise(measure, case.exam)
    return {"value": rise.value, "reference": rise.baseline} if rise else None


def doubted_weight(case: Case) -> Facts:
    if not (case.exam.weight and case.exam.weight_doubted):
        return None
    last = last_weighing(case.earlier)
    return {"value": case.exam.weight.kg, "reference": last.weight.kg if last and last.weight else None}


def _flags_at(exam: Exam, site: Site) -> list[str]:
    found = sites_by_finding(exam, *ALARMING, Standing.USUAL)
    return [finding for finding, sites in found.items() if site in sites]


def _judged_before(case: Case, finding: str, site: Site) -> list[Exam]:
    """The exams that could have shown this finding here, latest first. It stays new for a whole day."""
    return [
        other
        for other in reversed(case.earlier[: len(case.earlier) - len(case.within(0))])
        if site in other.sites
        and (could_show(other.sites[site].summary, finding) or finding in other.sites[site].summary.flags)
    ]


def _was_heard(finding: str, site: Site, other: Exam) -> bool:
    flags = _flags_at(other, site)
    return finding in flags or (finding == "abnormal" and bool(flags))


def findings(case: Case, *, heard_before: bool | None) -> Facts:
    """Alarming findings that the last exam of their site had, or had not. None: there was no such exam."""
    pairs, firsts = [], []
    for finding, sites in case.alarming.items():
        for site in sites:
            before = _judged_before(case, finding, site)
            run = list(takewhile(lambda other: _was_heard(finding, site, other), before))  # noqa: B023
            if (bool(run) if before else None) is heard_before:
                pairs.append((finding, site))
                firsts += [run[-1].time] if run else []
    facts = _located(pairs)
    return facts and facts | {"since": min(firsts, default=None)}


def in_doubt(standing: Standing, case: Case, *, twice: bool) -> Facts:
    """Findings of this standing that an exam of today or yesterday did (`twice`) or did not raise."""
    lately = {
        finding
        for other in case.within(1)
        for finding, sites in sites_by_finding(other, *ALARMING, *IN_DOUBT).items()
        if not all(_is_superseded(other, case.exam, finding, site) for site in sites)
    }
    found = sites_by_finding(case.exam, standing)
    return _located([(f, site) for f, sites in found.items() for site in sites if recurs(f, lately) == twice])


def _is_superseded(other: Exam, exam: Exam, finding: str, site: Site) -> bool:
    """A borderline file that is given again, now with its second listen, was not heard on two occasions."""
    before, now = other.sites[site], exam.sites.get(site)
    same_file = now is not None and before.summary == now.summary and now.second and not before.second
    return bool(same_file) and standings(other, site)[finding] is Standing.BORDERLINE


def usual_findings(case: Case) -> Facts:
    found = sites_by_finding(case.exam, Standing.USUAL)
    return _located([(finding, site) for finding, sites in found.items() for site in sites])


def _located(pairs: Sequence[tuple[str, Site]]) -> Facts:
    names = tuple(head for head in HEADS if any(finding == head for finding, _ in pairs))
    sites = tuple(site for site in Site if any(place is site for _, place in pairs))
    return {"findings": names, "sites": sites} if pairs else None


def _at(sites: Sequence[Site]) -> Facts:
    return {"sites": tuple(sites)} if sites else None


def unfit_model(case: Case) -> Facts:
    model = case.exam.model
    return {} if model and case.exam.sites and not model.can_reassure else None


def poor_audio(case: Case) -> Facts:
    return _at(case.exam.sites_with(Result.INCONCLUSIVE))


def masked(case: Case) -> Facts:
    """Sites with a finding, beside which others could not be judged."""
    exam = case.exam
    flagged = exam.sites_with(Result.FINDINGS)
    return _at([site for site in flagged if all(one.summary.masked_by for one in exam.sites[site].listens)])


def missing_base(case: Case) -> Facts:
    return _at([site for site in BASES if site not in case.exam.sites])


def unfinished(case: Case) -> Facts:
    return None if case.exam.finished else {}


def not_asked(case: Case) -> Facts:
    return {"symptoms": tuple(case.exam.unasked)} if case.exam.unasked else None

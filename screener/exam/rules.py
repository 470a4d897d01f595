"""What each rule of advice looks for. Each gives the facts of a Reason, or None when it does not hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import Any, Literal

from screener.core.results import HEADS, Result
from screener.exam.findings import (
    ALARMING,
    HEARD_AS_CRACKLES,
    IN_DOUBT,
    Standing,
    recurs,
    standings,
    was_judged,
)
from screener.exam.heard import UNUSABLE
from screener.exam.oximetry import FASTEST_PULSE_BPM, SLOWEST_PULSE_BPM, SPO2_LIMIT_PERCENT
from screener.exam.plausibility import last_weighing
from screener.exam.record import Advice, Exam, Reason
from screener.exam.sites import BASES, Site
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, is_emergency, reported
from screener.exam.trend import Baselines, Measure, days_before, likely_times
from screener.exam.weight import DAY_LIMIT, DRY_LIMIT, WEEK_LIMIT, Limit

Facts = dict[str, Any] | None
Onset = Literal["new", "first", "continuing"]

_RECALL_PAST_MIDNIGHT = timedelta(hours=12)
_UNNAMED_RECALL = timedelta(hours=1)
_MOST_IN_A_WEEK = 200  # exams; it bounds the search for recent ones
_STALL_DAYS, _STALL_KG = 3, 0.2  # an expected loss has stalled if it is no more than this


@dataclass(frozen=True, slots=True)
class Call:
    """An exam's own advice to call, which nobody has answered."""

    exam: Exam
    advice: Advice
    reasons: tuple[Reason, ...]


@dataclass(frozen=True, slots=True)
class OtherCalls:
    """The person's calls that the readable exams of one stay do not show."""

    carried: Sequence[Exam] = ()  # those of former stays whose call is open, oldest first
    unreadable: bool = False  # the store cannot be read, or an exam with an open call cannot


NO_OTHER_CALLS = OtherCalls()


@dataclass(frozen=True)
class Case:
    exam: Exam
    earlier: Sequence[Exam]  # of the same stay, oldest first, and none retracted
    baselines: Baselines  # of `earlier`
    calls: Sequence[Call] = ()  # of the stay's other exams, and those carried
    unnamed: Sequence[Exam] = ()  # emergencies with no name, which may be this person's
    other_calls: OtherCalls = NO_OTHER_CALLS

    def _aged(self, exams: Sequence[Exam]) -> list[tuple[Exam, timedelta, int]]:
        """Each with its age, and that in calendar days."""
        times = islice(likely_times(exams, self.exam.time), _MOST_IN_A_WEEK)
        return [(other, self.exam.time - time, days_before(time, self.exam)) for other, time in times]

    @cached_property
    def _recent(self) -> list[tuple[Exam, timedelta, int]]:
        return self._aged(self.earlier)

    @cached_property
    def fresh_calls(self) -> list[Call]:
        """Those of that day, or of the 12 hours before."""
        aged = (*self._recent, *self._aged(self.other_calls.carried))
        lately = {other.id for other, age, days in aged if days <= 0 or age <= _RECALL_PAST_MIDNIGHT}
        return [call for call in self.calls if call.exam.id in lately]

    def within(self, days: int) -> list[Exam]:
        """The earlier exams of the last calendar days, latest first."""
        return [other for other, _, age_days in self._recent if age_days <= days]


def symptoms(among: Sequence[str], case: Case) -> Facts:
    names = reported(case.exam.symptoms, among)
    return {"symptoms": names} if names else None


def earlier_emergency(case: Case) -> Facts:
    return _recalled([call.exam for call in case.fresh_calls])


def open_call(case: Case) -> Facts:
    return causes_of([call for call in case.fresh_calls if call.advice is not Advice.EMERGENCY])


def older_open_call(case: Case) -> Facts:
    fresh = {call.exam.id for call in case.fresh_calls}
    return causes_of([call for call in case.calls if call.exam.id not in fresh])


def unreadable_call(case: Case) -> Facts:
    return {} if case.other_calls.unreadable else None


def causes_of(calls: Sequence[Call]) -> Facts:
    """The latest reason of each code, with the symptoms of all."""
    causes: dict[str, Reason] = {}
    for reason in (reason for call in calls for reason in call.reasons):
        named = causes.get(reason.code, reason).symptoms + reason.symptoms
        causes[reason.code] = replace(reason, symptoms=tuple(dict.fromkeys(named)))
    return {"since": calls[0].exam.time, "causes": tuple(causes.values())} if calls else None


def unnamed_emergency(case: Case) -> Facts:
    """A ward sees many people in a day, and a home few."""
    exam = case.exam
    just_now = [other for other in case.unnamed if exam.time - other.time <= _UNNAMED_RECALL]
    at_home = [other for other in case.unnamed if other.home and not days_before(other.time, exam)]
    return _recalled(just_now + at_home if exam.home else just_now)


def _recalled(exams: Sequence[Exam]) -> Facts:
    grave = [exam for exam in exams if is_emergency(exam.symptoms)]
    names = tuple(name for name in EMERGENCY_SYMPTOMS if any(exam.symptoms.get(name) for exam in grave))
    return {"symptoms": names, "since": min(exam.time for exam in grave)} if grave else None


def low_oxygen(case: Case) -> Facts:
    spo2, limit = case.exam.spo2_percent, case.exam.plan.spo2_limit_percent or SPO2_LIMIT_PERCENT
    return {"value": spo2, "reference": limit} if spo2 is not None and spo2 < limit else None


def pulse_out_of_range(case: Case) -> Facts:
    pulse = case.exam.pulse_bpm
    return None if pulse is None or SLOWEST_PULSE_BPM <= pulse <= FASTEST_PULSE_BPM else {"value": pulse}


def _recent_kg(case: Case, days: int) -> list[float]:
    return [weight.kg for other in case.within(days) if (weight := other.trusted_weight)]


def weight_gain(case: Case, *, limit: Limit, days: int) -> Facts:
    return _beyond(case.exam, min(_recent_kg(case, days), default=None), 1, limit)


def weight_loss(case: Case) -> Facts:
    expected = case.exam.plan.expects_loss and not under_target(case)
    return None if expected else _beyond(case.exam, max(_recent_kg(case, 7), default=None), -1, WEEK_LIMIT)


def over_target(case: Case) -> Facts:
    weight, plan = case.exam.trusted_weight, case.exam.plan
    falling = weight and any(round(kg - weight.kg, 2) > _STALL_KG for kg in _recent_kg(case, _STALL_DAYS))
    if plan.target_weight is None or (plan.expects_loss and falling):
        return None
    return _beyond(case.exam, plan.target_weight.kg, 1, DRY_LIMIT)


def under_target(case: Case) -> Facts:
    target = case.exam.plan.target_weight
    return _beyond(case.exam, target.kg if target else None, -1, DRY_LIMIT)


def improving(case: Case) -> Facts:
    """A week's loss of weight that nears the target, or that comes with clearer lungs."""
    exam, heaviest_kg = case.exam, max(_recent_kg(case, 7), default=0.0)
    if (loss := _beyond(exam, heaviest_kg, -1, DAY_LIMIT)) is None:
        return None
    cleared = [
        (finding, site)
        for other in case.within(7)
        for finding, site in _pairs(other, *ALARMING)
        if finding in HEARD_AS_CRACKLES and was_judged(exam, site, finding) and not standings(exam, site)
    ]
    target = exam.plan.target_weight
    nearer = target is not None and DRY_LIMIT.reached_by(heaviest_kg - target.kg, target.unit)
    return loss | (_located(cleared) or {}) if nearer or cleared else None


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


def _pairs(exam: Exam, *among: Standing) -> list[tuple[str, Site]]:
    """Each finding and site with one of these standings."""
    found = ((site, standings(exam, site)) for site in exam.sites)
    return [(name, site) for site, here in found for name in here if here[name] in among]


def _was_heard(finding: str, site: Site, other: Exam) -> bool:
    flags = [name for name, one in standings(other, site).items() if one in (*ALARMING, Standing.USUAL)]
    return finding in flags or (finding == "abnormal" and bool(flags))


def _onset(case: Case, finding: str, site: Site) -> tuple[Onset, datetime | None]:
    """With the time of the last exam without it, or else of the first with it. It stays new for the day."""
    today, first = {other.id for other in case.within(0)}, None
    for other in (one for one in reversed(case.earlier) if was_judged(one, site, finding)):
        if not _was_heard(finding, site, other):
            return ("continuing", first) if first else ("new", other.time)
        first = first if other.id in today else other.time
    return ("continuing", first) if first else ("first", None)


def _by_clinician(exam: Exam) -> list[tuple[str, Site]]:
    return [(name, site) for name, site in _pairs(exam, *ALARMING) if name in exam.heard.get(site, ())]


def clinician_findings(case: Case) -> Facts:
    return _located(_by_clinician(case.exam))


def findings(onset: Onset, case: Case) -> Facts:
    """The model's alarming findings of this onset. A site with a new one is not also called unchanged."""
    by_model = {*_pairs(case.exam, *ALARMING)} - {*_by_clinician(case.exam)}
    onsets = {pair: _onset(case, *pair) for pair in by_model}
    changed = {site for (_, site), (kind, _) in onsets.items() if kind == "new" and onset != "new"}
    chosen = {pair: time for pair, (kind, time) in onsets.items() if kind == onset and pair[1] not in changed}
    facts, times = _located(list(chosen)), list(filter(None, chosen.values()))
    # The one time that is true of all of them.
    return facts and facts | {"since": (min if onset == "new" else max)(times, default=None)}


def in_doubt(standing: Standing, case: Case, *, twice: bool) -> Facts:
    """Findings of this standing that an exam of today or yesterday did (`twice`) or did not raise."""
    lately = {
        finding
        for other in case.within(1)
        for finding, site in _pairs(other, *ALARMING, *IN_DOUBT)
        if not _is_superseded(other, case.exam, finding, site)
    }
    return _located([pair for pair in _pairs(case.exam, standing) if recurs(pair[0], lately) == twice])


def _is_superseded(other: Exam, exam: Exam, finding: str, site: Site) -> bool:
    """A borderline file that is given again, now with its second listen, was not heard on two occasions."""
    before, now = other.sites[site], exam.sites.get(site)
    same_file = now is not None and before.summary == now.summary and now.second and not before.second
    return bool(same_file) and standings(other, site)[finding] is Standing.BORDERLINE


def usual_findings(case: Case) -> Facts:
    return _located(_pairs(case.exam, Standing.USUAL))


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


def marked_unusable(case: Case) -> Facts:
    return _at([site for site in Site if case.exam.heard.get(site) == UNUSABLE])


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

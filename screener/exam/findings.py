"""How far each finding of an exam can be believed, given the second listen, a clinician and the plan."""

import math
from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from statistics import fmean

from screener.core.results import HEADS, Summary
from screener.exam.heard import SOUNDS, UNUSABLE
from screener.exam.record import Exam
from screener.exam.sites import Site

HEARD_AS_CRACKLES = ("lung_water", "crackles")
MARGINAL_LOGITS = 1.0  # over its threshold: a second listen can clear a flag that is weaker than this


class Standing(StrEnum):
    CONFIRMED = "confirmed"  # flagged at both listens, or at one and by both together; or by a clinician
    HEARD_ONCE = "heard_once"  # no second listen could have shown it again, so it stands
    UNCONFIRMED = "unconfirmed"  # heard at one of two listens
    BORDERLINE = "borderline"  # never flagged, but too near its threshold to be denied
    USUAL = "usual"  # expected at this site by the plan


ALARMING = (Standing.CONFIRMED, Standing.HEARD_ONCE)
IN_DOUBT = (Standing.UNCONFIRMED, Standing.BORDERLINE)


def recurs(finding: str, other_flags: Collection[str]) -> bool:
    """Whether another listen's flags bear a finding out.

    Lung water is heard as crackles, so each bears out the other. "Abnormal" matches any flag.
    """
    akin = {finding, "abnormal", *(HEARD_AS_CRACKLES if finding in HEARD_AS_CRACKLES else ())}
    return bool(other_flags) and (finding == "abnormal" or not akin.isdisjoint(other_flags))


def could_show(summary: Summary, finding: str) -> bool:
    """False for poor sound, and where noise could have hidden the finding."""
    judged = summary.probabilities.get(finding) is not None
    return judged and (summary.masked_by is None or finding == "wheeze")


def wants_second_listen(first: Summary, borderline_from: Mapping[str, float]) -> bool:
    """After a flag; and after a borderline finding, if the model has a fitted zone."""
    return bool(first.flags or (borderline_from and first.borderline))


def site_standings(
    listens: Sequence[Summary], thresholds: Mapping[str, float], borderline_from: Mapping[str, float]
) -> dict[str, Standing]:
    """Judges a site's one or two listens together. A finding that they clear is left out.

    With no fitted zone (`borderline_from` is empty) only the flags count.
    """
    flagged = [head for head in HEADS if any(head in summary.flags for summary in listens)]
    found = {}
    for finding in [head for head in flagged if head != "abnormal"] or flagged:
        standing: Standing | None = _by_flags(finding, listens)
        if standing is Standing.UNCONFIRMED and finding in borderline_from:
            standing = _by_probabilities(finding, listens, thresholds[finding], borderline_from[finding])
        if standing:
            found[finding] = standing
    for finding in HEADS:
        unflagged = finding in borderline_from and finding not in flagged
        named = finding != "abnormal" or not found  # only when nothing more exact is
        if unflagged and named and _stays_borderline(finding, listens, borderline_from[finding]):
            found[finding] = Standing.BORDERLINE
    return found


def _by_flags(finding: str, listens: Sequence[Summary]) -> Standing:
    if len(listens) == 2 and all(recurs(finding, summary.flags) for summary in listens):
        return Standing.CONFIRMED
    refuted = any(could_show(summary, finding) and finding not in summary.flags for summary in listens)
    return Standing.UNCONFIRMED if refuted else Standing.HEARD_ONCE


def _by_probabilities(
    finding: str, listens: Sequence[Summary], threshold: float, zone_from: float
) -> Standing | None:
    """For a flag at one of two listens. None clears it."""
    logits = _logits(finding, listens)
    joint = fmean(logits)
    if any(finding in summary.borderline for summary in listens) and joint >= _logit(threshold):
        return Standing.CONFIRMED
    marginal = max(logits) - _logit(threshold) < MARGINAL_LOGITS
    cleared = finding != "lung_water" and marginal and joint < _logit(zone_from)
    return None if cleared else Standing.UNCONFIRMED


def _stays_borderline(finding: str, listens: Sequence[Summary], zone_from: float) -> bool:
    usable = [one for one in listens if could_show(one, finding) or finding in one.borderline]
    if len(usable) < 2:
        return any(finding in summary.borderline for summary in usable)
    return fmean(_logits(finding, usable)) >= _logit(zone_from)


def _logits(finding: str, listens: Sequence[Summary]) -> list[float]:
    return [_logit(value) for one in listens if (value := one.probabilities.get(finding)) is not None]


def _logit(probability: float) -> float:
    """Rounded as it is stored, so that an exam is judged the same when it is opened again."""
    bounded = min(max(round(probability, 4), 0.0001), 0.9999)
    return math.log(bounded / (1 - bounded))


def was_judged(exam: Exam, site: Site, finding: str) -> bool:
    """Whether the exam could have shown this finding here."""
    if heard := exam.heard.get(site):
        return heard != UNUSABLE
    summary = exam.sites[site].summary if site in exam.sites else None
    return summary is not None and (could_show(summary, finding) or finding in summary.flags)


def standings(exam: Exam, site: Site) -> dict[str, Standing]:
    """Each finding that neither a site's listens nor a clinician cleared, in the light of the plan."""
    listens = [listen.summary for listen in exam.sites[site].listens] if site in exam.sites else []
    found = site_standings(listens, exam.model.thresholds if exam.model else {}, exam.borderline_from)
    if heard := exam.heard.get(site):
        # An ear cannot tell lung water from other crackles, so that stays the model's to say.
        found = {name: one for name, one in found.items() if name == "lung_water" and "crackles" in heard}
        found |= {sound: Standing.CONFIRMED for sound in SOUNDS if sound in heard}
    return {name: Standing.USUAL if exam.plan.expects(name, site) else found[name] for name in found}


def sites_by_finding(exam: Exam, *among: Standing) -> dict[str, tuple[Site, ...]]:
    """Where each finding has one of these standings."""
    by_site = {site: standings(exam, site) for site in Site if site in exam.sites}
    found = {head: tuple(s for s, here in by_site.items() if here.get(head) in among) for head in HEADS}
    return {head: sites for head, sites in found.items() if sites}


def borderline_at(exam: Exam, site: Site) -> tuple[str, ...]:
    """What stays borderline at a site. With no fitted zone, it is shown and sets no advice."""
    found = standings(exam, site)
    if exam.borderline_from or site not in exam.sites or site in exam.heard:
        return tuple(name for name, standing in found.items() if standing is Standing.BORDERLINE)
    near = {name for listen in exam.sites[site].listens for name in listen.summary.borderline} - found.keys()
    return tuple(head for head in HEADS if head in near and not (head == "abnormal" and found))


def needs_second_listen(exam: Exam, site: Site, *, for_borderline: bool = True) -> bool:
    """Once a finding is confirmed at one site, another listen for it elsewhere cannot change the advice."""
    doubtful = {Standing.HEARD_ONCE}
    if for_borderline and site in exam.sites and not any(one.usable for one in exam.sites[site].listens[1:]):
        doubtful.add(Standing.BORDERLINE)
    confirmed = sites_by_finding(exam, Standing.CONFIRMED)
    return any(one in doubtful and not recurs(name, confirmed) for name, one in standings(exam, site).items())

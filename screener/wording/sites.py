"""What is said of each site of an exam."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from screener.core.fitness import MODEL_WARNINGS
from screener.core.results import HEADS, Summary
from screener.exam.findings import ALARMING, Standing, borderline_at, standings, wants_second_listen
from screener.exam.heard import CLEAR, UNUSABLE
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.wording.findings import borderline_headline, cause_name, findings, heard_words, summary_headline


@dataclass(frozen=True, slots=True)
class Status:
    code: str
    mark: str
    words: str


_STATUSES = {
    status.code: status
    for status in (
        Status("findings", "!", "findings"),
        Status("unconfirmed", "~", "unconfirmed"),
        Status("borderline", "~", "borderline"),
        Status("not_borne_out", "-", "not borne out"),
        Status("usual", "=", "usual findings"),
        Status("no_findings", "-", "nothing flagged"),
        Status("inconclusive", "?", "poor sound"),
        Status("not_recorded", " ", "not recorded"),
    )
}
_TIMINGS = {
    "early_inhale": "early in the breath in",
    "late_inhale": "late in the breath in",
    "inhale": "on breathing in",
    "exhale": "on breathing out",
    "throughout": "throughout the breath",
}
_MASKS = {
    "masked_by_noise": "Background noise",
    "masked_by_hum": "Electrical hum",
    "coarse_samples": "Coarse sampling",
    "processed": "Compression or noise suppression",
    "narrow_band": "A narrow band",
}


def site_status(exam: Exam, site: Site) -> Status:
    if site not in exam.sites:
        return _STATUSES["not_recorded"]
    status = _status(exam, site)
    if heard := exam.heard.get(site):
        return replace(status, words=f"clinician: {', '.join(heard)}")
    return status


def _status(exam: Exam, site: Site) -> Status:
    if (heard := exam.heard.get(site)) in (CLEAR, UNUSABLE):
        return _STATUSES["no_findings" if heard == CLEAR else "inconclusive"]
    found = set(standings(exam, site).values())
    if not found.isdisjoint(ALARMING):
        return _STATUSES["findings"]
    if Standing.UNCONFIRMED in found:
        return _STATUSES["unconfirmed"]
    if borderline_at(exam, site):
        return _STATUSES["borderline"]
    if found:
        return _STATUSES["usual"]
    record = exam.sites[site]
    raised = any(wants_second_listen(one.summary, exam.borderline_from) for one in record.listens)
    return _STATUSES["not_borne_out" if raised else record.summary.result]


def borderline_sentence(exam: Exam) -> str | None:
    """For a list of exams, which shows no sites."""
    by_site = {site: found for site in Site if site in exam.sites and (found := borderline_at(exam, site))}
    heads = [head for head in HEADS if any(head in found for found in by_site.values())]
    return f"{borderline_headline(heads)}: {', '.join(map(exam.site_name, by_site))}." if heads else None


def heard_note(exam: Exam, site: Site) -> str | None:
    """The clinician's finding beside the model's, each as whose it is."""
    if not (heard := exam.heard.get(site)):
        return None
    model = dict.fromkeys(summary_headline(listen.summary).lower() for listen in exam.sites[site].listens)
    return f"Model: {', then '.join(model)}. A clinician {heard_words(heard)}, and that stands."


def heard_sentences(exam: Exam) -> list[str]:
    return [f"{site.label.capitalize()}: {note}" for site in Site if (note := heard_note(exam, site))]


def site_notes(exam: Exam, site: Site, *, brief: bool = False) -> list[str]:
    """What the status and the first listen's figures leave unsaid. `brief` keeps only the doubts."""
    if site not in exam.sites:
        return []
    record = exam.sites[site]
    first = record.summary
    if note := heard_note(exam, site):
        return [note, *_warnings(first)]
    judged_together = bool(record.second and exam.borderline_from)
    if judged_together:  # the first listen's doubt no longer stands alone
        first = replace(first, borderline=())
    if brief:
        return [*_doubts(first), *_warnings(first)]
    notes = summary_notes(first)
    if judged_together:
        notes.append(f"First listen: {summary_headline(record.summary).lower()}.")
    if record.second:
        notes.append(f"Second listen: {summary_headline(record.second.summary).lower()}.")
        notes += _warnings(record.second.summary)
    if doubtful := [name for name, one in standings(exam, site).items() if one is Standing.UNCONFIRMED]:
        notes.append(f"Unconfirmed: {findings(doubtful).lower()}.")
    if judged_together and (borderline := borderline_at(exam, site)):
        notes.append(f"Together: {borderline_headline(borderline).lower()}.")
    return notes


def _warnings(summary: Summary) -> list[str]:
    """Those of the model are in the banner, once for all sites."""
    return [warning for warning in summary.warnings if warning not in MODEL_WARNINGS]


def _doubts(summary: Summary) -> list[str]:
    notes = []
    if summary.borderline:
        notes.append(f"Borderline: {findings(summary.borderline).lower()}. Another recording may differ.")
    if summary.masked_by:
        notes.append(_masking(summary.masked_by, summary.probabilities))
    return notes


def _masking(code: str, probabilities: Mapping[str, float | None]) -> str:
    if probabilities["wheeze"] is not None:
        if code in _MASKS:
            return f"{_MASKS[code]} could have hidden crackles."
        if code == "handling" and probabilities["crackles"] is not None:
            return "Rubbing on the chest piece left lung water in doubt."
    return f"{cause_name(code)}: only a plain finding could be reported."


def summary_notes(summary: Summary) -> list[str]:
    notes = _doubts(summary)
    if summary.wheeze_pitch_hz is not None:
        notes.append(f"Wheeze at about {summary.wheeze_pitch_hz:.0f} Hz.")
    if summary.crackle_timing in _TIMINGS:
        notes.append(f"Crackles {_TIMINGS[summary.crackle_timing]}.")
    return [*notes, *_warnings(summary)]

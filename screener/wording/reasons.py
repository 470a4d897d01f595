"""A sentence for each reason of an exam's advice."""

from collections.abc import Sequence
from datetime import datetime

from screener.core.results import Result
from screener.exam.advice import WEIGHT_GAINS
from screener.exam.findings import Standing, sites_by_finding
from screener.exam.history import Entry
from screener.exam.oximetry import FASTEST_PULSE_BPM, SLOWEST_PULSE_BPM
from screener.exam.record import Advice, Exam, Reason
from screener.exam.sites import Site
from screener.exam.trend import CRACKLES, LUNG_WATER, WEIGHT, Rise
from screener.exam.weight import format_change, format_weight
from screener.wording.findings import findings
from screener.wording.problems import problem_words
from screener.wording.symptoms import symptom_labels
from screener.wording.trend import rise_sentence, rise_sentences

_RISES = {"lung_water_rising": LUNG_WATER, "crackles_rising": CRACKLES}
_SENTENCES = {
    "emergency_symptom": "Reported: {symptoms}.",
    "earlier_emergency": "An emergency was reported {at}: {symptoms}. Feeling better does not cancel it.",
    "unnamed_emergency": "An emergency was reported {at} in an exam with no name: {symptoms}. "
    "It may have been this person's.",
    "open_call": "A call has been open since {at}: {causes}. A calmer {exam} does not close it.",
    "older_open_call": "A call is still open from {at}: {causes}. Nobody has recorded an answer to it.",
    "unreadable_call": "A part of the record cannot be read, and a call may be open in it. "
    "Make any call that was advised and not answered, and put the store right.",
    "low_oxygen": "Oxygen saturation is {figure}%, under the limit of {limit}%.",
    "pulse_out_of_range": f"The pulse is {{figure}} a minute, "
    f"outside {SLOWEST_PULSE_BPM} to {FASTEST_PULSE_BPM}.",
    "improving": "Improving: weight is down {change} within 7 days{cleared}.",
    "warning_symptom": "Reported: {symptoms}.",
    "gain_in_a_day": "Weight is up {change} within a day.",
    "gain_in_a_week": "Weight is up {change} within 7 days.",
    "loss_in_a_week": "Weight is down {change} within 7 days.",
    "over_target": "Weight is {change} over the target of {reference}.",
    "under_target": "Weight is {change} under the target of {reference}.",
    "over_baseline": "Weight is {change} over the baseline of {reference}. Ask for a target weight.",
    "clinician_findings": "A clinician heard {findings}: {sites}.",
    "new_findings": "Possible {findings}, new since {last}: {sites}.{listens}",
    "findings": "Possible {findings}, with no earlier day to compare: {sites}.{listens}",
    "continuing_findings": "Possible {findings}, as in each {exam} since {day}: {sites}.{listens}",
    "unconfirmed_again": "Possible {findings} at one of two listens, and in an earlier {exam} too: {sites}.",
    "unconfirmed": "Unconfirmed: possible {findings} at only one of two listens: {sites}.",
    "borderline_again": "Borderline for {findings}, which an earlier {exam} raised too: {sites}.",
    "borderline": "Borderline for {findings}, which is too close to rule out: {sites}.",
    "doubted_weight": "The weight of {value} is too far from the last, {reference}, to be believed. "
    "Check it, and that this is the same person.",
    "unfit_model": "The model that was used cannot give routine advice. Leave out --model.",
    "poor_audio": "The sound was too poor to judge: {sites}.",
    "marked_unusable": "A clinician found the recording unusable, which rules nothing out: {sites}.",
    "masked": "Beside what was found, other sounds could not be judged: {sites}.",
    "missing_base": "Needed, but not recorded: {sites}.",
    "unfinished": "The exam stopped before its end.",
    "symptoms_not_asked": "Not asked about: {symptoms}.",
    "possible_match": "This may be someone who already has a record, against which it would not be routine. "
    "Check the name.",
    "usual_findings": "{possible} {findings}, which the plan lists as usual: {sites}.",
}
# What was found, for the reasons that belong in a headline, in the order in which they are named.
_FOUND = {
    "emergency_symptom": "an emergency ({symptoms})",
    "earlier_emergency": "emergency reported {at} ({symptoms})",
    "unnamed_emergency": "emergency reported {at} under no name ({symptoms})",
    "low_oxygen": "oxygen {figure}%",
    "pulse_out_of_range": "pulse {figure}",
    "improving": "improving",
    "gain_in_a_day": "weight up {change} in a day",
    "gain_in_a_week": "weight up {change} in a week",
    "over_target": "weight {change} over target",
    "over_baseline": "weight {change} over its baseline",
    "loss_in_a_week": "weight down {change} in a week",
    "under_target": "weight {change} under target",
    "warning_symptom": "{symptoms}",
    "clinician_findings": "a clinician heard {findings}",
    "new_findings": "new: possible {findings}",
    "findings": "possible {findings}",
    "continuing_findings": "possible {findings}, not new",
    "unconfirmed_again": "possible {findings}, coming and going",
    "borderline_again": "borderline again for {findings}",
    "lung_water_rising": "lung water reading rising",
    "crackles_rising": "crackles reading rising",
    "unconfirmed": "possible {findings}, unconfirmed",
    "borderline": "borderline for {findings}",
    "doubted_weight": "weight in doubt",
    "marked_unusable": "recording marked unusable",
    "open_call": "call open since {at} ({causes})",
    "older_open_call": "call still open from {at} ({causes})",
    "unreadable_call": "the record cannot be read, and a call may be open",
    "unfit_model": "model not fit to screen with",
    "possible_match": "name in doubt",
    "usual_findings": "usual findings only ({findings})",
}
# A headline names one of each group.
_GROUPS = (
    WEIGHT_GAINS,
    ("loss_in_a_week", "under_target"),
    tuple(_FOUND)[tuple(_FOUND).index("new_findings") : tuple(_FOUND).index("doubted_weight")],
)


def reason_sentences(exam: Exam) -> list[str]:
    return [reason_sentence(exam, reason) for reason in exam.reasons]


def reason_sentence(exam: Exam, reason: Reason) -> str:
    if reason.text is not None:
        return reason.text
    if reason.code == "symptoms_not_asked" and not exam.symptoms:
        return "Symptoms were not asked about, and they matter more than sound."
    if reason.code in _RISES and reason.value is not None and reason.reference is not None:
        return rise_sentence(Rise(_RISES[reason.code], reason.value, reason.reference), None)
    return _SENTENCES.get(reason.code, f"{reason.code.replace('_', ' ').capitalize()}.").format(
        **reason_fields(exam, reason)
    )


def found_words(exam: Exam, reasons: Sequence[Reason], most: int) -> str:
    """The chief reasons, as a phrase. Those of format 1 are whole sentences."""
    held = {reason.code: reason for reason in reasons}
    codes = [code for code in _FOUND if code in held]
    for group in _GROUPS:
        for code in [code for code in codes if code in group][1:]:
            codes.remove(code)
    parts = []
    for reason in map(held.__getitem__, codes[:most]):
        if reason.text is not None:
            parts.append(reason.text.removesuffix("."))
        elif reason.code == "warning_symptom" and len(reason.symptoms) > 1:
            parts.append(f"{len(reason.symptoms)} new or worse symptoms")
        elif reason.symptoms == ("weight-gain",):
            parts.append("weight gain reported")
        else:
            parts.append(_FOUND[reason.code].format(**reason_fields(exam, reason)))
    return "; ".join(parts)


def reason_fields(exam: Exam, reason: Reason) -> dict[str, str]:
    """A reason's facts in words, for the sentences here and for the headline."""
    unit = exam.weight.unit if exam.weight else "kg"
    since = (reason.since or exam.time).astimezone(exam.time.tzinfo)
    value_kg, reference_kg = reason.value or 0.0, reason.reference or 0.0
    one, found = "check" if exam.home else "exam", findings(reason.findings or ("abnormal",)).lower()
    by_ear = all({*reason.findings} <= {*exam.heard.get(site, ())} for site in reason.sites)
    day = {0: "today", 1: "yesterday"}.get((exam.time.date() - since.date()).days)
    if day is None or reason.code == "older_open_call":  # which is also read on later days
        day = day_words(since)
    return {
        "exam": one,
        "last": f"{since:%H:%M}" if reason.since and day == "today" else f"the last {one}",
        "causes": found_words(exam, reason.causes, most=len(reason.causes)),
        "figure": f"{value_kg:.0f}",
        "limit": f"{reference_kg:.0f}",
        "cleared": f", and {found} can no longer be heard" if reason.findings else ", toward the target",
        "symptoms": symptom_labels(reason.symptoms),
        "findings": found,
        "possible": "A clinician heard" if by_ear else "Possible",
        "sites": _sites(exam, reason.sites),
        "listens": _listens(exam, reason),
        "value": format_weight(value_kg, unit),
        "reference": format_weight(reference_kg, unit),
        "change": format_change(value_kg - reference_kg, unit),
        "at": f"{day} at {since:%H:%M}",
        "day": day_words(since),
    }


def day_words(time: datetime) -> str:
    return f"{time.day} {time:%B %Y}"


def _sites(exam: Exam, sites: Sequence[Site]) -> str:
    return "all six sites" if len(sites) == len(Site) else ", ".join(map(exam.site_name, sites))


def _listens(exam: Exam, reason: Reason) -> str:
    confirmed = sites_by_finding(exam, Standing.CONFIRMED)
    sites = [s for s in reason.sites if any(s in confirmed.get(finding, ()) for finding in reason.findings)]
    if len(sites) == len(reason.sites):
        return " Confirmed by a second listen."
    return f" Confirmed by a second listen: {_sites(exam, sites)}." if sites else " Heard at one listen."


def explanations(entry: Entry) -> list[str]:
    """The reasons for the advice, the remedies for poor sound, and what the history adds."""
    exam = entry.exam
    if exam.advice is Advice.EMERGENCY:
        return reason_sentences(exam)
    poor = (exam.sites[site].summary for site in exam.sites_with(Result.INCONCLUSIVE))
    remedies = [problem_words(summary.reason_code, summary.reason, home=exam.home) for summary in poor]
    said = {WEIGHT} if "over_baseline" in exam.reason_codes else set()
    rises = [
        words
        for rise, words in zip(entry.rises, rise_sentences(entry), strict=True)
        if rise.measure not in said
    ]
    changes = [change_sentence(entry)] if entry.changes else []
    return list(
        dict.fromkeys((*reason_sentences(exam), *remedies, *masking_remedies(exam), *rises, *changes))
    )


def masking_remedies(exam: Exam) -> list[str]:
    codes = (
        exam.sites[site].summary.masked_by for site in Site if site in exam.sites and site not in exam.heard
    )
    return [problem_words(code, None, home=exam.home) for code in codes if code]


def second_file_hint(sites: Sequence[Site]) -> str:
    options = " ".join(f"--again {site}=FILE" for site in sites)
    return (
        f"A second listen may settle it. Record again after a cough, and repeat this command with {options}"
    )


def change_sentence(entry: Entry) -> str:
    return f"The {' and '.join(entry.changes)} changed: earlier sound figures do not compare."

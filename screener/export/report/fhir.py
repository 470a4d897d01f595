"""A report as a FHIR R4 bundle. Only the codes below are used, and all else is plain text.

Weight's was checked against HL7's US Core profile, and the lungs' on a FHIR terminology server. The rest
were checked against public FHIR resources, value sets and concept maps.
"""

import hashlib
import json
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from screener.core.results import DISCLAIMER, HEADS, Result
from screener.core.text import printable
from screener.exam.findings import ALARMING, Standing
from screener.exam.heard import SOUNDS, UNUSABLE
from screener.exam.record import Exam
from screener.exam.weight import format_change, step_unit
from screener.export.report.content import TITLE, Listen, Report, SiteResult
from screener.wording.findings import HEAD_NAMES, flags_headline, heard_words
from screener.wording.symptoms import symptom_labels

Json = dict[str, Any]

_SNOMED, _LOINC, _UCUM = "http://snomed.info/sct", "http://loinc.org", "http://unitsofmeasure.org"
_HL7 = "http://terminology.hl7.org/CodeSystem/"
# Lung water has no code: "pulmonary edema" is a diagnosis, which sound alone cannot make.
_FINDINGS = {"crackles": ("48409008", "Respiratory crackles"), "wheeze": ("56018004", "Wheezing")}
_LUNGS = {"left": ("44029006", "Left lung structure"), "right": ("3341006", "Right lung structure")}
_WEIGHT, _PULSE = ("29463-7", "Body weight"), ("8867-4", "Heart rate")
# FHIR's profile of vital signs requires the first, and the second says how it was measured.
_SPO2 = (
    ("2708-6", "Oxygen saturation in Arterial blood"),
    ("59408-5", "Oxygen saturation in Arterial blood by Pulse oximetry"),
)
_WEIGHT_UNITS = {"kg": "kg", "lb": "[lb_av]"}
_BY_EAR = "Lung sounds, {}, as heard by a clinician"
_TYPES = {"patient": "Patient", "report": "DiagnosticReport"}
_ID_NAMESPACE = uuid.UUID("6b0f3c1e-5d0a-4b7e-9a44-2f1c8e7d9b53")


def fhir_bytes(report: Report, *, transaction: bool = False) -> bytes:
    """One Patient, one DiagnosticReport and its Observations, all preliminary.

    A transaction puts each at its own id, so a second posting replaces the first.
    """
    exam = report.exam
    # The same exam or file keeps its ids, so that a receiver can tell a second copy from a second exam.
    origin = exam.id if exam else _file_digest(report)
    stay = exam.stay if exam and exam.stay and exam.stay.id else None

    def url(name: str) -> str:
        if name == "patient" and stay:
            return uuid.UUID(stay.person_id).urn
        return uuid.uuid5(_ID_NAMESPACE, f"{origin}/{name}").urn

    def place(name: str) -> str:
        return f"{_TYPES.get(name, 'Observation')}/{url(name).removeprefix('urn:uuid:')}"

    reference = place if transaction else url
    shared: Json = {
        "status": "entered-in-error" if exam and exam.retracted else "preliminary",
        "subject": {"reference": reference("patient")},
        "effectiveDateTime": exam and exam.time.isoformat(timespec="seconds"),
    }
    observations = dict(_reported_by_person(exam)) if exam else {}
    for site in report.recorded_sites:
        observations |= _heard_at(site, report)
        if site.heard:
            observations[f"{site.label}/clinician"] = _by_clinician(site)
    results = [{"reference": reference(name)} for name in observations]
    if exam and transaction:
        observations = dict(_withdrawn(exam)) | observations
    resources: dict[str, Json] = {
        "patient": {
            "resourceType": "Patient",
            "identifier": stay
            and [
                {"system": "urn:ietf:rfc:3986", "value": url("patient")},
                stay.record_number
                and {"type": _concept(f"{_HL7}v2-0203", "MR"), "value": stay.record_number},
            ],
            "name": [{"text": exam and exam.person}],
        },
        "report": {
            "resourceType": "DiagnosticReport",
            "identifier": [{"value": exam and exam.id}],
            **shared,
            "code": {"text": TITLE},
            "result": results,
            "conclusion": _conclusion(report),
            "conclusionCode": _standing_findings(report),
        },
        **{name: {"resourceType": "Observation", **shared, **one} for name, one in observations.items()},
    }
    meta = (
        {"security": _concept(f"{_HL7}v3-ActReason", "HTEST")["coding"]}
        if report.exam and report.exam.replayed
        else None
    )
    entries = [
        {
            "fullUrl": url(name),
            "resource": {**one, "id": url(name).removeprefix("urn:uuid:"), "meta": meta},
            "request": {"method": "PUT", "url": place(name)} if transaction else None,
        }
        for name, one in resources.items()
    ]
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    bundle = {
        "resourceType": "Bundle",
        "meta": meta,
        "type": "transaction" if transaction else "collection",
        "timestamp": now,
        "entry": entries,
    }
    return json.dumps(_pruned(bundle), indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n"


def _file_digest(report: Report) -> str:
    """Of its name, length and sound: two people's recordings often share a name."""
    (listen,) = report.sites[0].listens
    sound = listen.excerpt.samples.tobytes() if listen.excerpt else b""
    return hashlib.sha256(ascii((report.subject, listen.summary.duration_s)).encode() + sound).hexdigest()


def _concept(system: str, code: str, display: str | None = None, text: str | None = None) -> Json:
    return {"coding": [{"system": system, "code": code, "display": display}], "text": text or display}


def _category(code: str) -> list[Json]:
    return [_concept(f"{_HL7}observation-category", code)]


def _quantity(shown: str, unit: str, code: str) -> Json:
    """Read back from the figure as it is shown, so that it is rounded as it is everywhere else."""
    return {"value": json.loads(shown.removesuffix(unit)), "unit": unit, "system": _UCUM, "code": code}


def _absent(why: str) -> Json:
    return {"dataAbsentReason": _concept(f"{_HL7}data-absent-reason", "unknown", "Unknown", why)}


def _reported_by_person(exam: Exam) -> Iterator[tuple[str, Json]]:
    for name, present in exam.symptoms.items():
        yield name, {"code": {"text": f"Symptom: {symptom_labels([name])}"}, "valueBoolean": present}
    # A doubted weight is named in the conclusion. As a vital sign it would be charted as true.
    if weight := exam.trusted_weight:
        unit = step_unit(weight.unit)
        value = _quantity(format_change(weight.kg, unit), unit, _WEIGHT_UNITS[unit])
        yield "weight", _vital_sign(value, _WEIGHT)
    if exam.spo2_percent is not None:
        yield "spo2", _vital_sign(_quantity(str(exam.spo2_percent), "%", "%"), *_SPO2)
    if exam.pulse_bpm is not None:
        yield "pulse", _vital_sign(_quantity(str(exam.pulse_bpm), "/min", "/min"), _PULSE)


def _withdrawn(exam: Exam) -> Iterator[tuple[str, Json]]:
    """What an earlier bundle may have left on a server. Whatever still holds is put over these."""
    for event in exam.events:
        names = {"weight": _WEIGHT[1]} if event.weight else {}
        names |= {name: f"Symptom: {symptom_labels([name])}" for name in event.symptoms}
        if event.mark:
            label = event.mark.site.label
            names[f"{label.capitalize()}/clinician"] = _BY_EAR.format(label)
        for name, text in names.items():
            yield name, {"status": "entered-in-error", "code": {"text": text}}


def _vital_sign(value: Json, *codes: tuple[str, str]) -> Json:
    coding = [_concept(_LOINC, *code)["coding"][0] for code in codes]
    return {
        "category": _category("vital-signs"),
        "code": {"coding": coding, "text": codes[-1][1]},
        "valueQuantity": value,
    }


def _heard_at(site: SiteResult, report: Report) -> Iterator[tuple[str, Json]]:
    for again, listen in enumerate(site.listens):
        summary = listen.summary
        is_poor = summary.result is Result.INCONCLUSIVE
        yield (
            f"{site.label}/{again}",
            {
                "category": _category("exam"),
                "code": {"text": f"Lung sounds, {site.label.lower()}{', second listen' * again}"},
                **(_absent(summary.reason or listen.result) if is_poor else {"valueString": listen.result}),
                "note": [{"text": note} for note in (f"{site.label}: {site.status}.", *site.notes)],
                "bodySite": _body_site(site),
                "method": {"text": report.scoring},
                "component": [] if is_poor else [_probability(site, listen, head) for head in HEADS],
            },
        )


def _body_site(site: SiteResult) -> Json | None:
    return _concept(_SNOMED, *_LUNGS[site.site.side], f"{site.label}, from behind") if site.site else None


def _by_clinician(site: SiteResult) -> Json:
    observation: Json = {
        "category": _category("exam"),
        "code": {"text": _BY_EAR.format(site.label.lower())},
        "bodySite": _body_site(site),
        "method": {"text": "A clinician's ear. It stands over the model's result."},
    }
    said = f"A clinician {heard_words(site.heard)}"
    if site.heard == UNUSABLE:
        return observation | _absent(said)
    sounds = [
        {"code": _concept(_SNOMED, *_FINDINGS[one]), "valueBoolean": one in site.heard} for one in SOUNDS
    ]
    return observation | {"valueString": said, "component": sounds}


def _probability(site: SiteResult, listen: Listen, head: str) -> Json:
    """A low figure gets no interpretation: "normal" or "negative" would be an all-clear."""
    component: Json = {"code": {"text": f"{HEAD_NAMES[head]}, probability"}}
    if listen.summary.probabilities[head] is None:
        return component | _absent(
            listen.score(head) if listen.summary.masked_by else "not scored by this model"
        )
    component["valueQuantity"] = _quantity(listen.score(head), "%", "%")
    if head in (*listen.summary.flags, *listen.summary.borderline):
        stands = head in listen.summary.flags and _stands(site, head)
        code = ("A", "Abnormal") if stands else ("E", "Equivocal")
        component["interpretation"] = [_concept(f"{_HL7}v3-ObservationInterpretation", *code)]
    return component


def _stands(site: SiteResult, flag: str) -> bool:
    """False if a clinician or the other listen did not bear it out. A lone file has neither."""
    standing = [head for head, one in site.standings.items() if one in (*ALARMING, Standing.USUAL)]
    return site.site is None or flag in standing or (flag == "abnormal" and bool(standing))


def _standing_findings(report: Report) -> list[Json]:
    found = {
        head
        for site in report.recorded_sites
        for listen in site.listens
        for head in listen.summary.flags
        if _stands(site, head)
    }
    texts = {head: flags_headline([head]) for head in found}
    texts |= {one: f"A clinician {heard_words([one])}" for site in report.sites for one in site.heard}
    return [_concept(_SNOMED, *code, texts[head]) for head, code in _FINDINGS.items() if head in texts]


def _conclusion(report: Report) -> str:
    facts = (f"{term}: {fact.removesuffix('.')}." for term, fact in report.facts.items() if term != "Person")
    said = (report.banner, report.words.headline, report.words.action, *report.reasons, *report.patterns)
    return " ".join(filter(None, (*said, *facts, DISCLAIMER, *report.limits)))


def _pruned(value: Any) -> Any:
    """FHIR's JSON allows no null, no empty string, list or object, and no control characters."""
    empty: tuple[object, ...] = (None, "", [], {})
    if isinstance(value, dict):
        return {key: kept for key, item in value.items() if (kept := _pruned(item)) not in empty}
    if isinstance(value, list):
        return [kept for item in value if (kept := _pruned(item)) not in empty]
    return printable(value) if isinstance(value, str) else value

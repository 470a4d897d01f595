"""Describes one site of one exam: each listen, what the model made of it, and what a clinician heard."""

from urllib.parse import urlencode

from screener.core.errors import ScreenerError
from screener.core.results import HEADS, Quality, Summary
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.models.protocol import Model
from screener.ui.web.screens.parts import Json
from screener.wording import review
from screener.wording.advice import banner
from screener.wording.findings import HEAD_NAMES, QUALITY_NAMES, percent, summary_headline
from screener.wording.sites import site_notes, site_status
from screener.workflows.home.spectrogram import HIGHEST_HZ, LOWEST_HZ
from screener.workflows.review import sound
from screener.workflows.review.grounds import Grounds, grounds_of


def describe_site(exam: Exam, site: Site, model: Model | None) -> Json:
    status = site_status(exam, site)
    return {
        "revision": str(exam.revision),
        "status": status.words,
        "code": status.code,
        "banner": banner(exam.replayed, exam.model_warnings),
        "notes": site_notes(exam, site),
        "equipment": ", ".join(filter(None, (exam.device, exam.model.name if exam.model else None))),
        "listens": [_listen(exam, site, bool(n), model) for n in range(len(exam.sites[site].listens))],
        "heard": ",".join(exam.heard.get(site, ())),
        "choices": review.HEARD_CHOICES,
    }


def _listen(exam: Exam, site: Site, second: bool, model: Model | None) -> Json:
    record, thresholds = exam.sites[site].listens[second], exam.model.thresholds if exam.model else {}
    summary = record.summary
    name = "Second listen" if second else "First listen" if record.second else "Recording"
    described: Json = {
        "name": name,
        "result": " ".join(filter(None, (f"Model: {summary_headline(summary).lower()}.", summary.reason))),
        "scores": [
            {
                "name": HEAD_NAMES[head],
                "text": percent(summary.probabilities[head]),
                "threshold": percent(thresholds.get(head)),
                "high": head in (*summary.flags, *summary.borderline),
            }
            for head in HEADS
        ],
    }
    try:
        excerpt, grounds = sound.stored_excerpt(exam, site, second), grounds_of(exam, site, second, model)
    except ScreenerError as error:
        return described | {"fault": str(error)}

    def spans(found: list[tuple[float, float, str, str]]) -> list[Json]:
        return [
            {
                "start": max(start_s, excerpt.start_s) - excerpt.start_s,
                "end": min(end_s, excerpt.end_s) - excerpt.start_s,
                "kind": kind,
                "label": f"{label}, {start_s:g} to {end_s:g} s",
            }
            for start_s, end_s, kind, label in found
            if start_s < excerpt.end_s and end_s > excerpt.start_s
        ]

    events = [
        (
            one.start_s,
            one.end_s,
            one.kind,
            HEAD_NAMES[one.kind] if one.kind in summary.flags else f"Like {one.kind}",
        )
        for one in summary.events
    ]
    refused = [
        (start_s, end_s, "refused", f"Refused: {QUALITY_NAMES[Quality(quality)].lower()}")
        for start_s, end_s, quality in sound.refused_stretches(record.timeline)
    ]
    part = f"Seconds {excerpt.start_s:.0f} to {excerpt.end_s:.0f} of {summary.duration_s:.0f} are here."
    return described | {
        "query": urlencode({"exam": exam.id, "site": site.value, "listen": 1 + second}),
        "start": excerpt.start_s,
        "duration": excerpt.end_s - excerpt.start_s,
        "part": None if excerpt.whole else part,
        "pitches": [((hz - LOWEST_HZ) / (HIGHEST_HZ - LOWEST_HZ), f"{hz} Hz") for hz in (200, 600, 1000)],
        "spans": spans(sorted([*events, *refused])),
        "why": [_why(summary, finding, one) for finding, one in grounds.items()],
    }


def _why(summary: Summary, finding: str, grounds: Grounds) -> Json:
    lines = (
        [review.OBSTACLES[grounds.obstacle]]
        if grounds.obstacle
        else review.grounds_sentences(
            summary, finding, grounds.normal, grounds.alone, grounds.from_refused_sound
        )
    )
    return {"score": review.score_sentence(summary, finding), "lines": lines}

"""What a report says. The page, the PDF and the FHIR bundle are all made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from screener.core.results import HEADS, Result, Summary
from screener.exam import trend
from screener.exam.findings import Standing, standings
from screener.exam.history import Entry
from screener.exam.record import Advice, Exam, ModelFacts, Timeline
from screener.exam.sites import Site
from screener.exam.symptoms import reported
from screener.export.report.excerpt import Excerpt
from screener.export.report.history import Trend, trend_of
from screener.wording.advice import (
    BORDERLINE_RECORDING,
    ONE_RECORDING,
    SAFETY_NET,
    UNREVIEWED,
    AdviceWords,
    advice_label,
    advice_words,
    banner,
    event_sentences,
    exam_words,
    tone,
)
from screener.wording.findings import (
    HEAD_NAMES,
    UNHEARD,
    clock,
    is_borderline,
    percent,
    summary_headline,
)
from screener.wording.pattern import pattern_lines
from screener.wording.people import plan_facts
from screener.wording.reasons import explanations
from screener.wording.sites import site_notes, site_status, summary_notes
from screener.wording.symptoms import symptom_labels
from screener.wording.trend import figure

TITLE = "Lung sound screening"
SCORE_COLUMNS = ("Recording", "Result", *(HEAD_NAMES[head] for head in HEADS), "Breathing")
SCORES_CAPTION = (
    "Each figure is the model's probability, not an amount. * Flagged by the model. ~ Borderline. "
    "Breathing is timed during deep breaths, and is not a resting rate."
)


@dataclass(frozen=True, slots=True)
class Listen:
    """One recording. A site that was flagged or borderline may have two."""

    label: str
    summary: Summary
    timeline: Timeline
    excerpt: Excerpt | None  # None when the sound is lost

    @property
    def result(self) -> str:
        return summary_headline(self.summary)

    @property
    def caption(self) -> str:
        summary, excerpt = self.summary, self.excerpt
        said = [f"{summary.usable_seconds:.0f} s of {summary.duration_s:.0f} s gave usable readings."]
        if excerpt is None:
            said.append("The sound is missing or damaged. These are the figures stored at the time.")
        elif not excerpt.whole:
            said.append(f"The excerpt runs from {clock(excerpt.start_s)} to {clock(excerpt.end_s)}.")
        return " ".join(filter(None, (*said, summary.reason)))

    def score(self, head: str) -> str:
        probability = self.summary.probabilities[head]
        return UNHEARD if probability is None and self.summary.masked_by else percent(probability)


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    flagged: bool = False


@dataclass(frozen=True, slots=True)
class SiteResult:
    """A site of an exam, or the whole of a lone file."""

    site: Site | None
    label: str
    status: str
    code: str  # of the status
    mark: str = ""  # its character on the map
    listens: Sequence[Listen] = ()
    standings: Mapping[str, Standing] = field(default_factory=dict)
    notes: Sequence[str] = ()
    heard: Sequence[str] = ()  # by a clinician

    @property
    def score_rows(self) -> list[list[Cell]]:
        """A row under SCORE_COLUMNS for each listen."""
        if not self.listens:
            return [[Cell(self.label), Cell(self.status), *[Cell(percent(None))] * (len(HEADS) + 1)]]
        return [
            [
                Cell("" if again else self.label),
                Cell("second listen" if again else self.status),
                *(_score_cell(listen, head) for head in HEADS),
                Cell(figure(trend.BREATHING_RATE, listen.summary.breaths_per_minute)),
            ]
            for again, listen in enumerate(self.listens)
        ]


@dataclass(frozen=True, slots=True)
class Report:
    subject: str  # the person, or the file's name
    exam: Exam | None
    advice: Advice | None
    words: AdviceWords
    reasons: Sequence[str]
    facts: Mapping[str, str]
    sites: Sequence[SiteResult]  # from the top of the back down
    model: ModelFacts | None
    patterns: Sequence[str] = ()
    trend: Trend | None = None

    @property
    def time(self) -> str | None:
        return f"{self.exam.time:%Y-%m-%d %H:%M}" if self.exam else None

    @property
    def banner(self) -> str | None:
        warnings = self.model.warnings if self.model else ()
        return banner(bool(self.exam and self.exam.replayed), warnings)

    @property
    def safety_net(self) -> str | None:
        return None if self.advice is Advice.EMERGENCY else SAFETY_NET

    @property
    def recorded_sites(self) -> list[SiteResult]:
        """In the order of an examination."""
        return sorted(
            (one for one in self.sites if one.listens), key=lambda one: (one.site and one.site.number) or 0
        )

    @property
    def scoring(self) -> str | None:
        if self.model is None:
            return None
        thresholds = (
            f"{HEAD_NAMES[head].lower()} {percent(at)}" for head, at in self.model.thresholds.items()
        )
        return f"Scored by {self.model.name}. Thresholds: {', '.join(thresholds)}."

    @property
    def limits(self) -> list[str]:
        return [*(self.model.limits if self.model else ()), UNREVIEWED]


def exam_report(
    entries: Sequence[Entry],
    excerpts: Mapping[Site, Sequence[Excerpt | None]],
    unreadable: int = 0,
) -> Report:
    """`entries` ends with the exam as it stands now. `excerpts` has one for each listen of a site."""
    exam = entries[-1].exam
    top_down = sorted(exam.planned_sites, key=lambda site: (-((site.number - 1) // 2), site.side))
    return Report(
        subject=exam.person or "Not named",
        exam=exam,
        advice=None if exam.retracted else tone(exam),
        words=exam_words(exam),
        reasons=[] if exam.retracted else explanations(entries[-1]),
        facts=_exam_facts(exam),
        sites=[_site_result(exam, site, excerpts.get(site, ())) for site in top_down if exam.sites],
        model=exam.model if exam.sites else None,
        patterns=pattern_lines(exam),
        trend=trend_of(entries, unreadable),
    )


def file_report(name: str, listen: Listen, model: ModelFacts, advice: Advice | None) -> Report:
    summary = listen.summary
    status = "findings" if summary.result is Result.FINDINGS else listen.result.lower()
    code, words = str(summary.result), advice_words(advice, home=False) if advice else ONE_RECORDING
    if is_borderline(summary):
        status, code, words = "borderline", "borderline", BORDERLINE_RECORDING
    whole = SiteResult(None, listen.label, status, code, listens=[listen], notes=summary_notes(summary))
    return Report(
        subject=name,
        exam=None,
        advice=advice,
        words=words,
        reasons=[f"{listen.result}.", "Symptoms were not asked about."],
        facts={"File": name, "Length": clock(summary.duration_s)},
        sites=[whole],
        model=model,
    )


def _score_cell(listen: Listen, head: str) -> Cell:
    flagged = head in listen.summary.flags
    mark = "*" if flagged else "~" * (head in listen.summary.borderline)
    return Cell(mark + listen.score(head), flagged)


def _site_result(exam: Exam, site: Site, excerpts: Sequence[Excerpt | None]) -> SiteResult:
    label, status = site.label.capitalize(), site_status(exam, site)
    records = exam.sites[site].listens if site in exam.sites else ()
    names = ("First listen", "Second listen") if len(records) > 1 else (label,)
    listens = [
        Listen(name, record.summary, record.timeline, excerpt)
        for name, record, excerpt in zip(names, records, excerpts, strict=False)
    ]
    notes = site_notes(exam, site) if listens else []
    found, heard = standings(exam, site), exam.heard.get(site, ())
    return SiteResult(site, label, status.words, status.code, status.mark, listens, found, notes, heard)


def _exam_facts(exam: Exam) -> dict[str, str]:
    denied = (name for name, present in exam.symptoms.items() if not present)
    facts = {
        "Person": exam.person or "not named",
        "Record number": exam.stay and exam.stay.record_number,
        "Time": f"{exam.time:%Y-%m-%d %H:%M} ({exam.time:UTC%z}), {exam.setting} exam {exam.id}",
        "Symptoms": symptom_labels(reported(exam.symptoms))
        or ("none reported" if exam.symptoms else "not asked"),
        "Answered no": symptom_labels(denied) if exam.unasked else None,
        "Not asked": symptom_labels(exam.unasked) if exam.symptoms else None,
        "Weight": exam.weight and f"{exam.weight}{' (unlikely, and not confirmed)' * exam.weight_doubted}",
        "Oxygen saturation": exam.spo2_percent and figure(trend.SPO2, exam.spo2_percent),
        "Pulse": exam.pulse_bpm and figure(trend.PULSE, exam.pulse_bpm),
        **plan_facts(exam.plan),
        "Stethoscope": exam.device,
        "Discharged": exam.discharged and f"{exam.discharged:%Y-%m-%d}",
        "Afterwards": " ".join(event_sentences(exam)),
        "Scored again": _rescoring(exam),
        "Note": exam.note,
    }
    return {term: fact for term, fact in facts.items() if fact}


def _rescoring(exam: Exam) -> str | None:
    if not exam.earlier_scorings:
        return None
    first, last = exam.earlier_scorings[0], exam.earlier_scorings[-1]
    return (
        f"on {last.replaced:%Y-%m-%d}. On the day, the model was {first.model.name} "
        f"and the advice was: {advice_label(first.advice)}."
    )

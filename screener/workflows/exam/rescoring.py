"""Scores stored audio again, so that a history compares across a change of model."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from screener.audio.files.reader import SPEECH_CODED
from screener.core.errors import ScreenerError
from screener.core.fitness import MODEL_WARNINGS
from screener.core.results import Summary
from screener.exam.advice import advise, own_verdict
from screener.exam.record import EarlierScoring, Exam, ModelFacts, SiteRecord, Timeline
from screener.exam.sites import Site
from screener.exam.standing import split_at
from screener.exam.store import Store, local_now
from screener.models.protocol import Model
from screener.workflows.exam.stored_sound import whole_audio_path
from screener.workflows.screening import screen_file


@dataclass(frozen=True, slots=True)
class Rescoring:
    exam_id: str
    failure: str | None = None  # why the exam keeps its scores


def rescore_all(store: Store, chosen: Iterable[Exam], model: Model) -> Iterator[Rescoring]:
    """Each exam that another model scored. They come oldest first, so each baseline is already up to date.

    One that this model scored again before is heard once more, in case its sound was damaged at the time.
    """
    for exam in chosen:
        if exam.model is None or exam.retracted or not exam.sites:
            continue
        if exam.model.name == model.name and not exam.earlier_scorings:
            continue
        try:
            with store.reading() as tables:
                whole = tables.whole(exam)
            sites = {site: _listen(whole, site, model) for site in exam.sites}
            if exam.model.name == model.name and _summaries(sites) == _summaries(exam.sites):
                continue
            with store.writing() as tables:
                old = tables.exam(exam.id)
                if old is None or old.revision != exam.revision:
                    raise ScreenerError("It changed while it was being scored. Try again.")
                earlier, _ = split_at(old, tables.exams_of(old.stay), local_now())
                new = _rescored(old, exam.model, model, sites, earlier)
                tables.put(new, local_now(), with_timelines=True)
        except ScreenerError as error:
            yield Rescoring(exam.id, str(error))
        else:
            yield Rescoring(exam.id)


def _summaries(sites: Mapping[Site, SiteRecord]) -> list[Summary]:
    return [listen.summary for record in sites.values() for listen in record.listens]


def _rescored(
    old: Exam, old_model: ModelFacts, model: Model, sites: dict[Site, SiteRecord], earlier: list[Exam]
) -> Exam:
    first = {site: record.summary for site, record in old.sites.items()}
    second = {site: record.second.summary for site, record in old.sites.items() if record.second}
    new = replace(old, model=ModelFacts.of(model), sites=sites, revision=old.revision + 1, reviewed=None)
    new.earlier_scorings += (EarlierScoring(local_now(), old_model, *own_verdict(old), first, second),)
    new.advice, new.reasons = advise(new, earlier)
    # A warning that was given is never taken back, unless it rested on an unfit model.
    binding = (
        one
        for one in reversed(new.earlier_scorings)
        if one.model.can_reassure or "unnamed_emergency" in {r.code for r in one.reasons}
    )
    if (given := next(binding, None)) and given.advice.outranks(own_verdict(new)[0]):
        new.advice, new.reasons = given.advice, given.reasons
    return new


def _listen(exam: Exam, site: Site, model: Model, second: bool = False) -> SiteRecord:
    old = exam.sites[site].listens[second]
    # The stored copy is whole and clean, so what was said of the original file is carried over.
    readings, summary = screen_file(
        whole_audio_path(exam, site, second), model, was_speech_coded=SPEECH_CODED in old.summary.warnings
    )
    carried = (warning for warning in old.summary.warnings if warning not in MODEL_WARNINGS)
    summary = replace(summary, source=old.summary.source, warnings=(*model.warnings, *carried))
    again = _listen(exam, site, model, second=True) if old.second else None
    return replace(
        old, summary=Summary.from_json(summary.to_json()), timeline=Timeline.of(readings), second=again
    )

"""Changes to a stored exam. Each is one transaction, and the exams after it are judged again."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from screener.core.errors import ScreenerError, UsageError
from screener.exam.advice import own_verdict
from screener.exam.heard import parse_heard
from screener.exam.names import checked_name, person_key
from screener.exam.record import EventKind, Exam, ExamEvent, Mark, Stay
from screener.exam.standing import Judgements, as_it_stands, judgements, review, revised
from screener.exam.store import Store, local_now
from screener.exam.symptoms import SYMPTOM_NAMES, Answers, is_emergency, reported, unasked
from screener.exam.tables import Tables
from screener.exam.typed.parser import parse_symptoms
from screener.exam.weight import parse_weight
from screener.wording.symptoms import doubt_sentences


@dataclass(frozen=True, slots=True)
class Changes:
    """As typed. A weight of "none" removes it, and giving a doubted weight again confirms it."""

    weight: str | None = None
    person: str | None = None
    symptoms: str | None = None
    note: str | None = None
    retract: bool = False
    heard: tuple[str, ...] = ()  # SITE=LIST, for each site that a clinician marks

    @property
    def corrects(self) -> bool:
        return (self.weight, self.person, self.symptoms) != (None, None, None)


@contextmanager
def reviewing(tables: Tables, *stays: Stay | None, may_close: bool, corrected: str = "") -> Iterator[None]:
    """Around a change to these stays. Only putting an entry right `may_close` a call that rested on it."""
    unique = {stay.id: stay for stay in stays if stay}.values()
    were = [tables.exams_of(stay) for stay in unique]
    yield
    records, before = [tables.exams_of(stay) for stay in unique], Judgements()
    alike = [_alike(old, new) for old, new in zip(were, records, strict=True)]
    for old, since in zip(were, alike, strict=True):
        before |= judgements(old, since)
    for exams, since in zip(records, alike, strict=True):
        for exam in review(before, exams, since, local_now(), may_close=may_close):
            if exam.id != corrected:
                tables.put(exam, local_now())


def _alike(old: list[Exam], new: list[Exam]) -> int:
    pairs = enumerate(zip(old, new, strict=False))
    return next((index for index, (one, other) in pairs if one != other), min(len(old), len(new)))


def with_event(exam: Exam, kind: EventKind, text: str | None = None, mark: Mark | None = None) -> Exam:
    """A copy with this event, which keeps the entry that is about to change."""
    weight = exam.weight if kind == "weight" else None
    symptoms = reported(exam.symptoms) if kind == "symptoms" else ()
    event = ExamEvent(local_now(), kind, *own_verdict(exam), weight, symptoms, text, mark)
    return replace(exam, events=(*exam.events, event))


def amend(store: Store, exam_id: str, changes: Changes) -> tuple[Exam, Exam]:
    """The exam before and after. Its advice may fall, since it rested on a wrong entry."""
    with store.writing() as tables:
        if (old := tables.exam(exam_id)) is None:
            raise ScreenerError(f"There is no exam {exam_id} in {store.root}. See `screener history`.")
        if old.retracted and changes != Changes(note=changes.note):
            raise ScreenerError(f"{old.id} is retracted, and counts for nothing. Only a note can be added.")
        new, earlier = _changed(tables, old, changes), tables.exams_of(old.stay)
        # What was heard in one exam is no answer to the call of another.
        with (
            reviewing(tables, old.stay, may_close=changes.corrects or new.retracted, corrected=old.id),
            reviewing(tables, new.stay if new.stay != old.stay else None, may_close=False, corrected=old.id),
        ):
            tables.put(new, local_now())
        if (changes.corrects or changes.heard) and not new.retracted:
            exams = tables.exams_of(new.stay) or [new]
            before, after = (_judged(old.id, some) for some in (earlier or [old], exams))
            new.reviewed = revised(new, before, after, may_close=True)
            new = replace(as_it_stands(new, exams, local_now(), tables.other_calls(new.stay)), reviewed=None)
            tables.put(new, local_now())
        tables.prune(old.stay)
    return old, new


def mark_heard(store: Store, exam_id: str, site: str, heard: str) -> tuple[Exam, Exam]:
    """Record what a clinician heard: "crackles", "wheeze", both, "none", "unusable" or "unmarked"."""
    return amend(store, exam_id, Changes(heard=(f"{site}={heard}",)))


def _judged(exam_id: str, exams: list[Exam]) -> Judgements:
    place = [exam.id for exam in exams].index(exam_id)
    return judgements(exams[: place + 1], place)


def _changed(tables: Tables, old: Exam, changes: Changes) -> Exam:
    new = replace(old)

    def note(kind: EventKind, text: str | None = None, mark: Mark | None = None) -> None:
        new.events += with_event(old, kind, text, mark).events[-1:]

    if changes.weight is not None:
        note("weight")
        new.weight = None if changes.weight.strip().casefold() == "none" else parse_weight(changes.weight)
        new.weight_doubted = False
    if changes.person is not None:
        name = checked_name(changes.person)
        # Under the same label, it can only have been meant for the open stay.
        time = None if person_key(name) == person_key(old.person) else old.time
        new.stay = tables.stay_at(name, old.replayed, time) or tables.start_stay(name, old.replayed)
        if new.stay != old.stay:
            note("person")
        new.person, new.plan, new.weight_doubted = new.stay.label, new.stay.plan, False
    if changes.symptoms is not None:
        note("symptoms")
        new.symptoms = _symptoms(changes.symptoms, old.symptoms)
        if new.stay and is_emergency(old.symptoms):  # which was answered without its plan
            new.plan = new.plan or new.stay.plan
    for site, heard in parse_heard(changes.heard).items():
        if site not in old.sites:
            raise UsageError(
                f"{old.id} has no recording of the {site.label}, so nothing was changed. Record that site "
                "in a new exam, and tell the doctor of any finding yourself."
            )
        note("heard", mark=Mark(site, heard, old.sites[site].audio_names))
    if changes.note is not None:
        if not changes.note.strip():
            raise UsageError("The note is empty. Put its words in quotes after --note.")
        note("note", changes.note)
    if changes.retract:
        note("retraction")
    return new


def _symptoms(text: str, before: Answers) -> Answers:
    answers, doubts = parse_symptoms(text)
    if not answers or (doubts and not is_emergency(answers)):
        said = " ".join(doubt_sentences(doubts)) if doubts else "No symptoms were given."
        raise UsageError(f"{said} Nothing was changed. Give none, or any of: {SYMPTOM_NAMES}.")
    # "No chest pain" alone leaves the other answers as they were.
    return {**before, **answers} if unasked(answers) else answers

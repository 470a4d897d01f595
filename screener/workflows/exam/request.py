"""An exam from start to end: symptoms, then sound, then the advice, which is given whatever fails."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from screener.core.errors import ScreenerError, UsageError
from screener.exam.history import Entry
from screener.exam.names import tidy_person
from screener.exam.oximetry import parse_pulse, parse_spo2
from screener.exam.prompts import Notice
from screener.exam.record import Exam
from screener.exam.sites import Site, parse_site_files
from screener.exam.standing import CLOCK_SLACK, PersonStanding, standing_of
from screener.exam.store import Store, local_now
from screener.exam.symptoms import SYMPTOM_NAMES, Answers, is_emergency
from screener.exam.typed.parser import Doubt, parse_symptoms
from screener.exam.weight import parse_weight
from screener.wording.symptoms import doubt_sentences, note_warning, read_back
from screener.workflows.exam.interview import Interview, Topic
from screener.workflows.exam.session import HOME_PERSON, Session

if TYPE_CHECKING:
    from screener.workflows.exam.stethoscope_models import ExamModels

_Value = TypeVar("_Value")


@dataclass(frozen=True, slots=True)
class ExamRequest:
    """The options as typed. None is checked before the symptoms are, so that no slip delays an emergency."""

    home: bool = False
    person: str | None = None
    store: Path | None = None
    symptoms: Sequence[str] = ()
    stray_words: Sequence[str] = ()
    sites: Sequence[str] = ()
    second_listens: Sequence[str] = ()
    weight: str | None = None
    spo2: str | None = None
    pulse: str | None = None
    time: str | None = None
    note: str | None = None
    device_label: str | None = None  # of an exam from files
    channel: int | None = None  # of the files
    model: Path | None = None
    usage_fault: str | None = None  # an option that could not be parsed


@dataclass(frozen=True, slots=True)
class _Files:
    first: Mapping[Site, Path]
    second: Mapping[Site, Path]


class Attendant(Protocol):
    """The interface's side of an exam."""

    can_ask: bool

    def check_options(self, from_files: bool) -> None:
        """Raises UsageError for a fault in the options that only the interface reads."""

    def stoppable(self) -> AbstractContextManager[None]:
        """Within it, a request to stop raises KeyboardInterrupt."""

    def read_back(self, answers: Answers) -> None: ...

    def conduct(self, interview: Interview) -> None: ...

    def examine_live(self, session: Session, models: "ExamModels") -> None: ...

    def present(self, entry: Entry, notices: Sequence[Notice], standing: PersonStanding) -> None: ...

    def warn(self, message: str) -> None: ...


def run_exam(request: ExamRequest, attendant: Attendant) -> tuple[Session, BaseException | None]:
    """Wrong usage raises before anything is stored. Any other failure is returned, after the advice."""
    exam, misread = _begin(request)
    session = Session(exam, Store(request.store), backdated=request.time is not None)
    doubts = _take_symptoms(request, exam)
    slip, doubt = _slip(request), " ".join(doubt_sentences(doubts)) if doubts else None
    failure: BaseException | None = None
    deferred = [slip, doubt, *(f"Left out: {fault}" for fault in misread)]  # until an emergency is answered
    if not is_emergency(exam.symptoms):
        if slip or (doubt and not attendant.can_ask):
            raise UsageError(" ".join(filter(None, (slip, doubt, doubt and _remedy(exam)))))
        for warning in filter(None, (doubt, note_warning(exam.note))):
            attendant.warn(warning)
        if misread:
            raise UsageError(" ".join(misread))
        deferred, files = [], _check(request, attendant)
        try:
            with attendant.stoppable():
                _examine(request, session, files, doubts, attendant)
        except KeyboardInterrupt as interrupt:
            failure = interrupt if files.first else None  # at the bedside, Ctrl-C is one more way to stop
        except Exception as error:
            failure = error
    if is_emergency(exam.symptoms):
        _answer_emergency(session, deferred, attendant)
        return session, None
    session.save()
    notices = session.notices()
    for warning in session.warnings:
        attendant.warn(warning)
    attendant.present(session.conclude(), notices, session.standing)
    if failure is not None and session.store_failure:
        attendant.warn(session.store_failure)
    return session, failure or (ScreenerError(session.store_failure) if session.store_failure else None)


def parse_time(text: str) -> datetime:
    """A past time in ISO 8601. Without an offset from UTC it is local."""
    try:
        time = datetime.fromisoformat(text.strip().upper())
        time = time if time.tzinfo else time.astimezone()
    except (ValueError, OverflowError, OSError):
        time = None
    if time is None or time.year < 1970:
        raise UsageError(f"{text!r} is not a time. Write it like 2026-03-01T08:30 or 2026-03-01T08:30+01:00.")
    if time > local_now() + CLOCK_SLACK:
        raise UsageError(f"--time {text} is in the future. Check it, and this computer's clock.")
    return time


def _begin(request: ExamRequest) -> tuple[Exam, list[str]]:
    """The exam with its time and measurements, and a sentence about each that cannot be read."""
    faults = []

    def read(parse: Callable[[str], _Value], text: str | None) -> _Value | None:
        try:
            return None if text is None else parse(text)
        except UsageError as error:
            faults.append(str(error))
            return None

    person = tidy_person(request.person) or (HOME_PERSON if request.home else None)
    exam = Exam.begin(person, home=request.home, note=request.note, time=read(parse_time, request.time))
    exam.weight = read(parse_weight, request.weight)
    exam.spo2_percent, exam.pulse_bpm = read(parse_spo2, request.spo2), read(parse_pulse, request.pulse)
    return exam, faults


def _take_symptoms(request: ExamRequest, exam: Exam) -> list[Doubt]:
    """Stray words may be symptoms that lost their option, or the rest of an unquoted name or note."""
    texts = list(request.symptoms)
    words = [re.sub(r"^-[\w-]*=?", "", word) for word in request.stray_words]  # without a mistyped option
    stray = " ".join((request.person or "", request.note or "", *words)) if words else ""
    if stray and is_emergency(parse_symptoms(stray)[0]):
        texts.append(stray)
    exam.symptoms, doubts = parse_symptoms(". ".join(texts)) if texts else ({}, [])
    return doubts


def _slip(request: ExamRequest) -> str | None:
    if request.usage_fault:
        return f"{request.usage_fault.rstrip('.')}. See `screener exam --help`.".replace("?.", "?")
    if request.stray_words:
        return f"Unexpected: {' '.join(request.stray_words)}. Put quotes round a value that has spaces."
    return None


def _remedy(exam: Exam) -> str:
    so_far = f"{read_back(exam.symptoms)} That alone means a call today. " if exam.symptoms else ""
    return f"{so_far}Nothing was stored. --symptoms takes none, or any of: {SYMPTOM_NAMES}."


def _check(request: ExamRequest, attendant: Attendant) -> _Files:
    files = _Files(parse_site_files(request.sites), parse_site_files(request.second_listens, "--again"))
    for site, path in files.second.items():
        if site not in files.first or path.resolve() == files.first[site].resolve():
            raise UsageError(f"--again {site} needs a first recording, in another file: --site {site}=FILE.")
    if request.time is not None and not files.first:
        raise UsageError("--time dates files that were recorded earlier. Give them with --site.")
    if not (files.first or request.symptoms or attendant.can_ask):
        raise UsageError(f"There is no terminal to ask on. Give --symptoms: none, or any of {SYMPTOM_NAMES}.")
    attendant.check_options(from_files=bool(files.first))
    return files


def _examine(
    request: ExamRequest, session: Session, files: _Files, doubts: Sequence[Doubt], attendant: Attendant
) -> None:
    if request.symptoms and session.exam.symptoms:
        attendant.read_back(session.exam.symptoms)
    if attendant.can_ask:
        topics = _topics(request, session, files, in_doubt=bool(doubts))
        interview = Interview(session, topics, doubts=doubts, save_emergency=False)
        attendant.conduct(interview)
        if interview.emergency:
            return
    session.save()

    from screener.models.loader import load_model
    from screener.workflows.exam.stethoscope_models import ExamModels

    model = load_model(request.model)
    session.use_model(model)
    models = ExamModels(session, model, request.model is not None, request.device_label, attendant.warn)
    if files.first:
        from screener.workflows.exam.from_files import examine_files

        session.exam.device = request.device_label
        model = models.for_device(request.device_label, from_files=True)
        examine_files(session, files.first, files.second, model, request.channel)
    else:
        attendant.examine_live(session, models)


def _topics(request: ExamRequest, session: Session, files: _Files, in_doubt: bool) -> list[Topic]:
    """An exam given whole on the command line is asked only whose it is, and only if the store has people."""
    topics: list[Topic] = ["symptoms"] if in_doubt or (session.exam.unasked and not files.first) else []
    if session.exam.person is None and (topics or session.known_people):
        topics.append("person")
    if request.home and not files.first:
        topics.append("weight")
    elif not (files.first or request.symptoms):
        topics += ["weight", "spo2", "pulse"]
    return topics


def _answer_emergency(session: Session, faults: Sequence[str | None], attendant: Attendant) -> None:
    """The advice goes out before any file is touched. Nothing after it may make the exam look failed."""
    try:
        attendant.present(session.conclude(), (), standing_of([session.exam], local_now()))
    finally:
        session.save()
    for message in filter(None, (*faults, session.store_failure)):
        attendant.warn(message)

"""Keeps the store in step with an exam under way. A store that fails never stops the exam."""

import hashlib
import itertools
import os
from collections.abc import Callable
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.core.storage import write_private
from screener.exam.names import person_key
from screener.exam.record import Exam, Stay
from screener.exam.sites import Site
from screener.exam.store import Store, local_now
from screener.exam.symptoms import is_emergency
from screener.exam.tables import Tables
from screener.workflows.exam.correcting import reviewing


class StaleExamError(ScreenerError):
    def __init__(self) -> None:
        super().__init__("It was carried on elsewhere, retracted or deleted. See `screener history`.")


class Saver:
    def __init__(
        self,
        exam: Exam,
        store: Store,
        find_stay: Callable[[Tables, str | None], Stay | None],
        conclude: Callable[[], object],
    ) -> None:
        """`conclude` gives the exam its advice, from the store as it is within the saving transaction."""
        self.failure: str | None = None  # what is not on disk as things stand, and why
        self._exam, self._store, self._find_stay, self._conclude = exam, store, find_stay, conclude
        self.is_stale = False
        self._saved_name = exam.person
        self._unsaved_audio: dict[tuple[Site, bool], bytes] = {}  # by site, and whether of its second listen

    @property
    def saved(self) -> bool:
        return self._exam.revision > 0

    def add_audio(self, site: Site, second: bool, wav: bytes) -> None:
        if not second:
            self._unsaved_audio.pop((site, True), None)
        self._unsaved_audio[site, second] = wav

    def make_second_first(self, site: Site) -> None:
        self._unsaved_audio.pop((site, False), None)
        if wav := self._unsaved_audio.pop((site, True), None):
            self._unsaved_audio[site, False] = wav

    def save(self) -> None:
        """Write whatever is not yet on disk, including sound for which there was no room before."""
        exam, self.failure, self.is_stale = self._exam, None, False
        try:
            if not self.saved and self._unsaved_audio:  # sound with no row would look like a damaged exam
                self._write(with_audio=False)
            self._write(with_audio=True)
        except ScreenerError as error:
            self.is_stale = isinstance(error, StaleExamError)
            if self.is_stale and is_emergency(exam.symptoms) and not exam.sites:
                exam.id, exam.revision, exam.events, exam.folder = Exam.begin().id, 0, (), None
                self.save()
            else:
                lost = "The latest part of this exam" if self.saved else "This exam"
                self.failure = f"{lost} was not saved. {error}"

    def save_in_new_stay(self) -> None:
        """Close the stay that it was in, and start another under that label. A failure changes nothing."""
        self._write(with_audio=False, in_new_stay=True)

    def _write(self, with_audio: bool, in_new_stay: bool = False) -> None:
        """Never call it inside another transaction, whose rollback would leave the revision ahead."""
        exam = self._exam
        before = self._saved_name, exam.person, exam.stay, exam.events
        try:
            with self._store.writing(create=True) as tables:
                self._put(tables, with_audio, in_new_stay)
        except BaseException:  # it rolled back, so the next try must find the same changes to make
            self._saved_name, exam.person, exam.stay, exam.events = before
            raise
        exam.revision += 1

    def _put(self, tables: Tables, with_audio: bool, in_new_stay: bool) -> None:
        exam, stored = self._exam, tables.exam(self._exam.id)
        if (stored.revision if stored else 0) != exam.revision or (stored and stored.retracted):
            raise StaleExamError
        if stored:
            self._take_changes(stored)
        if not stored or person_key(exam.person) != person_key(self._saved_name):
            exam.stay = self._find_stay(tables, exam.person)
        if in_new_stay and exam.stay:
            tables.discharge(exam.stay, local_now())
            exam.stay = tables.stay_at(exam.stay.label, exam.replayed)
        if exam.stay is None and exam.person:
            exam.stay = tables.start_stay(exam.person, exam.replayed)
        self._saved_name = exam.person = exam.stay.label if exam.stay else None
        exam.folder, exam.reviewed = exam.folder or self._store.root / exam.id, None
        if with_audio:
            self._save_audio()
        self._conclude()
        left = stored.stay if stored and stored.stay != exam.stay else None
        affected = (left, exam.stay) if left or tables.has_later(exam, local_now()) else ()
        with reviewing(tables, *affected, may_close=False, corrected=exam.id):
            tables.put(replace(exam, revision=exam.revision + 1), local_now(), with_timelines=True)
        tables.prune(left)

    def _take_changes(self, stored: Exam) -> None:
        """What was corrected, renamed or acknowledged while the exam went on."""
        exam = self._exam
        kinds = {event.kind for event in stored.events[len(exam.events) :]}
        if "weight" in kinds:
            exam.weight, exam.weight_doubted = stored.weight, False
        if "symptoms" in kinds and not is_emergency(exam.symptoms):
            exam.symptoms = stored.symptoms
        if "person" in kinds or exam.person == self._saved_name:
            self._saved_name, exam.person, exam.stay = stored.person, stored.person, stored.stay
        exam.events = stored.events

    def _save_audio(self) -> None:
        """Each try gets a new name, so saving never replaces or deletes sound."""
        folder = self._exam.folder or self._store.root
        for (site, second), wav in list(self._unsaved_audio.items()):
            stem = f"{site}-again" if second else str(site)
            names = (f"{stem}.wav" if count == 1 else f"{stem}-{count}.wav" for count in itertools.count(1))
            name = next(name for name in names if not os.path.lexists(folder / name))
            try:
                write_private(folder / name, wav)
            except ScreenerError as error:
                labels = ", ".join(dict.fromkeys(site.label for site, _ in self._unsaved_audio))
                self.failure = f"The sound was not saved for: {labels}. {error}"
                return
            record = self._exam.sites[site]
            digest = hashlib.sha256(wav).hexdigest()
            named = replace(record.listens[second], audio=name, audio_bytes=len(wav), audio_sha256=digest)
            self._exam.sites[site] = replace(record, second=named) if second else named
            del self._unsaved_audio[site, second]

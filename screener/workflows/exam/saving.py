"""Keeps an exam's folder in step with the exam. A store that fails never stops it."""

import itertools
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.core.storage import write_private
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.exam.store import Store, StoredExam


class Saver:
    def __init__(self, exam: Exam, store: Store, folder: Path | None = None) -> None:
        """`folder` is that of an exam which is already stored."""
        self.saved = folder is not None
        self.failure: str | None = None  # what is not on disk as things stand, and why
        self._exam, self._store, self._stored_folder = exam, store, folder
        self._unsaved_audio: dict[tuple[Site, bool], bytes] = {}  # by site, and whether of its second listen

    @property
    def _folder(self) -> Path:
        return self._stored_folder or self._store.root / self._exam.id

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
        self.failure = None
        for site, second in list(self._unsaved_audio):
            try:
                self._save_audio(site, second)
            except ScreenerError as error:
                labels = ", ".join(dict.fromkeys(site.label for site, _ in self._unsaved_audio))
                self.failure = f"The sound was not saved for: {labels}. {error}"
                break
        try:
            StoredExam(self._exam, self._folder).save()
        except ScreenerError as error:
            what = "The latest part of this exam" if self.saved else "This exam"
            self.failure = f"{what} was not saved. {error}"
            return
        self.saved = True
        self._remove_replaced_audio()

    def _save_audio(self, site: Site, second: bool) -> None:
        # A new try gets a new name: until exam.json is replaced, it must still match the old one.
        taken = {path.name for path in self._audio_files()}
        stem = f"{site}-again" if second else str(site)
        names = (f"{stem}.wav" if count == 1 else f"{stem}-{count}.wav" for count in itertools.count(1))
        name = next(name for name in names if name not in taken)
        write_private(self._folder / name, self._unsaved_audio[site, second])
        record = self._exam.sites[site]
        named = replace(record.listens[second], audio=name)
        self._exam.sites[site] = replace(record, second=named) if second else replace(record, audio=name)
        del self._unsaved_audio[site, second]

    def _remove_replaced_audio(self) -> None:
        in_use = {listen.audio for record in self._exam.sites.values() for listen in record.listens}
        for path in self._audio_files():
            if path.name not in in_use:
                with suppress(OSError):
                    path.unlink()

    def _audio_files(self) -> list[Path]:
        try:
            return list(self._folder.glob("*.wav"))
        except OSError:
            return []

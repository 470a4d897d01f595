"""A whole batch: what is left to do, and the table and label tracks that it writes as it goes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from screener.audio.files.reader import AudioFile
from screener.core.results import Summary
from screener.export.labels import TrackFolder
from screener.export.table import WORKBOOK_ENDINGS, Table, full_path
from screener.models.loader import load_model
from screener.workflows.batch.inputs import Input, find_inputs
from screener.workflows.batch.outcomes import Failure, Outcome, screen_inputs, why_failed


@dataclass(frozen=True)
class KeptTrack:
    """A label track that was edited or is another recording's, and where the new one went."""

    path: Path
    new_path: Path


class Batch:
    def __init__(
        self,
        paths: Sequence[Path],
        model_path: Path | None,
        table_path: Path | None,
        labels_folder: Path | None,
        channel: int | None = None,
    ) -> None:
        self.model = load_model(model_path)
        self.table_is_misnamed = table_path is not None and table_path.suffix.lower() in WORKBOOK_ENDINGS
        self._model_path = model_path
        self._tracks = None if labels_folder is None else TrackFolder(labels_folder)
        inputs = find_inputs(paths, channel)
        files = [item.path for item in inputs]
        self._table = None if table_path is None else Table(table_path, files, self.model.name, channel)
        self.done_before: list[Input] = []
        self.pending: list[Input] = []
        for item in inputs:
            (self.done_before if self._is_done(item) else self.pending).append(item)

    def _is_done(self, item: Input) -> bool:
        if self._table is None or not self._table.has(item.path):
            return False
        # A table from before the later columns gains them, and a file that now gives a warning is redone.
        # Its rows hold no full path, so the row of a file that has changed stays beside the new one.
        if self._table.predates_warnings(item.path) and _has_warnings(item.path):
            return False
        return self._tracks is None or self._tracks.has(item.track, full_path(item.path))

    def run(self, jobs: int = 1, scheduler: str | None = None) -> Iterator[Outcome | KeptTrack]:
        """The outcome of each pending file. It is on disk by the time it is yielded."""
        if self._tracks is not None:
            self._tracks.create()
        if self._table is not None:
            self._table.save()
        # Not of the pending files alone: the last one left may be the one that crashes its process.
        jobs = min(jobs, len(self.done_before) + len(self.pending))
        outcomes = screen_inputs(self.pending, self.model, self._model_path, jobs, scheduler)
        for item, outcome in zip(self.pending, outcomes, strict=True):
            try:
                row, kept = outcome.to_json(), self._write_track(item, outcome)
            except Exception as error:
                outcome = Failure(str(item.path), why_failed(error))
                row, kept = outcome.to_json(), None
            if kept is not None:
                yield kept
            # A track that cannot be written fails only its file. A table that cannot ends the run.
            if self._table is not None:
                self._table.add(item.path, row)
            yield outcome
        if self._table is not None:
            self._table.save()

    def _write_track(self, item: Input, outcome: Outcome) -> KeptTrack | None:
        if self._tracks is None or not isinstance(outcome, Summary):
            return None
        wanted, written = self._tracks.write(item.track, full_path(item.path), outcome)
        return None if written == wanted else KeptTrack(wanted, written)


def _has_warnings(path: Path) -> bool:
    try:
        return bool(AudioFile(path).warnings)
    except Exception:  # screening it again will give the cause
        return True

"""A store: a folder with the database of records, and a folder of sound for each exam."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.exam import folders
from screener.exam.database import Database
from screener.exam.tables import Damage, Tables

_FOLDERS_AT_ONCE = 500  # a transaction of the import, so that it holds neither the lock nor much memory


def local_now() -> datetime:
    return datetime.now().astimezone()


class Store:
    """Nothing is touched until it is needed, so that no store comes before the answer to an emergency."""

    def __init__(self, root: Path | None = None) -> None:
        self._chosen_root = root
        self.damage: dict[str, Damage] = {}  # all that has been met, by name
        self._imported = self._imported_to_memory = False

    @property
    def root(self) -> Path:
        import platformdirs

        return self._chosen_root or platformdirs.user_data_path("screener", appauthor=False) / "exams"

    @property
    def problems(self) -> list[str]:
        return [damage.sentence for damage in self.damage.values()]

    def look_again(self) -> None:
        """Have the next transaction import whatever has appeared."""
        self._imported = self._imported_to_memory = False

    @contextmanager
    def reading(self) -> Iterator[Tables]:
        """A store that cannot be written is imported into memory."""
        if not (self._imported or self._imported_to_memory or self._database.in_transaction):
            try:
                self._import()
            except ScreenerError:
                with self._database.copy_in_memory():
                    self._import(in_memory=True)
        with self._tables(write=False) as tables:
            yield tables

    @contextmanager
    def writing(self, *, create: bool = False) -> Iterator[Tables]:
        """All of it happens, or none. Only with `create` is a store made where there was none."""
        if not (self._imported or self._database.in_transaction):
            self._import()
        with self._tables(write=True, create=create) as tables:
            yield tables

    def finish_deleting(self) -> None:
        with self._tables(write=True) as tables:
            folders.remove_ownerless(tables)

    @cached_property
    def _database(self) -> Database:
        return Database(self.root)

    @contextmanager
    def _tables(self, *, write: bool, create: bool = False) -> Iterator[Tables]:
        with self._database.transaction(write=write, create=create) as connection:
            yield Tables(connection, self.root, self.damage)

    def _import(self, in_memory: bool = False) -> None:
        self.damage.clear()
        self._database.drop_copy()
        with self._tables(write=False) as tables:
            new, plans = folders.new_folders(tables), list(folders.new_plans(tables))
            unfinished = folders.ownerless(tables)
        if unfinished and not in_memory:
            with suppress(ScreenerError):  # the deletion itself named the cause
                self.finish_deleting()
        for first in range(0, len(new), _FOLDERS_AT_ONCE):
            if exams := folders.read_folders(new[first : first + _FOLDERS_AT_ONCE], self.damage):
                with self._tables(write=True, create=True) as tables:
                    for exam in exams:
                        folders.import_exam(tables, exam, local_now())
        if plans:
            with self._tables(write=True, create=True) as tables:
                for plan in folders.new_plans(tables):
                    folders.import_plan(tables, *plan)
        self._imported, self._imported_to_memory = not in_memory, in_memory

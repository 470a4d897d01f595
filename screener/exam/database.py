"""The store's SQLite file: its schema, and its transactions."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.core.storage import cannot_write, make_private_folder

DATABASE_FILE = "records.sqlite"
_WAIT_S, _WAIT_AGAIN_S = 15.0, 0.3  # once a lock has outlasted the first, advice must not queue behind it

# Each is applied once, in order, and never edited. Names are bytes, since one may not be valid Unicode.
_MIGRATIONS = (
    """
    CREATE TABLE person (id TEXT PRIMARY KEY, record_key BLOB UNIQUE);
    CREATE TABLE stay (
        id TEXT PRIMARY KEY, person_id TEXT NOT NULL REFERENCES person, label_key BLOB NOT NULL,
        replayed INTEGER NOT NULL, discharged_s REAL, document BLOB NOT NULL
    );
    CREATE UNIQUE INDEX open_label ON stay (label_key, replayed) WHERE discharged_s IS NULL;
    CREATE INDEX stay_person ON stay (person_id);
    CREATE TABLE exam (
        id TEXT PRIMARY KEY, stay_id TEXT REFERENCES stay, position INTEGER NOT NULL, time_s REAL NOT NULL,
        home INTEGER NOT NULL, retracted INTEGER NOT NULL, open_call TEXT, revision INTEGER NOT NULL,
        folder BLOB NOT NULL, document BLOB NOT NULL
    );
    CREATE INDEX exam_order ON exam (stay_id, position, retracted, home);
    CREATE INDEX exam_time ON exam (time_s);
    CREATE INDEX exam_stay_time ON exam (stay_id, time_s);
    CREATE INDEX exam_call ON exam (open_call) WHERE open_call IS NOT NULL;
    CREATE TABLE timeline (
        exam_id TEXT PRIMARY KEY REFERENCES exam ON DELETE CASCADE, document BLOB NOT NULL
    );
    CREATE TABLE path (
        name BLOB PRIMARY KEY, exam_id TEXT REFERENCES exam ON DELETE SET NULL,
        stay_id TEXT REFERENCES stay ON DELETE SET NULL, digest TEXT
    ) WITHOUT ROWID;
    CREATE INDEX path_owner ON path (exam_id, stay_id);
    CREATE INDEX path_stay ON path (stay_id)
    """,
)


class Database:
    """Each transaction has its own connection, so threads and processes can share a store."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / DATABASE_FILE
        self._open = threading.local()
        self._wait_s = _WAIT_S
        self._copy: sqlite3.Connection | None = None
        self._copy_lock = threading.RLock()

    @property
    def in_transaction(self) -> bool:
        return getattr(self._open, "connection", None) is not None

    @contextmanager
    def transaction(self, *, write: bool, create: bool = False) -> Iterator[sqlite3.Connection]:
        """One inside another joins it. With no file, and no `create`, it works on an empty database."""
        if self.in_transaction:
            yield self._open.connection
        elif self._copy is not None and not write:
            with self._copy_lock, self._begun(self._copy, write=False):
                yield self._copy
        else:
            with self._errors_named(), closing(self._connect(write, create)) as connection:
                with self._begun(connection, write):
                    yield connection
                if write:
                    self._wait_s = _WAIT_S

    @contextmanager
    def copy_in_memory(self) -> Iterator[None]:
        """A transaction on a copy, which then serves all reading until it is dropped."""
        copy = _in_memory()
        with self._errors_named():
            with closing(self._connect(write=False, create=False)) as stored:
                stored.execute("BEGIN")
                _version(stored)  # takes the lock, or gives up: a backup would wait for ever
                stored.backup(copy)
            with self._begun(copy, write=True):
                yield
        self._copy = copy

    def drop_copy(self) -> None:
        self._copy = None

    def _connect(self, write: bool, create: bool) -> sqlite3.Connection:
        if create and not self.path.exists():
            try:
                make_private_folder(self.path.parent)
                os.close(os.open(self.path, os.O_CREAT | os.O_WRONLY, 0o600))  # its journal takes this mode
            except OSError as error:
                raise cannot_write(self.path, error) from error
        # An empty file is what a full disk leaves, and may be all that a reader is allowed to have.
        if not self.path.exists() or not (write or self.path.stat().st_size):
            return _in_memory()
        return sqlite3.connect(self.path, timeout=self._wait_s, isolation_level=None)

    @contextmanager
    def _begun(self, connection: sqlite3.Connection, write: bool) -> Iterator[None]:
        connection.execute("PRAGMA page_size = 1024")  # so that a nearly full disk still takes a first exam
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA secure_delete = ON")
        is_current = _version(connection) == len(_MIGRATIONS)
        connection.execute("BEGIN IMMEDIATE" if write or not is_current else "BEGIN")
        self._open.connection = connection
        try:
            self._migrate(connection)
            yield
            connection.commit()
        finally:
            self._open.connection = None
            connection.rollback()

    def _migrate(self, connection: sqlite3.Connection) -> None:
        version = _version(connection)
        if version > len(_MIGRATIONS):
            raise ScreenerError(f"{self.path} was written by a newer Screener. Upgrade Screener to open it.")
        for number, script in enumerate(_MIGRATIONS[version:], version + 1):
            for statement in (*script.split(";"), f"PRAGMA user_version = {number}"):
                connection.execute(statement)

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            name, remedy = getattr(error, "sqlite_errorname", ""), "Check its permissions and the free space."
            if name.startswith("SQLITE_BUSY"):
                self._wait_s, remedy = _WAIT_AGAIN_S, "Close the program that holds it, and try again."
            elif name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
                remedy = "It is damaged. Restore it from a backup."
            cause = getattr(error, "strerror", error)
            raise ScreenerError(f"Cannot use {self.path}: {cause}. {remedy}") from error


def _in_memory() -> sqlite3.Connection:
    return sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])

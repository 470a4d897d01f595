"""Lets a second start find the server that is already running."""

import hashlib
import os
import socket
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from screener.core.storage import make_private_folder

_WAIT_S = 1.0  # for a server that is just writing its address


class Seat:
    """A private file in `folder` that holds a server's address, and is locked for as long as that runs.

    SQLite's lock works on every system, lets others read, and ends with the process, however that ends.
    So a stale address, whose port may be another program's by now, is never given out.
    With no folder, or none that can be written, every server runs on its own.
    """

    def __init__(self, folder: Path | None, differences: Sequence[str]) -> None:
        """Servers that differ in any of `differences`, or run on different computers, have a seat each."""
        digest = hashlib.sha256(ascii([socket.gethostname(), *differences]).encode()).hexdigest()
        self._path = folder and folder / f".server-{digest[:12]}"
        self._connection: sqlite3.Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._connection is not None:
            self._connection.close()

    def occupant(self) -> str | None:
        """The address of the server that has the seat."""
        with suppress(OSError, sqlite3.Error):
            if self._path is not None and self._path.exists():
                connection = self._connect(self._path)
                if not _lock(connection):
                    return _address(connection)
                connection.rollback()
        return None

    def take(self, url: str) -> str | None:
        """None, or the address of a server that was quicker."""
        with suppress(OSError, sqlite3.Error):
            if self._path is not None:
                connection = self._connect(self._path)
                # Others can read only what is committed, and a commit lets go of the lock.
                while _lock(connection):
                    connection.execute("CREATE TABLE IF NOT EXISTS seat (id INTEGER PRIMARY KEY, url TEXT)")
                    if _address(connection) == url:
                        return None
                    connection.execute("REPLACE INTO seat VALUES (1, ?)", (url,))
                    connection.commit()
                return _address(connection)
        return None

    def _connect(self, path: Path) -> sqlite3.Connection:
        if self._connection is None:
            make_private_folder(path.parent)
            with suppress(FileExistsError):
                os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
            self._connection = sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)
            self._connection.execute("PRAGMA synchronous = OFF")
        return self._connection


def _lock(connection: sqlite3.Connection) -> bool:
    try:
        connection.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def _address(connection: sqlite3.Connection) -> str | None:
    rows = connection.execute("SELECT url FROM seat").fetchall()
    return str(rows[0][0]) if rows else None

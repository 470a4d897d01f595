"""Finished work kept on disk, so that an interrupted study resumes and a repeated one is instant."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path

import joblib
import numpy as np
import platformdirs

from screener.core.storage import write_private
from screener.studies.protocol.arrays import Arrays
from screener.training.fingerprint import Sources, definitions_in


def default_folder() -> Path:
    return platformdirs.user_cache_path("screener") / "studies"


class Cache:
    """Plain arrays, opened without pickle and readable by their owner alone."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sources = Sources()

    def path(self, function: Callable[..., Arrays], arguments: tuple[object, ...]) -> Path:
        """Keyed by the arguments, and by the source that the function and the arguments' classes use."""
        source = self.sources.fingerprint(definitions_in((function, arguments)))
        key = joblib.hash((source, arguments), hash_name="sha1")
        kind = f"{function.__module__.removeprefix('screener.studies.')}.{function.__name__}"
        return self.folder / kind / f"{key}.npz"

    @staticmethod
    def load(path: Path) -> Arrays | None:
        """None when the entry is missing or damaged: either way the work is done again."""
        try:
            with path.open("rb") as handle, np.load(handle, allow_pickle=False) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    @staticmethod
    def store(path: Path, arrays: Arrays) -> Arrays:
        """Returns the arrays as a later run will read them, because they go into further keys."""
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)  # type: ignore[arg-type]
        write_private(path, buffer.getvalue())
        buffer.seek(0)
        with np.load(buffer) as stored:
            return dict(stored)

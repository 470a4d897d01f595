"""Keeps each step's result on disk, under a key of its inputs, its settings and the source that made it."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, get_type_hints

from screener.core.storage import cannot_write, make_private_folder, write_private
from screener.training.codec import decode, digest, encode
from screener.training.fingerprint import Sources, definitions_in

Result = TypeVar("Result")
# These only judge what was observed. What is kept is judged again on each run.
_JUDGING = (
    "screener.engine.answers",
    "screener.engine.summary",
    "screener.models.format3.rules",
)


@dataclass(frozen=True)
class Cache:
    folder: Path
    sources: Sources | None  # None if the folder lasts for one run, and holds only the features

    def path(self, function: Callable[..., object], *inputs: object) -> Path:
        source = self.sources and self.sources.fingerprint(definitions_in(function))
        return self.folder / function.__name__ / f"{digest(source, inputs)}.msgpack"

    def kept(self, function: Callable[..., Result], inputs: object, *arguments: object) -> Result:
        """`function(*arguments)`, whose result `inputs` must determine."""
        if self.sources is None or not self.folder.is_dir():  # a cluster's worker may not see it
            return function(*arguments)
        path = self.path(function, inputs)
        with suppress(OSError, ValueError, TypeError):  # missing or damaged: the work is done again
            stored: Result = decode(path.read_bytes(), get_type_hints(function)["return"])
            return stored
        result = function(*arguments)
        write_private(path, encode(result))
        return result


@contextmanager
def open_cache(folder: Path | None) -> Iterator[Cache]:
    """Features are health data too, so unless a folder is named they last only as long as the run."""
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="screener-") as temporary:
            yield Cache(Path(temporary), None)
        return
    try:
        make_private_folder(folder)
    except OSError as error:
        raise cannot_write(folder, error) from error
    yield Cache(folder.absolute(), Sources(ignored=_JUDGING))

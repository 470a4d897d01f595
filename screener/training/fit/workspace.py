"""Makes a corpus's examples once, and hands them to every fit that needs them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from screener.training.cache import Cache, open_cache
from screener.training.codec import digest
from screener.training.data.folds import subject_folds
from screener.training.data.recordings import Corpus
from screener.training.fit.augmentation import make_examples, part_count
from screener.training.fit.config import Recipe
from screener.training.fit.example_files import read_examples, write_examples
from screener.training.fit.examples import Example

Result = TypeVar("Result")
INNER_FOLDS = 3


@dataclass(frozen=True, eq=False)
class Workspace:
    """Small enough to send to a worker, which remakes the examples if it cannot see the folder."""

    corpus: Corpus
    recipe: Recipe
    cache: Cache
    files: Sequence[Path]  # of the examples' parts

    def prepare(self, part: int) -> None:
        if self.cache.folder.is_dir() and self._read(part) is None:
            write_examples(self.files[part], self._make(part))

    def examples(self) -> list[Example]:
        if self.files[0] not in _loaded:
            _loaded.clear()
            parts = (self._read(part) or self._make(part) for part in range(len(self.files)))
            _loaded[self.files[0]] = [example for part in parts for example in part]
        return _loaded[self.files[0]]

    def _read(self, part: int) -> list[Example] | None:
        with suppress(OSError, ValueError, TypeError, EOFError):
            return read_examples(self.files[part])
        return None

    def _make(self, part: int) -> list[Example]:
        return make_examples(self.corpus, part, self.recipe.copies, self.recipe.seed)


_loaded: dict[Path, list[Example]] = {}  # a worker fits several folds from one load


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The examples of one fit. Whatever it learns, thresholds included, it learns from these alone."""

    workspace: Workspace
    held_out: frozenset[str]  # subjects, and days of HF_Lung

    @cached_property
    def examples(self) -> list[Example]:
        return [example for example in self.workspace.examples() if example.subject not in self.held_out]

    @cached_property
    def folds(self) -> dict[str, int]:
        return inner_folds(self.examples, self.workspace.recipe.seed)

    def part(self, function: Callable[..., Result], *settings: Any) -> Result:
        """`function(examples, *settings)`, from the cache if it is there."""
        inputs = self.workspace.files[0].name, self.held_out, settings
        return self.workspace.cache.kept(function, inputs, self.examples, *settings)


def inner_folds(examples: Sequence[Example], seed: int) -> dict[str, int]:
    return subject_folds((e.recording for e in examples if e.recording), INNER_FOLDS, seed)


def _contents(corpus: Corpus) -> str:
    """Changes with any label, and with any file's size or date."""
    states = [item.path.stat() for items in vars(corpus).values() for item in items]
    return digest(corpus, [(state.st_size, state.st_mtime_ns) for state in states])


@contextmanager
def open_workspace(corpus: Corpus, recipe: Recipe, cache_folder: Path | None = None) -> Iterator[Workspace]:
    with open_cache(cache_folder) as cache:
        inputs = _contents(corpus), recipe.copies, recipe.seed
        files = [cache.path(make_examples, inputs, part) for part in range(part_count(corpus))]
        try:
            yield Workspace(corpus, recipe, cache, files)
        finally:
            _loaded.clear()

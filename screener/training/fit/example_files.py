"""Examples on disk, without pickle. They are memory-mapped, so that the workers of a run share one copy."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from screener.core.storage import open_private, write_private
from screener.models.format2.features import Features
from screener.training.codec import decode, encode
from screener.training.data.recordings import Recording
from screener.training.fit.examples import Example

_BY_HOP = ("hops", "clear", "findings", "gate", "inhaling")
_SCALARS = ("origin", "subject", "speed", "masking_db")


class _Index(msgspec.Struct):
    recordings: list[Recording]
    examples: list[dict[str, Any]]


def _columns(example: Example) -> dict[str, np.ndarray]:
    return example.stored._asdict() | {name: getattr(example, name) for name in _BY_HOP}


def write_examples(path: Path, examples: Sequence[Example]) -> None:
    """`path` gets the index, last. A row for each hop goes in an .npy beside it."""
    columns = [_columns(example) for example in examples]
    layout = (
        [(name, column.dtype, column.shape[1:]) for name, column in columns[0].items()] if examples else []
    )
    rows = np.empty(sum(len(example.hops) for example in examples), np.dtype(layout, align=True))
    for name, *_ in layout:
        rows[name] = np.concatenate([by_name[name] for by_name in columns])
    with open_private(path.with_suffix(".npy")) as file:
        np.save(file, rows)
    recordings = {id(example.recording): example.recording for example in examples if example.recording}
    numbers = {key: number for number, key in enumerate(recordings)}
    entries = [
        {name: getattr(e, name) for name in _SCALARS}
        | {"rows": len(e.hops), "labels": [*e.whole.tolist(), e.mostly_heart]}
        | {"recording": numbers.get(id(e.recording))}
        for e in examples
    ]
    index = _Index(list(recordings.values()), entries)
    write_private(path, encode(index))


def read_examples(path: Path) -> list[Example]:
    index = decode(path.read_bytes(), _Index)
    if not index.examples:
        return []
    rows = np.asarray(np.load(path.with_suffix(".npy"), mmap_mode="r"))
    examples, start = [], 0
    for entry in index.examples:
        example_rows, (*whole, mostly_heart) = rows[start : start + entry["rows"]], entry["labels"]
        start += len(example_rows)
        fields: dict[str, Any] = {name: example_rows[name] for name in _BY_HOP} | {
            name: entry[name] for name in _SCALARS
        }
        examples.append(
            Example(
                stored=Features(*(example_rows[name] for name in Features._fields)),
                whole=np.array(whole, np.float32),
                mostly_heart=mostly_heart,
                recording=None if entry["recording"] is None else index.recordings[entry["recording"]],
                **fields,
            )
        )
    return examples

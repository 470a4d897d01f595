"""`screener analyze`, as a whole process."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks import baseline
from benchmarks.inputs import SCREENER, Inputs, Row
from benchmarks.usage import Usage, measure
from tests.support.dask_cluster import Cluster

_ARCHIVE_FILES = 600


def _analyze(path: Path, *options: object) -> Usage:
    usage = measure(SCREENER, "analyze", path, "--json", *options)
    for summary in map(json.loads, usage.output.splitlines()):
        # Sound that the engine refuses costs it less.
        if summary["usable_seconds"] < 0.6 * summary["duration"]:
            raise RuntimeError(f"Too little of {path} was scored for its time to count.")
    return usage


def _baseline(inputs: Inputs, path: Path) -> Usage:
    return measure(sys.executable, baseline.__file__, inputs.baseline_model, path)


def _speed_row(what: str, inputs: Inputs, path: Path, seconds: Callable[[Usage], float], target: int) -> Row:
    # By turns, since a shared machine's speed drifts within a minute.
    pairs = [(seconds(_analyze(path)), seconds(_baseline(inputs, path))) for _ in range(5)]
    ours_s, baseline_s = map(median, zip(*pairs, strict=True))
    ratio = baseline_s / ours_s
    return Row(
        what,
        f"{ours_s:.2f} s",
        f"{baseline_s:.2f} s",
        f"{ratio:.1f} times less",
        f"{target} times",
        ratio >= target,
    )


def short_file(inputs: Inputs) -> Iterator[Row]:
    what = "`analyze` of one 15 s file, wall time"
    yield _speed_row(what, inputs, inputs.audio(15), lambda usage: usage.wall_s, 5)


def long_file(inputs: Inputs) -> Iterator[Row]:
    minutes = 20 * inputs.scale
    what = f"`analyze` of {minutes:g} minutes, processor time"
    yield _speed_row(what, inputs, inputs.audio(60 * minutes), lambda usage: usage.processor_s, 12)


def growth(inputs: Inputs) -> Iterator[Row]:
    minutes = 12 * inputs.scale
    short, long = (_analyze(inputs.audio(60 * minutes * factor)) for factor in (1, 10))
    what = f"{minutes:g} to {10 * minutes:g} minutes"
    for name, before, after, unit, target in (
        ("processor time", short.processor_s, long.processor_s, "s", 11),
        ("peak memory", short.peak_mb, long.peak_mb, "MB", 1.25),
    ):
        figures, ratio = f"{before:.1f} to {after:.1f} {unit}", after / before
        yield Row(f"{what}, {name}", figures, "", f"{ratio:.2f} times", f"{target} at most", ratio <= target)


def archive(inputs: Inputs) -> Iterator[Row]:
    folder, count = inputs.folder / "archive", round(_ARCHIVE_FILES * inputs.scale)
    folder.mkdir()
    recording = inputs.audio(15)
    for number in range(count):
        os.link(recording, folder / f"{number}.wav")

    def on_cluster(workers: int) -> Usage:
        with Cluster(workers) as cluster:
            return _analyze(folder, "--scheduler", cluster.address)

    for name, run in (("`--jobs`", lambda jobs: _analyze(folder, "--jobs", jobs)), ("Dask", on_cluster)):
        one, two = (count / run(workers).wall_s for workers in (1, 2))
        what = f"{count} files of 15 s, {name}, one and two workers"
        yield Row(what, f"{one:.0f} and {two:.0f} files a second", "", f"{two / one:.2f} times")

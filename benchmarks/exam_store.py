"""Commands on a store of 300 people, beside one of 30: python -m benchmarks.exam_store"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from screener.core.resources import DEMO_RECORDINGS
from screener.exam.record import Advice, Exam, Reason
from screener.exam.sites import BASES
from screener.exam.store import Store, local_now
from screener.exam.tables import new_stay

_SOUND = DEMO_RECORDINGS / "synthetic-normal.wav"
_EXAM = ("exam", "--person=bed-1", "--symptoms=none", *(f"--site={base}={_SOUND}" for base in BASES))
_COMMANDS = {"exam": _EXAM, "people": ("people",), "ward": ("ward",)}
_PEOPLE, _EXAMS_EACH, _REPEATS = (30, 300), 100, 7
_CALLS_ONE_IN = 5  # people


def _cost_s(arguments: tuple[str, ...], store: Path) -> float:
    """Processor seconds of one run of the command, start-up included."""
    command = [sys.executable, "-m", "screener", *arguments, "--store", str(store)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments[0]} failed")
    return usage.ru_utime + usage.ru_stime


def _fill(root: Path, pattern: Exam, people: int) -> None:
    """An exam a day for each person, with a folder but no sound."""
    now, call = (
        local_now(),
        {"advice": Advice.CONTACT_TODAY, "reasons": (Reason("warning_symptom", ("cough",)),)},
    )
    with Store(root).writing(create=True) as tables:
        stays = [tables.put_stay(new_stay(f"bed-{number}")) for number in range(people)]
        for days_ago in range(_EXAMS_EACH, 0, -1):
            for number, stay in enumerate(stays):
                dated = Exam.begin(time=now - timedelta(days=days_ago))
                exam = replace(pattern, id=dated.id, time=dated.time, stay=stay, folder=root / dated.id)
                calls = days_ago == 2 and number % _CALLS_ONE_IN == 0
                tables.put(replace(exam, **call) if calls else exam, now, with_timelines=True)
                (root / dated.id).mkdir()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        first, *stores = (Path(folder, name) for name in ("first", "small", "large"))
        _cost_s(_EXAM, first)
        with Store(first).reading() as tables:
            pattern = replace(tables.whole(tables.exams()[0]), advice=Advice.ROUTINE, reasons=())
        for store, people in zip(stores, _PEOPLE, strict=True):
            _fill(store, pattern, people)
        sizes = " | ".join(f"{people} people, {people * _EXAMS_EACH:,} exams" for people in _PEOPLE)
        print(f"| Command | {sizes} | Ratio |\n|---|---|---|---|")
        # Interleaved, so that a busy spell falls on all alike.
        cases = [(name, store) for name in _COMMANDS for store in stores]
        runs = [[_cost_s(_COMMANDS[name], store) for name, store in cases] for _ in range(_REPEATS)]
        costs_s = dict(zip(cases, map(min, zip(*runs, strict=True)), strict=True))
        for name in _COMMANDS:
            small, large = (costs_s[name, store] for store in stores)
            print(f"| `{name}` | {small:.2f} s | {large:.2f} s | {large / small:.2f} |")
        ratios = " | ".join(f"{costs_s['ward', store] / costs_s['people', store]:.2f}" for store in stores)
        print(f"| `ward` over `people` | {ratios} | |")


if __name__ == "__main__":
    main()

"""Exams and models with known contents, for the tests of exams, history and reports."""

import json
import shutil
import subprocess
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from typer.testing import CliRunner

from screener.cli.main import build_app
from screener.core.errors import ScreenerError, UsageError
from screener.core.flags import flags_of
from screener.core.resources import DEMO_RECORDINGS
from screener.core.results import HEADS, Result, Summary
from screener.exam.advice import advise
from screener.exam.record import Exam, ModelFacts, SiteRecord, Timeline
from screener.exam.sites import BASES, Site
from screener.exam.store import Store, local_now
from screener.exam.tables import new_stay
from screener.exam.typed.parser import parse_symptoms
from screener.exam.weight import Weight
from screener.models.loader import load_model, model_bytes

BREATHING = DEMO_RECORDINGS / "synthetic-normal.wav"
CRACKLES = DEMO_RECORDINGS / "synthetic-crackles.wav"
STORE_V1 = Path(__file__).parents[1] / "stored_exams" / "version-1"
STORE_V2 = STORE_V1.with_name("version-2")
FROZEN_MODEL = Path(__file__).parents[1] / "release" / "9e2d0c3" / "model.npz"
ZONED = ModelFacts("zoned", dict.fromkeys(HEADS, 0.5), ("A made-up model.",), dict.fromkeys(HEADS, 0.3))
HOSTILE_TEXT = '=1+1 <script>document.title="ran"</script> [bold red]x[/] \x1b[2J ../../up é'


def site(*flags, poor=False, rate=15.0, second=None, masked_by=None, **probabilities):
    result = Result.INCONCLUSIVE if poor else Result.FINDINGS if flags else Result.NO_FINDINGS
    values = {head: 0.9 if head in flags else 0.1 for head in HEADS} | probabilities
    if poor:
        values, rate = dict.fromkeys(HEADS), None
    summary = Summary(
        "a.wav", "first", 15.0, 12.0, result, "Too noisy." if poor else None, flags, rate, values
    )
    return SiteRecord(replace(summary, masked_by=masked_by), Timeline.of([]), second=second)


def scored(second=None, **probabilities):
    """A listen as ZONED would judge these probabilities."""
    record = site(*flags_of(probabilities, ZONED.thresholds), second=second, **probabilities)
    near = (head for head in HEADS if ZONED.borderline_from[head] <= probabilities.get(head, 0) < 0.5)
    return replace(record, summary=replace(record.summary, borderline=tuple(near)))


def plain_finding(summary, head, code):
    """As the engine tells it from a recording that it otherwise refused."""
    return replace(
        summary, result=Result.FINDINGS, reason=None, reason_code=None, flags=(head,), borderline=(),
        probabilities=dict.fromkeys(HEADS) | {head: 0.97}, masked_by=code, usable_seconds=0.0,
        breaths_per_minute=None, events=(),
    )  # fmt: skip


def zoned_exam(left, day=0.0, **changes):
    """An exam by a model with a fitted zone, with this at the left base."""
    return replace(exam(day, sites=bases() | {Site.LEFT_BASE: left}, **changes), model=ZONED)


def exam(day=0.0, symptoms="none", kg=None, sites=None, model="first", **changes):
    """A finished exam of both bases with nothing to remark on, but for what is given."""
    time = datetime(2026, 3, 1, 8, tzinfo=UTC) + timedelta(days=day)
    plain = Exam(
        id=f"{time:%Y%m%d-%H%M%S}-{Exam.begin().id[-8:]}",
        time=time,
        person="bed-4",
        symptoms={} if symptoms is None else parse_symptoms(symptoms)[0],
        weight=kg and Weight(kg),
        device="stethoscope",
        model=ModelFacts(model, dict.fromkeys(HEADS, 0.5), ("A made-up model.",)),
        sites=bases() if sites is None else sites,
        finished=True,
    )
    return replace(plain, **changes)


def bases(*flags, **figures):
    return {base: site(*flags, **figures) for base in BASES}


def fill_store(root, exams):
    """Stores the exams in order of time, each with the advice that it would have been given."""
    with Store(root).writing(create=True) as tables:
        for one in sorted(exams, key=lambda one: one.time):
            if one.person:
                known = tables.stay_at(one.person, one.replayed)
                one.stay = known or tables.put_stay(new_stay(one.person, one.replayed))
            one.advice, one.reasons = advise(one, tables.exams_of(one.stay))
            one.folder, one.revision = root / one.id, 1
            tables.put(one, local_now(), with_timelines=True)
    return exams


def stored_exams(root):
    """Every exam of a store, whole and oldest first. None may be damaged."""
    store = Store(root)
    with store.reading() as tables:
        exams = [tables.whole(one) for one in tables.exams()]
    assert store.problems == []
    return sorted(exams, key=lambda one: one.time)


def model_that_flags(everything):
    """The released model with its thresholds at one end, so that no test rests on its exact numbers."""
    frozen = load_model(FROZEN_MODEL)
    return replace(frozen, thresholds=dict.fromkeys(frozen.thresholds, 1e-9 if everything else 1 - 1e-9))


def model_with_a_zone():
    """It flags nothing. Synthetic crackles are borderline, and normal breathing is far below the zone."""
    return replace(model_that_flags(False), borderline_from=dict.fromkeys(HEADS, 0.99) | {"crackles": 0.6})


def model_file(folder, *, flags_everything):
    path = folder / f"flags-{flags_everything}.npz"
    path.write_bytes(model_bytes(model_that_flags(flags_everything)))
    return path


def json_lines(finished):
    return [json.loads(line) for line in finished.stdout.splitlines()]


def run_here(*arguments, env=None):
    """The command in this process, which saves the start of an interpreter."""
    words = list(map(str, arguments))
    settings = {name: str(value) for name, value in (env or {}).items()}
    result = CliRunner().invoke(build_app((words[0],)), words, env=settings)
    code, stderr = result.exit_code, result.stderr
    if isinstance(result.exception, ScreenerError):
        code, stderr = 1 + isinstance(result.exception, UsageError), f"{stderr}screener: {result.exception}\n"
    elif not isinstance(result.exception, SystemExit | None):
        raise result.exception
    return subprocess.CompletedProcess(words, code, result.stdout, stderr)


def copy_of(store, tmp_path):
    """Opening a released store adds a database to it, so a fixture is opened only as a copy."""
    return shutil.copytree(store, tmp_path / store.name, dirs_exist_ok=True)

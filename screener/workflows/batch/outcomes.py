"""Screens each file of a batch, wherever the work is done. A file that fails stops no other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from screener.core.errors import ScreenerError
from screener.core.results import Summary
from screener.models.loader import load_model
from screener.models.protocol import Model
from screener.parallel.pool import run_tasks
from screener.workflows.batch.inputs import Input
from screener.workflows.screening import analyze_file


@dataclass(frozen=True)
class Failure:
    source: str
    reason: str  # the cause and the remedy

    def to_json(self) -> dict[str, Any]:
        return {"type": "error", "source": self.source, "reason": self.reason}


Outcome = Summary | Failure


def screen_inputs(
    inputs: Sequence[Input], model: Model, model_path: Path | None, jobs: int, scheduler: str | None
) -> Iterator[Outcome]:
    """One outcome for each input, in order. Other processes load `model` anew, from `model_path`."""
    # With no worker, a crash inside a library ends the command. It can be resumed with --jobs 2.
    if jobs == 1 and scheduler is None:
        return (_screen(item, item.path, model) for item in inputs)
    task = partial(_screen_elsewhere, Path.cwd(), model_path, model.name)
    return run_tasks(task, inputs, jobs, scheduler, if_fatal=_fatal)


def why_failed(error: Exception) -> str:
    """The cause and the remedy."""
    if isinstance(error, ScreenerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there was not enough memory for it. Close other programs, or use fewer --jobs."
    return (
        f"an unexpected error stopped it ({error!r:.200}). "
        "Try it again or export it as plain WAV, and report this fault in Screener."
    )


def _fatal(item: Input) -> Failure:
    return Failure(
        str(item.path),
        "the process that was screening it died each time, for want of memory or by a decoder's crash. "
        "Close other programs, or export it as plain WAV.",
    )


def _screen(item: Input, path: Path, model: Model) -> Outcome:
    source = str(item.path)
    if item.fault is not None:
        return Failure(source, item.fault)
    try:
        return replace(analyze_file(path, model, channel=item.channel), source=source)
    except Exception as error:
        return Failure(source, why_failed(error).removeprefix(f"{path}: "))


def _screen_elsewhere(working_folder: Path, model_path: Path | None, model_name: str, item: Input) -> Outcome:
    model = _same_model(model_path and working_folder / model_path, model_name)
    return _screen(item, working_folder / item.path, model)


@lru_cache(maxsize=2)
def _same_model(path: Path | None, name: str) -> Model:
    model = load_model(path)
    if model.name != name:
        raise ScreenerError(
            f"A worker has the model {model.name}, not {name}. "
            "Install the same version of Screener everywhere, or give --model on a shared path."
        )
    return model

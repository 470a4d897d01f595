"""`train` and `evaluate` from end to end."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from screener.core.errors import ScreenerError, UsageError
from screener.core.storage import open_private, write_private
from screener.models.loader import model_bytes
from screener.models.protocol import Model
from screener.parallel.pool import run_tasks
from screener.training.data.datasets import load_corpus
from screener.training.data.manifest import load_manifest
from screener.training.data.recordings import Corpus
from screener.training.evaluation.folds import run_fold
from screener.training.evaluation.measures.measure import Measure
from screener.training.evaluation.measures.tables import measures_of
from screener.training.evaluation.trials import Outcome
from screener.training.evaluation.validation import Fold, plan_folds
from screener.training.fit.auxiliary import borrowed_parts
from screener.training.fit.card import model_card
from screener.training.fit.config import Recipe, has_torch
from screener.training.fit.fitting import FEWEST_SUBJECTS, class_counts, fit_model, learnable_heads
from screener.training.fit.workspace import TrainingSet, Workspace, open_workspace

Progress = Callable[[str], None]
FEWEST_SUBJECTS_TO_EVALUATE = 5  # of each class: a fold's training side must still have FEWEST_SUBJECTS


@dataclass(frozen=True)
class Section:
    split: str
    variant: str
    measures: list[Measure]
    borrowed: tuple[str, ...]  # parts of the shipped model, whose training may include the held-out subjects


def gather(sources: Sequence[Path], progress: Progress = lambda _: None) -> Corpus:
    """Folders of public sets and CSV manifests, as one corpus. `progress` is given the manifests' notes."""
    if not sources:
        raise UsageError(
            "Name the data: --data DIR for the public sets, or --manifest FILE.csv for your own."
        )
    corpus = Corpus()
    for source in sources:
        if not source.exists():
            raise ScreenerError(
                f"{source} does not exist. Name a CSV manifest, or a folder of the public sets."
            )
        part = load_corpus(source.absolute()) if source.is_dir() else Corpus(load_manifest(source, progress))
        known = {recording.path for recording in corpus.recordings}
        if any(recording.path in known for recording in part.recordings):
            raise ScreenerError(
                f"{source} repeats recordings from another source, "
                "which would put a subject in two folds. Name each once."
            )
        for name, items in vars(part).items():
            getattr(corpus, name).extend(items)
    if not corpus.recordings:
        raise ScreenerError(
            f"No known data set is in {sources[0]}. "
            "docs/training.md says what to download, and how to list your own files."
        )
    return corpus


def _without_thin_labels(corpus: Corpus, recipe: Recipe, fewest: int, progress: Progress) -> Corpus:
    heads = learnable_heads(corpus.recordings, recipe, fewest)
    counts = {head: class_counts(corpus.recordings, head) for head in recipe.heads}
    thin = {
        head: f"{head} has {yes} subjects with it and {no} without"
        for head, (yes, no) in counts.items()
        if yes + no and head not in heads
    }
    if not heads:
        one_class = thin and all(0 in counts[head] for head in thin)
        cause = "Only one class" if one_class else "Too few subjects"
        found = "; ".join(thin.values()) or f"no recording is labelled for {' or '.join(counts)}"
        raise ScreenerError(f"{cause}: {found}. A label needs at least {fewest} subjects of each class.")
    for complaint in thin.values():
        progress(f"Too few to learn from: {complaint}, and {fewest} of each are needed.")
    if recipe.transfer:
        remedy = (
            "" if has_torch() else " PyTorch is not installed. To fit them afresh: pip install '.[train]'"
        )
        progress(
            f"Borrowed from the shipped model: the {', the '.join(borrowed_parts(corpus, recipe))}.{remedy}"
        )
    if recipe.by_segment:
        labelled = [recording for recording in corpus.recordings if "lung_water" in recording.labels]
        return replace(corpus, recordings=labelled, labelled_phases=[])
    return corpus


def _prepare(workspace: Workspace, jobs: int, scheduler: str | None, progress: Progress) -> None:
    parts = range(len(workspace.files))
    for done, _ in enumerate(run_tasks(workspace.prepare, parts, jobs, scheduler), 1):
        progress(f"Features: part {done} of {len(parts)}")


def model_paths(output: Path, recipe: Recipe, force: bool) -> tuple[Path, Path]:
    """The model's file and its card's. `output` is the file, or a folder for it."""
    path = output if output.suffix and not output.is_dir() else output / f"{recipe.name}.npz"
    card = path.with_name(f"{path.stem}-card.md")
    if not force and (path.exists() or card.exists()):
        # Stored exams name the model that scored them, so one is never replaced by accident.
        raise ScreenerError(f"{path} or its card exists. Name another file, or add --force to replace it.")
    return path, card


@contextmanager
def _saving(paths: tuple[Path, Path], corpus: Corpus, recipe: Recipe) -> Iterator[list[Model]]:
    """Saves the model that is put in the list. A place that cannot be written to fails before the fit."""
    fitted: list[Model] = []
    with open_private(paths[0]) as file:
        yield fitted
        file.write(model_bytes(fitted[0]))
    write_private(paths[1], model_card(fitted[0], corpus, recipe).encode())


def train(
    corpus: Corpus,
    recipe: Recipe,
    paths: tuple[Path, Path],
    cache: Path | None,
    jobs: int,
    progress: Progress,
) -> Model:
    corpus = _without_thin_labels(corpus, recipe, FEWEST_SUBJECTS, progress)
    with _saving(paths, corpus, recipe) as fitted, open_workspace(corpus, recipe, cache) as workspace:
        _prepare(workspace, jobs, None, progress)
        progress("Fitting")
        fitted.append(fit_model(TrainingSet(workspace, frozenset())))
    return fitted[0]


def _run(workspace: Workspace, fold: Fold | None) -> Model | dict[tuple[str, str], Outcome]:
    return run_fold(workspace, fold) if fold else fit_model(TrainingSet(workspace, frozenset()))


def evaluate(
    corpus: Corpus,
    recipe: Recipe,
    fold_count: int,
    ablate: bool,
    paths: tuple[Path, Path] | None,
    cache: Path | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> list[Section]:
    """With `paths`, also saves the model that `train` would, from the same features."""
    corpus = _without_thin_labels(corpus, recipe, FEWEST_SUBJECTS_TO_EVALUATE, progress)
    fits: list[Fold | None] = [None] * bool(paths)
    fits += plan_folds(corpus, recipe, fold_count, ablate)
    outcomes: dict[tuple[str, str], Outcome] = defaultdict(Outcome)
    saving = _saving(paths, corpus, recipe) if paths else nullcontext(list[Model]())
    with saving as fitted, open_workspace(corpus, recipe, cache) as workspace:
        _prepare(workspace, jobs, scheduler, progress)
        for done, result in enumerate(run_tasks(partial(_run, workspace), fits, jobs, scheduler), 1):
            if isinstance(result, Model):
                fitted.append(result)
            else:
                for key, outcome in result.items():
                    outcomes[key].extend(outcome)
            progress(f"Fit {done} of {len(fits)}")
    keys = sorted(outcomes, key=lambda key: key[0] == "ablation")
    measured = run_tasks(measures_of, [outcomes[key] for key in keys], jobs)
    return [
        Section(*key, measures, borrowed_parts(corpus, recipe))
        for key, measures in zip(keys, measured, strict=True)
    ]

from pathlib import Path
from typing import Annotated

import typer

from screener.cli import training_options as shared
from screener.cli.options import JobsOption, JsonOption, SchedulerOption, check_workers
from screener.core.errors import UsageError

_SHIPPED = "shipped"
_WITH_MODEL = ("model", "data", "manifest", "output", "jobs", "scheduler", "as_json")


def command(
    context: typer.Context,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="FILE", help="Measure this model as it is. `shipped` names ours."),
    ] = None,
    data: shared.DataOption = None,
    manifest: shared.ManifestOption = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write tables, JSON and plots here.")
    ] = None,
    folds: Annotated[int, typer.Option("--folds", metavar="N", min=3, max=20, help="Subject folds.")] = 5,
    ablate: Annotated[
        bool, typer.Option("--ablate", help="Also take out one part of the recipe at a time.")
    ] = False,
    save_model: Annotated[
        Path | None,
        typer.Option("--save-model", metavar="FILE.npz", help="Also fit on everyone, as `train` does."),
    ] = None,
    force: shared.ForceOption = False,
    recipe: shared.RecipeOption = "screener",
    divergence: shared.DivergenceOption = shared.DivergenceName.IS,
    seed: shared.SeedOption = 0,
    quick: shared.QuickOption = False,
    config: shared.ConfigOption = None,
    cache: shared.CacheOption = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure a model on labelled recordings, or a recipe on subjects that its training did not hear."""
    check_workers(jobs, scheduler)
    if model is not None:
        _refuse_fitting_options(context)
        _measure(model, shared.sources(data, manifest), output, jobs, scheduler, as_json)
        return
    if force and save_model is None:
        raise UsageError("--force replaces the file of --save-model. Add that, or leave it out.")

    from screener.core.storage import make_private_folder
    from screener.training.fit.config import choose_recipe
    from screener.training.runs import evaluate, gather, model_paths
    from screener.ui import evaluation
    from screener.ui.terminal.output import print_json, print_message

    chosen = choose_recipe(recipe, divergence, seed, quick, config)
    corpus = gather(shared.sources(data, manifest), print_message)
    if output:
        make_private_folder(output)  # fail now rather than after the fits
    paths = model_paths(save_model, chosen, force) if save_model else None
    sections = evaluate(corpus, chosen, folds, ablate, paths, cache, jobs, scheduler, print_message)
    if output:
        evaluation.write_results(sections, output)
    if as_json:
        for line in evaluation.json_lines(sections):
            print_json(line)
    else:
        print(*evaluation.terminal_lines(sections), sep="\n")


def _refuse_fitting_options(context: typer.Context) -> None:
    """By where each value came from, since an option may be given at its default."""
    given = [
        option.opts[0]
        for option in context.command.params
        if option.name not in _WITH_MODEL
        and (source := context.get_parameter_source(option.name or ""))
        and source.name == "COMMANDLINE"
    ]
    if given:
        raise UsageError(
            f"--model measures a model as it is, and fits nothing. Leave out {', '.join(given)}."
        )


def _measure(
    name: str, sources: list[Path], output: Path | None, jobs: int, scheduler: str | None, as_json: bool
) -> None:
    from screener.core.storage import cannot_write, make_private_folder
    from screener.models.loader import load_model
    from screener.training.evaluation.listing import list_files
    from screener.training.evaluation.measurement import measure_model
    from screener.ui import measurement as results
    from screener.ui.terminal.output import print_json, print_message

    path = None if name == _SHIPPED else Path(name)
    model, listed = load_model(path), list_files(sources, print_message)
    if output:
        if {(output / file).resolve() for file in results.RESULT_FILES} & {s.resolve() for s in sources}:
            raise UsageError(f"The results would replace the manifest in {output}. Name another --output.")
        try:
            make_private_folder(output)  # fail now rather than after the screening
        except OSError as error:
            raise cannot_write(output, error) from error
    measurement = measure_model(model, path, listed, jobs, scheduler, print_message)
    if output:
        results.write_results(measurement, output)
    if as_json:
        for remark in results.remarks(measurement):
            print_message(remark)
        for line in results.json_lines(measurement):
            print_json(line)
    else:
        print(*results.terminal_lines(measurement), sep="\n")

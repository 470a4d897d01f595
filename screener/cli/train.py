from pathlib import Path
from typing import Annotated

import typer

from screener.cli import training_options as shared
from screener.cli.options import JobsOption, JsonOption


def command(
    data: shared.DataOption = None,
    manifest: shared.ManifestOption = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.npz",
            help="By default models/RECIPE.npz. Its card goes beside it.",
        ),
    ] = None,
    force: shared.ForceOption = False,
    recipe: shared.RecipeOption = "screener",
    divergence: shared.DivergenceOption = shared.DivergenceName.IS,
    seed: shared.SeedOption = 0,
    quick: shared.QuickOption = False,
    config: shared.ConfigOption = None,
    cache: shared.CacheOption = None,
    jobs: JobsOption = 1,
    as_json: JsonOption = False,
) -> None:
    """Fit a model to the public sets, your own recordings, or both."""
    from screener.core.text import printable
    from screener.training.fit.config import choose_recipe
    from screener.training.runs import gather, model_paths, train
    from screener.ui.terminal.output import print_json, print_message

    chosen = choose_recipe(recipe, divergence, seed, quick, config)
    corpus = gather(shared.sources(data, manifest), print_message)
    path, card = model_paths(output or Path("models"), chosen, force)
    model = train(corpus, chosen, (path, card), cache, jobs, print_message)
    if as_json:
        print_json(
            {
                "type": "model",
                "model": model.name,
                "path": str(path),
                "card": str(card),
                "thresholds": model.thresholds,
            }
        )
    else:
        print(printable(f"Wrote {model.name} to {path}, and its card to {card}."))

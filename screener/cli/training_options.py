"""Options that `train` and `evaluate` share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class DivergenceName(StrEnum):
    IS = "is"
    KL = "kl"
    EUCLIDEAN = "euclidean"


DataOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--data", metavar="DIR", help="A folder of the public sets. With no data named: $SCREENER_DATA."
    ),
]
ManifestOption = Annotated[
    list[Path] | None, typer.Option("--manifest", metavar="FILE.csv", help="A list of your own recordings.")
]
RecipeOption = Annotated[str, typer.Option("--recipe", metavar="NAME", help="screener or hong2018.")]
DivergenceOption = Annotated[DivergenceName, typer.Option("--divergence", help="The NMF's divergence.")]
SeedOption = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=2**31, help="Of every random choice.")
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace a model that is already there.")]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE.toml", help="Settings that override the recipe's.")
]
CacheOption = Annotated[
    Path | None,
    typer.Option("--cache", metavar="DIR", help="Keep features, fits and scores here, and reuse them."),
]
QuickOption = Annotated[bool, typer.Option("--quick", help="A short trial run, not fit to screen with.")]


def sources(data: list[Path] | None, manifests: list[Path] | None) -> list[Path]:
    named = [*(data or []), *(manifests or [])]
    return named or [Path(folder) for folder in [os.environ.get("SCREENER_DATA")] if folder]

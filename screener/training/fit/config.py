"""Every setting of a fit. A TOML file can override any of them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, cast

import msgspec
from msgspec import Meta

from screener.core.errors import ScreenerError, UsageError
from screener.dsp.nmf import Divergence
from screener.models.format2.outputs import FINDINGS

_SHORT_CROPS = 8
_QUICK_SHARE = 0.03
Count = Annotated[int, Meta(ge=1, le=1_000_000)]
Size = Annotated[float, Meta(ge=0, le=1000)]
Share = Annotated[float, Meta(gt=0, lt=1)]
ByFinding = tuple[Size, Size, Size, Size]  # in the order of FINDINGS
Atoms = Annotated[int, Meta(ge=1, le=256)]


@dataclass(frozen=True, kw_only=True)
class TrainerConfig:
    steps: Count  # at most
    crops: Annotated[int, Meta(ge=1, le=1024)] = 24  # in a batch, for each member
    crop_hops: Annotated[int, Meta(ge=8, le=240)] = 40
    rate: Share = 4e-3
    weight_decay: Size = 0.1


@dataclass(frozen=True, kw_only=True)
class NetworkConfig(TrainerConfig):
    width: Annotated[int, Meta(ge=1, le=512)]
    blocks: Annotated[int, Meta(ge=1, le=8)] = 3
    jitter: Annotated[float, Meta(ge=0, le=1)] = 0.2  # standard deviations by which a crop's features shift


@dataclass(frozen=True, kw_only=True)
class DictionaryConfig(TrainerConfig):
    lung_atoms: Atoms = 16
    heart_atoms: Atoms = 10
    noise_atoms: Atoms = 10
    divergence: Divergence = "is"
    l2: Size = 0.05


@dataclass(frozen=True)
class Sampling:
    """How often the networks that hear findings draw each kind of example."""

    timed_weight: Annotated[float, Meta(gt=0, le=100)] = 4.0  # of a set whose labels say when a sound came
    non_chest_share: Share = 0.06


@dataclass(frozen=True)
class OperatingPoint:
    """Where one finding is flagged, and where its borderline zone starts. All are shares of adults."""

    specificity: Share  # of those with normal sounds, under the threshold
    reassured: Share  # of those with the finding, under the zone
    zone_specificity: Share  # but at least this many with normal sounds stay under the zone


@dataclass(frozen=True)
class OperatingPoints:
    lung_water: OperatingPoint = OperatingPoint(0.88, 0.05, 0.78)
    crackles: OperatingPoint = OperatingPoint(0.88, 0.10, 0.80)
    wheeze: OperatingPoint = OperatingPoint(0.88, 0.10, 0.82)
    abnormal: OperatingPoint = OperatingPoint(0.88, 0.10, 0.84)


@dataclass(frozen=True)
class Rules:
    """The settings of `MaskingRule` and `PlainRule`, which give their meanings.

    Masking lowers the lung-water score of the sick, and raises the other scores of the well. Handling raises
    their lung-water score most.
    """

    clear_db: Size = 1.0
    hidden_db: Size = 4.0
    altered_db: Size = 10.0
    heart_factor: Size = 1.0
    below: ByFinding = (0.75, 0.45, 0, 0)
    above: ByFinding = (0.15, 0.3, 0.4, 1.0)
    most_above: ByFinding = (2.4, 1.1, 0.7, 3.0)
    handling: ByFinding = (15, 0, 0, 0)
    plain: ByFinding = (1.2, 0.5, 0.6, 1000)
    plain_certainty: Share = 0.55


@dataclass(frozen=True)
class Recipe:
    name: str = "screener"
    seed: Annotated[int, Meta(ge=0)] = 0
    copies: Annotated[int, Meta(ge=1, le=50)] = 3  # altered copies of an ordinary recording
    transfer: bool = False  # new heads on the shipped networks, which needs no PyTorch
    trial: bool = False  # marks the model as not fit to screen with
    dictionary: DictionaryConfig = DictionaryConfig(
        steps=1000, crops=32, crop_hops=8, rate=0.05, weight_decay=0
    )
    gate: NetworkConfig = NetworkConfig(steps=5000, width=64, blocks=4, jitter=0.05)
    heart: NetworkConfig = NetworkConfig(steps=1500, width=24)
    phase: NetworkConfig = NetworkConfig(steps=1500, width=32)
    sounds: NetworkConfig = NetworkConfig(steps=3500, crops=20, crop_hops=32, width=48, jitter=0.15)
    tones: NetworkConfig = NetworkConfig(steps=2000, crops=16, crop_hops=24, width=32, jitter=0.15)
    sampling: Sampling = Sampling()
    pattern_penalty: Annotated[float, Meta(gt=0, le=1000)] = 0.05
    thresholds: OperatingPoints = OperatingPoints()
    rules: Rules = Rules()

    @property
    def by_segment(self) -> bool:
        """Whether it fits Hong's segment classifier in place of the findings networks."""
        return self.name == "hong2018"

    @property
    def heads(self) -> tuple[str, ...]:
        return ("lung_water",) if self.by_segment else FINDINGS

    def shortened(self, share: float) -> "Recipe":
        """With that share of each schedule's steps, small batches, and one copy of each recording."""
        schedules: dict[str, Any] = {
            name: replace(config, steps=max(round(config.steps * share), 1), crops=_SHORT_CROPS)
            for name, config in vars(self).items()
            if isinstance(config, TrainerConfig)
        }
        return replace(self, copies=1, **schedules)


RECIPES = ("screener", "hong2018")


def has_torch() -> bool:
    return find_spec("torch") is not None


def _merged(settings: dict[str, Any], changes: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    for key, value in changes.items():
        if key not in settings or key == "name":
            known = ", ".join(name for name in settings if name != "name")
            raise ValueError(f"there is no setting {prefix}{key}, only {known}")
        nested = isinstance(settings[key], dict) and isinstance(value, dict)
        settings[key] = _merged(settings[key], value, f"{prefix}{key}.") if nested else value
    return settings


def _overridden(recipe: Recipe, path: Path) -> Recipe:
    try:
        content = path.read_bytes()
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
        )
        changes = tomllib.loads("\n".join(text.splitlines()))
        return msgspec.convert(_merged(msgspec.to_builtins(recipe), changes), Recipe)
    except OSError as error:
        raise ScreenerError(f"Cannot read {path}: {error.strerror or error}. Check the name.") from error
    except (ValueError, msgspec.ValidationError) as error:
        cause = str(error).replace("`$.", "`")
        raise ScreenerError(f"{path}: {cause}. docs/training.md shows a settings file.") from error


def choose_recipe(name: str, divergence: str, seed: int, quick: bool, config: Path | None = None) -> Recipe:
    """A `config` file has the last word, except that without PyTorch the recipe is always a transfer."""
    if name not in RECIPES:
        raise UsageError(f"There is no recipe named {name}. Choose from {', '.join(RECIPES)}.")
    dictionary = replace(Recipe.dictionary, divergence=cast(Divergence, str(divergence)))
    recipe = Recipe(name, seed, dictionary=dictionary)
    recipe = recipe.shortened(_QUICK_SHARE) if quick else recipe
    recipe = _overridden(recipe, config) if config else recipe
    return replace(recipe, transfer=recipe.transfer or not has_torch(), trial=recipe.trial or quick)

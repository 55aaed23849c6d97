"""What every baseline offers."""

from dataclasses import dataclass
from typing import Protocol

from arl_cli.arrays import Floats
from arl_cli.compute.runner import Runner
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Recipe
from arl_cli.method.solvers.search import Search

# A duplicate of a selected feature is left with a coefficient near 1e-16, not with zero.
SELECTED = 1e-9
RESAMPLES_PER_TASK = 10


@dataclass(frozen=True)
class Tuning:
    """What a resampling baseline chose on the whole table and reuses in the subsets."""

    penalty: float
    ridge_penalty: float = 0.0
    draw_size: int = 0
    picked: float = 0.0  # the share of the features that a half-sample picks


@dataclass(frozen=True)
class BaselineFit:
    strength: Floats  # per feature; above SELECTED means picked, and larger ranks higher
    tuning: Tuning
    check: Search | None  # the cross-validation that speaks for it; None in a subset's resamples


class Baseline(Protocol):
    def __call__(
        self, sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
    ) -> BaselineFit:
        """Select for `sample.response(label)`. In a subset, `whole` is the whole table's."""


def resample_batches(recipe: Recipe) -> list[range]:
    starts = range(0, recipe.resamples, RESAMPLES_PER_TASK)
    return [range(start, start + RESAMPLES_PER_TASK) for start in starts]

"""A log likelihood to second order: its score, its information, and the scale of its effects."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, by_columns, gram


class Scale(StrEnum):
    """What a difference of linear predictors is to a reader. A ratio is its exponential."""

    DIFFERENCE = "difference"
    RATIO = "ratio"
    ODDS_RATIO = "odds_ratio"
    RATE_RATIO = "rate_ratio"
    HAZARD_RATIO = "hazard_ratio"


@dataclass(frozen=True, eq=False)
class Expansion:
    """A log likelihood near a given linear predictor. The methods suit independent rows."""

    deviance: float  # up to a constant
    residuals: Floats  # as `Loss.derivatives` gives them, per unit of weight
    curvature: Floats
    weights: Floats

    def score(self, x: Floats) -> Floats:
        """The gradient of the log likelihood by the coefficients of `x`."""
        return (self.weights * self.residuals) @ x

    def information(self, x: Floats) -> Floats:
        return gram(x, self.weights * self.curvature)

    def score_variance(self, x: Floats, information: Floats) -> Floats:
        """If the likelihood is right, and the weights are uneven."""
        return gram(x, self.weights**2 * self.curvature)

    def score_contributions(self, x: Floats) -> Floats:
        """(rows, terms): each row's share of the score."""
        return x * (self.weights * self.residuals)[:, None]

    def score_outer_product(self, x: Floats) -> Floats:
        """(terms, terms), without holding the rows' contributions."""
        return gram(x, (self.weights * self.residuals) ** 2)

    def centred(self, x: Floats) -> Floats:
        """Each row's terms as they bear on the information."""
        return x

    # What follows is for a likelihood that absorbs strata. See `absorbed.py`.
    def within(self, x: Floats) -> Floats:
        """Each row's terms, less their mean in its stratum."""
        return x

    @property
    def offsets(self) -> Floats | float:
        """The strata's intercepts, per row."""
        return 0.0

    @property
    def absorbed(self) -> Floats | float:
        """Each row's leverage on its stratum's intercept. They sum to the strata."""
        return 0.0

    @property
    def sets(self) -> Ints | None:
        """Rows whose scores cannot be taken apart."""
        return None


class TiedExpansion(Expansion):
    """Where rows bear on each other, through risk sets or cuts, so that none can be taken alone."""

    def score_outer_product(self, x: Floats) -> Floats:
        score_contributions = by_columns(self.score_contributions, x)
        return score_contributions.T @ score_contributions


Likelihood = Callable[[Floats], Expansion]  # of the linear predictor


@dataclass(frozen=True)
class Expectation:
    """The target in its own unit, as a picture shows it."""

    mean: Callable[[Floats], Floats]  # of the linear predictor
    label: str  # with {} for the target or the class
    is_share: bool = False
    variance: float = 0.0  # of the predictor's level, where no intercept carries it


# A ratio beyond these says only that the rows cannot bound it. By judgement.
LARGEST_RATIO, WIDEST_RATIO = 1e4, 1e6


def is_printable(scale: Scale, sizes: Floats, margins: Floats) -> Mask:
    """Of differences of the linear predictor, and half the widths of their intervals."""
    if scale is Scale.DIFFERENCE:
        return np.isfinite(margins)
    within = np.abs(sizes) + margins <= math.log(LARGEST_RATIO)
    return np.asarray(within & (2 * margins < math.log(WIDEST_RATIO)))

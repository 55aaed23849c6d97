"""What a kind of target gives the regression: its score, its information, and its own unit."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from arl_cli.arrays import Floats, by_columns, gram


class Scale(StrEnum):
    """What a difference of scores is to a reader. All but the first are its exponential."""

    DIFFERENCE = "difference"
    RATIO = "ratio"
    ODDS_RATIO = "odds_ratio"
    RATE_RATIO = "rate_ratio"
    HAZARD_RATIO = "hazard_ratio"


@dataclass(frozen=True, eq=False)
class Expansion:
    """A log likelihood near given scores. The methods suit rows that each have their own."""

    deviance: float  # up to a constant
    residuals: Floats  # as `Loss.derivatives` gives them, per unit of weight
    curvature: Floats
    weights: Floats

    def slopes(self, x: Floats) -> Floats:
        return (self.weights * self.residuals) @ x

    def information(self, x: Floats) -> Floats:
        return gram(x, self.weights * self.curvature)

    def slope_variance(self, x: Floats, information: Floats) -> Floats:
        """If the likelihood is right, and the weights are uneven."""
        return gram(x, self.weights**2 * self.curvature)

    def pulls(self, x: Floats) -> Floats:
        """(rows, terms): each row's share of the slopes."""
        return x * (self.weights * self.residuals)[:, None]

    def pull_products(self, x: Floats) -> Floats:
        """(terms, terms), without holding the pulls."""
        return gram(x, (self.weights * self.residuals) ** 2)

    def centred(self, x: Floats) -> Floats:
        """Each row's terms as they bear on the information."""
        return x


class TiedExpansion(Expansion):
    """Where rows bear on each other, through risk sets or cuts, so that none can be taken alone."""

    def pull_products(self, x: Floats) -> Floats:
        pulls = by_columns(self.pulls, x)
        return pulls.T @ pulls


Likelihood = Callable[[Floats], Expansion]  # of the scores


@dataclass(frozen=True)
class Expectation:
    """The target in its own unit, as a picture shows it."""

    at: Callable[[Floats], Floats]  # of scores
    label: str  # with {} for the target or the class
    is_share: bool = False
    variance: float = 0.0  # of the scores' level, where no intercept carries it

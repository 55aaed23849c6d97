"""The normal linear model, fitted by least squares.

    E[y] = eta        loss = (y - eta)^2

See McCullagh and Nelder (1989), chapter 3.
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.families.likelihood import Expectation, Scale
from arl_cli.method.families.protocol import Family, Loss, mean_square
from arl_cli.method.outcome import Outcome
from arl_cli.method.scaling import Scaling
from arl_cli.model.links import IdentityLink, Link


@dataclass(frozen=True)
class SquaredLoss:
    """The whole square, as users know it. `derivatives` are those of its half."""

    y: Floats
    weights: Floats
    has_intercept = True
    can_saturate = False

    def __call__(self, linear_predictor: Floats) -> Floats:
        return np.asarray(
            np.average((linear_predictor.T - self.y) ** 2, axis=-1, weights=self.weights)
        )

    def derivatives(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        return self.y - linear_predictor, np.ones(len(linear_predictor))

    def intercept(self) -> float:
        return float(np.average(self.y, weights=self.weights))


@dataclass(frozen=True)
class Gaussian(Family):
    logged: bool = False  # whether it is the logarithm of what was read

    penalties = 100
    is_squared = True

    def magnitudes(self, outcome: Outcome) -> Floats:
        return outcome.y

    def scaling(self, outcome: Outcome) -> Scaling:
        return Scaling.of(outcome.y[:, None], outcome.weights)

    def loss(self, outcome: Outcome) -> Loss:
        return SquaredLoss(outcome.y, outcome.weights)

    @property
    def scale(self) -> Scale:
        return Scale.RATIO if self.logged else Scale.DIFFERENCE

    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        return IdentityLink(self.logged)

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        return (
            Expectation(np.exp, "typical {}") if self.logged else Expectation(np.asarray, "mean {}")
        )

    def dispersion(self, outcome: Outcome, linear_predictor: Floats, fitted: int) -> float | None:
        return mean_square(outcome.y - linear_predictor, outcome.weights, fitted)

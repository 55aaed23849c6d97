"""What a path solver offers, and what it needs of a loss."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.settings import Accuracy


@dataclass(frozen=True)
class Path:
    """One linear model per penalty."""

    coefs: Floats  # (features, penalties)
    intercepts: Floats  # (penalties,)

    def predict(self, x: Floats) -> Floats:
        used = np.flatnonzero(self.coefs.any(axis=1))
        if len(used) > len(self.coefs) // 2:
            return x @ self.coefs + self.intercepts
        return x[:, used] @ self.coefs[used] + self.intercepts

    def last(self) -> "Path":
        return Path(self.coefs[:, -1:], self.intercepts[-1:])


class Loss(Protocol):
    """A loss on given rows, as a function of their scores."""

    @property
    def can_saturate(self) -> bool:
        """Whether a loss near zero means that the coefficients are running off to infinity."""

    @property
    def has_intercept(self) -> bool:
        """False if adding a constant to all scores changes nothing."""

    def __call__(self, scores: Floats) -> Floats:
        """The weighted mean, for scores shaped (rows,) or (rows, models)."""

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        """Per row and unit of weight: the residual, which is minus the slope, and the curvature."""

    def intercept(self) -> float:
        """The best score to give every row."""


class Solver(Protocol):
    def steepest_slope(self) -> float:
        """The smallest L1 penalty at which no feature is selected."""

    def path(
        self, penalties: Floats, l1_ratio: float, accuracy: Accuracy, start: Path | None = None
    ) -> Path:
        """Solve for each of the falling penalties in turn, from `start` or else from zero."""

    def screened_path(
        self, penalties: Floats, l1_ratio: float, accuracy: Accuracy, start: Path | None = None
    ) -> Path:
        """`path`, with any shortcut that keeps within the tolerance."""


@dataclass(frozen=True)
class Fold:
    """A solver on training rows, and the error of its models on the rows held out."""

    solver: Solver
    errors: Callable[[Path], Floats]

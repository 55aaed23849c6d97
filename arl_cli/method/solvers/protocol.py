"""What a path solver offers."""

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


class Solver(Protocol):
    def largest_gradient(self) -> float:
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

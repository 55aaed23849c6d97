"""What every kind of target offers. The rest of the method never asks which one it has."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from arl_cli.arrays import Floats, Ints, at_rows
from arl_cli.compute.runner import Runner
from arl_cli.method.rows import Rows
from arl_cli.method.scaling import UNSCALED, Scaling
from arl_cli.method.solvers.protocol import Fold, Loss, Solver
from arl_cli.method.solvers.reweighted import Reweighted
from arl_cli.method.targets.measures import Held, Measure
from arl_cli.method.targets.responses import Response

TALL = 40  # rows per feature


class TargetKind(ABC):
    """The defaults suit one model, fitted by likelihood."""

    metric: ClassVar[str]  # the measure that `evaluate` calls the score
    judged_by: ClassVar[tuple[str, ...]]  # those that its closing line rests on
    guess: ClassVar[str]  # what a model without features predicts, in words
    unfit: ClassVar[str] = "nothing to fit"  # what a subset has when it sits out
    scarcest: ClassVar[str] = "There are only {} rows"  # why there are fewer folds
    penalties: ClassVar[int] = 34  # how many a search tries
    is_squared: ClassVar[bool] = False  # whether the loss is, so that a fit takes one solve

    @property
    def labels(self) -> list[int]:
        """One label per model."""
        return [1]

    def response(self, y: Floats, label: int) -> tuple[Floats, "TargetKind"]:
        """What one label's model is fitted to, and its kind."""
        return y, self

    def scaling(self, y: Floats, weights: Floats) -> Scaling:
        return UNSCALED

    def strata(self, y: Floats, beside: Floats | None) -> Ints:
        """Folds get an equal share of each."""
        return np.zeros(len(y), dtype=np.intp)

    def most_folds(self, rows: Rows) -> int:
        return rows.rows if rows.y.min() < rows.y.max() else 0

    def fewest(self, y: Floats, beside: Floats | None) -> int:
        """How many there are of whatever every fold needs one of."""
        return len(y)

    def contrasts(self, y: Floats, beside: Floats | None, weights: Floats) -> Floats:
        """Rows C such that |C z| is a standardised feature's correlation with the target."""
        loss, share = self.loss(y, beside, weights), weights / weights.sum()
        residuals, _ = loss.derivatives(np.full(len(y), loss.intercept()))
        return np.asarray(share * residuals / max(np.sqrt(share @ residuals**2), 1e-300))[None, :]

    @abstractmethod
    def loss(self, y: Floats, beside: Floats | None, weights: Floats) -> Loss: ...

    def loss_on(self, rows: Rows) -> Loss:
        return self.loss(rows.y, rows.beside, rows.weights)

    def solver(self, rows: Rows, single_fit: bool = False) -> Solver:
        return Reweighted(rows, self.loss_on(rows))

    def split(self, rows: Rows, held_out: list[Ints], runner: Runner) -> tuple[Solver, list[Fold]]:
        """A solver for all the rows, and a fold for each set that is held out."""

        def fold(tested: Ints) -> Fold:
            if rows.rows > TALL * rows.features and not self.is_squared:
                # Rows held out get no weight, which spares a copy of a tall table per fold.
                weights = rows.weights.copy()
                weights[tested] = 0.0
                own = self.loss(rows.y[tested], at_rows(rows.beside, tested), rows.weights[tested])
                solver = self.solver(replace(rows, weights=weights))
                return Fold(solver, lambda path: own(path.predict(rows.x)[tested]))
            training, test = rows.take(np.delete(np.arange(rows.rows), tested)), rows.take(tested)
            loss = self.loss_on(test)
            return Fold(self.solver(training), lambda path: loss(path.predict(test.x)))

        return self.solver(rows), runner.in_threads(fold, held_out)

    @abstractmethod
    def dispersion(self, rows: Rows, scores: Floats, fitted: int) -> float | None:
        """A residual's variance over its curvature; None if no Wald error can be trusted."""

    @abstractmethod
    def plain_responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        """The target as plain numbers, which can be averaged over units and differenced."""

    def responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        """The target as the sampler takes it where rows are independent."""
        return self.plain_responses(y, beside)

    @abstractmethod
    def measure(self, held: Held) -> dict[str, Measure]:
        """Every usual score of predictions, by name."""


def mean_square(residuals: Floats, weights: Floats, fitted: int) -> float | None:
    """Over the degrees of freedom left of Kish's number of rows; None if too few are."""
    rows = weights.sum() ** 2 / (weights @ weights)
    if rows < fitted + 2:
        return None
    return float(np.average(residuals**2, weights=weights) * rows / (rows - fitted))

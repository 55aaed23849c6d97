"""Counts, under Poisson loss. `beside` is the logarithm of each row's exposure, if any."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from arl_cli.arrays import Floats, Ints
from arl_cli.method.rows import Rows
from arl_cli.method.scaling import Scaling
from arl_cli.method.targets.measures import Held, Measure
from arl_cli.method.targets.protocol import TargetKind, mean_square
from arl_cli.method.targets.responses import Response

MOST_LOG_RATE = 30.0  # over the mean; keeps a wild prediction finite


@dataclass(frozen=True)
class PoissonLoss:
    """Half the deviance."""

    y: Floats
    offset: Floats | float
    weights: Floats
    has_intercept = True
    can_saturate = False

    def _log_means(self, scores: Floats) -> Floats:
        return np.asarray(np.minimum(scores.T + self.offset, MOST_LOG_RATE))

    @cached_property
    def _at_best(self) -> Floats:
        return np.asarray(xlogy(self.y, self.y) - self.y)

    def per_row(self, scores: Floats) -> Floats:
        logs = self._log_means(scores)
        return np.asarray(np.exp(logs) - self.y * logs + self._at_best)

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(self.per_row(scores) @ self.weights / self.weights.sum())

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        means = np.exp(self._log_means(scores))
        return self.y - means, means

    def intercept(self) -> float:
        rate = self.weights @ self.y / (self.weights * np.exp(self.offset)).sum()
        return math.log(max(rate, 1e-6))


@dataclass(frozen=True)
class Counts(TargetKind):
    metric = "deviance"
    judged_by = ("deviance",)
    guess = "one common rate"
    unfit = "too few events"

    def scaling(self, y: Floats, weights: Floats) -> Scaling:
        """To a mean of one. That moves the intercept alone, and gives the penalty a scale."""
        return Scaling(np.zeros(1), np.array([np.average(y, weights=weights) or 1.0]))

    def most_folds(self, rows: Rows) -> int:
        varies = np.ptp(rows.y if rows.beside is None else rows.y / np.exp(rows.beside)) > 0
        return int(np.count_nonzero(rows.y)) if varies else 0

    def strata(self, y: Floats, beside: Floats | None) -> Ints:
        """Where events are rare, every fold must get some."""
        return ((y > 0) & (np.mean(y > 0) < 0.5)).astype(np.intp)

    def loss(self, y: Floats, beside: Floats | None, weights: Floats) -> PoissonLoss:
        return PoissonLoss(y, 0.0 if beside is None else beside, weights)

    def dispersion(self, rows: Rows, scores: Floats, fitted: int) -> float | None:
        """Pearson's, as real counts vary more than Poisson's do."""
        residuals, means = self.loss_on(rows).derivatives(scores)
        return mean_square(residuals / np.sqrt(np.maximum(means, 1e-12)), rows.weights, fitted)

    def plain_responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        fixed = None
        if beside is not None and np.ptp(beside) > 0:
            logs = (beside - beside.mean()) / beside.std()
            fixed = np.column_stack([logs, logs**2])
        return [Response(np.log1p(y), steadied=True, fixed=fixed)]

    def measure(self, held: Held) -> dict[str, Measure]:
        loss, weights, scores = (
            self.loss(held.y, held.beside, held.weights),
            held.weights,
            held.scores[:, 0],
        )

        def deviance(scores: Floats | float) -> Measure:
            return Measure.mean(
                2 * held.unit * loss.per_row(scores + np.zeros(len(weights))), weights
            )

        errors = held.unit * loss.derivatives(scores)[0]
        # Splits differ in their unit, so the best common rate is found on the file's own scale.
        common = self.loss(held.y * held.unit, held.beside, weights).intercept() - np.log(held.unit)
        return {
            "deviance": deviance(scores).over(deviance(held.guess[:, 0])),
            "mean_poisson_deviance": deviance(scores),
            "d2": deviance(scores).over(deviance(common)).scaled(-1, 1),
            "rmse": Measure.mean(errors**2, weights).root(),
            "mae": Measure.mean(np.abs(errors), weights),
        }

"""A number, under squared loss."""

from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import Runner
from arl_cli.method.rows import Rows
from arl_cli.method.scaling import Scaling
from arl_cli.method.solvers.moments import Moments
from arl_cli.method.solvers.protocol import Fold, Loss, Solver
from arl_cli.method.solvers.squared import Squared, gram_pays
from arl_cli.method.targets.measures import Held, Measure
from arl_cli.method.targets.protocol import TargetKind, mean_square
from arl_cli.method.targets.responses import Response


@dataclass(frozen=True)
class SquaredLoss:
    """The whole square, as users know it. `derivatives` are those of its half."""

    y: Floats
    weights: Floats
    has_intercept = True
    can_saturate = False

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(np.average((scores.T - self.y) ** 2, axis=-1, weights=self.weights))

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        return self.y - scores, np.ones(len(scores))

    def intercept(self) -> float:
        return float(np.average(self.y, weights=self.weights))


@dataclass(frozen=True)
class Number(TargetKind):
    metric = "nrmse"
    judged_by = ("nrmse",)
    guess = "the mean"
    penalties = 100
    is_squared = True

    def scaling(self, y: Floats, weights: Floats) -> Scaling:
        return Scaling.of(y[:, None], weights)

    def contrasts(self, y: Floats, beside: Floats | None, weights: Floats) -> Floats:
        return np.asarray((weights / weights.sum() * y)[None, :])

    def loss(self, y: Floats, beside: Floats | None, weights: Floats) -> Loss:
        return SquaredLoss(y, weights)

    def solver(self, rows: Rows, single_fit: bool = False) -> Solver:
        return Squared.of(rows, single_fit=single_fit)

    def split(self, rows: Rows, held_out: list[Ints], runner: Runner) -> tuple[Solver, list[Fold]]:
        if not gram_pays(rows.rows, rows.features):
            return super().split(rows, held_out, runner)
        # One pass over the rows serves every fold, as a training set is the total less a part.
        parts = runner.in_threads(partial(Moments.of, rows), held_out)
        total = reduce(add, parts)
        return Squared.from_moments(total, rows.forced), runner.in_threads(
            lambda part: Fold(Squared.from_moments(total - part, rows.forced), part.errors), parts
        )

    def dispersion(self, rows: Rows, scores: Floats, fitted: int) -> float | None:
        return mean_square(rows.y - scores, rows.weights, fitted)

    def plain_responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        return [Response(y, steadied=True)]

    def measure(self, held: Held) -> dict[str, Measure]:
        errors, weights = held.scores[:, 0] - held.y, held.weights
        # In the largest unit, so that no square overflows.
        size = float(held.unit.max())
        plain, y = errors * (held.unit / size), (held.y * held.unit + held.origin) / size
        squared = Measure.mean(plain**2, weights)
        variance = Measure.mean(
            (y - np.average(y, weights=weights)) ** 2 * (np.ptp(y) > 0), weights
        )
        return {
            "nrmse": Measure.mean(errors**2, weights).root(),
            "rmse": squared.root().scaled(size),
            "mae": Measure.mean(np.abs(plain), weights).scaled(size),
            "r2": squared.over(variance).scaled(-1, 1),
        }

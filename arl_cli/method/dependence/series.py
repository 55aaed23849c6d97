"""--order-by: noise that is a first-order autoregression plus white noise.

    noise[t] = level[t] + e[t]      level[t] = rho * level[t - 1] + u[t]

Rows are whitened by the innovations of this state-space model (Kalman, 1960). Folds and error
clusters are stretches of time.
"""

import math
import re
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import cholesky_banded, solve_banded

from arl_cli.arrays import Floats, Ints, Mask, totals, value_codes
from arl_cli.errors import InputError, UsageError
from arl_cli.method.dependence.protocol import Layer, Relation, SplitMasks
from arl_cli.method.draws import LEAST_TRAINING_ROWS, Purpose, generator, number_by_appearance
from arl_cli.names import folded
from arl_cli.table.column import Column, rows_with_value
from arl_cli.wording import quoted

# A series is a slow part, which keeps a share rho of itself from row to row, plus fresh noise.
# The grids span white noise to a random walk, in steps chosen by judgement.
RHOS = (0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96, 0.98, 0.99, 0.997, 0.9999)
NOISE_RATIOS = (0.0, *np.geomspace(0.2, 20_000, 11))  # its variance over that of a slow step
# The factor is from Lazarus, Lewis, Stock and Watson (2018). The rest is by judgement, and
# benchmarks/effects.py measures the coverage.
STRETCH_FACTOR, MEMORIES_PER_STRETCH, LEAST_STRETCHES, MOST_STRETCHES = 0.4, 4, 5, 100


class Series(Relation):
    """The labels are positions in time."""

    role = "order_by"

    @classmethod
    def read(cls, columns: list[Column], warnings: list[str]) -> Self:
        (column,) = columns
        name = quoted(column.name)
        if column.unusable:
            raise InputError(
                f"--order-by {name} cannot be used ({column.unusable}). Mend it, or name another."
            )
        cls._complete(column, int((~rows_with_value(column)).sum()))
        # Text such as 2024-Q1 sorts rightly if only its digits vary, with any year first.
        patterns = {re.sub("[0-9]", "0", folded(level)) for level in column.levels}
        if len(patterns) > 1 or any(re.search("0[^0]+0000", pattern) for pattern in patterns):
            raise InputError(
                f"--order-by {name} holds text such as {quoted(column.levels[-1])}, whose "
                "order is not known. Name a column of numbers or dates."
            )
        return cls._of_values(column)

    def folds(self, clusters: Ints | None, folds: int) -> Ints:
        """Periods, early to late. A cluster, or else a moment, is never parted."""
        if clusters is None:
            labels = value_codes(self.labels)
        else:
            clusters = number_by_appearance(clusters)
            mean_times = np.bincount(clusters, self.labels) / np.bincount(clusters)
            labels = np.argsort(np.argsort(mean_times, kind="stable"))[clusters]
        sizes = np.bincount(labels)
        period = ((np.cumsum(sizes) - sizes / 2) / len(labels) * folds).astype(np.intp)
        if len(np.unique(period)) < min(folds, len(sizes)):  # a few labels hold most of the rows
            period = np.arange(len(sizes)) * min(folds, len(sizes)) // len(sizes)
        return value_codes(period)[labels]

    def splits(
        self, clusters: Ints | None, folds: int, holdout: float | None, repeats: int, seed: int
    ) -> list[SplitMasks]:
        """Each period is predicted from those before it."""
        if repeats > 1:
            raise UsageError(
                "--order-by fixes the splits, so --repeats has nothing to vary. Drop one."
            )
        if holdout is None:
            period = self.folds(None, folds + 1)
        else:
            moments, sizes = np.unique(self.labels, return_counts=True)
            left = 1 - np.cumsum(sizes)[:-1] / len(self.labels)
            period = (self.labels > moments[np.abs(left - holdout).argmin()]).astype(np.intp)
        rng, splits = generator(seed, Purpose.EVALUATION), []
        for test_period in range(1, period.max() + 1):
            training, test = period < test_period, period == test_period
            if clusters is not None:
                # Of those that stand on both sides, some are tested and the rest trained on.
                labels = number_by_appearance(clusters)
                both = np.intersect1d(labels[training], labels[test])
                tested = rng.permutation(both)[: math.ceil((holdout or 1 / folds) * len(both))]
                training &= ~np.isin(labels, tested)
                test &= ~np.isin(labels, np.setdiff1d(both, tested))
            # The first periods of a short series are too little to learn from.
            if training.sum() >= LEAST_TRAINING_ROWS or test_period == period.max():
                splits.append((training, test))
        return splits

    def error_clusters(self, residuals: Floats) -> Ints:
        """Stretches of time, long enough to be nearly independent (Bester et al., 2011)."""
        moment = value_codes(self.labels)
        means = totals(moment, residuals) / np.bincount(moment)
        means -= means.mean()
        rho = np.clip(means[1:] @ means[:-1] / max(float(means @ means), 1e-300), 0.0, 0.999)
        usual = STRETCH_FACTOR * len(means) ** (2 / 3)
        lasting = len(means) * (1 - rho) / (1 + rho) / MEMORIES_PER_STRETCH
        return self.folds(None, int(np.clip(min(usual, lasting), LEAST_STRETCHES, MOST_STRETCHES)))

    def whiten(self, layer: Layer, target: Floats, units: Ints) -> list[Layer]:
        """By the filter that fits the target best. Rho alone would not do: under much fresh
        noise, as in a class or a count, it comes out small and leaves the slow part whole."""
        # Rows of one moment have no order, so each unit's series is that of their means.
        moments = value_codes((units * (self.labels.max() + 1) + self.labels)[layer.origin])
        means, same_moment = layer.split(moments, target)
        series = units[means.origin]
        follows, values = np.append(False, series[1:] == series[:-1]), means.transform(target)
        filters = (
            _Filter.of(follows, *pair) for pair in [(0.0, 0.0), *product(RHOS, NOISE_RATIOS)]
        )
        best = min(filters, key=lambda candidate: round(candidate.misfit(values, series), 6))
        loading = best(np.ones((len(series), 1)))[:, 0]
        white = replace(
            means,
            transform=lambda x: best(means.transform(x)),
            transposed=lambda x: means.transposed(best.transposed(x)),
            loading=loading,
        )
        return [white, same_moment]


@dataclass(frozen=True)
class _Filter:
    """Subtracts rho times the row before. Fresh noise then still ties each row to its neighbour,
    and a banded Cholesky factor undoes that."""

    carried: Floats  # per row: rho, or 0 at the start of a series
    factor: Floats

    @classmethod
    def of(cls, follows: Mask, rho: float, ratio: float) -> "_Filter":
        variances = np.where(follows, 1 + ratio * (1 + rho**2), 1 / (1 - rho**2) + ratio)
        bands = np.array([variances, -rho * ratio * np.roll(follows, -1)]) / (1 + ratio)
        return cls(np.where(follows, rho, 0.0), cholesky_banded(bands, lower=True))

    def __call__(self, values: Floats) -> Floats:
        steps = values - self.carried[:, None] * np.roll(values, 1, axis=0)
        return np.asarray(solve_banded((1, 0), self.factor, steps))

    def transposed(self, values: Floats) -> Floats:
        upper = np.array([np.roll(self.factor[1], 1), self.factor[0]])
        steps = solve_banded((0, 1), upper, values)
        return np.asarray(steps - np.roll(self.carried[:, None] * steps, -1, axis=0))

    def misfit(self, values: Floats, series: Ints) -> float:
        """Minus twice the restricted log likelihood, with a mean for each series."""
        loading, *white = self(np.column_stack([np.ones(len(values)), values])).T
        sizes = totals(series, loading**2)
        left = [
            whitened @ whitened - (totals(series, loading * whitened) ** 2 / sizes).sum()
            for whitened in white
        ]
        spread = (len(series) - len(sizes)) * np.log(np.maximum(left, 1e-12)).mean()
        return float(spread + 2 * np.log(self.factor[0]).sum() + np.log(sizes).sum())

"""Rows that are not independent, taken apart into layers that are.

Twelve visits of one patient are not twelve patients, and a day is much like the day before.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded, solve_banded

from arl_cli.arrays import Floats, Ints, Mask, totals
from arl_cli.method.draws import number_by_appearance

Transform = Callable[[Floats], Floats]  # of an array shaped (rows, any)
# A series is a slow part, which keeps a share rho of itself from row to row, plus fresh noise.
RHOS = (0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96, 0.98, 0.99, 0.997, 0.9999)
NOISE_RATIOS = (0.0, *np.geomspace(0.2, 20_000, 11))  # its variance over that of a slow step


@dataclass(frozen=True)
class Layer:
    transform: Transform
    weights: Floats  # the user's, per row of the result
    means_removed: int = 0
    precision: Floats | float = 1.0  # how exact each row is, apart from its weight


def _unchanged(values: Floats) -> Floats:
    return values


def _split(
    layer: Layer, labels: Ints, target: Floats, loading: Floats | None = None
) -> tuple[Layer, Layer]:
    """The mean under each label, and the deviations from it. `loading` is what the layer has
    made of a constant."""
    loading = np.ones(len(labels)) if loading is None else loading
    shares = layer.weights * loading / totals(labels, layer.weights * loading**2)[labels]
    averaging = sparse.csr_array((shares, (labels, np.arange(len(labels)))))

    def means(values: Floats) -> Floats:
        return np.asarray(averaging @ layer.transform(values))

    def deviations(values: Floats) -> Floats:
        values = layer.transform(values)
        return np.asarray(values - loading[:, None] * (averaging @ values)[labels])

    # The mean of few rows is noisier than that of many, unless the units themselves differ most.
    sizes = np.bincount(labels)
    within = (deviations(target) ** 2).mean(axis=1).sum() / max(1, len(labels) - len(sizes))
    noise = within / totals(labels, loading**2)
    variance = noise + max(means(target).var() - noise.mean(), 0.0)
    precision = variance.mean() / variance if variance.all() else 1.0
    return (
        Layer(means, totals(labels, layer.weights) / sizes, precision=precision),
        Layer(deviations, layer.weights, len(sizes)),
    )


def layers_of(
    target: Floats, weights: Floats, units: Ints | None, times: Ints | None
) -> list[Layer]:
    """`target` is shaped (rows, responses)."""
    layer, layers, loading = Layer(_unchanged, weights), [], None
    series = np.zeros(len(weights), dtype=np.intp) if units is None else number_by_appearance(units)
    if times is not None:
        # Rows of one moment have no order, so the series is that of their means.
        moments, moment_of = np.unique(series * (times.max() + 1) + times, return_inverse=True)
        layer, same_moment = _split(layer, moment_of, target)
        layers.append(same_moment)
        series = moments // (times.max() + 1)
        layer, loading = _whitened(layer, series, target)
    if units is None:
        return [layer, *layers]
    return [*_split(layer, series, target, loading), *layers]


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

    def misfit(self, values: Floats, series: Ints) -> float:
        """Minus twice the restricted log likelihood, with a mean for each series."""
        loading, *white = self(np.column_stack([np.ones(len(values)), values])).T
        sizes = totals(series, loading**2)
        left = [own @ own - (totals(series, loading * own) ** 2 / sizes).sum() for own in white]
        spread = (len(series) - len(sizes)) * np.log(np.maximum(left, 1e-12)).mean()
        return float(spread + 2 * np.log(self.factor[0]).sum() + np.log(sizes).sum())


def _whitened(layer: Layer, series: Ints, target: Floats) -> tuple[Layer, Floats]:
    """By the filter that fits the target best. Rho alone would not do: under much fresh noise, as
    in a class or a count, it comes out small and leaves the slow part whole."""
    follows, values = np.append(False, series[1:] == series[:-1]), layer.transform(target)
    filters = (_Filter.of(follows, *pair) for pair in [(0.0, 0.0), *product(RHOS, NOISE_RATIOS)])
    best = min(filters, key=lambda candidate: round(candidate.misfit(values, series), 6))
    loading = best(np.ones((len(series), 1)))[:, 0]
    return replace(layer, transform=lambda values: best(layer.transform(values))), loading

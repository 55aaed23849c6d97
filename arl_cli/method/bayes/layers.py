"""Rows that are not independent, taken apart into layers that are.

Twelve visits of one patient are not twelve patients, and a day is much like the day before.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from arl_cli.arrays import Floats, Ints, totals
from arl_cli.method.draws import number_by_appearance

Transform = Callable[[Floats], Floats]  # of an array shaped (rows, any)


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
    within = (deviations(target) ** 2).sum() / max(1, len(labels) - len(sizes))
    noise = within / totals(labels, loading**2)
    variance = noise + max(means(target).var() - noise.mean(), 0.0)
    precision = variance.mean() / variance if variance.all() else 1.0
    return (
        Layer(means, totals(labels, layer.weights) / sizes, precision=precision),
        Layer(deviations, layer.weights, len(sizes)),
    )


def layers_of(
    target: Floats, weights: Floats, units: Ints | None, times: Ints | None, noise: Floats | None
) -> list[Layer]:
    """`noise`, by default the target itself, shows how far a row follows the one before."""
    target = target[:, None]
    layer, layers, loading = Layer(_unchanged, weights), [], None
    series = np.zeros(len(weights), dtype=np.intp) if units is None else number_by_appearance(units)
    if times is not None:
        # Rows of one moment have no order, so the series is that of their means.
        moments, moment_of = np.unique(series * (times.max() + 1) + times, return_inverse=True)
        layer, same_moment = _split(layer, moment_of, target)
        layers.append(same_moment)
        series = moments // (times.max() + 1)
        layer, loading = _whitened(layer, series, target if noise is None else noise[:, None])
    if units is None:
        return [layer, *layers]
    return [*_split(layer, series, target, loading), *layers]


def _whitened(layer: Layer, series: Ints, noise: Floats) -> tuple[Layer, Floats]:
    """Subtract rho times the row before; a series' first row is scaled (Prais and Winsten)."""
    follows = np.append(False, series[1:] == series[:-1])
    values = layer.transform(noise)[:, 0]
    centred = values - (totals(series, values) / np.bincount(series))[series]
    now, before = centred[follows], np.roll(centred, 1)[follows]
    rho = now @ before / max(np.sqrt((now @ now) * (before @ before)), 1e-300)
    # The estimate falls short by about this much in a short series (Kendall, 1954).
    shortfall = (1 + 3 * rho) * (series.max() + 1) / len(series)
    rho = float(np.clip(rho + shortfall, 0.0, 0.999))
    own = np.where(follows, 1.0, np.sqrt(1 - rho**2))

    def whiten(values: Floats) -> Floats:
        values = layer.transform(values)
        before = (rho * follows)[:, None] * np.roll(values, 1, axis=0)
        return np.asarray(own[:, None] * values - before)

    return replace(layer, transform=whiten), own - rho * follows

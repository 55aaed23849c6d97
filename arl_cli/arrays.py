"""Names for the kinds of array that pass between the layers."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

CHUNK_CELLS = 1 << 20


def chunks(length: int, cells_each: int) -> Iterator[slice]:
    """Cut rows or columns into runs of about 8 MB, so that temporary arrays stay small."""
    step = max(1, CHUNK_CELLS // max(1, cells_each))
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def as_slice(rising: Ints) -> Ints | slice:
    """Where they are evenly spaced, as a slice reads without a copy."""
    steps = np.diff(rising)
    step = steps.item(0) if len(steps) else 1
    return slice(rising.item(0), rising.item(-1) + 1, step) if (steps == step).all() else rising


def totals(labels: Ints, values: Floats | Mask, length: int = 0) -> Floats:
    """The sum of the values under each label."""
    return np.asarray(np.bincount(labels, values, length), dtype=np.float64)


def gram(x: Floats, weights: Floats) -> Floats:
    """x' diag(weights) x, without a second copy of x."""
    if (weights == 1).all():
        return x.T @ x
    products = np.zeros((x.shape[1],) * 2)
    for chunk in chunks(len(x), min(x.shape[1], 512)):
        z = x[chunk] * np.sqrt(weights[chunk])[:, None]
        products += z.T @ z
    return products


def by_columns(each: Callable[[Floats], Floats], x: Floats) -> Floats:
    """For a step that takes each column alone, so that its temporary arrays stay small."""
    runs = list(chunks(x.shape[1], len(x)))
    if len(runs) < 2:
        return each(x)
    first = each(x[:, runs[0]])
    whole = np.empty((len(first), x.shape[1]), order="F")
    whole[:, runs[0]] = first
    for run in runs[1:]:
        whole[:, run] = each(x[:, run])
    return whole


def sums_by(labels: Ints, x: Floats, length: int = 0) -> Floats:
    """`totals` of each column."""
    return np.array([totals(labels, column, length) for column in x.T]).T


def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """Values that occur: for each share, the least with that much of the weight at or below it."""
    if weights.min() == weights.max():
        ordered, running = np.sort(values), np.arange(1.0, len(values) + 1)
    else:
        order = np.argsort(values)
        ordered, running = values[order], np.cumsum(weights[order])
    return np.asarray(ordered[np.searchsorted(running, shares * running[-1] * (1 - 1e-12))])


def value_codes(values: Floats | Ints) -> Ints:
    """Number the distinct values in rising order, with the missing ones last."""
    return np.unique(values, return_inverse=True)[1]


def effective_rows(weights: Floats) -> float:
    """Kish's count: as many rows of equal weight would give as exact a mean."""
    return float(weights.sum() ** 2 / (weights @ weights))


def ranks_of(values: Floats) -> Floats:
    """From -1 to 1. Ties share the middle of their ranks."""
    _, rank, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((2 * np.cumsum(ties) - ties)[rank] / len(values) - 1)

"""Names for the kinds of array that pass between the layers."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

BLOCK_CELLS = 1 << 20


def blocks(length: int, cells_each: int) -> Iterator[slice]:
    """Cut rows or columns into runs of about 8 MB, so that temporary arrays stay small."""
    step = max(1, BLOCK_CELLS // max(1, cells_each))
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def totals(labels: Ints, values: Floats | Mask, length: int = 0) -> Floats:
    """The sum of the values under each label."""
    return np.asarray(np.bincount(labels, values, length), dtype=np.float64)


def ranks_of(values: Floats) -> Floats:
    """From -1 to 1. Ties share the middle of their places."""
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((2 * np.cumsum(ties) - ties)[place] / len(values) - 1)


Values = TypeVar("Values", Floats, Ints)


def at_rows(values: Values | None, rows: Ints | slice | None) -> Values | None:
    return values if values is None or rows is None else values[rows]

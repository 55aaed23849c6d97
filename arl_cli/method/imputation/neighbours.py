"""The signals that predict a signal: those that correlate with it, or with its residual.

The second kind matters where a total is known, and one part can be had by subtracting another. A
correlation counts if its z passes sqrt(2 log p), which the largest of p idle ones seldom does
(Donoho and Johnstone, 1994).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, Singles, chunks
from arl_cli.compute.runner import Runner
from arl_cli.model.limits import MOST_LEVELS


def unit_length(z: Floats, weights: Floats) -> Singles:
    """With gaps at the mean, so that a product of two is their correlation."""
    scaled = (np.nan_to_num(z) * np.sqrt(weights)).astype(np.float32)
    scaled /= np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-20)
    return scaled


def most_correlated(
    asking: Singles,
    z: Singles,
    barred: Callable[[Ints, Ints], Mask],
    most: int,
    rows: float,
    runner: Runner,
) -> Ints:
    """(asking, most): for each, signals of `z` from the closest down, padded with -1."""
    least = math.sqrt((2 * math.log(len(z)) + 1) / rows)

    def search(chunk: slice) -> Ints:
        sizes = asking[chunk] @ z.T
        np.abs(sizes, out=sizes)
        found = np.full((len(sizes), most), -1)
        floor: Any = least
        if np.count_nonzero(sizes > least) > 8 * most * len(sizes):
            # Where nearly all pass, a sort of them would cost more than the products did.
            rank = min(most + 2 * MOST_LEVELS, len(z))
            floor = np.maximum(np.partition(sizes, -rank)[:, -rank, None] - 1e-4, least)
        one, other = np.divmod(np.flatnonzero(sizes > floor), len(z))
        allowed = ~barred(one + chunk.start, other)
        one, other = one[allowed], other[allowed]
        order = np.lexsort((-sizes[one, other].round(4), one))
        one, other = one[order], other[order]
        rank_within = np.arange(len(one)) - np.searchsorted(one, one)
        close = rank_within < most
        found[one[close], rank_within[close]] = other[close]
        return found

    return np.vstack(
        [np.empty((0, most), dtype=np.intp), *runner.map(search, chunks(len(asking), len(z) // 2))]
    )

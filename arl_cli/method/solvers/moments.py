"""Sums over rows, from which least squares needs nothing else."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.method.sample import Sample, gather
from arl_cli.method.solvers.protocol import Path


@dataclass(frozen=True)
class Moments:
    """Weighted sums over some rows of z = [x, y]. A fold's are the total minus the rest."""

    weight: float
    sums: Floats  # (features + 1,)
    products: Floats  # (features + 1, features + 1)

    @classmethod
    def of(cls, sample: Sample, rows: Ints, features: Ints | None = None) -> Self:
        width = (sample.features if features is None else len(features)) + 1
        sums, products = np.zeros(width), np.zeros((width, width))
        for chunk in chunks(len(rows), min(width, 512)):
            taken = rows[chunk]
            root = np.sqrt(sample.weights[taken])
            z = np.empty((width, len(taken)))
            if features is None:
                np.take(sample.x.T, taken, axis=1, out=z[:-1], mode="clip")
            else:
                z[:-1] = gather(sample.x, taken, features).T
            z[-1] = sample.y[taken]
            if (root != 1).any():
                z *= root
            sums += z @ root
            products += z @ z.T
        return cls(float(sample.weights[rows].sum()), sums, products)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.weight + other.weight, self.sums + other.sums, self.products + other.products
        )

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(
            self.weight - other.weight, self.sums - other.sums, self.products - other.products
        )

    def errors(self, path: Path) -> Floats:
        """The mean squared error of each model on these rows, without visiting them."""
        used = np.append(np.flatnonzero(path.coefs.any(axis=1)), len(path.coefs))
        contrast = np.vstack([-path.coefs[used[:-1]], np.ones(len(path.intercepts))])
        squares = (contrast * (self.products[np.ix_(used, used)] @ contrast)).sum(axis=0)
        cross = path.intercepts * (self.sums[used] @ contrast)
        return np.asarray((squares - 2 * cross) / self.weight + path.intercepts**2)

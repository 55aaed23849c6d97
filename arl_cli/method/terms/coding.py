"""How one column enters the regression, and which of its values an effect compares."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, gram

ALIASED = 1e-6  # the share of a term's variance that the terms before it leave
Pair = tuple[float, float]  # from one value to another; NaN is a gap


class Coding(ABC):
    """Its terms are roughly centred, and vary about as much as an even indicator."""

    @classmethod
    @abstractmethod
    def fit(cls, values: Floats, weights: Floats) -> Self:
        """The plainest one, from values with NaN for gaps."""

    @property
    @abstractmethod
    def width(self) -> int: ...

    @abstractmethod
    def at(self, values: Floats) -> Floats:
        """(terms, rows)"""

    @abstractmethod
    def pairs(self) -> list[Pair]:
        """The values to compare, for an effect that runs one way."""

    @abstractmethod
    def grid(self) -> Floats:
        """The values to draw."""

    @abstractmethod
    def scarce_rows(self, values: Floats, pair: Pair) -> Mask:
        """Those on the thinner side of a comparison."""

    @property
    def is_continuous(self) -> bool:
        """Whether every comparison of two values rests on many rows."""
        return False

    def wild(self, values: Floats) -> Mask:
        return np.zeros(len(values), dtype=bool)

    @abstractmethod
    def nearest(self, values: Floats, settings: Floats) -> Mask:
        """(settings, rows): the rows that each of a few values stands for."""

    @classmethod
    def inputs(cls, values: Floats) -> list[Floats]:
        """As boosted trees take them."""
        return [values]

    def between(self, pairs: list[Pair]) -> Floats:
        """(terms, pairs)"""
        terms = self.at(np.ravel(pairs).astype(np.float64))
        return terms[:, 1::2] - terms[:, ::2]


def unaliased(x: Floats, weights: Floats) -> Mask:
    """Which terms are no sum of those before them. An empty cell of two factors makes one."""
    left = gram(x, weights)
    sizes, kept = left.diagonal().copy(), np.zeros(len(left), dtype=bool)
    for at in range(len(left)):
        if left[at, at] > ALIASED * max(sizes[at], ALIASED * sizes[0]):
            kept[at] = True
            left[at:, at:] -= np.outer(left[at, at:], left[at, at:] / left[at, at])
    return kept

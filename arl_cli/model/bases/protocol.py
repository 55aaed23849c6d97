"""A basis turns a column's values into terms, and says which of its values an effect compares."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, Self, TypeVar

import numpy as np

from arl_cli.arrays import Floats, Mask, gram
from arl_cli.model.points import Point, PointContrast
from arl_cli.model.values import LevelValues, NumberValues, TagValues

ALIASED = 1e-6  # the share of a term's variance that the terms before it leave
SomeValues = TypeVar("SomeValues", NumberValues, LevelValues, TagValues)


class Basis(ABC, Generic[SomeValues]):
    """Its terms are roughly centred, and vary about as much as an even indicator."""

    @classmethod
    @abstractmethod
    def fit(cls, values: SomeValues, weights: Floats) -> Self:
        """The plainest one for these rows."""

    @property
    @abstractmethod
    def width(self) -> int:
        """The number of terms."""

    @abstractmethod
    def terms(self, values: SomeValues) -> Floats:
        """(terms, rows)"""

    @abstractmethod
    def terms_at(self, points: Sequence[Point]) -> Floats:
        """(terms, points)"""

    @abstractmethod
    def contrasts(self) -> list[PointContrast]:
        """The values to compare, for an effect that runs one way."""

    @abstractmethod
    def grid(self) -> list[Point]:
        """The values to draw."""

    def conditions(self) -> list[Point]:
        """The values at which to give the effect of a column that it interacts with."""
        return self.grid()

    @abstractmethod
    def nearest(self, values: SomeValues, points: Sequence[Point]) -> Mask:
        """(points, rows): the rows that each of a few points stands for."""

    def scarce_rows(self, values: SomeValues, contrast: PointContrast) -> Mask:
        """Those on the thinner side of a contrast."""
        return np.asarray(min(self.nearest(values, contrast), key=np.count_nonzero))

    @property
    def is_continuous(self) -> bool:
        """Whether every contrast of two values rests on many rows."""
        return False

    def contrast_matrix(self, contrasts: Sequence[PointContrast]) -> Floats:
        """(terms, contrasts): what each contrast multiplies the coefficients by."""
        terms = self.terms_at([point for contrast in contrasts for point in contrast])
        return terms[:, 1::2] - terms[:, ::2]


AnyBasis = Basis[Any]


def unaliased(x: Floats, weights: Floats) -> Mask:
    """Which terms are no sum of those before them. An empty cell of two factors makes one."""
    residual = gram(x, weights)
    sizes, kept = residual.diagonal().copy(), np.zeros(len(residual), dtype=bool)
    for term in range(len(residual)):
        if (pivot := residual[term, term]) > ALIASED * max(sizes[term], ALIASED * sizes[0]):
            kept[term], row = True, residual[term, term:]
            residual[term:, term:] -= np.outer(row, row / pivot)
    return kept

"""Rows to fit: what every solver and baseline receives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask


def gather(x: Floats, rows: Ints | None = None, features: Ints | None = None) -> Floats:
    """Copy part of a column-major matrix, and keep it column-major as the solver needs."""
    if features is None:
        return x if rows is None else np.take(x.T, rows, axis=1).T
    if rows is None:
        return np.take(x.T, features, axis=0).T
    if len(rows) < 500:
        return x.T[np.ix_(features, rows)].T
    part = np.empty((len(rows), len(features)), order="F")
    for column, feature in zip(part.T, features, strict=True):
        x[:, feature].take(rows, out=column, mode="clip")
    return part


@dataclass(frozen=True, eq=False)
class Sample:
    x: Floats  # (rows, features), standardised on the whole table, column-major
    y: Floats  # a standardised number, or a class code from 0 up
    weights: Floats  # positive, with mean 1 on the whole table
    forced: Mask  # the features that carry no penalty
    classes: int = 0  # 0 for regression
    units: Ints | None = None  # rows of one unit stay in one fold

    @property
    def rows(self) -> int:
        return len(self.y)

    @property
    def features(self) -> int:
        return len(self.forced)

    @property
    def labels(self) -> list[int]:
        """One label per model: many classes are each fitted against the rest."""
        return list(range(self.classes)) if self.classes > 2 else [1]

    def response(self, label: int) -> Self:
        """The regression itself, or one class against the rest."""
        if not self.classes:
            return self
        return replace(self, y=(self.y == label).astype(np.float64), classes=2)

    def take(self, rows: Ints | None = None, features: Ints | None = None) -> Self:
        kept = slice(None) if rows is None else rows
        return replace(
            self,
            x=gather(self.x, rows, features),
            y=self.y[kept],
            weights=self.weights[kept],
            forced=self.forced if features is None else self.forced[features],
            units=None if self.units is None else self.units[kept],
        )

    def scaled(self, factors: Floats) -> Self:
        return replace(self, x=np.multiply(self.x, factors, order="F"))

    def most_folds(self) -> int:
        """How many folds a single response can fill; below 2 there is nothing to fit."""
        if self.y.min() == self.y.max():
            return 0
        most = self.rows if self.units is None else len(np.unique(self.units))
        if self.classes:
            positives = int(self.y.sum())
            return min(most, positives, self.rows - positives)
        return most

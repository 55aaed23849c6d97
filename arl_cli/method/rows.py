"""Rows to fit, as a solver sees them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, at_rows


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
class Rows:
    x: Floats  # (rows, features), standardised on the whole table, column-major
    y: Floats  # on its kind's own scale, or a class code from 0 up
    weights: Floats  # positive, with mean 1 on the whole table
    forced: Mask  # the features that carry no penalty
    beside: Floats | None = None  # a second number per row, for the kinds of target that have one

    @property
    def rows(self) -> int:
        return len(self.y)

    @property
    def features(self) -> int:
        return len(self.forced)

    def take(self, rows: Ints | None = None, features: Ints | None = None) -> Self:
        kept = slice(None) if rows is None else rows
        return replace(
            self,
            x=gather(self.x, rows, features),
            y=self.y[kept],
            weights=self.weights[kept],
            forced=self.forced if features is None else self.forced[features],
            beside=at_rows(self.beside, rows),
        )

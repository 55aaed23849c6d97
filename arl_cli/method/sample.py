"""Rows to fit: what every solver, baseline and rule receives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.dependence import INDEPENDENT, Dependence
from arl_cli.method.families.protocol import Family, Loss
from arl_cli.method.outcome import Outcome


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
    forced: Mask  # the features that carry no penalty
    family: Family
    outcome: Outcome  # on its kind's own scale, with weights of mean 1 on the whole table
    dependence: Dependence = INDEPENDENT

    @property
    def y(self) -> Floats:
        return self.outcome.y

    @property
    def weights(self) -> Floats:
        return self.outcome.weights

    @property
    def rows(self) -> int:
        return len(self.x)

    @property
    def features(self) -> int:
        return len(self.forced)

    def loss(self) -> Loss:
        return self.family.loss(self.outcome)

    def response(self, label: int) -> Self:
        """What one label's model is fitted to."""
        family, outcome = self.family.response(self.outcome, label)
        return replace(self, family=family, outcome=outcome)

    def with_outcome(self, **changes: Floats) -> Self:
        return replace(self, outcome=replace(self.outcome, **changes))

    def take(self, rows: Ints | None = None, features: Ints | None = None) -> "Sample":
        return Sample(
            gather(self.x, rows, features),
            self.forced if features is None else self.forced[features],
            self.family,
            self.outcome if rows is None else self.outcome.take(rows),
            self.dependence if rows is None else self.dependence.take(rows),
        )

    def scaled(self, factors: Floats) -> Self:
        return replace(self, x=np.multiply(self.x, factors, order="F"))

    def most_folds(self) -> int:
        """How many folds a single response can fill; below 2 there is nothing to fit."""
        whole = [len(np.unique(labels)) for labels in self.dependence.unparted[-1:]]
        return min([self.family.most_folds(self.outcome), *whole])

    def draw_folds(self, folds: int, rng: np.random.Generator) -> Ints:
        return self.dependence.draw_folds(self.family.balance(self.outcome), folds, rng)

"""Rows with their kind of target and their units: what every baseline and rule receives."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, at_rows
from arl_cli.method.draws import assign_blocks, assign_folds
from arl_cli.method.rows import Rows
from arl_cli.method.targets.protocol import TargetKind


@dataclass(frozen=True, eq=False)
class Sample(Rows):
    kind: TargetKind = field(kw_only=True)
    units: Ints | None = None  # rows of one unit stay in one fold
    times: Ints | None = None  # each row's place in time, if folds are to be blocks of it

    @property
    def labels(self) -> list[int]:
        return self.kind.labels

    @property
    def strata(self) -> Ints:
        return self.kind.strata(self.y, self.beside)

    def response(self, label: int) -> Self:
        """What one label's model is fitted to."""
        y, kind = self.kind.response(self.y, label)
        return replace(self, y=y, kind=kind)

    def take(self, rows: Ints | None = None, features: Ints | None = None) -> Self:
        taken = super().take(rows, features)
        return replace(taken, units=at_rows(self.units, rows), times=at_rows(self.times, rows))

    def scaled(self, factors: Floats) -> Self:
        return replace(self, x=np.multiply(self.x, factors, order="F"))

    def most_folds(self) -> int:
        """How many folds a single response can fill; below 2 there is nothing to fit."""
        most = self.kind.most_folds(self)
        whole = self.times if self.units is None else self.units
        return most if whole is None else min(most, len(np.unique(whole)))

    def draw_folds(self, folds: int, rng: np.random.Generator) -> Ints:
        if self.times is not None:
            return assign_blocks(self.times, self.units, folds)
        return assign_folds(self.strata, self.units, folds, rng)

"""Rows with their kind of target and their units: what every baseline and rule receives."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.rows import Rows, at_rows
from arl_cli.method.targets.protocol import TargetKind


@dataclass(frozen=True, eq=False)
class Sample(Rows):
    kind: TargetKind = field(kw_only=True)
    units: Ints | None = None  # rows of one unit stay in one fold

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
        return replace(taken, units=at_rows(self.units, rows))

    def scaled(self, factors: Floats) -> Self:
        return replace(self, x=np.multiply(self.x, factors, order="F"))

    def most_folds(self) -> int:
        """How many folds a single response can fill; below 2 there is nothing to fit."""
        most = self.kind.most_folds(self)
        return most if self.units is None else min(most, len(np.unique(self.units)))

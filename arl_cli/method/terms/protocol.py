"""Terms are functions of columns, fitted on some rows and applied to any."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar, Self

from arl_cli.arrays import Floats, Ints
from arl_cli.method.terms.coding import Coding

LEAST_ROWS = 5  # of a level, or of gaps: the usual least count in a cell of a table
# By judgement; it bounds the width that one column can add.
MOST_LEVELS = 50
MOST_FACTOR_LEVELS = 20  # the commonest, which may be factors of a product; by judgement
GAP = -1  # as a level. It comes first, so that a lone indicator points the same way everywhere.


class Shape(StrEnum):
    LINEAR = "linear"
    MONOTONE = "monotone"
    CURVED = "curved"
    LEVELS = "levels"
    MISSING = "missing"
    INTERACTION = "interaction"
    CYCLE = "cycle"


SHAPES = list(Shape)
EXTREMES = -1  # in place of a shape: it soaks up a few rows, but never counts for its column


@dataclass(frozen=True, eq=False)
class Terms(ABC):
    """Each may read any of the columns that they were fitted on."""

    column: Ints  # per term, the one that it counts for; a column's plainest term stands first
    shape: Ints  # places in `SHAPES`, or `EXTREMES`
    weight: Floats  # in the prior, against the column's other terms
    factor: Floats  # its weight as a factor of a product; a column's heaviest are screened
    coding: ClassVar[type[Coding]]  # how such a column enters the regression
    in_runs: ClassVar[bool] = False  # whether many columns are fitted at once

    @classmethod
    @abstractmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        """From (columns, rows) with NaN for gaps. Also gives what `at` would on these rows."""

    @abstractmethod
    def at(self, values: Floats) -> Floats:
        """(terms, rows)"""

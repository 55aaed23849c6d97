"""A schema is what training learned of one column: its reading, levels, pooling and fill.

The lasso, the sampler, the regression and the trees all take a column through its schema, in
training rows and new rows alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar, Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.points import Point
from arl_cli.model.values import NumberValues, TagValues, Values
from arl_cli.names import folded
from arl_cli.table.column import Column, ColumnReading

GAP_NAME = "Missing"


@dataclass(frozen=True, slots=True)
class LassoFeature:
    """One column of the lasso's matrix: a number itself, or an indicator."""

    name: str
    levels: tuple[int, ...] = ()  # the codes, or the one tag, that make an indicator 1
    pooled: int = 0  # how many rare levels share it

    def of(self, values: Values) -> Floats | Mask:
        """A level that was not seen in training has no indicator."""
        if isinstance(values, NumberValues):
            return values.filled()
        if isinstance(values, TagValues):
            return np.asarray(values.present[self.levels[0]])
        if len(self.levels) == 1:
            return np.asarray(values.codes == self.levels[0])
        return np.isin(values.codes, self.levels)


@dataclass(frozen=True)
class Schema(ABC):
    name: str
    reading: ColumnReading

    basis: ClassVar[type[AnyBasis]]
    has_levels: ClassVar[bool] = False
    is_quantity: ClassVar[bool] = False  # one that may have a wrong unit, or a code for gaps
    is_time: ClassVar[bool] = False
    may_order: ClassVar[bool] = True  # whether it can be taken for the order of the rows

    @classmethod
    @abstractmethod
    def claims(cls, column: Column) -> bool: ...

    @classmethod
    @abstractmethod
    def learn(cls, column: Column, reading: ColumnReading, weights: Floats) -> Self: ...

    @classmethod
    def learn_each(
        cls, columns: list[Column], readings: list[ColumnReading], weights: Floats
    ) -> list[Self]:
        pairs = zip(columns, readings, strict=True)
        return [cls.learn(column, reading, weights) for column, reading in pairs]

    @abstractmethod
    def values(self, column: Column) -> Values:
        """Of this column in any table, as its basis takes them."""

    def lasso_values(self, column: Column) -> Values:
        """The same, as its features take them."""
        return self.values(column)

    @abstractmethod
    def features(self) -> list[LassoFeature]:
        """None is constant on the training rows."""

    @abstractmethod
    def quote(self, point: Point) -> float | str:
        """As one end of a contrast."""

    @classmethod
    def spell(cls, column: Column, value: float) -> str:
        """One of a column's values, as it was read."""
        return column.label(value)


def name_apart(wanted: str, otherwise: str, levels: Iterable[str]) -> str:
    """Our name for something that is no level, such that no level has it too."""
    taken = set(map(folded, levels))
    names = chain(
        [wanted, otherwise], (f"{otherwise} {number}" for number in range(2, len(taken) + 3))
    )
    return next(name for name in names if folded(name) not in taken)


def gap_name(levels: Iterable[str]) -> str:
    return name_apart(GAP_NAME, "(blank)", levels)

"""What every kind of column offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.problem import Predictor
from arl_cli.method.terms.protocol import GAP, Terms
from arl_cli.table.column import Column

MISSING_LEVEL = "Missing"


@dataclass(frozen=True, eq=False, slots=True)
class Feature:
    name: str
    column: int  # its place among the encoder's columns
    fill: float | None = None  # for a number with gaps, the median
    levels: Ints | None = None  # for an indicator, the codes that make it 1
    pooled: int = 0  # how many rare levels share it

    def write(self, values: Floats, out: Floats) -> None:
        if self.levels is None:
            out[:] = values
            if self.fill is not None:
                out[np.isnan(out)] = self.fill
        else:
            out[:] = (
                values == self.levels[0] if len(self.levels) == 1 else np.isin(values, self.levels)
            )
            if GAP in self.levels:
                out[np.isnan(values)] = 1


class ColumnKind(ABC):
    terms: ClassVar[type[Terms]]
    has_levels: ClassVar[bool] = False
    is_quantity: ClassVar[bool] = False  # one that may have a wrong unit, or a code for gaps
    is_time: ClassVar[bool] = False
    may_order: ClassVar[bool] = True  # whether it can be taken for the order of the rows

    @abstractmethod
    def claims(self, column: Column) -> bool: ...

    @abstractmethod
    def features(
        self, columns: dict[int, Column], weights: Floats, rows: Ints | None
    ) -> Iterator[Feature]:
        """Of all such columns, by place, as learned from `rows`. None is constant on them."""

    def predictor(self, column: Column) -> Predictor:
        """Its values as its terms take them, and as `quote` gets them back."""
        return Predictor(column.values, self.terms)

    def quote(self, column: Column, value: float) -> float | str:
        """As one end of an effect."""
        if math.isnan(value):
            return MISSING_LEVEL
        return value if self.is_quantity else self.spell(column, value)

    def spell(self, column: Column, value: float) -> str:
        return column.label(value)

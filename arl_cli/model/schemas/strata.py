"""The column of --by. Whatever its kind, each of its values is a stratum, and none is pooled."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.points import Level, Point
from arl_cli.model.schemas import show_value
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.values import LevelValues
from arl_cli.table.column import Column, ColumnReading
from arl_cli.table.levels import as_levels


@dataclass(frozen=True)
class StratumSchema(LevelSchema):
    spellings: tuple[str, ...] = ()  # of the levels, as a date or a duration prints

    @classmethod
    def learn(cls, column: Column, reading: ColumnReading, weights: Floats) -> Self:
        distinct = np.unique(column.values[~np.isnan(column.values)]).tolist()
        levels = tuple(map(column.label, distinct))
        spellings = tuple(show_value(column, value) for value in distinct)
        return cls(column.name, reading, levels, column.missing > 0, spellings=spellings)

    def values(self, column: Column) -> LevelValues:
        return super().values(column if column.levels else as_levels(column.name, column.values))

    def quote(self, point: Point) -> str:
        return self.spellings[point.code] if isinstance(point, Level) else super().quote(point)

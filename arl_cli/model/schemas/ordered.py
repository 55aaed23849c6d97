"""Ordered levels. The lasso keeps an indicator for each, and the other models take their ranks."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.bases.ordinal import OrdinalBasis
from arl_cli.model.points import Point
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.schemas.protocol import LassoFeature, Schema, gap_name
from arl_cli.model.values import LevelValues, Median, NumberValues
from arl_cli.table.column import Column, ColumnReading, ReadAs
from arl_cli.table.levels import match_levels


@dataclass(frozen=True)
class OrdinalSchema(Schema):
    unordered: LevelSchema
    ranks: dict[str, float]  # of each level that has a position on the scale
    median: Median

    basis = OrdinalBasis
    has_levels, may_order = True, False

    @classmethod
    def claims(cls, column: Column) -> bool:
        return column.read_as is ReadAs.ORDERED

    @classmethod
    def learn(cls, column: Column, reading: ColumnReading, weights: Floats) -> Self:
        assert column.ranks is not None
        pairs = zip(column.levels, column.ranks.tolist(), strict=True)
        ranks = {level: rank for level, rank in pairs if not math.isnan(rank)}
        (median,) = Median.of_each(column.ranked_values[None], weights)
        return cls(column.name, reading, LevelSchema.learn(column, reading, weights), ranks, median)

    def values(self, column: Column) -> NumberValues:
        """An answer that is off the scale counts as a gap."""
        ranks, found = list(self.ranks.values()), match_levels(column.levels, list(self.ranks))
        by_level = np.array([np.nan if index is None else ranks[index] for index in found])
        observed = replace(column, ranks=by_level).ranked_values
        off_scale = np.isnan(observed) & ~np.isnan(column.values)
        return NumberValues(observed, self.median, off_scale=off_scale if off_scale.any() else None)

    def lasso_values(self, column: Column) -> LevelValues:
        return self.unordered.values(column)

    def features(self) -> list[LassoFeature]:
        return self.unordered.features()

    def quote(self, point: Point) -> str:
        levels = self.unordered.levels
        if isinstance(point, float):
            return " or ".join(level for level in levels if self.ranks.get(level) == point)
        off_scale = [level for level in levels if level not in self.ranks]
        return " or ".join([*off_scale, gap_name(levels)] if self.unordered.has_gaps else off_scale)

"""Numbers, and durations, which are numbers of seconds."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.points import Point
from arl_cli.model.schemas.protocol import GAP_NAME, LassoFeature, Schema
from arl_cli.model.values import Median, NumberValues
from arl_cli.table.column import Column, ColumnReading, Kind, ReadAs
from arl_cli.table.durations import show_duration


@dataclass(frozen=True)
class NumberSchema(Schema):
    median: Median
    varies: bool

    basis: ClassVar[type[AnyBasis]] = Spline
    is_quantity: ClassVar[bool] = True

    @classmethod
    def claims(cls, column: Column) -> bool:
        return column.kind in (Kind.NUMERIC, Kind.OTHER)

    @classmethod
    def learn(cls, column: Column, reading: ColumnReading, weights: Floats) -> Self:
        return cls.learn_each([column], [reading], weights)[0]

    @classmethod
    def learn_each(
        cls, columns: list[Column], readings: list[ColumnReading], weights: Floats
    ) -> list[Self]:
        """Many at once, so that a wide table needs few NumPy calls."""
        values = np.array([column.values for column in columns])
        varies = (np.fmin.reduce(values, axis=1) < np.fmax.reduce(values, axis=1)).tolist()
        names = [column.name for column in columns]
        return list(map(cls, names, readings, Median.of_each(values, weights), varies))

    def values(self, column: Column) -> NumberValues:
        return NumberValues(column.values, self.median)

    def features(self) -> list[LassoFeature]:
        return [LassoFeature(self.name)] if self.varies else []

    def quote(self, point: Point) -> float | str:
        return point if isinstance(point, float) else GAP_NAME


@dataclass(frozen=True)
class DurationSchema(NumberSchema):
    is_quantity, may_order = False, False

    @classmethod
    def claims(cls, column: Column) -> bool:
        return column.read_as is ReadAs.DURATION

    def quote(self, point: Point) -> str:
        return show_duration(point) if isinstance(point, float) else GAP_NAME

    @classmethod
    def spell(cls, column: Column, value: float) -> str:
        return show_duration(value)

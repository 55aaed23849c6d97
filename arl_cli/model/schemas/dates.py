"""Dates and times of day, which are numbers of seconds and print as themselves."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from arl_cli.arrays import Floats
from arl_cli.model.bases.calendar import Calendar
from arl_cli.model.points import Phase, Point
from arl_cli.model.schemas.numbers import NumberSchema
from arl_cli.model.schemas.protocol import GAP_NAME
from arl_cli.model.values import Median, NumberValues
from arl_cli.table.column import Column, ColumnReading, Kind, number_label
from arl_cli.table.dates import DAY


@dataclass(frozen=True)
class DateSchema(NumberSchema):
    zone: float = 0.0  # the seconds by which the training file's clock is ahead of UTC
    is_time_of_day: bool = False

    basis = Calendar
    is_quantity, is_time = False, True

    @classmethod
    def claims(cls, column: Column) -> bool:
        return column.kind is Kind.DATE

    @classmethod
    def learn_each(
        cls, columns: list[Column], readings: list[ColumnReading], weights: Floats
    ) -> list[Self]:
        schemas = super().learn_each(columns, readings, weights)
        return [
            replace(schema, zone=column.zone, is_time_of_day=_is_time_of_day(column))
            for schema, column in zip(schemas, columns, strict=True)
        ]

    def values(self, column: Column) -> NumberValues:
        """On the local clock, where its weekends and nights are."""
        median = Median(self.median.low + self.zone, self.median.high + self.zone)
        return NumberValues(column.values + self.zone if self.zone else column.values, median)

    def lasso_values(self, column: Column) -> NumberValues:
        return super().values(column)

    def quote(self, point: Point) -> str:
        if isinstance(point, Phase):
            return point.cycle.spell(point.seconds)
        if isinstance(point, float):
            return _spelled(point - self.zone, self.is_time_of_day)
        return GAP_NAME

    @classmethod
    def spell(cls, column: Column, value: float) -> str:
        return _spelled(value, _is_time_of_day(column))


def _is_time_of_day(column: Column) -> bool:
    return not ((column.values < 0) | (column.values > DAY)).any()


def _spelled(seconds: float, is_time_of_day: bool) -> str:
    try:
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    except OverflowError:
        return number_label(seconds)
    if is_time_of_day:
        return moment.time().isoformat()
    return moment.isoformat(" ").removesuffix(" 00:00:00")

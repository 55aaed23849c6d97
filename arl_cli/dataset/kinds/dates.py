"""A date or a time of day is a number of seconds, and prints as itself. Its terms have cycles."""

from datetime import datetime, timedelta

import numpy as np

from arl_cli.dataset.kinds.numbers import Numbers
from arl_cli.method.problem import Predictor
from arl_cli.method.terms.dates import DateTerms, unmarked
from arl_cli.table.column import Column, Kind
from arl_cli.table.dates import DAY


class Dates(Numbers):
    terms = DateTerms
    is_quantity, is_time = False, True

    def claims(self, column: Column) -> bool:
        return column.kind is Kind.DATE

    def predictor(self, column: Column) -> Predictor:
        """On its own clock, where its weekends and nights are."""
        return Predictor(column.values + column.zone if column.zone else column.values, self.terms)

    def quote(self, column: Column, value: float) -> float | str:
        cycle, seconds = unmarked(value)
        return cycle.spell(seconds) if cycle else super().quote(column, seconds - column.zone)

    def spell(self, column: Column, value: float) -> str:
        try:
            moment = datetime(1970, 1, 1) + timedelta(seconds=value)
        except OverflowError:
            return column.label(value)
        if np.nanmin(column.values) >= 0 and np.nanmax(column.values) <= DAY:
            return moment.time().isoformat()
        return moment.isoformat(" ").removesuffix(" 00:00:00")

"""A date or a time of day is a number of seconds, and prints as itself."""

from datetime import datetime, timedelta

import numpy as np

from arl_cli.dataset.kinds.numbers import Numbers
from arl_cli.table.column import Column, Kind
from arl_cli.table.dates import DAY


class Dates(Numbers):
    is_quantity, is_time = False, True

    def claims(self, column: Column) -> bool:
        return column.kind is Kind.DATE

    def spell(self, column: Column, value: float) -> str:
        try:
            moment = datetime(1970, 1, 1) + timedelta(seconds=value)
        except OverflowError:
            return column.label(value)
        if np.nanmin(column.values) >= 0 and np.nanmax(column.values) <= DAY:
            return moment.time().isoformat()
        return moment.isoformat(" ").removesuffix(" 00:00:00")

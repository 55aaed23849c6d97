"""A duration is a number of seconds, and prints as hours, minutes and seconds."""

from arl_cli.dataset.kinds.numbers import Numbers
from arl_cli.table.column import Column, ReadAs
from arl_cli.table.durations import show_duration


class Durations(Numbers):
    is_quantity, may_order = False, False

    def claims(self, column: Column) -> bool:
        return column.read_as is ReadAs.DURATION

    def spell(self, column: Column, value: float) -> str:
        return show_duration(value)

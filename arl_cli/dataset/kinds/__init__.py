"""A file per kind of column, with its features, its terms and how a value is printed."""

import math

from arl_cli.dataset.kinds.dates import Dates
from arl_cli.dataset.kinds.durations import Durations
from arl_cli.dataset.kinds.levels import Levels
from arl_cli.dataset.kinds.numbers import Numbers
from arl_cli.dataset.kinds.ordered import OrderedLevels
from arl_cli.dataset.kinds.protocol import MISSING_LEVEL, ColumnKind
from arl_cli.dataset.kinds.tags import Tags
from arl_cli.table.column import Column

# The first claim holds.
KINDS: tuple[ColumnKind, ...] = (Durations(), Numbers(), OrderedLevels(), Tags(), Levels(), Dates())


def kind_of(column: Column) -> ColumnKind:
    for kind in KINDS:
        if kind.claims(column):
            return kind
    raise LookupError(column.kind)


def show_value(column: Column, value: float) -> str:
    return MISSING_LEVEL if math.isnan(value) else kind_of(column).spell(column, value)

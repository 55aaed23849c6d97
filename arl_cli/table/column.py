"""A typed column, and a table of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, chunks
from arl_cli.errors import InputError
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.names import folded
from arl_cli.wording import quoted

FEW_LEVELS = 20  # up to this many values are plausible as levels, whatever they look like


class Kind(StrEnum):
    NUMERIC = "numeric"
    CATEGORICAL = "categorical"
    DATE = "date"
    OTHER = "other"


class ReadAs(StrEnum):
    DURATION = "duration"
    ORDERED = "ordered"
    LIMITS = "limits"
    TAGS = "tags"


@dataclass(frozen=True, slots=True)
class Spelling:
    """What it took a whole column to settle, so that a single further cell can be read alike."""

    unit: str | None = None
    date_order: int | None = None  # the index of the order of day, month and year
    least: float | None = None  # for detection limits: the least number, and the usual step
    step: float | None = None
    in_minutes: bool | None = None  # for durations: whether 59:30 is minutes and seconds


@dataclass(frozen=True, eq=False, slots=True)
class Column:
    name: str
    kind: Kind
    values: Floats  # numbers, seconds since 1970, or indices in `levels`; NaN where missing
    levels: Sequence[str] = ()  # in order of name
    unusable: str | None = None  # why it can give no feature
    doubtful: str | None = None  # why it is left out unless --use asks for it
    read_as: ReadAs | None = None
    value_labels: Mapping[float, str] | None = None  # what the file calls these numbers
    ranks: Floats | None = None  # per level, its index in their order; NaN if it has none
    separator: str | None = None  # between the tags of a level
    zone: float = 0.0  # of dates: the seconds by which their clock is usually ahead of UTC
    spelling: Spelling = Spelling()

    @property
    def missing(self) -> int:
        return int(np.count_nonzero(np.isnan(self.values)))

    @property
    def ranked_values(self) -> Floats:
        if self.ranks is None:
            return self.values
        codes = np.nan_to_num(self.values, nan=len(self.ranks)).astype(np.intp)
        return np.append(self.ranks, np.nan).take(codes, mode="clip")

    def take(self, rows: Ints | Mask) -> "Column":
        return replace(self, values=self.values[rows])

    def label(self, value: float) -> str:
        return self.levels[int(value)] if self.levels else number_label(value)


@dataclass(frozen=True, slots=True)
class ColumnReading:
    """How a column was read, for reading another file alike."""

    kind: Kind
    is_duration: bool = False
    spelling: Spelling = Spelling()

    @classmethod
    def of(cls, column: Column) -> "ColumnReading":
        return cls(column.kind, column.read_as is ReadAs.DURATION, column.spelling)


@dataclass(frozen=True, eq=False)
class Sampling:
    """How the rows of a table were drawn from a larger one."""

    whole_rows: int
    origin: Ints  # per row, its index in the file
    expansion: Floats  # per row, how many of the file's it stands for
    by_outcome: bool  # whether that differs between the classes, or by the event


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: int
    format: str
    reading: ReadOptions  # with every guess filled in
    warnings: list[str]
    labels: dict[str, str] = field(default_factory=dict)  # what the file says its columns mean
    declared_weight: str | None = None
    sampling: Sampling | None = None
    unit_values: tuple[str, ...] = ()  # the columns whose one value was given to all a unit's rows
    totals: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))  # rows that it lacks

    def column(self, name: str) -> Column:
        if found := next((column for column in self.columns if column.name == name), None):
            return found
        raise InputError(f"Column {quoted(name)} is empty. Name another.")


def number_label(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def empty_column(name: str, rows: int) -> Column:
    return Column(name, Kind.OTHER, np.broadcast_to(np.nan, rows), unusable="empty")


def rows_with_value(column: Column) -> Mask:
    """In a column of yes and no, a word such as NA is a gap and not a third answer."""
    gaps = [code for code, level in enumerate(column.levels) if folded(level) in MISSING_WORDS]
    return ~np.isnan(column.values) & ~np.isin(column.values, gaps)


def stacked(columns: list[Column], rows: Ints | None = None) -> Iterator[tuple[slice, Floats]]:
    """Runs of columns as (columns, rows) arrays, so that wide tables need few NumPy calls."""
    taken = slice(None) if rows is None else rows
    for chunk in chunks(len(columns), len(columns[0].values[taken]) if columns else 0):
        yield chunk, np.array([column.values[taken] for column in columns[chunk]])

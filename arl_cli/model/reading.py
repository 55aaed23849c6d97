"""Read another file as the training file was read, whatever its own rows would suggest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid
from arl_cli.names import NameFinder
from arl_cli.table.column import Column, Kind, ReadAs, Table
from arl_cli.table.read import read_table
from arl_cli.table.roles import Roles
from arl_cli.wording import quoted, quoted_listing


@dataclass(frozen=True, slots=True)
class ColumnReading:
    kind: Kind
    is_forced: bool = False  # whether a few other rows could pass for another kind
    is_quantity: bool = False  # a number, whatever its padding or its value labels

    @classmethod
    def of_each(cls, columns: Sequence[Column], roles: Roles) -> list["ColumnReading"]:
        numeric, quantities = set(roles.numeric), roles.quantities
        return [
            cls(
                column.kind,
                column.kind is Kind.CATEGORICAL
                or column.read_as is ReadAs.LIMITS
                or column.name in numeric,
                column.kind is Kind.NUMERIC or column.name in quantities,
            )
            for column in columns
        ]


def read_like(
    grid: Grid, readings: Mapping[str, ColumnReading], target: str | None = None, noun: str = "file"
) -> Table:
    """Just these columns, under their training names. `noun` is what messages call the file."""
    finder = NameFinder(grid.header.names)
    spelled = {name: match for name in readings if (match := finder.match(name)) is not None}
    if lacking := [name for name in readings if name not in spelled]:
        raise InputError(
            f"The {noun} has other columns: it lacks {quoted_listing(lacking)}. "
            "Give it the training file's columns, or --drop those."
        )
    grid.reading = replace(grid.reading, ordered=())  # the training file's orders hold
    table = read_table(
        grid,
        {spelled[name]: reading.kind for name, reading in readings.items() if reading.is_forced},
        set(grid.header.names) - set(spelled.values()),
        {spelled[name] for name, reading in readings.items() if reading.is_quantity},
        spelled.get(target or ""),
    )
    found = {column.name: column for column in table.columns}
    columns = [
        _checked(found.get(spelled[name]), name, reading.kind, noun)
        for name, reading in readings.items()
    ]
    return replace(table, columns=columns)


def _checked(column: Column | None, name: str, kind: Kind, noun: str) -> Column:
    if column is None or (column.unusable and column.unusable != "empty"):
        reason = column.unusable if column else "empty"
        raise InputError(f"Column {quoted(name)} of the {noun} cannot be used ({reason}). Mend it.")
    if column.kind not in (kind, Kind.OTHER):
        raise InputError(
            f"Column {quoted(name)} is {kind} in the training file but {column.kind} in the "
            f"{noun}. Spell it the same way in both, or --drop it."
        )
    return replace(column, name=name)

"""Read another file as the training file was read, whatever its own rows would suggest."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid
from arl_cli.names import NameFinder
from arl_cli.table.column import Column, ColumnReading, Kind, Table, empty_column
from arl_cli.table.read import read_table
from arl_cli.wording import quoted, quoted_listing


def read_like(
    grid: Grid,
    readings: Mapping[str, ColumnReading],
    noun: str = "file",
    optional: Collection[str] = (),
    has_totals: bool = True,
) -> Table:
    """Just these columns, under their training names. `noun` is what messages call the file. An
    `optional` column is left out if it is absent or cannot be read."""
    spelled = match_names(grid.header.names, readings)
    if lacking := [name for name in readings if name not in spelled and name not in optional]:
        raise InputError(
            f"The {noun} has other columns: it lacks {quoted_listing(lacking)}. "
            "Give it the training file's columns, or --drop those."
        )
    known = {found: readings[name] for name, found in spelled.items()}
    levels = {name: one.kind for name, one in known.items() if one.kind is Kind.CATEGORICAL}
    others = set(grid.header.names) - known.keys()
    table = read_table(grid, levels, others, known.keys() - levels, None, has_totals, known)
    found, columns = {column.name: column for column in table.columns}, []
    for name in spelled:
        try:
            column = found.get(spelled[name]) or empty_column(name, table.rows)
            columns.append(_checked(column, name, readings[name].kind, noun))
        except InputError:
            if name not in optional:
                raise
    return replace(table, columns=columns)


def match_names(header: Sequence[str], wanted: Collection[str]) -> dict[str, str]:
    """Each wanted name that a file has, but for case and padding, with the file's spelling of
    it."""
    # A column that answers to one wanted name exactly cannot stand in for another.
    finder, exact = NameFinder([name for name in header if name not in wanted]), set(header)
    matches = {name: name if name in exact else finder.match(name) for name in wanted}
    return {name: match for name, match in matches.items() if match is not None}


def _checked(column: Column, name: str, kind: Kind, noun: str) -> Column:
    if (reason := column.unusable) and reason != "empty":
        raise InputError(f"Column {quoted(name)} of the {noun} cannot be used ({reason}). Mend it.")
    if column.kind not in (kind, Kind.OTHER):
        raise InputError(
            f"Column {quoted(name)} is {kind} in the training file but {column.kind} in the "
            f"{noun}. Spell it the same way in both, or --drop it."
        )
    return replace(column, name=name)

"""Any grid in, typed columns out."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from arl_cli.errors import InputError
from arl_cli.formats.edited import without_rows
from arl_cli.formats.grid import INDEX_NAMES, Grid
from arl_cli.table.column import Column, ColumnReading, Kind, Table
from arl_cli.table.order import recognised, with_given_orders
from arl_cli.table.roles import Roles
from arl_cli.table.tags import as_tags
from arl_cli.table.totals import totals_among, totals_warning
from arl_cli.table.typing_pass import Typing

MOST_COLUMN_WARNINGS = 8


def read_table(
    grid: Grid,
    kinds: Mapping[str, Kind],
    unwatched: Collection[str] = (),
    quantities: Collection[str] = (),
    target: str | None = None,
    has_totals: bool = True,
    known: Mapping[str, ColumnReading] | None = None,
) -> Table:
    """Type every column. `kinds` override the guess; `unwatched` columns raise no warnings;
    `quantities` are numbers, whatever their padding or value labels; so is a padded `target`.
    `known` columns are read as in an earlier file, and only a search for totals needs the
    others."""
    rows = grid.count_rows()
    typing = Typing(grid, kinds, quantities, target, known or {}, bool(known) and not has_totals)
    columns, typist, notes = typing.run()
    totals = totals_among(columns if has_totals else [], rows)
    if len(totals):
        columns, typist, notes = replace(typing, grid=without_rows(grid, totals)).run()
        notes += totals_warning(totals, rows)
        rows -= len(totals)

    header = grid.header
    column_indices = [
        index
        for index, column in enumerate(columns)
        if index not in header.unnamed or column.missing < rows
    ]
    if not column_indices and not known:
        raise InputError("The file holds no values. Give a table with a header and some rows.")
    for column_index in column_indices:
        first_unnamed = column_index == column_indices[0] and column_index in header.unnamed
        if first_unnamed or header.names[column_index] in INDEX_NAMES:
            columns[column_index] = replace(columns[column_index], doubtful="row names")

    columns = [column if column.name in kinds else as_kept(column) for column in columns]
    # An earlier file's orders hold.
    columns = with_given_orders(columns, () if known else grid.reading.ordered, quantities, notes)

    key = columns[0]
    # A key that repeats and is text may be a site or the like, and so a fair feature.
    if grid.reading.join is not None and (key.kind is Kind.NUMERIC or len(key.levels) == rows):
        columns[0] = replace(key, doubtful=key.doubtful or "the key of --join")

    index_of = {name: index for index, name in enumerate(header.names)}
    in_order = sorted(typist.warnings, key=lambda warning: index_of[warning[0]])
    warnings = [text for name, text in in_order if name not in unwatched]
    if len(warnings) > MOST_COLUMN_WARNINGS + 1:
        rest = len(warnings) - MOST_COLUMN_WARNINGS
        warnings[MOST_COLUMN_WARNINGS:] = [
            f"{rest:,} more warnings of this kind are not shown; `arl columns` counts the gaps."
        ]
    return Table(
        columns=[columns[column_index] for column_index in column_indices],
        rows=rows,
        format=grid.format,
        reading=replace(grid.reading, decimal=typist.decimal),
        warnings=[*grid.warnings, *notes, *warnings],
        labels=dict(grid.labels),
        declared_weight=grid.declared_weight,
        totals=totals,
    )


def as_kept(column: Column) -> Column:
    """Levels may be answers on a scale, bands, or lists of tags."""
    if not column.levels or column.read_as or column.doubtful == "row names":
        return column
    return recognised(column) or as_tags(column) or column


def wanted_kinds(roles: Roles) -> dict[str, Kind]:
    # Long patient numbers would run together as floats, so they are read as text.
    kinds = {} if roles.fold_by is None else {roles.fold_by: Kind.CATEGORICAL}
    kinds |= dict.fromkeys(roles.numeric, Kind.NUMERIC)
    return kinds | dict.fromkeys(roles.categorical, Kind.CATEGORICAL)

"""Any grid in, typed columns out."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from arl_cli.errors import InputError
from arl_cli.formats.grid import INDEX_NAMES, Grid
from arl_cli.table.cells import Typist, as_text, scan_text
from arl_cli.table.column import Column, Kind, Table
from arl_cli.table.decimal_mark import settle_decimal_mark

MOST_COLUMN_WARNINGS = 8


def read_table(grid: Grid, kinds: Mapping[str, Kind], unwatched: Collection[str] = ()) -> Table:
    """Type every column. `kinds` override the guess; `unwatched` columns raise no warnings."""
    rows = grid.count_rows()
    columns, typist, notes = _type_columns(grid, kinds, rows)
    if _ends_in_totals(columns):
        rows -= 1
        columns, typist, notes = _type_columns(grid, kinds, rows)
        notes.append("The last row holds the totals of the rows above it, so it was left out.")

    header = grid.header
    places = [
        place
        for place, column in enumerate(columns)
        if place not in header.unnamed or column.missing < rows
    ]
    if not places:
        raise InputError("The file holds no values. Give a table with a header and some rows.")
    for place in places:
        first_unnamed = place == places[0] and place in header.unnamed
        if first_unnamed or header.names[place] in INDEX_NAMES:
            columns[place] = replace(columns[place], doubtful="row names")

    warnings = [text for name, text in typist.warnings if name not in unwatched]
    if len(warnings) > MOST_COLUMN_WARNINGS + 1:
        rest = len(warnings) - MOST_COLUMN_WARNINGS
        warnings[MOST_COLUMN_WARNINGS:] = [
            f"{rest:,} more warnings of this kind are not shown; `arl columns` counts the gaps."
        ]
    return Table(
        columns=[columns[place] for place in places],
        rows=rows,
        format=grid.format,
        reading=replace(grid.reading, decimal=typist.decimal),
        warnings=[*grid.warnings, *notes, *warnings],
    )


def _type_columns(
    grid: Grid, kinds: Mapping[str, Kind], rows: int, decimal: str | None = None
) -> tuple[list[Column], Typist, list[str]]:
    names, options = grid.header.names, grid.reading
    decimal = decimal or options.decimal
    point_in_doubt = grid.format == "csv" and decimal == ","
    free = [at for at, name in enumerate(names) if kinds.get(name) is not Kind.CATEGORICAL]
    plain = {} if point_in_doubt else grid.numbers(free)
    rest = [place for place in range(len(names)) if place not in plain]
    stored = {at: series.head(rows) for at, series in zip(rest, grid.cells(rest), strict=True)}
    textual = {at: text for at, series in stored.items() if (text := as_text(series)) is not None}
    scanned = list(scan_text([names[at] for at in textual], list(textual.values()), options.na))

    warning = None
    if decimal is None:
        decimal, warning = settle_decimal_mark(scanned, plain.values(), options.sep)
        if decimal == "," and plain and grid.format == "csv":
            # The fast path took every point for a decimal mark, which 1.200 may not be.
            columns, typist, _ = _type_columns(grid, kinds, rows, decimal)
            return columns, typist, [warning] if warning else []

    typist = Typist(decimal, options.na)
    text_at = dict(zip(textual, scanned, strict=True))
    columns = []
    for place, name in enumerate(names):
        if place in plain:
            columns.append(typist.from_numbers(name, plain[place][:rows]))
        elif place in text_at:
            declared = stored[place].dtype.base_type().__name__ in ("Categorical", "Enum")
            wanted = kinds.get(name, Kind.CATEGORICAL if declared else None)
            columns.append(typist.from_text(text_at[place], wanted))
        else:
            columns.append(typist.from_stored(name, stored[place], kinds.get(name)))
    return columns, typist, [warning] if warning else []


def _ends_in_totals(columns: list[Column]) -> bool:
    """Whether the last row adds up the others, in most of the numeric columns that it fills."""
    numeric = [column.values for column in columns[:200] if column.kind is Kind.NUMERIC]
    filled = [values for values in numeric if len(values) > 3 and not np.isnan(values[-1])][:20]
    sums = 0
    with np.errstate(over="ignore", invalid="ignore"):
        for values in filled:
            total = np.nansum(values[:-1])
            several = np.count_nonzero(np.nan_to_num(values[:-1])) >= 3
            sums += bool(several and total != 0 and abs(values[-1] - total) <= 1e-3 * abs(total))
    return sums > len(filled) / 2 and (sums > 1 or len(filled[0]) > 10)

"""Some columns of a file, with their values unchanged."""

from collections.abc import Sequence
from decimal import Decimal

import polars as pl

from arl_cli.files import TableFormat
from arl_cli.formats.grid import Grid
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.table.column import Kind, Table

SAFE_DIGITS = 15


def cut_table(
    grid: Grid, table: Table, names: set[str], format: TableFormat, first: Sequence[str] = ()
) -> pl.DataFrame:
    """The named columns in file order but for the `first`, with all rows."""
    places = [place for place, name in enumerate(grid.header.names) if name in names]
    kinds = {column.name: column.kind for column in table.columns}
    columns = []
    for place, cells in zip(places, grid.cells(places), strict=True):
        cells = cells.head(table.rows)
        numeric = cells.dtype == pl.String and kinds[grid.header.names[place]] is Kind.NUMERIC
        if numeric and format is TableFormat.PARQUET and grid.format not in ("parquet", "arrow"):
            cells = _numbers_if_lossless(cells, table.reading.decimal)
        if cells.dtype == pl.Duration and format is not TableFormat.PARQUET:
            cells = cells.dt.to_string("iso")
        columns.append(cells.alias(grid.header.names[place]))
    ranks = {name: at for at, name in enumerate(first)}
    return pl.DataFrame(sorted(columns, key=lambda own: ranks.get(own.name, len(ranks))))


def _numbers_if_lossless(cells: pl.Series, decimal: str | None) -> pl.Series:
    """Text such as 007, 58% or <0.5 says more than a number can, so its column stays text."""
    text = cells.str.strip_chars()
    text = text.set(text.str.to_lowercase().is_in(list(MISSING_WORDS)).fill_null(False), None)
    if text.str.contains(r"^[+-]?0[0-9]").any():
        return cells
    if decimal == ",":
        if text.str.contains(".", literal=True).any():
            return cells
        text = text.str.replace(",", ".", literal=True)
    whole = text.str.contains(r"^[+-]?[0-9]+$").all()
    numbers = text.cast(pl.Int64 if whole else pl.Float64, strict=False)
    if numbers.null_count() != text.null_count():
        return cells
    doubtful = (text.str.len_chars() > SAFE_DIGITS) | text.str.contains("[eE][+-]?[0-9]{3}")
    doubtful &= numbers.cast(pl.String) != text
    return numbers if whole or all(map(_fits_a_float, text.filter(doubtful))) else cells


def _fits_a_float(cell: str) -> bool:
    """Whether the nearest float agrees with it in every digit that it shows."""
    written = Decimal(cell)
    last_digit = Decimal(1).scaleb(int(written.as_tuple().exponent))
    return abs(written - Decimal(float(cell))) <= last_digit / 2

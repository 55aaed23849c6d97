"""Some columns of a file, with their values unchanged, a chunk at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import polars as pl

from arl_cli.files import TableFormat
from arl_cli.formats.chunks import Chunks
from arl_cli.formats.grid import Grid
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.table.column import Column, Kind, Table
from arl_cli.table.read import read_table
from arl_cli.wording import quoted_listing

SAFE_DIGITS = 15


@dataclass
class Cut:
    chunks: Chunks
    columns: Mapping[str, str]  # the names to write, in order, with the file's own for each
    format: TableFormat
    # By the name written: whether a fit took a labelled column's codes or its labels.
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    table: Table | None = None  # the first chunk, if it has been typed already
    warnings: list[str] = field(default_factory=list)

    def frames(self) -> Iterator[pl.DataFrame]:
        return (frame for _, frame in self.pieces())

    def pieces(self) -> Iterator[tuple[Grid, pl.DataFrame]]:
        """Each chunk, with what is cut from it."""
        first = self.chunks.first
        column_indices = {
            name: first.header.names.index(header_name)
            for name, header_name in self.columns.items()
        }
        table, rows = self.table, None
        # Only text has a row of totals to leave out, or a decimal mark to settle.
        if table is None and (self.chunks.is_whole or not self.chunks.slices):
            table = read_table(first, {}, set(first.header.names), has_totals=self.chunks.is_whole)
            self.warnings += table.warnings
        if table and self.chunks.is_whole:
            rows = table.rows
        self._warn_of_unused_labels(first, column_indices)
        numeric = self._numeric(table, column_indices) if table and not self.format.is_text else {}
        for grid in self.chunks:
            columns = []
            for name, cells in self._cells(grid, column_indices).items():
                cells = cells if rows is None else cells.head(rows)
                if (
                    name in numeric
                    and (numbers := _as_numbers(cells, numeric[name][0])) is not None
                ):
                    cells = numbers.cast(numeric[name][1])
                columns.append(cells.alias(name))
            yield grid, pl.DataFrame(columns)
        self.warnings += (first.warnings if table is None else []) + self.chunks.warnings

    def _cells(self, grid: Grid, column_indices: dict[str, int]) -> dict[str, pl.Series]:
        rising = sorted(set(column_indices.values()))
        read, found = dict(zip(rising, grid.cells(rising), strict=True)), {}
        for name, column_index in column_indices.items():
            found[name], labelled = read[column_index], grid.labelled.get(column_index)
            if labelled and (kind := self.kinds.get(name)):
                found[name] = (
                    labelled.codes if kind is Kind.NUMERIC else labelled.names.cast(pl.Categorical)
                )
        return found

    def _warn_of_unused_labels(self, grid: Grid, column_indices: dict[str, int]) -> None:
        partly = {
            column_index
            for column_index, labelled in grid.labelled.items()
            if not labelled.complete
        }
        if names := [
            name
            for name, column_index in column_indices.items()
            if column_index in partly and name not in self.kinds
        ]:
            self.warnings.append(
                f"The value labels of {quoted_listing(names)} were not used, as some codes have "
                "none, so the codes are written. Label every code, or name it with --na."
            )

    def _numeric(
        self, table: Table, column_indices: dict[str, int]
    ) -> dict[str, tuple[str, pl.DataType]]:
        """The text columns that lose nothing as numbers, each with its decimal mark and type."""
        first, found = self.chunks.first, dict[str, tuple[str, pl.DataType]]()
        typed = {column.name: column for column in table.columns}
        for name, cells in self._cells(first, column_indices).items():
            column, column_index = typed.get(self.columns[name]), column_indices[name]
            stores_text = first.format in ("parquet", "arrow") and column_index not in first.stored
            if (
                cells.dtype != pl.String
                or not column
                or column.kind is not Kind.NUMERIC
                or stores_text
            ):
                continue
            if reading := _reading(cells.head(table.rows), column, table.reading.decimal):
                found[name] = reading
        for grid in self.chunks if found and not self.chunks.is_whole else ():
            for name, cells in self._cells(
                grid, {name: column_indices[name] for name in found}
            ).items():
                if (numbers := _as_numbers(cells, found[name][0])) is None:
                    del found[name]
                elif numbers.dtype.is_float():
                    found[name] = found[name][0], numbers.dtype
        return found


def _reading(cells: pl.Series, column: Column, usual: str | None) -> tuple[str, pl.DataType] | None:
    """The mark under which the cells are what was read. A joined column has its own."""
    known = ~np.isnan(column.values)
    for mark in (",", ".") if usual == "," else (".", ","):
        numbers = _as_numbers(cells, mark)
        if (
            numbers is not None
            and (numbers.cast(pl.Float64).to_numpy()[known] == column.values[known]).all()
        ):
            return mark, numbers.dtype
    return None


def _as_numbers(cells: pl.Series, decimal: str) -> pl.Series | None:
    """Text such as 007, 58% or <0.5 says more than a number can, so its column stays text."""
    text = cells.str.strip_chars()
    text = text.set(text.str.to_lowercase().is_in(list(MISSING_WORDS)).fill_null(False), None)
    if text.str.contains(r"^[+-]?0[0-9]").any():
        return None
    if decimal == ",":
        # Left as text, 1.200 would be read back as 1.2.
        dotted = text.filter(text.str.contains(".", literal=True))
        if not dotted.str.contains(r"^[+-]?[0-9]{1,3}(\.[0-9]{3})+(,[0-9]*)?$").all():
            return None
        text = text.str.replace_all(".", "", literal=True)
        text = text.str.replace(",", ".", literal=True)
    whole = text.str.contains(r"^[+-]?[0-9]+$").all()
    numbers = text.cast(pl.Int64 if whole else pl.Float64, strict=False)
    if numbers.null_count() != text.null_count():
        return None
    doubtful = (text.str.len_chars() > SAFE_DIGITS) | text.str.contains("[eE][+-]?[0-9]{3}")
    doubtful &= numbers.cast(pl.String) != text
    return numbers if whole or all(map(_fits_a_float, text.filter(doubtful))) else None


def _fits_a_float(cell: str) -> bool:
    """Whether the nearest float agrees with it in every digit that it shows."""
    written = Decimal(cell)
    last_digit = Decimal(1).scaleb(int(written.as_tuple().exponent))
    return abs(written - Decimal(float(cell))) <= last_digit / 2

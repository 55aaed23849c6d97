"""Some columns of a file, with their values unchanged, a chunk at a time.

The chunks are `settled`, or else have come with their table.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
import polars as pl

from arl_cli.files import TableFormat
from arl_cli.formats.chunks import Chunks
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.formats.stored import StoredGrid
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
    table: Table | None = None  # the only chunk, if it has been typed already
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
        self._warn_of_unused_labels(first, column_indices)
        numeric = {} if self.format.is_text else self._numeric(column_indices)
        for grid in self.chunks:
            columns = []
            for name, cells in self._cells(grid, column_indices).items():
                if (
                    name in numeric
                    and (numbers := _as_numbers(cells, numeric[name][0])) is not None
                ):
                    cells = numbers.cast(numeric[name][1])
                columns.append(cells.alias(name))
            yield grid, pl.DataFrame(columns)
        self.warnings += first.warnings + self.chunks.warnings

    def _cells(self, grid: Grid, column_indices: dict[str, int]) -> dict[str, pl.Series]:
        rising = sorted(set(column_indices.values()))
        read, found = dict(zip(rising, grid.cells(rising), strict=True)), {}
        for name, column_index in column_indices.items():
            found[name], labelled = read[column_index], grid.labelled.get(column_index)
            if (
                grid.format == "csv" and found[name].dtype == pl.String
            ):  # quoted or not, it is a gap
                found[name] = found[name].set((found[name] == "").fill_null(False), None)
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

    def _numeric(self, column_indices: dict[str, int]) -> dict[str, tuple[str, pl.DataType]]:
        """The text columns that lose nothing as numbers, each with its decimal mark and type."""
        first = self.chunks.first
        stores_text = first.format in ("parquet", "arrow")
        trials = {
            name: _NumberTrial()
            for name, cells in self._cells(first, column_indices).items()
            if cells.dtype == pl.String
            and (column_indices[name] in first.stored or not stores_text)
        }
        for grid in self.chunks if trials else ():
            cells = self._cells(grid, {name: column_indices[name] for name in trials})
            for name, trial in list(trials.items()):
                trial.add(cells[name])
                # A piece in which a mark first fits is typed, to see that it is the mark that was
                # read.
                if (
                    trial.is_unconfirmed
                    and not trial.confirm(
                        cells[name], *self._typed(grid, column_indices[name], cells[name])
                    )
                ) or not trial.types:
                    del trials[name]
            if not trials:
                break
        return {name: found for name, trial in trials.items() if (found := trial.result)}

    def _typed(self, grid: Grid, index: int, cells: pl.Series) -> tuple[Column, str]:
        name = grid.header.names[index]
        if self.table:
            return self.table.column(name), self.table.reading.decimal or "."
        alone = StoredGrid(
            "column",
            Header([name], frozenset()),
            [cells],
            replace(grid.reading, ordered=(), join=None),
        )
        alone.has_settled_mark, alone.stored = (
            grid.has_settled_mark,
            {0: grid.stored[index]} if index in grid.stored else {},
        )
        table = read_table(alone, {}, has_totals=False)
        return table.columns[0], table.reading.decimal or "."


@dataclass
class _NumberTrial:
    """Whether a text column is numbers, over all its pieces."""

    # The marks under which it has been so far, each with the type that it needs.
    types: dict[str, pl.DataType] = field(default_factory=lambda: dict.fromkeys(".,", pl.Int64()))
    mark: str | None = None  # once a piece has had a value
    depends_on_mark: bool = False
    is_unconfirmed: bool = False

    def add(self, cells: pl.Series) -> None:
        has_marks = bool(cells.str.contains("[.,]").any())
        numbers, before = None, len(self.types)
        for index, mark in enumerate(list(self.types)):
            numbers = _as_numbers(cells, mark) if has_marks or not index else numbers
            if numbers is None:
                del self.types[mark]
                continue
            self.types[mark] = numbers.dtype if numbers.dtype.is_float() else self.types[mark]
            self.is_unconfirmed |= self.mark is None and numbers.count() > 0
        self.is_unconfirmed |= len(self.types) < before or has_marks > self.depends_on_mark
        self.is_unconfirmed &= bool(self.types)
        self.depends_on_mark |= has_marks

    def confirm(self, cells: pl.Series, column: Column, usual: str) -> bool:
        """Whether, under some mark, the cells are what was read. A joined column has its own."""
        self.is_unconfirmed, known = False, ~np.isnan(column.values)
        if not known.any():
            return True
        for mark in (
            sorted(self.types, key=lambda mark: mark != usual)
            if column.kind is Kind.NUMERIC
            else ()
        ):
            numbers = _as_numbers(cells, mark)
            if (
                numbers is not None
                and (numbers.cast(pl.Float64).to_numpy()[known] == column.values[known]).all()
            ):
                self.mark = mark
                return True
        return False

    @property
    def result(self) -> tuple[str, pl.DataType] | None:
        return (self.mark, self.types[self.mark]) if self.mark and self.mark in self.types else None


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

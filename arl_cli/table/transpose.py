"""--transpose: a file with a row per measure, as one with a row per sample."""

from collections import Counter
from functools import cached_property

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.formats.grid import INDEX_NAMES, Grid, Header, plain_numbers
from arl_cli.formats.limits import check_size
from arl_cli.formats.stored import spell_all
from arl_cli.wording import quoted_listing


class TransposedGrid(Grid):
    """The old first column is the header, and the old header the first column."""

    def __init__(self, inner: Grid) -> None:
        self._inner, self.format, self.reading = inner, inner.format, inner.reading
        self._measures = inner.count_rows()
        self.warnings = inner.warnings
        check_size(len(inner.header.names), self._measures + 1, inner.reading.max_cells)
        # A workbook may keep empty columns around its table.
        unnamed = sorted(inner.header.unnamed)
        empty = {
            index
            for index, c in zip(unnamed, inner.cells(unnamed), strict=True)
            if c.is_null().all()
        }
        first, *self._samples = [
            index for index in range(len(inner.header.names)) if index not in empty
        ] or [0]
        if inner.index is not None:
            # pandas stores its row names last. Mere numbers there are what a filter left behind.
            rest = [index for index in (first, *self._samples) if index != inner.index]
            counts = inner.header.names[inner.index] in INDEX_NAMES and inner.numbers([inner.index])
            first, *self._samples = rest if counts and rest else [inner.index, *rest]
        if not self._samples:
            raise InputError(
                "--transpose needs a column per sample, but the file has one column. Check --sep."
            )
        names = spell_all(inner.cells([first])[0]).fill_null("").str.strip_chars().to_list()
        if repeated := [name for name, times in Counter(names).items() if name and times > 1]:
            raise InputError(
                f"The first column repeats {quoted_listing(repeated, 3)}, and --transpose makes "
                "column names of it. Rename or merge those rows."
            )
        self.header = Header.of(["", *names])
        self._plain = inner.numbers(self._samples)
        if inner.format != "csv":
            nothing = np.full(self._measures, np.nan)
            known = {**inner.stored, **self._plain}
            stored = np.array([known.get(index, nothing) for index in self._samples])
            self.stored = dict(enumerate(stored.T, 1))

    def count_rows(self) -> int:
        return len(self._samples)

    @cached_property
    def _text(self) -> pl.Series:
        """Every cell, sample by sample."""
        return pl.concat(map(spell_all, self._inner.cells(self._samples)), rechunk=True)

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        column_indices = [column_index for column_index in column_indices if column_index]
        if len(self._plain) == len(self._samples):
            matrix = np.column_stack([self._plain[index] for index in self._samples])
            return {column_index: matrix[column_index - 1] for column_index in column_indices}
        # Where a decimal comma is likely, 1.200 must not be read before that is settled.
        if not column_indices or (
            self.reading.sep not in (",", "\t") and self.reading.decimal != "."
        ):
            return {}
        matrix, plain = plain_numbers(pl.DataFrame(self.cells(column_indices)))
        return {
            column_index: matrix[:, position]
            for position, column_index in enumerate(column_indices)
            if plain[position]
        }

    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        rows, names = self.count_rows(), self._inner.header.names
        measures = np.array(
            [column_index - 1 for column_index in column_indices if column_index], dtype=np.intp
        )
        if len(measures):
            taken = self._text.gather(
                (measures[:, None] + self._measures * np.arange(rows)).ravel()
            )
        starts = iter(range(0, rows * len(measures), rows))
        return [
            (
                taken.slice(next(starts), rows)
                if column_index
                else pl.Series([names[index] for index in self._samples])
            ).alias(str(column_index))
            for column_index in column_indices
        ]

    def may_be_padded(self) -> bool:
        return self._inner.may_be_padded()

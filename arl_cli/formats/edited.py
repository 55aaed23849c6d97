"""A grid with some of its rows left out, or some of its columns replaced."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Ints
from arl_cli.formats.grid import Grid

_SHARED = (
    *("format", "header", "reading", "warnings", "labels", "skipped_names", "declared_weight"),
    *("has_settled_mark", "index", "categories", "orders", "nested"),
)


class EditedGrid(Grid):
    def __init__(
        self, grid: Grid, rows: Ints, replaced: Mapping[int, pl.Series] | None = None
    ) -> None:
        """`replaced` columns go by their index, and have just the `rows`."""
        vars(self).update({name: getattr(grid, name) for name in _SHARED})
        self._grid, self._rows, self._replaced = grid, rows, replaced or {}
        self.stored = {index: values[rows] for index, values in grid.stored.items()}
        self.labelled = {
            index: labelled.take(pl.Series(rows))
            for index, labelled in grid.labelled.items()
            if index not in self._replaced
        }

    def count_rows(self) -> int:
        return len(self._rows)

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        found = self._grid.numbers(
            [index for index in column_indices if index not in self._replaced]
        )
        return {index: values[self._rows] for index, values in found.items()}

    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        return [
            self._replaced[index] if index in self._replaced else cells.gather(self._rows)
            for index, cells in zip(column_indices, self._grid.cells(column_indices), strict=True)
        ]

    def may_hold_commas(self) -> bool:
        return self._grid.may_hold_commas()

    def may_be_padded(self) -> bool:
        return self._grid.may_be_padded()


def without_rows(grid: Grid, rows: Ints) -> Grid:
    return EditedGrid(grid, np.delete(np.arange(grid.count_rows()), rows)) if len(rows) else grid

"""--join: another file's columns, matched on the first column of each."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.formats.edited import without_rows
from arl_cli.formats.grid import INDEX_NAMES, Grid, Header
from arl_cli.formats.limits import check_size
from arl_cli.formats.stored import spell_all
from arl_cli.table.column import Kind, number_label
from arl_cli.table.levels import level_key
from arl_cli.table.read import read_table
from arl_cli.wording import count, quoted, quoted_listing


class Joiner:
    """The other file, ready for the main one or for each of its chunks."""

    def __init__(self, main: Grid, other: Grid) -> None:
        names = other.header.names
        # Typed by itself, as its decimal mark need not be the main file's.
        table = read_table(other, {}, unwatched=set(names))
        self.other = other = without_rows(other, table.totals)
        self.typed = {column.name: column for column in table.columns}
        self._main_key, other_key = _key_indices(main, other)
        leftover = {
            index
            for index, name in enumerate(names)
            if name in INDEX_NAMES and name in main.header.names
        }
        self.added = [
            index
            for index, name in enumerate(names)
            if index not in {other_key, *leftover} and name in self.typed
        ]
        if both := [names[index] for index in self.added if names[index] in set(main.header.names)]:
            raise InputError(f"Both files have {quoted_listing(both)}. Rename or remove it in one.")
        self._keys = _keys(other, other_key)
        if repeated := [key for key, times in Counter(self._keys).items() if key and times > 1]:
            raise InputError(
                f"The key {quoted_listing(repeated, 3)} stands in more than one row of its first "
                "column. Keep one row for each key."
            )
        # Text is a name, however much it looks like a number, unless the other side stores one.
        stored = (_key_cells(*side).dtype for side in ((main, self._main_key), (other, other_key)))
        self._loosely: Callable[[str], str] = (
            _by_value if any(k.is_float() or k.is_decimal() for k in stored) else level_key
        )
        self._exact = {key: row for row, key in enumerate(self._keys) if key}
        self._loose: dict[str, list[str]] = {}
        for key in self._exact:
            self._loose.setdefault(self._loosely(key), []).append(key)
        self._other_warnings = [f"Joined file: {text}" for text in table.warnings]

    def _partners(self, main_keys: list[str]) -> pl.Series:
        """Per row, the other file's with its key: as spelled, or else but for case or padding."""
        distinct, found = set(main_keys), {}
        for key in distinct:
            free = (
                [key]
                if key in self._exact
                else [k for k in self._loose.get(self._loosely(key), ()) if k not in distinct]
            )
            found[key] = self._exact[free[0]] if len(free) == 1 else None
        return pl.Series([found[key] for key in main_keys], dtype=pl.Int64)

    def join_each(self, grids: Iterable[Grid], warnings: list[str]) -> Iterator["JoinedGrid"]:
        """Adds to `warnings` once the last has been taken."""
        used, lone, example = np.zeros(len(self._keys), dtype=bool), 0, None
        for grid in grids:
            main_keys = _keys(grid, self._main_key)
            partners = self._partners(main_keys)
            used[partners.drop_nulls().to_numpy()] = True
            lone += partners.null_count()
            if example is None and lone:
                example = main_keys[partners.is_null().arg_true()[0]]
            yield JoinedGrid(grid, self, partners)
        if not used.any():
            raise InputError(
                f"No row finds a partner: the first column of the main file has keys such as "
                f"{quoted(example or '')}, and that of this one such as "
                f"{quoted(next(filter(None, self._keys), ''))}. Put the shared key first in both."
            )
        warnings += self._other_warnings
        if lone:
            warnings.append(
                f"{count(lone, 'row finds', 'rows find')} no partner in the joined file, such as "
                f"{quoted(example or '')}, so the joined columns are missing there."
            )
        if unused := int((~used).sum()):
            key = quoted(self._keys[used.argmin()])
            warnings.append(
                f"{count(unused, 'row')} of the joined file, such as {key}, "
                f"{'finds' if unused == 1 else 'find'} no partner and will not be used."
            )


class JoinedGrid(Grid):
    """Every row of the main file stays, with gaps where it finds no partner."""

    def __init__(self, main: Grid, joiner: Joiner, partners: pl.Series) -> None:
        other, names, typed = joiner.other, joiner.other.header.names, joiner.typed
        self._main, self._other, self._added, self._partners = main, other, joiner.added, partners
        self.format, self.reading, self.warnings = main.format, main.reading, list(main.warnings)
        self._width, self.declared_weight = (
            len(main.header.names),
            main.declared_weight or other.declared_weight,
        )
        check_size(main.count_rows(), self._width + len(self._added), main.reading.max_cells)
        self.header = Header(
            [*main.header.names, *(names[index] for index in self._added)], main.header.unnamed
        )
        self.labels = {**main.labels, **other.labels}
        added, rows = list(enumerate(self._added, self._width)), partners.fill_null(-1).to_numpy()
        self.stored = {**main.stored} | {
            joined_index: np.append(typed[names[other_index]].values, np.nan)[rows]
            for joined_index, other_index in added
            if typed[names[other_index]].kind is Kind.NUMERIC
            and not typed[names[other_index]].read_as
        }
        self.labelled = {**main.labelled} | {
            joined_index: other.labelled[other_index].take(partners)
            for joined_index, other_index in added
            if other_index in other.labelled
        }
        self.nested = {
            *main.nested,
            *(joined_index for joined_index, other_index in added if other_index in other.nested),
        }
        self.orders = {**main.orders} | {
            joined_index: other.orders[other_index]
            for joined_index, other_index in added
            if other_index in other.orders
        }
        self.categories = {
            *main.categories,
            *(
                joined_index
                for joined_index, other_index in added
                if other_index in other.categories
            ),
        }

    def count_rows(self) -> int:
        return self._main.count_rows()

    def _theirs(self, column_indices: list[int]) -> dict[int, int]:
        return {
            self._added[column_index - self._width]: column_index
            for column_index in column_indices
            if column_index >= self._width
        }

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        theirs = self._theirs(column_indices)
        plain = [theirs[other_index] for other_index in self._other.numbers(list(theirs))]
        from_main = self._main.numbers(
            [column_index for column_index in column_indices if column_index < self._width]
        )
        return from_main | {
            column_index: self.stored[column_index]
            for column_index in plain
            if column_index in self.stored
        }

    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        from_main = self._main.cells(
            [column_index for column_index in column_indices if column_index < self._width]
        )
        return from_main + [
            cells.gather(self._partners)
            for cells in self._other.cells(list(self._theirs(column_indices)))
        ]

    def may_hold_commas(self) -> bool:
        return self._main.may_hold_commas()

    def may_be_padded(self) -> bool:
        return self._main.may_be_padded()


def _key_indices(main: Grid, other: Grid) -> tuple[int, int]:
    """The first columns, unless the row names that pandas stored last match more rows."""
    options = [
        [_first_column(grid), *([grid.index] if grid.index else [])] for grid in (main, other)
    ]
    pairs = [
        (one, another)
        for one in options[0]
        for another in options[1]
        if one is not None and another is not None
    ]

    def merit(pair: tuple[int, int]) -> tuple[bool, int]:
        names = {main.header.names[pair[0]], other.header.names[pair[1]]}
        shared = len(set(_keys(main, pair[0])) & set(_keys(other, pair[1])))
        # Numbers in an unnamed index are what a filter left behind, and would match by chance.
        sides = zip((main, other), pair, strict=True)
        if any(
            g.header.names[index] in INDEX_NAMES and index == g.index and g.numbers([index])
            for g, index in sides
        ):
            return False, -1
        return len(names) == 1 and shared > 0, shared

    return max(pairs, key=merit) if len(pairs) > 1 else pairs[0]


def _first_column(grid: Grid) -> int:
    """Past any that a workbook keeps empty beside its table."""
    unnamed = grid.header.unnamed
    column_indices = range(len(grid.header.names))
    return next(
        (p for p in column_indices if p not in unnamed or grid.cells([p])[0].is_not_null().any()), 0
    )


def _key_cells(grid: Grid, column_index: int) -> pl.Series:
    return (
        grid.labelled[column_index].codes
        if column_index in grid.labelled
        else grid.cells([column_index])[0]
    )


def _keys(grid: Grid, column_index: int) -> list[str]:
    cells = _key_cells(grid, column_index)
    if getattr(cells.dtype, "time_zone", None):  # one moment has many spellings
        cells = cells.dt.convert_time_zone("UTC")
    keys: list[str] = spell_all(cells).fill_null("").str.strip_chars().to_list()
    return keys


def _by_value(key: str) -> str:
    is_decimal = re.fullmatch(r"[+-]?[0-9]{1,15}[.,][0-9]+", key)
    return number_label(float(key.replace(",", "."))) if is_decimal else level_key(key)

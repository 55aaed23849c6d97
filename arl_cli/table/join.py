"""--join: another file's columns, matched on the first column of each."""

from collections import Counter

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.limits import check_size
from arl_cli.formats.stored import spell_all
from arl_cli.table.column import Kind
from arl_cli.table.levels import level_key
from arl_cli.table.read import read_table
from arl_cli.wording import count, quoted, quoted_listing


class JoinedGrid(Grid):
    """Every row of the main file stays, with gaps where it finds no partner."""

    def __init__(self, main: Grid, other: Grid) -> None:
        self._main, self._other = main, other
        self.format, self.reading = main.format, main.reading
        self._width = len(main.header.names)
        # Typed by itself, as its decimal mark need not be the main file's.
        table = read_table(other, {}, unwatched=set(other.header.names))
        typed = {column.name: column for column in table.columns}
        own_key, other_key = _key_place(main), _key_place(other)
        names = other.header.names
        self._added = [at for at, name in enumerate(names) if at != other_key and name in typed]
        if both := [names[at] for at in self._added if names[at] in set(main.header.names)]:
            raise InputError(f"Both files have {quoted_listing(both)}. Rename or remove it in one.")
        check_size(main.count_rows(), self._width + len(self._added), main.reading.max_cells)
        self.header = Header(
            [*main.header.names, *(names[at] for at in self._added)], main.header.unnamed
        )

        own_keys, other_keys = _keys(main, own_key), _keys(other, other_key)[: table.rows]
        self._partners = _partners(own_keys, other_keys)
        self.warnings = [*main.warnings, *(f"Joined file: {text}" for text in table.warnings)]
        self.warnings += _unmatched(own_keys, other_keys, self._partners)
        self.labels = {**main.labels, **other.labels}
        added = list(enumerate(self._added, self._width))
        rows = self._partners.fill_null(-1).to_numpy()
        self.stored = {**main.stored} | {
            place: np.append(typed[names[at]].values, np.nan)[rows]
            for place, at in added
            if typed[names[at]].kind is Kind.NUMERIC
        }
        self.codes = {**main.codes} | {
            place: other.codes[at].gather(self._partners)
            for place, at in added
            if at in other.codes
        }

    def count_rows(self) -> int:
        return self._main.count_rows()

    def _theirs(self, places: list[int]) -> dict[int, int]:
        return {self._added[place - self._width]: place for place in places if place >= self._width}

    def numbers(self, places: list[int]) -> dict[int, Floats]:
        theirs = self._theirs(places)
        plain = [theirs[at] for at in self._other.numbers(list(theirs))]
        own = self._main.numbers([place for place in places if place < self._width])
        return own | {place: self.stored[place] for place in plain if place in self.stored}

    def cells(self, places: list[int]) -> list[pl.Series]:
        own = self._main.cells([place for place in places if place < self._width])
        return own + [
            cells.gather(self._partners) for cells in self._other.cells(list(self._theirs(places)))
        ]

    def may_be_padded(self) -> bool:
        return self._main.may_be_padded()


def _key_place(grid: Grid) -> int:
    """The first column, past any that a workbook keeps empty beside its table."""
    places = range(len(grid.header.names))
    return next(
        (
            p
            for p in places
            if p not in grid.header.unnamed or grid.cells([p])[0].is_not_null().any()
        ),
        0,
    )


def _keys(grid: Grid, place: int) -> list[str]:
    cells = grid.codes.get(place, grid.cells([place])[0])
    keys: list[str] = spell_all(cells).fill_null("").str.strip_chars().to_list()
    return keys


def _partners(own: list[str], other: list[str]) -> pl.Series:
    """Per row, the other file's row with its key: as spelled, or else but for case or padding."""
    if repeated := [key for key, times in Counter(other).items() if key and times > 1]:
        raise InputError(
            f"The key {quoted_listing(repeated, 3)} stands in more than one row of its first "
            "column. Keep one row for each key."
        )
    exact = {key: row for row, key in enumerate(other) if key}
    loose: dict[str, int | None] = {}
    for key in exact.keys() - set(own):
        loose[level_key(key)] = None if level_key(key) in loose else exact[key]
    found = {key: exact[key] if key in exact else loose.get(level_key(key)) for key in set(own)}
    if all(row is None for row in found.values()):
        one, another = (quoted(next(filter(None, keys), "")) for keys in (own, other))
        raise InputError(
            f"No row finds a partner: the first column of the main file has keys such as {one}, "
            f"and that of this one such as {another}. Put the shared key first in both."
        )
    return pl.Series([found[key] for key in own], dtype=pl.Int64)


def _unmatched(own: list[str], other: list[str], partners: pl.Series) -> list[str]:
    warnings = []
    if lone := partners.is_null().arg_true().to_list():
        warnings.append(
            f"{count(len(lone), 'row finds', 'rows find')} no partner in the joined file, such as "
            f"{quoted(own[lone[0]])}, so the joined columns are missing there."
        )
    if unused := sorted(set(range(len(other))) - set(partners.drop_nulls())):
        warnings.append(
            f"{count(len(unused), 'row')} of the joined file, such as {quoted(other[unused[0]])}, "
            f"{'finds' if len(unused) == 1 else 'find'} no partner and will not be used."
        )
    return warnings

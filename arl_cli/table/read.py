"""Any grid in, typed columns out."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from arl_cli.arrays import BLOCK_CELLS, Floats, at_rows, blocks
from arl_cli.errors import InputError
from arl_cli.formats.grid import INDEX_NAMES, Grid
from arl_cli.formats.stored import EXACT_INTEGERS
from arl_cli.table.cells import TextColumn, Typist, as_text, may_carry_unit, scan_text
from arl_cli.table.column import Column, Kind, Table
from arl_cli.table.decimal_mark import settle_decimal_mark

MOST_COLUMN_WARNINGS = 8
TEXT_BLOCKS, MOST_PASSES = 3, 8


def read_table(
    grid: Grid,
    kinds: Mapping[str, Kind],
    unwatched: Collection[str] = (),
    quantities: Collection[str] = (),
    target: str | None = None,
    has_totals: bool = True,
) -> Table:
    """Type every column. `kinds` override the guess; `unwatched` columns raise no warnings;
    `quantities` are numbers, whatever their padding or value labels; so is a padded `target`."""
    rows = grid.count_rows()
    typing = _Typing(grid, kinds, quantities, target)
    columns, typist, notes = typing.run(rows)
    if has_totals and _ends_in_totals(columns):
        rows -= 1
        columns, typist, notes = typing.run(rows)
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

    key = columns[0]
    # A key that repeats and is text may be a site or the like, and so a fair feature.
    if grid.reading.join is not None and (key.kind is Kind.NUMERIC or len(key.levels) == rows):
        columns[0] = replace(key, doubtful=key.doubtful or "the key of --join")

    place_of = {name: place for place, name in enumerate(header.names)}
    in_order = sorted(typist.warnings, key=lambda warning: place_of[warning[0]])
    warnings = [text for name, text in in_order if name not in unwatched]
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
        labels=dict(grid.labels),
    )


@dataclass(frozen=True)
class _Typing:
    grid: Grid
    kinds: Mapping[str, Kind]
    quantities: Collection[str]
    target: str | None

    def run(self, rows: int, decimal: str | None = None) -> tuple[list[Column], Typist, list[str]]:
        grid, options = self.grid, self.grid.reading
        names, spelled = grid.header.names, grid.format == "csv"
        decimal = decimal or options.decimal
        plain = {} if spelled and decimal == "," else self._plain_numbers()
        # Text costs several times what numbers do, so it is taken a block at a time, and only
        # the columns that wait for the decimal mark are held on to.
        early = Typist(decimal or ".", options.na)
        typed: dict[int, Column] = {}
        waiting: dict[int, tuple[TextColumn, Kind | None]] = {}
        for place, cells, text in self._scanned(
            [p for p in range(len(names)) if p not in plain], rows
        ):
            declared = cells.dtype in (pl.Categorical, pl.Enum)
            wanted = self.kinds.get(names[place], Kind.CATEGORICAL if declared else None)
            if text is None:
                typed[place] = early.from_stored(names[place], cells, wanted)
            elif decimal is None and (text.depends_on_mark or may_carry_unit(text)):
                waiting[place] = text, wanted
            else:
                typed[place] = early.from_text(text, wanted, self._may_be_codes(place))

        warning = None
        if decimal is None:
            texts, votes = [text for text, _ in waiting.values()], plain.values() if spelled else ()
            decimal, warning = settle_decimal_mark(texts, votes, options.sep)
            if decimal == "," and plain and spelled:
                # The fast path took every point for a decimal mark, which 1.200 may not be.
                del typed, waiting, texts, plain, votes
                columns, typist, _ = self.run(rows, decimal)
                return columns, typist, [warning] if warning else []
        typist = Typist(decimal, options.na, early.warnings)
        for place, values in plain.items():
            typed[place] = typist.from_numbers(names[place], values[:rows])
        while waiting:
            place, (text, wanted) = waiting.popitem()
            typed[place] = typist.from_text(text, wanted, self._may_be_codes(place))
        return [typed[place] for place in range(len(names))], typist, [warning] if warning else []

    def _may_be_codes(self, place: int) -> bool:
        name = self.grid.header.names[place]
        return name != self.target and name not in self.quantities

    def _plain_numbers(self) -> dict[int, Floats]:
        """Less the whole numbers whose spelling may show them to be codes."""
        grid, names = self.grid, self.grid.header.names
        plain = grid.numbers(
            [at for at, n in enumerate(names) if self.kinds.get(n) is not Kind.CATEGORICAL]
        )
        with np.errstate(invalid="ignore"):
            whole = [
                p for p, v in plain.items() if not (v[:64] % 1 > 0).any() and self._may_be_codes(p)
            ]
        suspects = {place for place in whole if (plain[place] >= EXACT_INTEGERS).any()}
        if whole and grid.may_be_padded():
            for block in blocks(len(whole), grid.count_rows() // TEXT_BLOCKS):
                for place, cells in zip(whole[block], grid.cells(whole[block]), strict=True):
                    if cells.dtype == pl.String and cells.str.contains(r"^\s*0[0-9]").any():
                        suspects.add(place)
        return {place: values for place, values in plain.items() if place not in suspects}

    def _scanned(
        self, places: list[int], rows: int
    ) -> Iterator[tuple[int, pl.Series, TextColumn | None]]:
        grid, names = self.grid, self.grid.header.names
        # Each block costs a pass over the file, so there are never very many.
        step = max(TEXT_BLOCKS * BLOCK_CELLS // rows, len(places) // MOST_PASSES, 1)
        for block in (places[start : start + step] for start in range(0, len(places), step)):
            stored = {
                at: (grid.codes.get(at, cells) if names[at] in self.quantities else cells).head(
                    rows
                )
                for at, cells in zip(block, grid.cells(block), strict=True)
            }
            textual = {
                at: own for at, cells in stored.items() if (own := as_text(cells)) is not None
            }
            yield from ((at, cells, None) for at, cells in stored.items() if at not in textual)
            scanned = scan_text(
                [names[at] for at in textual], list(textual.values()), grid.reading.na
            )
            for at, text in zip(textual, scanned, strict=True):
                numbers = at_rows(grid.stored.get(at), slice(rows))
                if stored[at].dtype.is_numeric():
                    numbers = stored[at].cast(pl.Float64).to_numpy()
                yield at, stored[at], text.with_stored(numbers)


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

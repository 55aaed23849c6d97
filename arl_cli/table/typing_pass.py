"""One pass over a grid, which gives every column its kind once the decimal mark is settled."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from arl_cli.arrays import CHUNK_CELLS, Floats, chunks
from arl_cli.formats.grid import Grid
from arl_cli.formats.stored import EXACT_INTEGERS
from arl_cli.table.cells import TextColumn, Typist, as_text, may_carry_unit, scan_text
from arl_cli.table.column import Column, Kind, ReadAs
from arl_cli.table.decimal_mark import settle_decimal_mark
from arl_cli.table.levels import read_levels
from arl_cli.table.order import as_declared
from arl_cli.table.tags import as_tags

TEXT_BLOCKS, MOST_PASSES = 3, 8


@dataclass(frozen=True)
class Typing:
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
        orders = dict(grid.orders)
        waiting: dict[int, tuple[TextColumn, Kind | None]] = {}
        for place, cells, text in self._scanned(
            [p for p in range(len(names)) if p not in plain], rows, early
        ):
            declared = cells.dtype in (pl.Categorical, pl.Enum) or place in self._categories
            if isinstance(cells.dtype, pl.Enum):
                orders[place] = cells.dtype.categories.to_list()
            wanted = self.kinds.get(names[place], Kind.CATEGORICAL if declared else None)
            if place in grid.nested and (tags := self._tags(place, rows)):
                typed[place] = tags
            elif text is None:
                typed[place] = early.from_stored(names[place], cells, wanted)
            elif decimal is None and (text.depends_on_mark or may_carry_unit(text)):
                waiting[place] = text, wanted
            else:
                typed[place] = early.from_text(text, wanted, self._may_be_codes(place))

        warning = None
        if decimal is None:
            texts = [text for text, _ in waiting.values()]
            # Only what this file itself spells says anything of its mark.
            votes = [own for place, own in plain.items() if spelled and place not in grid.stored]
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
        for place, own in grid.labelled.items():
            if typed[place].kind is Kind.NUMERIC and own.codes.dtype.is_numeric():
                pairs = pl.DataFrame({"code": own.codes.cast(pl.Float64), "name": own.names})
                typed[place] = replace(
                    typed[place], value_labels=dict(pairs.drop_nulls().unique().rows())
                )
        for place, own in grid.labelled.items():
            if typed[place].levels and own.complete and own.codes.dtype.is_numeric():
                # Codes order a target that is said to be ordered, whatever the file declares.
                rising = (
                    own.names.gather(own.codes.arg_sort()).drop_nulls().unique(maintain_order=True)
                )
                typed[place] = as_declared(typed[place], rising.to_list(), None)
        for place, order in orders.items():
            if typed[place].levels and names[place] not in self.kinds:
                typed[place] = as_declared(typed[place], order, ReadAs.ORDERED)
        return [typed[place] for place in range(len(names))], typist, [warning] if warning else []

    def _tags(self, place: int, rows: int) -> Column | None:
        """Of lists that stand as JSON."""
        (cells,) = self.grid.cells([place])
        column = read_levels(self.grid.header.names[place], cells.head(rows))
        return column if self.kinds.get(column.name) is Kind.CATEGORICAL else as_tags(column)

    @cached_property
    def _categories(self) -> set[int]:
        names = self.grid.header.names
        return {place for place in self.grid.categories if names[place] not in self.quantities}

    def _spoken_for(self, place: int, cells: pl.Series, typist: Typist) -> pl.Series:
        """The cells, or what the grid knows better than they show."""
        if place in self.grid.nested:
            return pl.Series(
                [None if gap else [] for gap in cells.is_null()], dtype=pl.List(pl.Null)
            )
        if (labelled := self.grid.labelled.get(place)) is None:
            return cells
        cells = labelled.codes if self.grid.header.names[place] in self.quantities else cells
        return pl.select(pl.when(~typist.names_missing(labelled)).then(cells)).to_series()

    def _may_be_codes(self, place: int) -> bool:
        name = self.grid.header.names[place]
        return name != self.target and name not in self.quantities

    def _plain_numbers(self) -> dict[int, Floats]:
        """Less the whole numbers whose spelling may show them to be codes."""
        grid, names = self.grid, self.grid.header.names
        plain = grid.numbers(
            [
                at
                for at, n in enumerate(names)
                if self.kinds.get(n) is not Kind.CATEGORICAL
                and at not in grid.labelled
                and at not in self._categories
            ]
        )
        with np.errstate(invalid="ignore"):
            whole = [
                p for p, v in plain.items() if not (v[:64] % 1 > 0).any() and self._may_be_codes(p)
            ]
        suspects = {place for place in whole if (plain[place] >= EXACT_INTEGERS).any()}
        if whole and grid.may_be_padded():
            for block in chunks(len(whole), grid.count_rows() // TEXT_BLOCKS):
                for place, cells in zip(whole[block], grid.cells(whole[block]), strict=True):
                    if cells.dtype == pl.String and cells.str.contains(r"^\s*0[0-9]").any():
                        suspects.add(place)
        return {place: values for place, values in plain.items() if place not in suspects}

    def _scanned(
        self, places: list[int], rows: int, typist: Typist
    ) -> Iterator[tuple[int, pl.Series, TextColumn | None]]:
        grid, names = self.grid, self.grid.header.names
        # Each block costs a pass over the file, so there are never very many.
        step = max(TEXT_BLOCKS * CHUNK_CELLS // rows, len(places) // MOST_PASSES, 1)
        for block in (places[start : start + step] for start in range(0, len(places), step)):
            stored = {
                at: self._spoken_for(at, cells, typist).head(rows)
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
                numbers = grid.stored[at][:rows] if at in grid.stored else None
                if stored[at].dtype.is_numeric():
                    numbers = stored[at].cast(pl.Float64).to_numpy()
                yield at, stored[at], text.with_stored(numbers)

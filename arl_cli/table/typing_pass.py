"""One pass over a grid, which gives every column its kind once the decimal mark is settled."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from arl_cli.arrays import CHUNK_CELLS, Floats, chunks
from arl_cli.formats.grid import Grid
from arl_cli.formats.stored import EXACT_INTEGERS
from arl_cli.table.cells import TextColumn, Typist, as_text, may_carry_unit, scan_text
from arl_cli.table.column import Column, ColumnReading, Kind, ReadAs, empty_column
from arl_cli.table.decimal_mark import MarkEvidence, settle_decimal_mark
from arl_cli.table.levels import read_levels
from arl_cli.table.order import as_declared
from arl_cli.table.tags import as_tags
from arl_cli.table.ticks import Ticks, doubt_about_ticks, judge_ticks, ticked_column

TEXT_BLOCKS, MOST_PASSES = 3, 8


@dataclass(frozen=True)
class Typing:
    grid: Grid
    kinds: Mapping[str, Kind]
    quantities: Collection[str]
    target: str | None
    known: Mapping[str, ColumnReading] = field(default_factory=dict)  # from an earlier file
    only_known: bool = False  # whether the other columns are left empty

    def run(self, decimal: str | None = None) -> tuple[list[Column], Typist, list[str]]:
        grid, options, rows = self.grid, self.grid.reading, self.grid.count_rows()
        names, spelled = grid.header.names, grid.format == "csv"
        decimal = decimal or options.decimal
        plain = {} if spelled and decimal == "," else self._plain_numbers()
        # Text costs several times what numbers do, so it is taken a block at a time, and only
        # the columns that wait for the decimal mark are held on to.
        early = Typist(decimal or ".", options.na)
        typed = {index: empty_column(names[index], rows) for index in self._unwanted}
        orders, doubted = dict(grid.orders), list[TextColumn]()
        waiting: dict[int, tuple[TextColumn, Kind | None]] = {}
        for column_index, cells, text in self._scanned(
            [p for p in range(len(names)) if p not in plain and p not in typed], rows, early
        ):
            declared = cells.dtype in (pl.Categorical, pl.Enum) or column_index in self._categories
            if isinstance(cells.dtype, pl.Enum):
                orders[column_index] = cells.dtype.categories.to_list()
            wanted = self.kinds.get(names[column_index], Kind.CATEGORICAL if declared else None)
            if column_index in grid.nested and (tags := self._tags(column_index)):
                typed[column_index] = tags
            elif text is None:
                typed[column_index] = early.from_stored(names[column_index], cells, wanted)
            elif (ticks := self._ticks(column_index, text, wanted)) is Ticks.YES:
                read = read_levels if wanted else ticked_column
                typed[column_index] = read(text.name, text.cells)
            elif decimal is None and (text.depends_on_mark or may_carry_unit(text)):
                waiting[column_index] = text, wanted
                doubted += [text] if ticks is Ticks.PERHAPS else []
            else:
                typed[column_index] = self._from_text(early, column_index, text, wanted)

        warning = None
        if decimal is None:
            texts = [text for text, _ in waiting.values()]
            # Only what this file itself spells says anything of its mark.
            votes = [
                values
                for column_index, values in plain.items()
                if spelled and column_index not in grid.stored
            ]
            decimal, warning = settle_decimal_mark(
                [MarkEvidence().add(text) for text in texts], votes, options.sep
            )
            # Unless another column has decimal commas too, they may be ticked answers.
            if doubted and len(doubted) == sum(
                bool(text.readings.proofs(",").any()) for text in texts
            ):
                warning = doubt_about_ticks(doubted[0].name, doubted[0].cells)
            if decimal == "," and plain and spelled:
                # The fast path took every point for a decimal mark, which 1.200 may not be.
                del typed, waiting, texts, plain, votes
                columns, typist, _ = self.run(decimal)
                return columns, typist, [warning] if warning else []
        typist = Typist(decimal, options.na, early.warnings)
        for column_index, values in plain.items():
            typed[column_index] = typist.from_numbers(names[column_index], values)
        while waiting:
            column_index, (text, wanted) = waiting.popitem()
            typed[column_index] = self._from_text(typist, column_index, text, wanted)
        for column_index, labelled in grid.labelled.items():
            if typed[column_index].kind is Kind.NUMERIC and labelled.codes.dtype.is_numeric():
                pairs = pl.DataFrame(
                    {"code": labelled.codes.cast(pl.Float64), "name": labelled.names}
                )
                typed[column_index] = replace(
                    typed[column_index], value_labels=dict(pairs.drop_nulls().unique().rows())
                )
        for column_index, labelled in grid.labelled.items():
            if (
                typed[column_index].levels
                and labelled.complete
                and labelled.codes.dtype.is_numeric()
            ):
                # Codes order a target that is said to be ordered, whatever the file declares.
                rising = (
                    labelled.names.gather(labelled.codes.arg_sort())
                    .drop_nulls()
                    .unique(maintain_order=True)
                )
                typed[column_index] = as_declared(typed[column_index], rising.to_list(), None)
        for column_index, order in orders.items():
            if typed[column_index].levels and names[column_index] not in self.kinds:
                typed[column_index] = as_declared(typed[column_index], order, ReadAs.ORDERED)
        return (
            [typed[column_index] for column_index in range(len(names))],
            typist,
            [warning] if warning else [],
        )

    def _ticks(self, index: int, text: TextColumn, wanted: Kind | None) -> Ticks:
        known = self.known.get(text.name)
        is_number = wanted is Kind.NUMERIC or (known and known.kind is not Kind.CATEGORICAL)
        if (
            is_number
            or text.name in self.quantities
            or (index in self.grid.stored and text.is_numeric and not text.depends_on_mark)
        ):
            return Ticks.NO
        ticks = judge_ticks(
            text.cells, None if self.grid.has_settled_mark else self.grid.reading.decimal
        )
        return Ticks.YES if ticks is Ticks.PERHAPS and known else ticks

    def _from_text(
        self, typist: Typist, index: int, text: TextColumn, wanted: Kind | None
    ) -> Column:
        if (reading := self.known.get(text.name)) and reading.kind is not Kind.CATEGORICAL:
            return typist.as_known(text, reading)
        if (
            further := self.grid.witnesses.get(index)
        ) is not None and wanted is not Kind.CATEGORICAL:
            (wider,) = scan_text(
                [text.name], [pl.concat([text.cells, further])], self.grid.reading.na
            )
            column = typist.from_text(wider, wanted, self._may_be_codes(index))
            if column.levels and wider.is_numeric:
                return replace(typist.from_text(text, Kind.CATEGORICAL), doubtful=column.doubtful)
            return column.take(np.arange(len(text.cells)))
        return typist.from_text(text, wanted, self._may_be_codes(index))

    @cached_property
    def _unwanted(self) -> set[int]:
        names = self.grid.header.names if self.only_known else []
        return {index for index, name in enumerate(names) if name not in self.known}

    def _tags(self, column_index: int) -> Column | None:
        """Of lists that stand as JSON."""
        (cells,) = self.grid.cells([column_index])
        column = read_levels(self.grid.header.names[column_index], cells)
        return column if self.kinds.get(column.name) is Kind.CATEGORICAL else as_tags(column)

    @cached_property
    def _categories(self) -> set[int]:
        names = self.grid.header.names
        return {
            column_index
            for column_index in self.grid.categories
            if names[column_index] not in self.quantities
        }

    def _spoken_for(self, column_index: int, cells: pl.Series, typist: Typist) -> pl.Series:
        """The cells, or what the grid knows better than they show."""
        if column_index in self.grid.nested:
            return pl.Series(
                [None if gap else [] for gap in cells.is_null()], dtype=pl.List(pl.Null)
            )
        if (labelled := self.grid.labelled.get(column_index)) is None:
            return cells
        cells = labelled.codes if self.grid.header.names[column_index] in self.quantities else cells
        return pl.select(pl.when(~typist.names_missing(labelled)).then(cells)).to_series()

    def _may_be_codes(self, column_index: int) -> bool:
        name = self.grid.header.names[column_index]
        return name != self.target and name not in self.quantities

    def _plain_numbers(self) -> dict[int, Floats]:
        """Less the whole numbers whose spelling may show them to be codes."""
        grid, names = self.grid, self.grid.header.names
        plain = grid.numbers(
            [
                index
                for index, n in enumerate(names)
                if self.kinds.get(n) is not Kind.CATEGORICAL
                and index not in grid.labelled
                and index not in self._categories
                and index not in self._unwanted
                and index not in grid.witnesses
            ]
        )
        with np.errstate(invalid="ignore"):
            whole = [
                p for p, v in plain.items() if not (v[:64] % 1 > 0).any() and self._may_be_codes(p)
            ]
        suspects = {
            column_index for column_index in whole if (plain[column_index] >= EXACT_INTEGERS).any()
        }
        if whole and grid.may_be_padded():
            for block in chunks(len(whole), grid.count_rows() // TEXT_BLOCKS):
                for column_index, cells in zip(whole[block], grid.cells(whole[block]), strict=True):
                    if cells.dtype == pl.String and cells.str.contains(r"^\s*0[0-9]").any():
                        suspects.add(column_index)
        return {
            column_index: values
            for column_index, values in plain.items()
            if column_index not in suspects
        }

    def _scanned(
        self, column_indices: list[int], rows: int, typist: Typist
    ) -> Iterator[tuple[int, pl.Series, TextColumn | None]]:
        grid, names = self.grid, self.grid.header.names
        # Each block costs a pass over the file, so there are never very many.
        step = max(TEXT_BLOCKS * CHUNK_CELLS // rows, len(column_indices) // MOST_PASSES, 1)
        for block in (
            column_indices[start : start + step] for start in range(0, len(column_indices), step)
        ):
            stored = {
                column_index: self._spoken_for(column_index, cells, typist)
                for column_index, cells in zip(block, grid.cells(block), strict=True)
            }
            textual = {
                column_index: spelled
                for column_index, cells in stored.items()
                if (spelled := as_text(cells)) is not None
            }
            yield from (
                (column_index, cells, None)
                for column_index, cells in stored.items()
                if column_index not in textual
            )
            scanned = scan_text(
                [names[column_index] for column_index in textual],
                list(textual.values()),
                grid.reading.na,
            )
            for column_index, text in zip(textual, scanned, strict=True):
                numbers = grid.stored.get(column_index)
                if stored[column_index].dtype.is_numeric():
                    numbers = stored[column_index].cast(pl.Float64).to_numpy()
                yield column_index, stored[column_index], text.with_stored(numbers)

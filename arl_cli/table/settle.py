"""The passes that make a file's pieces read as the whole would: its decimal mark, and its
totals."""

import tempfile
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Ints
from arl_cli.formats.chunks import Chunks
from arl_cli.formats.edited import without_rows
from arl_cli.formats.grid import Grid
from arl_cli.formats.limits import MIB
from arl_cli.formats.stored import StoredGrid
from arl_cli.table.cells import scan_text
from arl_cli.table.column import ColumnReading, Kind
from arl_cli.table.decimal_mark import MarkEvidence, settle_decimal_mark
from arl_cli.table.read import read_table
from arl_cli.table.ticks import Ticks, judge_ticks
from arl_cli.table.totals import Amounts, find_totals, summable, totals_warning

HEAD_ROWS = 100  # that choose the columns in which totals are looked for
ENOUGH_CELLS = 1000  # to tell that a column holds words


def settled(chunks: Chunks) -> Chunks:
    """Without rows of totals, and each with the whole file's decimal mark."""
    mark, doubt, has_commas = None, None, False

    def before_any_comma() -> Iterator[Grid]:
        nonlocal has_commas
        for grid in chunks:
            if has_commas := not grid.reading.decimal and grid.may_hold_commas():
                return
            yield grid

    def marked() -> Iterator[Grid]:
        for grid in chunks:
            if mark:
                grid.reading, grid.has_settled_mark = replace(grid.reading, decimal=mark), True
            yield grid

    # Most files have no comma in a number, and need just this one pass.
    totals, rows = _find_totals(passed := before_any_comma(), chunks.first, None)
    deque(passed, maxlen=0)  # it is not begun if the first rows have no numbers
    if has_commas:
        mark, doubt = _decimal_mark(chunks)
        totals, rows = _find_totals(marked(), chunks.first, mark)
    notes = [*filter(None, [doubt]), *totals_warning(totals, rows)]
    if not mark and not notes:
        return chunks
    warnings: list[str] = []

    def start() -> Iterator[Grid]:
        offset = 0
        for grid in marked():
            length = grid.count_rows()
            within = totals[
                np.searchsorted(totals, offset) : np.searchsorted(totals, offset + length)
            ]
            if len(within) < length:
                yield without_rows(grid, within - offset)
            offset += length
        warnings[:] = [*chunks.warnings, *notes]

    return Chunks(start, chunks.is_whole, warnings=warnings)


def _decimal_mark(chunks: Chunks) -> tuple[str | None, str | None]:
    """None if no number depends on it."""
    first = chunks.first
    names, evidence = first.header.names, defaultdict[int, MarkEvidence](MarkEvidence)
    undecided = list(range(len(names)))
    for grid in chunks:
        texts = {
            index: cells
            for index, cells in zip(undecided, grid.cells(undecided), strict=True)
            if cells.dtype == pl.String
        }
        marked = {
            index: cells
            for index, cells in texts.items()
            if index in evidence or cells.str.contains("[.,]").any()
        }
        scanned = scan_text(
            [names[index] for index in marked], list(marked.values()), grid.reading.na
        )
        for index, text in zip(marked, scanned, strict=True):
            if judge_ticks(text.cells, None) is Ticks.YES:
                del texts[index]
                evidence.pop(index, None)
            else:
                evidence[index].add(text.with_stored(grid.stored.get(index)))
        undecided = [
            index for index in texts if index not in evidence or not _is_decided(evidence[index])
        ]
        lead = sum(
            one.proves_comma - one.proves_point for one in evidence.values() if one.is_numeric
        )
        if not undecided or abs(lead) > len(undecided):
            break
    if not any(one.proves_comma or one.doubtful for one in evidence.values() if one.is_numeric):
        return None, None
    return settle_decimal_mark(
        [evidence[index] for index in sorted(evidence)], [], first.reading.sep
    )


def _is_decided(column: MarkEvidence) -> bool:
    has_proof = column.proves_comma or column.proves_point or not column.is_numeric
    return has_proof and column.numbers + column.words >= ENOUGH_CELLS


def _find_totals(grids: Iterator[Grid], first: Grid, mark: str | None) -> tuple[Ints, int]:
    """And the number of rows. The amounts wait on disk, so that memory stays flat."""
    names = first.header.names
    head = [cells.head(HEAD_ROWS) for cells in first.cells(list(range(len(names))))]
    reading = replace(first.reading, decimal=mark or first.reading.decimal, ordered=(), join=None)
    if all(cells.dtype == pl.Null or not cells.count() for cells in head):
        return np.empty(0, dtype=np.intp), 0
    table = read_table(StoredGrid("head", first.header, head, reading), {}, has_totals=False)
    if not (known := {column.name: ColumnReading.of(column) for column in summable(table.columns)}):
        return np.empty(0, dtype=np.intp), 0
    rows, row_bytes = 0, 8 * len(known)
    with tempfile.SpooledTemporaryFile(16 * MIB) as store:
        for grid in grids:
            amounts = np.full((grid.count_rows(), len(known)), np.nan)
            read = read_table(grid, {}, quantities=known, has_totals=False, known=known)
            numeric = {one.name: one.values for one in read.columns if one.kind is Kind.NUMERIC}
            for position, name in enumerate(known):
                amounts[:, position] = numeric.get(name, np.nan)
            store.write(amounts.data)
            rows += len(amounts)

        def window(start: int, end: int) -> Floats:
            store.seek(start * row_bytes)
            return np.frombuffer(store.read((end - start) * row_bytes)).reshape(-1, len(known))

        return find_totals(Amounts(rows, window)), rows

"""For a file in pieces: the cells that stand once for each unit, copied to its other rows."""

from collections.abc import Collection, Iterator

import numpy as np
import polars as pl

from arl_cli.formats.chunks import Chunks
from arl_cli.formats.edited import EditedGrid
from arl_cli.formats.grid import Grid
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.formats.stored import compacted, spell_all
from arl_cli.names import NameFinder


def with_unit_cells(chunks: Chunks, unit: str | None, names: Collection[str]) -> Chunks:
    """Only gaps are filled. Memory grows with the units, and not with the rows."""
    header = chunks.first.header.names
    match = NameFinder(header).match
    indices = sorted({header.index(found) for name in names if (found := match(name))})
    if not indices or not (unit := unit and match(unit)):
        return chunks
    unit_index = header.index(unit)
    known: dict[int, pl.DataFrame] = {}
    for grid in chunks:
        for index, frame in _frames(grid, unit_index, indices):
            frames = [*([known[index]] if index in known else []), frame.drop_nulls()]
            known[index] = compacted(pl.concat(frames).unique("unit", keep="first"))

    def start() -> Iterator[Grid]:
        for grid in chunks:
            replaced = {
                index: frame["cell"].fill_null(
                    frame["unit"]
                    .to_frame()
                    .join(known[index], "unit", "left", maintain_order="left")["cell"]
                )
                for index, frame in _frames(grid, unit_index, indices)
            }
            yield EditedGrid(grid, np.arange(grid.count_rows()), replaced)

    return Chunks(start, chunks.is_whole, warnings=chunks.warnings)


def _frames(grid: Grid, unit_index: int, indices: list[int]) -> Iterator[tuple[int, pl.DataFrame]]:
    units = (
        spell_all(grid.cells([unit_index])[0])
        .str.strip_chars()
        .str.to_lowercase()
        .replace("", None)
    )
    for index, cells in zip(indices, grid.cells(indices), strict=True):
        if cells.dtype == pl.String:
            gaps = cells.str.strip_chars().str.to_lowercase().is_in(list(MISSING_WORDS - {"none"}))
            cells = cells.set(gaps.fill_null(False), None)
        yield (
            index,
            pl.DataFrame(
                {"unit": units, "cell": cells.fill_nan(None) if cells.dtype.is_float() else cells}
            ),
        )

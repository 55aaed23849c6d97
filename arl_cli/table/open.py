"""A file as the grid that the options ask for: as it is, transposed, or joined with another."""

import polars as pl

from arl_cli.errors import InputError, UsageError
from arl_cli.files import STANDARD_STREAM
from arl_cli.formats.grid import Grid
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid
from arl_cli.names import NameFinder
from arl_cli.table.join import JoinedGrid
from arl_cli.table.transpose import TransposedGrid
from arl_cli.wording import quoted


def open_table(file: str, options: ReadOptions) -> Grid:
    if file == options.join == STANDARD_STREAM:
        raise UsageError("FILE and --join cannot both be standard input. Name a file for one.")
    grid = open_grid(file, options)
    if options.transpose:
        grid = TransposedGrid(grid)
    if options.join is None:
        return grid
    # The other file's layout is its own, so only what holds for any file carries over.
    own = ReadOptions(na=options.na, max_cells=options.max_cells)
    try:
        return JoinedGrid(grid, open_grid(options.join, own))
    except InputError as error:
        raise InputError(f"--join {quoted(options.join, 200)}: {error}") from None


def refuse_if_a_row(grid: Grid, target: str) -> None:
    """A target that is not among the columns may head a row."""
    if grid.reading.transpose or NameFinder(grid.header.names).match(target) is not None:
        return
    (first,) = grid.cells([0])
    if first.dtype in (pl.String, pl.Categorical, pl.Enum):
        lowered = first.cast(pl.String).str.strip_chars().str.to_lowercase()
        if (lowered == target.lower()).any() or NameFinder(grid.skipped_names).match(target):
            raise InputError(
                f"There is no column {quoted(target)} for --target, but the first column holds "
                "that name. If the file has a row per measure, pass --transpose."
            )

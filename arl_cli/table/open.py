"""A file as the grid that the options ask for: as it is, transposed, or joined with another."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from arl_cli.errors import InputError, UsageError
from arl_cli.files import STANDARD_STREAM
from arl_cli.formats.chunks import Chunks, open_chunks
from arl_cli.formats.grid import Grid
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid
from arl_cli.names import NameFinder
from arl_cli.table.join import Joiner
from arl_cli.table.transpose import TransposedGrid
from arl_cli.wording import quoted


def open_table(file: str, options: ReadOptions) -> Grid:
    _check_streams(file, options)
    return _reshaped(open_grid(file, options), options)


def open_in_chunks(file: str, options: ReadOptions) -> Chunks:
    _check_streams(file, options)
    if options.transpose:
        return Chunks.of(open_table(file, options))
    chunks = open_chunks(file, options)
    if options.join is None:
        return chunks
    if chunks.is_whole:
        return Chunks.of(_reshaped(chunks.first, options))
    joiner, warnings = _joiner(chunks.first, options), list[str]()

    def start() -> Iterator[Grid]:
        warnings.clear()
        yield from joiner.join_each(chunks, warnings)
        warnings[:0] = chunks.warnings

    return Chunks(start, warnings=warnings)


def _check_streams(file: str, options: ReadOptions) -> None:
    if file == options.join == STANDARD_STREAM:
        raise UsageError("FILE and --join cannot both be standard input. Name a file for one.")


def _reshaped(grid: Grid, options: ReadOptions) -> Grid:
    if options.transpose:
        grid = TransposedGrid(grid)
    if options.join is None:
        return grid
    joiner, warnings = _joiner(grid, options), list[str]()
    with _of_the_joined(options):
        (joined,) = joiner.join_each([grid], warnings)
    joined.warnings += warnings
    return joined


def _joiner(main: Grid, options: ReadOptions) -> Joiner:
    # The other file's layout is its own, so only what holds for any file carries over.
    carried = ReadOptions(na=options.na, max_cells=options.max_cells)
    with _of_the_joined(options):
        return Joiner(main, open_grid(str(options.join), carried))


@contextmanager
def _of_the_joined(options: ReadOptions) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"--join {quoted(str(options.join), 200)}: {error}") from None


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

"""The table of readers, and the one way in for a file."""

from arl_cli.errors import UsageError
from arl_cli.formats.grid import Grid
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.parquet import ParquetGrid
from arl_cli.formats.source import read_source
from arl_cli.formats.text.delimited import DelimitedGrid
from arl_cli.formats.workbook import WorkbookGrid

# Text has no mark of its own, so it comes last.
READERS: tuple[type[Grid], ...] = (WorkbookGrid, ParquetGrid, DelimitedGrid)


def open_grid(file: str, options: ReadOptions) -> Grid:
    """Read as far as the header, so that a mistyped name is reported without delay."""
    data = read_source(file, options.max_cells)
    reader = next(reader for reader in READERS if reader.recognises(data))
    if options.sheet is not None and reader is not WorkbookGrid:
        raise UsageError("--sheet is for workbooks, and this file is not one. Leave it out.")
    return reader(data, options)

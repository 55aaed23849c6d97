"""A file as the grid that the options ask for."""

from arl_cli.formats.grid import Grid
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid


def open_table(file: str, options: ReadOptions) -> Grid:
    return open_grid(file, options)

"""Arrow files and streams. Feather is the same format."""

import io

import polars as pl

from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.isolation import isolated
from arl_cli.formats.limits import check_size, most_rows
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.parquet import read_lazily
from arl_cli.formats.stored import StoredGrid

FILE_MARK, STREAM_MARK = b"ARROW1\0\0", b"\xff\xff\xff\xff"


def is_arrow(data: bytes) -> bool:
    return data.startswith((FILE_MARK, STREAM_MARK))


def read_arrow(data: bytes, options: ReadOptions) -> Grid:
    return isolated(_read, data, options, "Arrow file")


def _read(data: bytes, options: ReadOptions) -> Grid:
    if data.startswith(FILE_MARK):
        return read_lazily("arrow", pl.scan_ipc(io.BytesIO(data)), options)
    # A stream does not say how long it is, so it is read up to a row past the limit.
    width = pl.read_ipc_stream(io.BytesIO(data), n_rows=1).width
    frame = pl.read_ipc_stream(io.BytesIO(data), n_rows=most_rows(width, options.max_cells) + 1)
    check_size(*frame.shape, options.max_cells)
    return StoredGrid("arrow", Header.of(frame.columns), frame.get_columns(), options)

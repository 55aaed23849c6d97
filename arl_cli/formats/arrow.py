"""Arrow files and streams. Feather is the same format."""

import io
from collections import Counter
from contextlib import suppress

import polars as pl

from arl_cli.errors import InputError
from arl_cli.formats.arrow_schema import STREAM_MARK, read_schema
from arl_cli.formats.grid import Grid
from arl_cli.formats.isolation import isolated
from arl_cli.formats.limits import check_size, most_rows
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.orders import with_orders
from arl_cli.formats.parquet import FAILURES, as_declared, read_lazily
from arl_cli.wording import quoted_listing

FILE_MARK = b"ARROW1\0\0"


def is_arrow(data: bytes) -> bool:
    return data.startswith((FILE_MARK, STREAM_MARK))


def read_arrow(data: bytes, options: ReadOptions) -> Grid:
    return isolated(_read, data, options, "Arrow file")


def _read(data: bytes, options: ReadOptions) -> Grid:
    declared = read_schema(data[len(FILE_MARK) :] if data.startswith(FILE_MARK) else data)
    declared = with_orders(
        declared, io.BytesIO(data), "file" if data.startswith(FILE_MARK) else "stream"
    )
    if repeated := [name for name, times in Counter(declared.names).items() if times > 1]:
        raise InputError(
            f"The Arrow file repeats the column name {quoted_listing(repeated)}. "
            "Rename all but one."
        )
    try:
        if data.startswith(FILE_MARK):
            return read_lazily("arrow", pl.scan_ipc(io.BytesIO(data)), options, declared)
        # A stream does not say how long it is, so it is read up to a row past the limit.
        most = most_rows(len(declared.names), options.max_cells) + 1
        lacking: list[str] = []
        try:
            columns = pl.read_ipc_stream(io.BytesIO(data), n_rows=most).get_columns()
        except pl.exceptions.PanicException:
            columns, lacking = _one_by_one(data, declared.names, most)
    except FAILURES as error:
        if "delta dictionar" not in str(error):
            raise
        raise InputError(
            "The Arrow file has delta dictionaries, whose levels grow from batch to batch, and "
            "Polars cannot read those. Write it without deltas, or as Parquet."
        ) from None
    check_size(len(columns[0]), len(columns), options.max_cells)
    return as_declared("arrow", columns, lacking, options, declared)


def _one_by_one(data: bytes, names: list[str], most: int) -> tuple[list[pl.Series], list[str]]:
    """A type that Polars lacks costs only its own column."""
    read = {}
    for index, name in enumerate(names):
        with suppress(pl.exceptions.PanicException):
            read[name] = pl.read_ipc_stream(io.BytesIO(data), columns=[index], n_rows=most)[:, 0]
    gaps = pl.repeat(None, len(next(iter(read.values()))), eager=True)
    return [read.get(name, gaps.alias(name)) for name in names], [n for n in names if n not in read]

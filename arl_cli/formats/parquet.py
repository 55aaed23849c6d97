"""Parquet files."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.limits import check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.stored import StoredGrid
from arl_cli.wording import quoted_listing

PARQUET = b"PAR1"
# Arrow allows a zone such as +05:30, on which Polars panics. The instants are the same without.
os.environ.setdefault("POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "1")
FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def is_parquet(data: bytes) -> bool:
    # A text file may begin with the same four letters, but holds no zero bytes or footer.
    binary = data[4:5] < b"\t" or b"\0" in data[:4096] or data[4:5] == b"\x15"
    return data.startswith(PARQUET) and binary


@contextmanager
def _without_panic_text() -> Iterator[None]:
    """Rust writes it straight to the stream, before Python hears of the panic."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def read_parquet(data: bytes, options: ReadOptions) -> Grid:
    if len(data) < 12 or not data.endswith(PARQUET):
        raise InputError(
            "The Parquet file is cut short: its footer is missing. Download or export it again."
        )
    try:
        with _without_panic_text():
            return read_lazily("parquet", pl.scan_parquet(io.BytesIO(data)), options)
    except pl.exceptions.DuplicateError:
        raise InputError("The Parquet file repeats a column name. Rename all but one.") from None
    except FAILURES:
        raise InputError(
            "The Parquet file is damaged, or uses a feature that Polars lacks. Export it again."
        ) from None


def read_lazily(format: str, lazy: pl.LazyFrame, options: ReadOptions) -> Grid:
    """The size is checked first, and a type that Polars lacks costs only its own column."""
    schema = lazy.collect_schema()
    rows = int(lazy.select(pl.len()).collect().item())
    check_size(rows, len(schema), options.max_cells)
    header = Header.of(schema.names())
    try:
        return StoredGrid(format, header, lazy.collect().get_columns(), options)
    except FAILURES:
        columns, lacking = [], []
        for place, kind in enumerate(schema.dtypes()):
            try:
                columns.append(lazy.select(pl.nth(place)).collect().to_series())
            except FAILURES:
                if not (kind.is_decimal() or kind.is_nested() or kind.is_temporal()):
                    raise
                lacking.append(header.names[place])
                columns.append(pl.repeat(None, rows, eager=True))
        if not lacking or any(len(column) != rows for column in columns):
            raise
    grid = StoredGrid(format, header, columns, options)
    grid.warnings.append(
        f"{quoted_listing(lacking)} has a type that cannot be read, and counts as empty. "
        "Export it as plain numbers or text."
    )
    return grid

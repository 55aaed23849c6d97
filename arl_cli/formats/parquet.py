"""Parquet files."""

import base64
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import polars as pl

from arl_cli.errors import InputError
from arl_cli.formats.arrow_schema import Declared, read_schema
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.limits import check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.orders import declare_orders, with_orders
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


@contextmanager
def reading_parquet(what: str = "The Parquet file") -> Iterator[None]:
    try:
        with _without_panic_text():
            yield
    except pl.exceptions.DuplicateError:
        raise InputError(f"{what} repeats a column name. Rename all but one.") from None
    except FAILURES:
        raise InputError(
            f"{what} is damaged, or uses a feature that Polars lacks. Export it again."
        ) from None


def check_ending(ending: bytes, what: str = "The Parquet file") -> None:
    if len(ending) < 12 or not ending.endswith(PARQUET):
        raise InputError(
            f"{what} is cut short: its footer is missing. Download or export it again."
        )


def declared_in(source: IO[bytes]) -> Declared:
    """Writers that use Arrow store its schema beside Parquet's own."""
    try:
        schema = base64.b64decode(pl.read_parquet_metadata(source).get("ARROW:schema", ""))
        return with_orders(read_schema(schema), source, "parquet")
    except (*FAILURES, ValueError):
        return Declared()


def read_parquet(data: bytes, options: ReadOptions) -> Grid:
    check_ending(data[-12:])
    with reading_parquet():
        declared = declared_in(io.BytesIO(data))
        return read_lazily("parquet", pl.scan_parquet(io.BytesIO(data)), options, declared)


def read_lazily(format: str, lazy: pl.LazyFrame, options: ReadOptions, declared: Declared) -> Grid:
    rows = int(lazy.select(pl.len()).collect().item())
    check_size(rows, len(lazy.collect_schema()), options.max_cells)
    return as_declared(format, *collect(lazy, rows), options, declared)


def collect(lazy: pl.LazyFrame, rows: int) -> tuple[list[pl.Series], list[str]]:
    """The columns, and the names of those that are left empty, as Polars lacks their type."""
    try:
        return lazy.collect().get_columns(), []
    except FAILURES:
        columns, lacking = [], []
        for index, (name, kind) in enumerate(lazy.collect_schema().items()):
            try:
                columns.append(lazy.select(pl.nth(index)).collect().to_series())
            except FAILURES:
                if not (kind.is_decimal() or kind.is_nested() or kind.is_temporal()):
                    raise
                lacking.append(name)
                columns.append(pl.repeat(None, rows, eager=True).alias(name))
        if not lacking or any(len(column) != rows for column in columns):
            raise
    return columns, lacking


def as_declared(
    format: str,
    columns: list[pl.Series],
    lacking: list[str],
    options: ReadOptions,
    declared: Declared,
) -> StoredGrid:
    names = [column.name for column in columns]
    grid = StoredGrid(format, Header.of(names), columns, options)
    grid.categories = {index for index, name in enumerate(names) if name in declared.categories}
    declare_orders(grid, declared, {column.name: column.dtype for column in columns})
    if declared.index in names:
        grid.index = names.index(declared.index)
    grid.warnings += [lacking_warning(lacking)] if lacking else []
    return grid


def lacking_warning(names: list[str]) -> str:
    return (
        f"{quoted_listing(names)} has a type that cannot be read, and counts as empty. "
        "Export it as plain numbers or text."
    )

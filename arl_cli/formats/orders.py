"""The order of an ordered category in Parquet or Arrow. Polars drops it, so PyArrow is asked."""

from contextlib import suppress
from dataclasses import replace
from typing import IO

import polars as pl

from arl_cli.formats.arrow_schema import Declared
from arl_cli.formats.grid import Grid
from arl_cli.formats.stored import spell
from arl_cli.wording import quoted_listing


def with_orders(declared: Declared, source: IO[bytes], format: str) -> Declared:
    """`format` is parquet, or Arrow's file or stream."""
    if not declared.ordered:
        return declared
    try:
        import pyarrow
        from pyarrow import ipc, parquet
    except ImportError:
        return declared
    with suppress(pyarrow.ArrowException, OSError, KeyError, StopIteration):
        source.seek(0)
        if format == "parquet":
            batch = next(parquet.ParquetFile(source).iter_batches(1, columns=declared.ordered))
        else:
            batch = (
                ipc.open_file(source).get_batch(0)
                if format == "file"
                else ipc.open_stream(source).read_next_batch()
            )
        levels = {name: getattr(batch[name], "dictionary", None) for name in declared.ordered}
        orders = {
            name: list(map(spell, ordered.to_pylist()))
            for name, ordered in levels.items()
            if ordered
        }
        return replace(declared, orders=orders)
    return declared


def declare_orders(grid: Grid, declared: Declared, columns: dict[str, pl.DataType]) -> None:
    names = list(columns)
    grid.orders = {
        names.index(name): ordered for name, ordered in declared.orders.items() if name in names
    }
    # Categories of numbers are ordered by those, as a rule.
    lost = [
        name
        for name in declared.ordered
        if name not in declared.orders and columns.get(name) == pl.Categorical
    ]
    if lost and not grid.reading.ordered:
        grid.warnings.append(
            f"The file declares an order for {quoted_listing(lost)}, and only PyArrow can read it. "
            "Install pyarrow, or pass --ordered."
        )

"""Parquet files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.formats.grid import Header, NoRowsError
from arl_cli.formats.limits import check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.source import PARQUET


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.DuplicateError:
        raise InputError("The Parquet file repeats a column name. Rename all but one.") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(
            "The Parquet file is damaged, or uses a feature that Polars lacks. Export it again."
        ) from None


class ParquetGrid:
    format = "parquet"

    @staticmethod
    def recognises(data: bytes) -> bool:
        # A text file may begin with the same four letters, but holds no zero bytes or footer.
        binary = data[4:5] < b"\t" or b"\0" in data[:4096] or data[4:5] == b"\x15"
        return data.startswith(PARQUET) and binary

    def __init__(self, data: bytes, options: ReadOptions) -> None:
        if len(data) < 12 or not data.endswith(PARQUET):
            raise InputError(
                "The Parquet file is cut short: its footer is missing. Download or export it again."
            )
        self._data = data
        with _reading():
            lazy = pl.scan_parquet(io.BytesIO(data))
            names = lazy.collect_schema().names()
            self._rows = int(lazy.select(pl.len()).collect().item())
        if not self._rows or not names:
            raise NoRowsError(names)
        check_size(self._rows, len(names), options.max_cells)
        self.header = Header.of(names)
        self.reading = options
        self.warnings: list[str] = []

    @cached_property
    def _columns(self) -> list[pl.Series]:
        with _reading():
            frame = pl.read_parquet(io.BytesIO(self._data))
        # Polars takes a name such as ^x$ for a pattern, so columns go by position.
        return [series.alias(str(place)) for place, series in enumerate(frame.get_columns())]

    def count_rows(self) -> int:
        return self._rows

    def numbers(self, places: list[int]) -> dict[int, Floats]:
        return {
            place: self._columns[place].cast(pl.Float64).to_numpy()
            for place in places
            if self._columns[place].dtype.is_numeric()
        }

    def cells(self, places: list[int]) -> list[pl.Series]:
        return [self._columns[place] for place in places]

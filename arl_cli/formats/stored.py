"""Columns that come with types of their own, as in Parquet, a workbook or a data frame."""

import datetime as dt
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.formats.grid import Grid, Header, NoRowsError
from arl_cli.formats.options import ReadOptions

EXACT_INTEGERS = 2.0**53


class StoredGrid(Grid):
    def __init__(
        self, format: str, header: Header, columns: list[pl.Series], options: ReadOptions
    ) -> None:
        self.format, self.header, self.reading = format, header, options
        self.warnings = []
        # Polars takes a name such as ^x$ for a pattern, so columns go by position.
        self._columns = [
            in_a_known_zone(series.alias(str(index))) for index, series in enumerate(columns)
        ]
        if not columns or not len(columns[0]):
            raise NoRowsError(header.names)

    @classmethod
    def of_pieces(
        cls, format: str, header: Header, columns: list[list["Piece"]], options: ReadOptions
    ) -> "StoredGrid":
        joined = [Piece.joined(pieces) for pieces in columns]
        grid = cls(format, header, [piece.series for piece in joined], options)
        grid.stored = {index: p.stored for index, p in enumerate(joined) if p.stored is not None}
        grid.nested = {index for index, piece in enumerate(joined) if piece.nested}
        return grid

    def count_rows(self) -> int:
        return len(self._columns[0])

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        return {
            column_index: self._columns[column_index].cast(pl.Float64).to_numpy()
            for column_index in column_indices
            if self._columns[column_index].dtype.is_numeric()
        }

    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        return [self._columns[column_index] for column_index in column_indices]


def in_a_known_zone(series: pl.Series) -> pl.Series:
    """Polars can hold a zone that is only an offset, such as +05:30, but do nothing with it."""
    if isinstance(series.dtype, pl.Datetime) and (series.dtype.time_zone or " ")[0] in "+-":
        return series.to_physical().cast(pl.Datetime(series.dtype.time_unit, "UTC"))
    return series


def by_position(frame: pl.DataFrame) -> list[pl.Series]:
    """Polars takes a name such as ^x$ for a pattern."""
    return [series.alias(str(index)) for index, series in enumerate(frame.get_columns())]


def compacted(frame: pl.DataFrame) -> pl.DataFrame:
    """Rows of text hold on to all the text that they were taken from. A copy does not."""
    return pl.read_ipc(io.BytesIO(frame.write_ipc(None).getvalue()))


def spell(cell: object) -> str:
    """A stored value as a CSV file would have it."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, dt.timedelta):
        return (
            f"{'-' if cell < dt.timedelta(0) else ''}PT{abs(cell).total_seconds():f}".rstrip(
                "0"
            ).rstrip(".")
            + "S"
        )
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=spell)
    if isinstance(cell, bytes):
        return cell.hex()
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)


def _without_zones(dtype: Any) -> Any:
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _without_zones(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.List | pl.Array):
        return pl.List(_without_zones(dtype.inner))
    return pl.Datetime(dtype.time_unit) if isinstance(dtype, pl.Datetime) else dtype


def spell_all(series: pl.Series) -> pl.Series:
    if series.dtype.is_nested() or series.dtype in (pl.Binary, pl.Object):
        cells = series.cast(_without_zones(series.dtype)).to_list()
        return pl.Series([None if cell is None else spell(cell) for cell in cells], dtype=pl.String)
    if series.dtype.is_float():
        return series.cast(pl.Float64).fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if series.dtype == pl.Duration:
        return series.dt.to_string("iso")
    if series.dtype == pl.Time:
        return series.dt.to_string("%H:%M:%S%.f")
    if isinstance(series.dtype, pl.Datetime):
        # By Polars, as Python needs a zone database and stops at the year 9999.
        zone = "%:z" if series.dtype.time_zone else ""
        return series.dt.to_string(f"%Y-%m-%d %H:%M:%S%.f{zone}").str.strip_suffix(" 00:00:00")
    return series.cast(pl.String)


@dataclass(frozen=True)
class Piece:
    """Some cells of one column, from a format in which each cell has its own type."""

    series: pl.Series
    stored: Floats | None = None  # if they are text, those that were numbers
    nested: bool = False  # whether some were lists or objects, and are now JSON

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Piece":
        kinds = set(map(type, cells)) - {type(None)}
        if kinds <= {int, float} and kinds and (numbers := _numbers(cells, kinds)) is not None:
            return cls(numbers)
        if kinds == {dt.time, dt.timedelta}:
            cells, kinds = (
                [since_midnight(c) if type(c) is dt.time else c for c in cells],
                {dt.timedelta},
            )
        if dt.datetime in kinds and kinds <= {dt.date, dt.datetime}:
            midnights = [
                dt.datetime.combine(c, dt.time()) if type(c) is dt.date else c for c in cells
            ]
            return cls(pl.Series(midnights, dtype=pl.Datetime("us")))
        if len(kinds) <= 1 and not kinds & {int, float, str, list, dict}:
            return cls(pl.Series(cells))
        # JSON can spell half of a surrogate pair, which Polars cannot hold.
        text = [None if c is None else spell(c).encode(errors="replace").decode() for c in cells]
        stored = None
        if kinds & {int, float}:
            pairs = zip(cells, text, strict=True)
            stored = np.array(
                [float(str(t)) if type(c) in (int, float) else np.nan for c, t in pairs]
            )
        return cls(pl.Series(text, dtype=pl.String), stored, bool(kinds & {list, dict}))

    @classmethod
    def joined(cls, pieces: list["Piece"]) -> "Piece":
        series = [piece.series for piece in pieces]
        kinds = {piece.dtype for piece in series} - {pl.Null()}
        if kinds == {pl.Time(), pl.Duration("us")}:
            series, kinds = [piece.cast(pl.Duration("us")) for piece in series], {pl.Duration("us")}
        if kinds in ({pl.Int64(), pl.Float64()}, {pl.Date(), pl.Datetime("us")}):
            kinds -= {pl.Int64(), pl.Date()}
        if len(kinds) <= 1 and pl.String() not in kinds:
            return cls(pl.concat([piece.cast(next(iter(kinds), pl.Null())) for piece in series]))
        stored = np.concatenate([piece._amounts() for piece in pieces])
        text, nested = pl.concat(map(spell_all, series)), any(piece.nested for piece in pieces)
        return cls(text, None if np.isnan(stored).all() else stored, nested)

    def _amounts(self) -> Floats:
        if self.series.dtype.is_numeric():
            return spell_all(self.series).cast(pl.Float64).to_numpy()
        return np.full(len(self.series), np.nan) if self.stored is None else self.stored


def since_midnight(clock: dt.time) -> dt.timedelta:
    return dt.datetime.combine(dt.date.min, clock) - dt.datetime.min


def _numbers(cells: Sequence[Any], kinds: set[type]) -> pl.Series | None:
    """Whole numbers stay whole. None if an integer is too long to keep its digits."""
    if int in kinds and any(type(cell) is int and abs(cell) >= EXACT_INTEGERS for cell in cells):
        return None
    numbers = pl.Series(cells, dtype=pl.Float64, strict=False).fill_nan(None)
    whole = ((numbers == numbers.floor()) & (numbers.abs() < EXACT_INTEGERS)).all()
    return numbers.cast(pl.Int64) if whole else numbers

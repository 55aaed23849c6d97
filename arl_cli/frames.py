"""What Python callers hand over, as the columns that a file would have given."""

import importlib
import json
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
from sklearn.utils.validation import column_or_1d

from arl_cli.arrays import Floats, Ints
from arl_cli.errors import InputError, UsageError
from arl_cli.formats.grid import Header
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.stored import StoredGrid, spell_all
from arl_cli.names import name_order
from arl_cli.table.column import Column, Kind, ReadAs, Table
from arl_cli.table.dates import temporal_seconds
from arl_cli.table.durations import duration_column
from arl_cli.table.levels import as_levels
from arl_cli.table.order import as_declared, recognised
from arl_cli.table.read import read_table, wanted_kinds
from arl_cli.table.roles import Roles


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "dtypes")


def pieces_of(frame: Any) -> list[Any]:
    if isinstance(frame, pl.DataFrame):
        return frame.get_columns()
    return [frame.iloc[:, index] for index in range(frame.shape[1])]


def holds_only(frame: Any, booleans: bool) -> bool:
    """Whether every column is a number, or with `booleans` a number or a boolean."""
    if isinstance(frame, pl.DataFrame):
        return all(kind.is_numeric() or (booleans and kind == pl.Boolean) for kind in frame.dtypes)
    return all(kind.kind in ("iufcb" if booleans else "iufc") for kind in frame.dtypes)


def take_columns(frame: Any, indices: Ints) -> Any:
    return frame[:, indices.tolist()] if isinstance(frame, pl.DataFrame) else frame.iloc[:, indices]


def in_library(frame: Any, library: str) -> Any:
    """A frame in pandas or Polars, column by column. It needs no PyArrow."""
    if library == "pandas" and isinstance(frame, pl.DataFrame):
        pandas = importlib.import_module("pandas")
        return pandas.DataFrame({cells.name: cells.to_numpy() for cells in frame.get_columns()})
    if library == "polars" and not isinstance(frame, pl.DataFrame):
        return pl.DataFrame([as_series(cells).alias(str(name)) for name, cells in frame.items()])
    return frame


def as_series(values: Any) -> pl.Series:
    """From Polars, pandas, NumPy or a list. Every way of saying missing becomes a null."""
    if isinstance(values, pl.Series):
        return values
    declared = getattr(getattr(values, "dtype", None), "name", "") == "category"
    order = (
        list(map(_spelled, values.dtype.categories)) if declared and values.dtype.ordered else []
    )
    if getattr(getattr(values, "dtype", None), "tz", None) is not None:
        moments = getattr(values, "dt", values)  # an index has no `dt`
        with suppress(pl.exceptions.ComputeError):  # a zone that Polars does not know
            utc = as_series(moments.tz_convert(None)).dt.replace_time_zone("UTC")
            return utc.dt.convert_time_zone(str(values.dtype.tz))
        values = moments.tz_convert(None)
    # NumPy would turn a NaN among strings into the word.
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if array.dtype.kind in "mM":
        return pl.Series(array.astype(f"{array.dtype.kind}8[us]"))
    if array.dtype.kind in "iufb" and not declared:
        return pl.Series(array.astype(np.float64) if array.dtype.kind == "f" else array)
    gaps = np.asarray(values.isna()) if hasattr(values, "isna") else map(_is_gap, array)
    cells = [None if gap else cell for cell, gap in zip(array.tolist(), gaps, strict=True)]
    known = [cell for cell in cells if cell is not None]
    if known and not declared:
        if all(isinstance(cell, bool | np.bool_) for cell in known):
            return pl.Series([None if cell is None else bool(cell) for cell in cells])
        if all(isinstance(cell, float | np.floating) for cell in known):
            return pl.Series(cells, dtype=pl.Float64)
        if all(isinstance(cell, timedelta) for cell in known):
            return pl.Series(cells, dtype=pl.Duration("us"))
    spelled = [None if cell is None else _spelled(cell) for cell in cells]
    if order and {*spelled} - {None} <= {*order}:
        return pl.Series(spelled, dtype=pl.Enum(order))
    return pl.Series(spelled, dtype=pl.Categorical if declared else pl.String)


def _is_gap(cell: object) -> bool:
    if isinstance(cell, np.ndarray):
        return False
    return cell is None or type(cell).__name__ == "NAType" or bool(cell != cell)


def _spelled(cell: object) -> str:
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return json.dumps(sorted(map(str, cell)), ensure_ascii=False)
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def read_frame(frame: Any, names: list[str], roles: Roles) -> Table:
    grid = StoredGrid(
        "frame",
        Header(names, frozenset()),
        [as_series(piece) for piece in pieces_of(frame)],
        ReadOptions(),
    )
    return read_table(grid, wanted_kinds(roles), roles.drop, roles.quantities, has_totals=False)


def read_matrix(x: Floats, names: list[str], roles: Roles) -> Table:
    columns = [
        as_levels(name, values) if name in roles.categorical else Column(name, Kind.NUMERIC, values)
        for name, values in zip(names, x.T, strict=True)
    ]
    return Table(columns, len(x), "matrix", ReadOptions(), [])


def read_vector(name: str, values: Any, levels: bool = False) -> Column:
    """A target, weights or groups. Text stands as it is: never a number, and never folded."""
    dtype, order = getattr(values, "dtype", None), None
    if isinstance(dtype, pl.Enum) or getattr(dtype, "ordered", False):
        order = list(map(_spelled, getattr(dtype, "categories", [])))
    column = _read_vector(name, values, levels)
    if not column.levels or levels:
        return column
    return as_declared(column, order, ReadAs.ORDERED) if order else recognised(column) or column


def _read_vector(name: str, values: Any, levels: bool) -> Column:
    if getattr(getattr(values, "dtype", None), "name", "") == "category":
        values = np.asarray(values)
    listed = isinstance(values, list | tuple) or getattr(values, "dtype", None) == np.dtype(object)
    if listed and all(
        _is_gap(cell) or type(cell) in (int, float) or isinstance(cell, np.number)
        for cell in values
    ):
        values = np.array([np.nan if _is_gap(cell) else cell for cell in values])
    series = as_series(values)
    if series.dtype == pl.Duration and not levels:
        return duration_column(name, temporal_seconds(series))
    if series.dtype.is_temporal() and not levels:
        return Column(name, Kind.DATE, temporal_seconds(series))
    if series.dtype == pl.Boolean:
        return Column(name, Kind.CATEGORICAL, series.cast(pl.Float64).to_numpy(), ("False", "True"))
    if not series.dtype.is_numeric() or (levels and series.dtype.is_integer()):
        text = spell_all(series)
        names = sorted(text.drop_nulls().unique(), key=name_order)
        codes = text.replace_strict(names, range(len(names)), default=None, return_dtype=pl.Float64)
        return Column(name, Kind.CATEGORICAL, codes.to_numpy(), tuple(names))
    numbers = series.cast(pl.Float64).to_numpy()
    if np.isinf(numbers).any():
        raise InputError(f"The values of {name} include infinity. Make them finite.")
    return as_levels(name, numbers) if levels else Column(name, Kind.NUMERIC, numbers)


def split_outcome(y: Any) -> dict[str, Any]:
    if isinstance(y, pl.Series | list | tuple) and np.ndim(y[:1]) == 1:
        return {"target": y}
    parts = getattr(getattr(y, "dtype", None), "names", None)
    if parts is None:
        return {
            "target": y
            if hasattr(y, "isna") and y.ndim == 1
            else column_or_1d(_plain(y), warn=True)
        }
    if len(parts) != 2:
        raise InputError("A structured y needs two fields: the event, then the time.")
    # A field of booleans is the event, wherever it stands.
    event, time = sorted(parts, key=lambda part: y.dtype[part].kind != "b")
    return {"target": y[time], "event": y[event]}


def _plain(values: Any) -> Any:
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise InputError("Complex data not supported: y holds complex numbers.")
    return array


def with_arrays(table: Table, roles: Roles, arrays: dict[str, Any]) -> tuple[Table, Roles]:
    """The target, weights and groups as further columns."""
    columns = list(table.columns)
    for role, values in arrays.items():
        if values is None:
            continue
        if getattr(roles, role) is not None:
            raise UsageError(f"{role} names a column, and is given to fit too. Use only one.")
        if np.asarray(values).shape != (table.rows,):
            raise InputError(f"The {role} must hold one value for each of the {table.rows} rows.")
        name = f"<{role}>"
        while any(column.name == name for column in columns):
            name += "'"
        columns.append(read_vector(name, values, levels=role == "fold_by"))
        roles = Roles(**{**vars(roles), role: name})
    return replace(table, columns=columns), roles

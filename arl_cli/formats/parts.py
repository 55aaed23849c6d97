"""Parquet on disk, as one file or as a folder of parts with Hive partitions. Read on demand."""

import math
import os
import re
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.files import STANDARD_STREAM, input_path
from arl_cli.formats.arrow_schema import Declared
from arl_cli.formats.folders import holds_parquet, list_parts
from arl_cli.formats.grid import INDEX_NAMES, Grid, Header, NoRowsError
from arl_cli.formats.limits import MIB, check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.orders import declare_orders
from arl_cli.formats.parquet import (
    as_declared,
    check_ending,
    collect,
    declared_in,
    lacking_warning,
    reading_parquet,
)
from arl_cli.formats.stored import EXACT_INTEGERS, in_a_known_zone
from arl_cli.wording import quoted, quoted_listing

NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
TIME_UNITS = ("ms", "us", "ns")
SLICE_CELLS = 8_000_000  # by judgement; 64 MB of numbers
# Polars loads a row group's columns whole, and one group may be the whole file. So a large file's
# columns are read in batches. By judgement.
BATCH_BYTES, MOST_BATCHES = 256 * MIB, 8


@dataclass(frozen=True)
class Part:
    path: Path
    title: str  # for a message
    rows: int
    schema: dict[str, pl.DataType]
    partition: dict[str, str | None]
    batches: int = 1
    blank: frozenset[str] = frozenset()  # columns that hold only gaps, whatever their type

    def scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.path, glob=False, hive_partitioning=False)

    @property
    def types(self) -> dict[str, pl.DataType]:
        return self.schema | dict.fromkeys(self.blank, pl.Null())

    def column(self, name: str) -> pl.Expr:
        return pl.nth(list(self.schema).index(name))

    def value_of(self, summary: pl.Expr) -> Any:
        with reading_parquet(self.title):
            return self.scan().select(summary).collect().item()


@dataclass(frozen=True)
class Parts:
    parts: list[Part]
    schema: dict[str, pl.DataType]  # of the whole, with the partitions last
    declared: Declared
    options: ReadOptions
    warnings: list[str]

    def slices(self) -> list["Slice"]:
        step, shared = max(1, SLICE_CELLS // len(self.schema)), replace(self, parts=[])
        found = [
            Slice(shared, part, start, min(step, part.rows - start))
            for part in self.parts
            for start in range(0, part.rows, step)
        ]
        if not found:
            raise NoRowsError(list(self.schema))
        return found

    def check_size(self) -> None:
        check_size(sum(part.rows for part in self.parts), len(self.schema), self.options.max_cells)

    def whole(self) -> Grid:
        self.check_size()
        slices = self.slices()
        pieces = [chunk.cells(list(range(len(self.schema)))) for chunk in slices]
        columns = [
            pl.concat(cells).alias(name) for name, *cells in zip(self.schema, *pieces, strict=True)
        ]
        grid = as_declared("parquet", columns, [], self.options, self.declared)
        further = (warning for chunk in slices for warning in chunk.warnings)
        grid.warnings = list(dict.fromkeys([*grid.warnings, *further]))
        return grid


class Slice(Grid):
    """Some rows of one part. It holds none of them, so it can be sent to a worker."""

    format = "parquet"

    def __init__(self, whole: Parts, part: Part, start: int, rows: int) -> None:
        self._schema, self._part, self._start, self._rows = whole.schema, part, start, rows
        self.reading, self.warnings, names = whole.options, list(whole.warnings), list(whole.schema)
        self.categories = {
            index for index, name in enumerate(names) if name in whole.declared.categories
        }
        self.index = names.index(whole.declared.index) if whole.declared.index in names else None
        self.header = Header.of(names)
        declare_orders(self, whole.declared, dict(whole.schema))

    def count_rows(self) -> int:
        return self._rows

    def may_hold_commas(self) -> bool:
        texts = [index for index, kind in enumerate(self._schema.values()) if kind == pl.String]
        return any(cells.str.contains("[0-9],[0-9]").any() for cells in self.cells(texts))

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        kinds = list(self._schema.values())
        column_indices = [
            column_index for column_index in column_indices if kinds[column_index].is_numeric()
        ]
        return {
            column_index: series.cast(pl.Float64).to_numpy()
            for column_index, series in zip(column_indices, self.cells(column_indices), strict=True)
        }

    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        part, every = self._part, list(self._schema)
        names = [every[column_index] for column_index in column_indices]
        stored = {name: index for index, name in enumerate(part.schema)}
        with reading_parquet(part.title):
            wanted = [stored[name] for name in names if name in stored and name not in part.blank]
            columns: list[pl.Series] = []
            lacking: list[str] = []
            step = max(1, math.ceil(len(stored) / part.batches))
            for first in range(0, len(wanted), step):
                lazy = part.scan().select(pl.nth(wanted[first : first + step]))
                found, lost = collect(lazy.slice(self._start, self._rows), self._rows)
                columns, lacking = columns + found, lacking + lost
            read = {column.name: column for column in columns}
            for name in set(names) - set(read):
                read[name] = pl.repeat(part.partition.get(name), self._rows, eager=True)
            typed = [
                read[name] if name in lacking else read[name].cast(self._schema[name])
                for name in names
            ]
        if lacking and lacking_warning(lacking) not in self.warnings:
            self.warnings.append(lacking_warning(lacking))
        return [
            in_a_known_zone(series.alias(str(column_index)))
            for column_index, series in zip(column_indices, typed, strict=True)
        ]


def find_parts(file: str, options: ReadOptions) -> Parts | None:
    """None unless it is a folder, or a plain Parquet file."""
    root = Path(os.path.abspath(input_path(file)))
    if file == STANDARD_STREAM or not (
        os.path.isdir(root) or (os.path.isfile(root) and holds_parquet(root))
    ):
        return None
    paths, warnings = list_parts(root, file) if os.path.isdir(root) else ([root], [])
    if not paths:
        raise InputError(
            f"{quoted(file, 200)} is a directory without Parquet parts. Name a file in it."
        )
    parts = [_part(path, root) for path in paths]
    # A part without rows knows no levels, and its types are guesses.
    parts = [part for part in parts if part.rows] or parts
    with parts[0].path.open("rb") as stream, reading_parquet(parts[0].title):
        declared = declared_in(stream)
    parts = _with_blank_columns(parts)
    return Parts(parts, _shared_schema(parts, root), declared, options, warnings)


def _part(path: Path, root: Path) -> Part:
    title = (
        "The Parquet file"
        if path == root
        else f"The part {quoted(path.relative_to(root).as_posix(), 200)}"
    )
    pairs = (name.split("=", 1) for name in path.relative_to(root).parts[:-1] if "=" in name)
    partition = {
        unquote(key): None if value == NO_VALUE else unquote(value) for key, value in pairs
    }
    with reading_parquet(title):
        with path.open("rb") as stream:
            stream.seek(max(0, path.stat().st_size - 12))
            check_ending(stream.read(), title)
        lazy = (part := Part(path, title, 0, {}, partition)).scan()
        rows = int(lazy.select(pl.len()).collect().item())
        batches = min(math.ceil(path.stat().st_size / BATCH_BYTES), MOST_BATCHES)
        return replace(part, rows=rows, schema=dict(lazy.collect_schema()), batches=batches)


def _with_blank_columns(parts: list[Part]) -> list[Part]:
    """Only columns whose types clash are looked at. Pandas stores one of gaps as floats."""
    kinds: dict[str, set[pl.DataType]] = {}
    for part in parts:
        for name, kind in part.schema.items():
            kinds.setdefault(name, set()).add(kind)
    clashing = [
        name
        for name, found in kinds.items()
        if any(_common_type(*pair) is None for pair in combinations(found, 2))
    ]

    def is_blank(part: Part, name: str) -> bool:
        cells = part.column(name)
        return not part.value_of(
            (cells.fill_nan(None) if part.schema[name].is_float() else cells).count()
        )

    return [
        replace(
            part,
            blank=frozenset(
                name for name in clashing if name in part.schema and is_blank(part, name)
            ),
        )
        for part in parts
    ]


def _refuse_lost_digits(parts: list[Part], schema: dict[str, pl.DataType]) -> None:
    for part in parts:
        for name, kind in part.schema.items():
            if name in schema and schema[name].is_float() and kind.is_integer():
                largest = part.value_of(part.column(name).cast(pl.Float64).abs().max())
                if largest and largest >= EXACT_INTEGERS:
                    raise InputError(
                        f"{part.title} stores {quoted(name)} as whole numbers that are too long "
                        "for the floats of another part, and would lose digits. Give it one type."
                    )


def _shared_schema(parts: list[Part], root: Path) -> dict[str, pl.DataType]:
    # Pandas stores its row names only in a part that was filtered.
    stray = {name for name in INDEX_NAMES if any(name not in part.schema for part in parts)}
    first = parts[0]
    schema = {name: kind for name, kind in first.types.items() if name not in stray}
    for part in parts[1:]:
        both = " and ".join(
            quoted(one.path.relative_to(root).as_posix(), 200) for one in (first, part)
        )
        if odd := ({*part.schema, *part.partition} ^ {*first.schema, *first.partition}) - stray:
            raise InputError(
                f"The parts {both} disagree in their columns: only one has "
                f"{quoted_listing(sorted(odd))}. Give every part the same columns."
            )
        for name, kind in part.types.items():
            if name in stray:
                continue
            if (common := _common_type(schema.setdefault(name, kind), kind)) is None:
                raise InputError(
                    f"The parts {both} disagree in their columns: {quoted(name)} is "
                    f"{schema[name]} in one and {kind} in the other. Give it one type."
                )
            schema[name] = common
    _refuse_lost_digits(parts, schema)
    for name in (name for name in first.partition if name not in schema):
        values = {part.partition[name] or "0" for part in parts}
        whole = all(re.fullmatch("0|-?[1-9][0-9]{0,14}", value) for value in values)
        schema[name] = pl.Int64() if whole else pl.String()
    return schema


def _common_type(one: pl.DataType, other: pl.DataType) -> pl.DataType | None:
    """Writers pick a type part by part: whole numbers with a gap become floats."""
    if one == other or pl.Null() in (one, other):
        return other if one == pl.Null() else one
    if all(kind in (pl.String, pl.Categorical, pl.Enum) for kind in (one, other)):
        return pl.String()
    zones = {getattr(kind, "time_zone", None) for kind in (one, other)}
    alike = one.base_type() == other.base_type() and one.is_temporal() and len(zones) == 1
    if not alike and not (one.is_numeric() and other.is_numeric()):
        return None
    if alike:
        return max(one, other, key=lambda kind: TIME_UNITS.index(getattr(kind, "time_unit", "ms")))
    frames = (pl.DataFrame(schema={"column": kind}) for kind in (one, other))
    return pl.concat(frames, how="vertical_relaxed").dtypes[0]

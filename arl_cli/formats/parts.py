"""Parquet on disk, as one file or as a folder of parts with Hive partitions. Read on demand."""

import math
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.files import STANDARD_STREAM, input_path
from arl_cli.formats.arrow_schema import Declared
from arl_cli.formats.grid import Grid, Header, NoRowsError
from arl_cli.formats.limits import MIB, check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.orders import declare_orders
from arl_cli.formats.parquet import (
    as_declared,
    check_ending,
    collect,
    declared_in,
    is_parquet,
    lacking_warning,
    reading_parquet,
)
from arl_cli.formats.stored import in_a_known_zone
from arl_cli.wording import quoted, quoted_listing

NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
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

    def scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.path, glob=False, hive_partitioning=False)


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
            wanted = [stored[name] for name in names if name in stored]
            columns: list[pl.Series] = []
            lacking: list[str] = []
            step = max(1, math.ceil(len(stored) / part.batches))
            for first in range(0, len(wanted), step):
                lazy = part.scan().select(pl.nth(wanted[first : first + step]))
                found, lost = collect(lazy.slice(self._start, self._rows), self._rows)
                columns, lacking = columns + found, lacking + lost
            read = {column.name: column for column in columns}
            for name in set(names) - set(stored):
                read[name] = pl.repeat(
                    part.partition[name], self._rows, dtype=pl.String, eager=True
                )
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
        os.path.isdir(root) or (os.path.isfile(root) and _holds_parquet(root))
    ):
        return None
    paths, others = _listed(root, file) if os.path.isdir(root) else ([root], [])
    if not paths:
        raise InputError(
            f"{quoted(file, 200)} is a directory without Parquet parts. Name a file in it."
        )
    parts = [_part(path, root) for path in paths]
    with paths[0].open("rb") as stream, reading_parquet(parts[0].title):
        declared = declared_in(stream)
    warning = f"Files in the folder that are no Parquet were not read: {quoted_listing(others, 3)}."
    return Parts(
        parts, _shared_schema(parts, root), declared, options, ([warning] if others else [])
    )


def _holds_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return is_parquet(stream.read(4096))
    except OSError:
        return False


def _listed(root: Path, file: str) -> tuple[list[Path], list[str]]:
    """The parts in order, and the names of other files that are neither markers nor hidden."""
    if (root / "_delta_log").is_dir():
        raise InputError(
            f"{quoted(file, 200)} is a Delta table, whose folder also holds deleted rows. "
            "Export it as plain Parquet."
        )

    def is_shown(name: str) -> bool:
        return not name.startswith(".") and ("=" in name or not name.startswith("_"))

    def refuse(error: OSError) -> None:
        raise InputError(
            f"Cannot read {quoted(str(error.filename), 200)}: {error.strerror}. "
            "Check its permissions."
        )

    paths = []
    for folder, folders, names in os.walk(root, onerror=refuse):
        folders[:] = filter(is_shown, folders)
        paths += [
            Path(folder, name) for name in names if is_shown(name) and not name.endswith("$folder$")
        ]
    # part-10 comes after part-9.
    paths.sort(key=lambda path: (re.sub("[0-9]+", lambda n: n[0].zfill(20), path.as_posix()), path))
    parts = {path for path in paths if path.suffix.lower() == ".parquet" or _holds_parquet(path)}
    return [path for path in paths if path in parts], [
        path.name for path in paths if path not in parts
    ]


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


def _shared_schema(parts: list[Part], root: Path) -> dict[str, pl.DataType]:
    first, schema = parts[0], dict(parts[0].schema)
    for part in parts[1:]:
        both = " and ".join(
            quoted(one.path.relative_to(root).as_posix(), 200) for one in (first, part)
        )
        if odd := {*part.schema, *part.partition} ^ {*first.schema, *first.partition}:
            raise InputError(
                f"The parts {both} disagree in their columns: only one has "
                f"{quoted_listing(sorted(odd))}. Give every part the same columns."
            )
        for name, kind in part.schema.items():
            if (common := _common_type(schema.setdefault(name, kind), kind)) is None:
                raise InputError(
                    f"The parts {both} disagree in their columns: {quoted(name)} is "
                    f"{schema[name]} in one and {kind} in the other. Give it one type."
                )
            schema[name] = common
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
    frames = (pl.DataFrame(schema={"column": kind}) for kind in (one, other))
    return pl.concat(frames, how="vertical_relaxed").dtypes[0]

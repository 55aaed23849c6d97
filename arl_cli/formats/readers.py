"""The table of readers, and the one way in for a file."""

from collections.abc import Callable
from dataclasses import dataclass

from arl_cli.errors import UsageError
from arl_cli.files import input_path
from arl_cli.formats.arrow import is_arrow, read_arrow
from arl_cli.formats.grid import Grid
from arl_cli.formats.jsonl import is_json_lines, read_json_lines
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.parquet import is_parquet, read_parquet
from arl_cli.formats.parts import find_parts
from arl_cli.formats.source import read_source
from arl_cli.formats.stats import is_stats, read_stats
from arl_cli.formats.text.delimited import DelimitedGrid
from arl_cli.formats.workbook import is_workbook, read_workbook


@dataclass(frozen=True)
class Reader:
    recognises: Callable[[bytes], bool]  # by its content; a file's name is never asked
    read: Callable[[bytes, ReadOptions], Grid]
    has_sheets: bool = False


READERS = (
    Reader(is_workbook, read_workbook, has_sheets=True),
    Reader(is_parquet, read_parquet),
    Reader(is_arrow, read_arrow),
    Reader(is_stats, read_stats),
    Reader(is_json_lines, read_json_lines),
)
# Text has no mark of its own, so it is whatever no other reader claims.
TEXT = Reader(lambda data: True, DelimitedGrid)


def _reader_of(data: bytes) -> Reader:
    return next((reader for reader in READERS if reader.recognises(data)), TEXT)


def open_grid(file: str, options: ReadOptions) -> Grid:
    """Text is read only as far as its header, so that a mistyped name is reported without delay."""
    if (parts := find_parts(file, options)) is not None:
        _refuse_sheet(options)
        if input_path(file).is_dir():
            return parts.whole()
        parts.check_size()  # before the file's bytes are loaded
    return grid_of(read_source(file, options.max_cells, is_claimed), options)


def is_claimed(data: bytes) -> bool:
    return _reader_of(data) is not TEXT


def grid_of(data: bytes, options: ReadOptions) -> Grid:
    if not (reader := _reader_of(data)).has_sheets:
        _refuse_sheet(options)
    return reader.read(data, options)


def _refuse_sheet(options: ReadOptions) -> None:
    if options.sheet is not None:
        raise UsageError("--sheet is for workbooks, and this file is not one. Leave it out.")

"""JSON Lines: an object per line. Python parses it, which keeps long integers and mixed types."""

import io
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.limits import (
    ALWAYS_READ_CELLS,
    CELLS_AT_ONCE,
    MIB,
    MOST_LINE_BYTES,
    check_size,
)
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.stored import Piece, StoredGrid
from arl_cli.formats.text.charset import to_utf8

_OPENING = re.compile(r'(?:\s*\{[ \t]*\}[ \t\r]*\n)*\s*\{[ \t]*"(?:[^"\\\n]|\\.)*"[ \t]*:')
_CLOSED_LINE = re.compile(rb"\s*\{[^\n]*\}[ \t\r]*(\n|\Z)")


def is_json_lines(data: bytes) -> bool:
    head = data[: 1 << 16]
    return _OPENING.match(head.decode(json.detect_encoding(head), errors="ignore")) is not None


def read_json_lines(raw: bytes, options: ReadOptions) -> Grid:
    text = to_utf8(raw, options.encoding)
    lines = text.data.count(b"\n")
    columns: dict[str, list[Piece]] = {}
    batch: list[dict[str, Any]] = []
    rows = 0

    def flush() -> None:
        for name, pieces in columns.items():
            pieces.append(Piece.of([record.get(name) for record in batch]))
        batch.clear()

    for record in _records(text.data):
        if not record.keys() <= columns.keys():
            width = len(record.keys() | columns.keys())
            check_size(lines, width, options.max_cells)
            if rows * width > max(ALWAYS_READ_CELLS, 10 * len(text.data)):
                raise InputError(
                    f"The lines share too few keys to be a table: {rows:,} have {width:,} between "
                    "them. Give each line the same keys."
                )
            above = Piece(pl.repeat(None, rows - len(batch), eager=True))
            columns |= {name: [above] for name in record if name not in columns}
        batch.append(record)
        rows += 1
        if len(batch) * len(columns) >= CELLS_AT_ONCE and len(batch) >= 100:
            flush()
    if rows == 1 and all(isinstance(value, list | dict) for value in batch[0].values()):
        raise _one_document()
    flush()
    header = Header.of([name.encode(errors="replace").decode() for name in columns])
    grid = StoredGrid.of_pieces(
        "jsonl", header, list(columns.values()), replace(options, encoding=text.encoding)
    )
    grid.warnings += [text.warning] if text.warning else []
    return grid


def _records(data: bytes) -> Iterator[dict[str, Any]]:
    if not _CLOSED_LINE.match(data) and data.rstrip().endswith(b"}") and b"\n{" not in data:
        raise _one_document()
    for number, line in enumerate(io.BytesIO(data), 1):
        if len(line) > MOST_LINE_BYTES:
            raise InputError(
                f"Line {number:,} is longer than the limit of {MOST_LINE_BYTES // MIB} MiB. "
                "Give an object per row and line."
            )
        if not line.strip():
            continue
        try:
            record = json.loads(line.decode())
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise InputError(
                f"Line {number:,} is not a whole JSON object, as every line of JSON Lines must be. "
                "Mend or remove it; the file may be cut short."
            )
        yield record


def _one_document() -> InputError:
    return InputError(
        "The file is one JSON document, not JSON Lines. Write an object per row and line, as "
        "`jq -c '.[]'` does for a list."
    )

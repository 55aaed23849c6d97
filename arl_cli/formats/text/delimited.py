"""CSV and its relatives."""

import re
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header, NoRowsError, plain_numbers
from arl_cli.formats.layout import find_layout
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.formats.text.charset import line_at, lines_counted_from, to_utf8
from arl_cli.formats.text.dialect import declared_separator, find_separator, read_head
from arl_cli.formats.text.records import Record
from arl_cli.formats.text.stretches import Scan, Stretch

SAMPLED_CELLS = 5000
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+|inf|infinity)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_COMMA, _QUOTED_COMMA = re.compile(rb",[0-9]"), re.compile(rb'"[^",\n]{1,30},[0-9]')
_PROVES_POINT = re.compile(r"[+-]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+)(e[+-]?\d+)?", re.I)


class DelimitedGrid(Grid):
    format = "csv"

    def __init__(self, raw: bytes, options: ReadOptions, in_blocks: bool = False) -> None:
        self._in_blocks = in_blocks
        text = to_utf8(raw, options.encoding)
        data = text.data
        declared, start = declared_separator(data)
        start = max(start, _after_lines(data, options.skip_rows or 0))
        sep = options.sep or declared or find_separator(data, start)
        head, error = read_head(data, sep, start)
        if error:
            raise error
        rows = [record.cells() for record in head]
        lines = _line_numbers(data, head)
        layout = find_layout(rows, lines, options)
        # Rows of gaps are blank to the layout, but are data if they follow the header.
        self._start = (
            head[layout.first_data - 1].end
            if layout.header is not None
            else head[layout.first_data].start
        )
        if layout.first_data == len(head) and b'""' not in data[self._start :]:
            raise NoRowsError(rows[layout.top])

        self.warnings = [note for note in (text.warning, layout.warning) if note]
        self._sample = rows[layout.first_data :]
        top = layout.top
        self.skipped_names = [row[0] for row in rows[top + 1 : layout.first_data]]
        self.reading = replace(
            options,
            sep=sep,
            encoding=text.encoding,
            header=layout.header is not None,
            skip_rows=lines[top] - 1,
        )
        if layout.header is None:
            width = max(layout.width, len(rows[top]))
            self._scan = Scan(data, sep, width, None, options.max_cells, width)
            self.header = Header.numbered(width)
            return
        names = layout.names or _without_comment_mark(rows[top], layout.width)
        self.labels = layout.labels
        named = max(position for position, name in enumerate(names, 1) if name)
        # Some files end every data row, but not the header, with one more field.
        extra = sum(len(row) == len(names) + 1 for row in self._sample) > 0.9 * len(self._sample)
        self._scan = Scan(data, sep, len(names) + extra, head[top], options.max_cells, named)
        self.header = Header.of(self._place_extra(names, lines[top + 1]) if extra else names)

    def _place_extra(self, names: list[str], line: int) -> list[str]:
        """An extra field is a trailing separator if always empty, and else R's row names."""
        if not any(row[-1] for row in self._sample if len(row) > len(names)):
            filled = self.cells([len(names)])[0].str.strip_chars().fill_null("") != ""
            if not filled.any():
                return [*names, ""]
            if filled.sum() < 3:
                raise InputError(
                    f"Data row {filled.arg_true()[0] + 1:,} has too many fields: one past the "
                    f"header's {len(names):,}. Quote cells that hold the separator."
                )
        if len({row[0] for row in self._sample}) < len(self._sample):
            raise InputError(
                f"Line {line} and those after it have too many fields: {len(names) + 1:,}, where "
                f"the header has {len(names):,}. Name the extra column, or check --sep."
            )
        self.warnings.append(
            "The header is one field shorter than the rows, so the first column was taken as "
            "row names. If the names are shifted in `arl columns`, add the missing one."
        )
        return ["", *names]

    @cached_property
    def _stretches(self) -> list[Stretch]:
        with lines_counted_from(self._scan.lines_before):
            stretches = self._scan.stretches(self._start)
        self.warnings += [] if self._in_blocks else self._scan.warnings()
        if not stretches:
            raise NoRowsError
        return stretches

    def continued(self, block: bytes, lines_before: int) -> "DelimitedGrid":
        """The file's later rows, given in UTF-8. They are read as these were."""
        header, later = self._scan.header, copy(self)
        top = self._scan.data[header.start : header.end] if header else b"\n"
        later._start = len(top)
        later._scan = replace(
            self._scan,
            data=top + block,
            header=header and replace(header, start=0, end=len(top)),
            lines_before=lines_before - top.count(b"\n"),
        )
        vars(later).pop("_stretches", None)
        return later

    def row_warnings(self) -> list[str]:
        """Over all the blocks that were read."""
        return self._scan.warnings()

    def count_rows(self) -> int:
        return sum(stretch.rows for stretch in self._stretches)

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        sample = self._sample[: max(1, SAMPLED_CELLS // self._scan.width)]
        # Where a decimal comma is likely, 1.200 must not be read before that is settled.
        unsettled = self.reading.sep != "," and self.reading.decimal is None
        if unsettled and not any(_PROVES_POINT.fullmatch(c) for row in sample for c in row):
            return {}
        for row in sample:
            column_indices = [
                column_index
                for column_index in column_indices
                if column_index >= len(row) or _is_plain(row[column_index])
            ]
        if not column_indices:
            return {}
        matrix = np.empty((self.count_rows(), len(column_indices)), order="F")
        plain = np.ones(len(column_indices), dtype=bool)
        done, clean = 0, True
        for stretch in self._stretches:
            target = matrix[done : done + stretch.rows]
            done += stretch.rows
            if clean:
                try:
                    target[:] = self._parse(stretch, column_indices, pl.Float64()).to_numpy()
                    continue
                except pl.exceptions.ComputeError:
                    clean = False
            target[:], still_plain = plain_numbers(
                self._parse(stretch, column_indices, pl.String())
            )
            plain &= still_plain
        return {
            column_index: matrix[:, position]
            for position, column_index in enumerate(column_indices)
            if plain[position]
        }

    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        if not column_indices:
            return []
        parts = [self._parse(stretch, column_indices, pl.String()) for stretch in self._stretches]
        return pl.concat(parts).get_columns()

    def may_hold_commas(self) -> bool:
        pattern = _QUOTED_COMMA if self._scan.written_sep == "," else _COMMA
        return any(pattern.search(stretch.text) for stretch in self._stretches)

    def may_be_padded(self) -> bool:
        openers = [ord(self._scan.written_sep), *b'\n" ']
        for stretch in self._stretches:
            text = np.frombuffer(stretch.text, np.uint8)
            zeros = np.flatnonzero((text[:-1] == ord("0")) & (text[1:] - np.uint8(ord("0")) < 10))
            if len(zeros) and (zeros[0] == 0 or np.isin(text[zeros - 1], openers).any()):
                return True
        return False

    def _parse(
        self, stretch: Stretch, column_indices: list[int], dtype: pl.DataType
    ) -> pl.DataFrame:
        """The indices rise. Columns go by position, since Polars takes some names for patterns."""
        schema: dict[str, pl.DataType] = dict.fromkeys(
            map(str, range(self._scan.width)), pl.String()
        )
        schema.update(dict.fromkeys(map(str, column_indices), dtype))
        # The first line feed keeps Polars from taking a cell for a compressed file's magic.
        ending = b"" if stretch.text[-1] == ord("\n") else b"\n"
        return pl.read_csv(
            b"".join([b"\n", stretch.text, ending]),
            has_header=False,
            skip_lines=1,
            separator=self._scan.written_sep,
            schema=schema,
            columns=column_indices if len(column_indices) < len(schema) else None,
        )


def _is_plain(cell: str) -> bool:
    return _PLAIN.fullmatch(cell) is not None or cell.lower() in MISSING_WORDS


def _after_lines(data: bytes, lines: int) -> int:
    offset = 0
    for _ in range(lines):
        offset = data.find(b"\n", offset) + 1
        if offset in (0, len(data)):
            raise InputError(f"--skip-rows {lines} skips the whole file. Skip fewer lines.")
    return offset


def _line_numbers(data: bytes, head: list[Record]) -> list[int]:
    lines = [line_at(data, head[0].start)] if head else []
    for index in range(1, len(head)):
        lines.append(lines[-1] + data.count(b"\n", head[index - 1].start, head[index].start))
    return lines


def _without_comment_mark(names: list[str], width: int) -> list[str]:
    """numpy.savetxt starts its header with "# ", which between spaces looks like a name."""
    return names[1:] if names[0] == "#" and len(names) == width + 1 else names

"""Cut the data rows of a text file into stretches that Polars will read exactly.

Polars pads short rows and turns blank lines into rows without a word, so each stretch is
checked first. A regular one goes to it untouched; any other is rewritten.
"""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from arl_cli.arrays import Ints, Mask
from arl_cli.errors import InputError
from arl_cli.formats.limits import MIB, check_size
from arl_cli.formats.options import SPACES
from arl_cli.formats.text.charset import line_at
from arl_cli.formats.text.records import Record, records
from arl_cli.wording import count

STRETCH_BYTES = 8 * MIB
# Polars has a fixed cost per column and call, so wide tables need longer stretches.
STRETCH_BYTES_PER_COLUMN = 1000
QUOTE, LINE_FEED, RETURN = b'"\n\r'


@dataclass(frozen=True)
class Stretch:
    text: memoryview
    rows: int


@dataclass
class Tally:
    rows: int = 0
    first_line: int = 0


@dataclass
class Scan:
    data: bytes
    sep: str
    width: int
    header: Record | None
    max_cells: int
    least_fields: int  # fewer make a short row
    lines_before: int = 0  # that the data lack, if they are a later block of the file
    short: Tally = field(default_factory=Tally)
    repeats: Tally = field(default_factory=Tally)

    def _note(self, tally: Tally, record: Record) -> None:
        tally.rows += 1
        tally.first_line = tally.first_line or self.lines_before + line_at(self.data, record.start)

    @property
    def written_sep(self) -> str:
        """The separator in the stretches. Polars takes a single byte."""
        return self.sep if self.sep != SPACES and self.sep.isascii() else ","

    def stretches(self, start: int) -> list[Stretch]:
        found: list[Stretch] = []
        size = max(STRETCH_BYTES, STRETCH_BYTES_PER_COLUMN * self.width)
        first, rows, stop = start, 0, self._content_end()
        while start < stop:
            end = self.data.find(b"\n", start + size, stop) + 1 or stop
            if (regular := self._count_if_regular(start, end)) is not None:
                found.append(Stretch(memoryview(self.data)[start:end], regular))
            else:
                rewritten, end = self._rewrite(start, end)
                found += [rewritten] if rewritten.rows else []
            start = end
            rows = sum(stretch.rows for stretch in found)
            # Refuse as soon as the rest is sure to be too much, even if its rows are longer.
            ahead = rows * max(0, stop - end) // (end - first)
            check_size(rows + ahead // 2, self.width, self.max_cells)
        return found

    def warnings(self) -> list[str]:
        notes = []
        if self.short.rows:
            notes.append(
                f"{count(self.short.rows, 'row has', 'rows have')} fewer than "
                f"{self.least_fields} fields, the first on line "
                f"{self.short.first_line}. The absent cells count as missing."
            )
        if self.repeats.rows:
            notes.append(
                f"The header stands again on line {self.repeats.first_line}, as in "
                f"files joined together; {count(self.repeats.rows, 'such line')} skipped."
            )
        return notes

    def _content_end(self) -> int:
        """Before any last blank lines, or the fence of a table copied from Markdown."""
        tail = self.data[-4096:]
        content = tail.rstrip(b"\r\n").removesuffix(b"\n```").rstrip(b"\r\n")
        return len(self.data) - len(tail) + len(content)

    def _count_if_regular(self, start: int, end: int) -> int | None:
        """The row count, if quotes are by the book and every row is full and none blank."""
        if self.written_sep != self.sep or start == 0:
            return None
        sep = ord(self.sep)
        text = np.frombuffer(self.data, np.uint8, end - start, start)
        ends = np.flatnonzero(text == LINE_FEED)
        if self._has_odd_line(start, end, np.append(text[0], text[ends[ends < len(text) - 1] + 1])):
            return None
        if text[-1] != LINE_FEED:
            ends = np.append(ends, len(text))
        is_sep = text == sep
        if self.data.find(b'"', start, end) >= 0:
            quotes = np.flatnonzero(text == QUOTE)
            opening, closing = quotes[::2], quotes[1::2]
            before = text[opening[opening > 0] - 1]
            after = text[closing[closing < len(text) - 1] + 1]
            if not (
                len(opening) == len(closing)
                and np.isin(before, (sep, LINE_FEED, QUOTE)).all()
                and np.isin(after, (sep, LINE_FEED, QUOTE, RETURN)).all()
            ):
                return None
            seps = np.flatnonzero(is_sep)
            is_sep[seps[np.searchsorted(quotes, seps) % 2 == 1]] = False
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        fields = np.diff(_count_before(is_sep, ends), prepend=0) + 1
        return len(ends) if (fields == self.width).all() else None

    def _has_odd_line(self, start: int, end: int, firsts: NDArray[np.uint8]) -> bool:
        """A blank one, or the header again. The lines' first bytes mostly spare the search."""
        sep, first_bytes = self.sep.encode(), firsts.tobytes()
        blank = re.compile(rb'\n[%b \t\r"]*+(?:\n|(?<!\n)\Z)' % re.escape(sep))
        if any(byte in first_bytes for byte in sep + b' \t\r"\n') and blank.search(
            self.data, start - 1, end
        ):
            return True
        if self.header is None:
            return False
        opening = self.data[self.header.start : self.header.end].rstrip(b"\r\n")[:200]
        return opening[:1] in first_bytes and self.data.find(b"\n" + opening, start - 1, end) >= 0

    def _rewrite(self, start: int, end: int) -> tuple[Stretch, int]:
        """The stretch in plain CSV, and where it really ends: a quoted cell may run on."""
        sep = self.written_sep.encode()
        lines: list[bytes] = []
        for record in records(self.data, self.sep, start):
            if record.start >= end:
                return Stretch(memoryview(b"".join(lines)), len(lines)), record.start
            if record.blank and not (record.of_gaps and len(record.fields) == self.width):
                continue
            if self.header and record.fields == self.header.fields and not record.is_numeric:
                self._note(self.repeats, record)
                continue
            fields = self._fitted(record)
            line = sep.join(fields)
            if not line or line.count(sep) >= self.width or re.search(rb'["\r\n]', line):
                line = sep.join(b'"%b"' % field.replace(b'"', b'""') for field in fields)
            lines.append(line + b"\n")
        return Stretch(memoryview(b"".join(lines)), len(lines)), len(self.data)

    def _fitted(self, record: Record) -> list[bytes]:
        found = len(record.fields)
        # Between runs of spaces an empty cell leaves no trace, so a short row is ambiguous.
        if found > self.width or (found < self.width and self.sep == SPACES):
            remedy = "Quote cells that hold the separator, or check --sep."
            if found < self.width:
                remedy = "Between spaces an empty cell cannot be placed; write NA there."
            raise InputError(
                f"Line {line_at(self.data, record.start)} has too "
                f"{'many' if found > self.width else 'few'} fields: {found:,}, where the "
                f"{'header' if self.header else 'table'} has {self.width:,}. {remedy}"
            )
        if found < self.least_fields:
            self._note(self.short, record)
        return record.fields + [b""] * (self.width - found)


def _count_before(marked: Mask, offsets: Ints) -> Ints:
    """How many are marked before each offset. As bits, they are counted 64 at a time."""
    bits = np.packbits(marked, bitorder="little")
    words = np.append(bits, np.zeros(8 - len(bits) % 8, np.uint8)).view("<u8")
    word, bit = np.divmod(offsets, 64)
    through = np.cumsum(np.bitwise_count(words), dtype=np.intp)[word]
    return np.asarray(through - np.bitwise_count(words[word] >> bit.astype(np.uint64)))

"""A text file of any length, as one grid after another."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, NoRowsError
from arl_cli.formats.limits import MIB, MOST_LINE_BYTES
from arl_cli.formats.options import SPACES, ReadOptions
from arl_cli.formats.text.charset import lines_counted_from, marked_encoding, to_utf8
from arl_cli.formats.text.delimited import DelimitedGrid
from arl_cli.formats.text.dialect import (
    HEAD_BYTES,
    HEAD_RECORDS,
    declared_separator,
    find_separator,
)

HEAD_LINES = 4 * HEAD_RECORDS


def text_grids(
    blocks: Iterator[bytes], options: ReadOptions, warnings: list[str]
) -> Iterator[Grid]:
    """`warnings` are whole once the last grid has been taken."""
    warnings.clear()
    opening = next(blocks)
    declared = options.encoding or marked_encoding(opening)
    blocks, encoding = chain([opening], blocks), None
    if declared:
        blocks, encoding = _as_utf8(blocks, declared), "utf-8"
    blocks = _with_whole_head(blocks)
    first, lines, opening = None, 0, next(blocks)
    for block in _whole_records(chain([opening], blocks), _separator(opening, options, encoding)):
        with lines_counted_from(lines):
            text = to_utf8(block, encoding)
        # Plain ASCII says nothing yet of the encoding.
        encoding = encoding or (None if block.isascii() else text.encoding)
        warnings += filter(None, [text.warning])
        if first is None:
            grid = first = DelimitedGrid(
                text.data, replace(options, encoding="utf-8"), in_blocks=True
            )
            first.reading = replace(first.reading, encoding=declared or text.encoding)
        else:
            grid = first.continued(text.data, lines)
        lines += text.data.count(b"\n")
        try:
            grid.count_rows()
        except NoRowsError:
            continue
        yield grid
    warnings += first.row_warnings() if first else []


def _as_utf8(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        raise InputError(
            f"The file is not valid {encoding}. Pass its --encoding, or save it again as UTF-8."
        ) from None


def _with_whole_head(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The first block holds all the lines that decide the separator and the header."""
    opening = b""
    for block in blocks:
        opening += block
        if (
            max(opening.count(b"\n"), opening.count(b"\r")) > HEAD_LINES
            or len(opening) > MOST_LINE_BYTES // 2
        ):
            break
    return chain([opening], blocks)


def _separator(opening: bytes, options: ReadOptions, encoding: str | None) -> str:
    head = opening[: 16 * HEAD_BYTES]
    data = to_utf8(head[: head.rfind(b"\n") + 1] or head.decode("latin1").encode(), encoding).data
    declared, start = declared_separator(data)
    for _ in range(options.skip_rows or 0):
        start = data.find(b"\n", start) + 1
    return options.sep or declared or find_separator(data, start)


def _records_pattern(sep: str) -> re.Pattern[bytes]:
    """As `records` has it: a quote opens a cell only at its start, and a line end between quotes
    ends no record. A cell that is still open at the end of the block waits for the next."""
    stop = r"[ \t]" if sep == SPACES else re.escape(sep)
    padding = "" if sep == SPACES else " *+" if sep == "\t" else r"[ \t]*+"
    bare = (
        rf"[^{stop.strip('[]') if sep == SPACES else stop}\r\n]*+"
        if sep.isascii()
        else rf"(?:(?!{stop})[^\r\n]|(?!))*+"
    )
    opened, closed = rf'{padding}"(?:[^"]++|""|(?!))*+', rf'"{padding}(?={stop}|[\r\n])'
    escaped = rf'{padding}"(?:[^"\\\n]++|\\.|(?!))*+{closed}'
    field = rf"(?>{opened}{closed}|(?!{opened}\Z)(?:{escaped}|{bare}))"
    record = rf'(?:[^"\r\n]*+(?!")|{field}(?:{stop}{field}|(?!))*+)(?:\r?\n|\r(?!\Z))'
    return re.compile(rf"(?:{record}|(?!))*+".encode())


def _whole_records(blocks: Iterable[bytes], sep: str) -> Iterator[bytes]:
    whole, rest = _records_pattern(sep), b""
    for block in blocks:
        rest += block
        end = rest.rfind(b"\n") + 1
        if not end or b'"' in rest:
            end = found.end() if (found := whole.match(rest)) else 0
        if end:
            yield rest[:end]
        rest = rest[end:]
        if len(rest) > MOST_LINE_BYTES:
            raise InputError(
                f"A row is longer than the limit of {MOST_LINE_BYTES // MIB} MiB. Check that the "
                "file is a table, and that every quote closes."
            )
    if rest:
        yield rest

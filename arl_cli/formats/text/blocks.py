"""A text file of any length, as one grid after another."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, NoRowsError
from arl_cli.formats.limits import MIB, MOST_LINE_BYTES
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.text.charset import lines_counted_from, marked_encoding, to_utf8
from arl_cli.formats.text.delimited import DelimitedGrid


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
    first, lines = None, 0
    for block in _whole_records(blocks, options.sep):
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


def _whole_records(blocks: Iterable[bytes], sep: str | None) -> Iterator[bytes]:
    # A quote opens a cell only at its start, and a line end between quotes ends no record.
    inside = rb"(?<=[^,;\t|\r\n %b])" % re.escape((sep or "").encode())
    quoted = rb'(?:"(?:[^"]++|""|(?!))*+"(?!\Z))'
    record = rb'(?:[^"\r\n]++|%b"|%b|(?!))*+(?:\r?\n|\r(?!\Z))' % (inside, quoted)
    whole = re.compile(rb"(?:%b|(?!))*+" % record)
    rest = b""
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

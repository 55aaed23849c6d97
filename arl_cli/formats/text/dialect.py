"""Find the separator from the first lines."""

import re
from collections import Counter

from arl_cli.errors import InputError
from arl_cli.formats.options import SPACES
from arl_cli.formats.spellings import is_number
from arl_cli.formats.text.records import Record, records

# In order of preference on a tie, each with how much we trust it.
SEPARATORS = {"\t": 1.0, ";": 1.0, "|": 1.0, ",": 1.0, SPACES: 0.8}
HEAD_RECORDS = 120
LEAST_HEAD_RECORDS = 12
HEAD_BYTES = 1 << 17
MOST_BLANK_RECORDS = 10_000
_DECLARATION = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*\r?\n', re.IGNORECASE)


def declared_separator(data: bytes) -> tuple[str | None, int]:
    """The separator in Excel's `sep=;` line, and where the rest of the file starts."""
    found = _DECLARATION.match(data)
    return (found[1].decode(), found.end()) if found else (None, 0)


def read_head(data: bytes, sep: str, start: int) -> tuple[list[Record], InputError | None]:
    """The first records that are not blank, and the error that cut them short, if any."""
    head: list[Record] = []
    try:
        for seen, record in enumerate(records(data, sep, start)):
            if not record.blank:
                head.append(record)
            far = record.end - start > HEAD_BYTES and len(head) >= LEAST_HEAD_RECORDS
            if far or len(head) == HEAD_RECORDS or seen > MOST_BLANK_RECORDS:
                break
    except InputError as error:
        return head, error
    return head, None


def find_separator(data: bytes, start: int) -> str:
    end = start + 16 * HEAD_BYTES
    scores = {
        sep: trust * _plausibility(data, sep, start)
        for sep, trust in SEPARATORS.items()
        if data.find(sep.encode(), start, end) >= 0
    }
    if len(scores) == 1 and SPACES not in scores:
        return next(iter(scores))
    best = max(scores, key=lambda sep: round(scores[sep], 6), default=",")
    return best if scores.get(best, 0) > 0 else ","


def _plausibility(data: bytes, sep: str, start: int) -> float:
    """High when rows agree in width, and no cell looks like several cells stuck together."""
    head, error = read_head(data, sep, start)
    if not head:
        return 0.01 if error else 0.0
    body = head[len(head) // 2 :]  # past any title
    widths = Counter(len(record.fields) for record in body)
    usual = widths.most_common(1)[0][0]
    if usual == 1:
        return 0.0
    agreement = (widths[usual] + 0.7 * (len(body) - widths[usual] - widths[1])) / len(body)
    # The header splits like the rows do, so several lines that do not split are a bad sign.
    unsplit = sum(len(record.fields) == 1 for record in head) / len(head)
    cells = [field.decode().strip() for record in body[:20] for field in record.fields[:50]]
    stuck = sum(_looks_stuck(cell, sep) for cell in cells) / len(cells)
    # Where every row matches a clean header, another separator in the cells is that of a list.
    names = [field.decode() for field in head[0].fields[:50]]
    matches = sep != SPACES and all(len(record.fields) == usual for record in head)
    if matches and not any(_looks_stuck(name, sep) or is_number(name) for name in names):
        stuck = 0.0
    return agreement * (1 - 0.1 * unsplit) * (1 - 0.8 * stuck) * (0.9 if error else 1.0)


def _looks_stuck(cell: str, sep: str) -> bool:
    if is_number(cell):
        return False
    others = ";\t|," if sep == SPACES else ";\t|"
    pieces = re.split(r"[\s,]+", cell[:200])
    return any(mark in cell for mark in others) or sum(map(is_number, pieces)) > 1

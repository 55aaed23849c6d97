"""Walk delimited text record by record, forgivingly, and knowing where each one starts.

Polars parses the table. This slower walk looks at the first lines, finds the line to blame
in an error, and rewrites the stretches that Polars would misread or refuse.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from arl_cli.errors import InputError
from arl_cli.formats.limits import MIB, MOST_COLUMNS, MOST_LINE_BYTES, check_size
from arl_cli.formats.options import SPACES
from arl_cli.formats.spellings import is_number
from arl_cli.formats.text.charset import line_at


@dataclass(frozen=True, slots=True)
class Record:
    start: int
    end: int
    fields: list[bytes]
    # It is `""` and bare separators, which is how pandas and we write a row that holds only gaps.
    of_gaps: bool = False

    @property
    def blank(self) -> bool:
        return not any(field.strip() for field in self.fields)

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.cells()))

    def cells(self) -> list[str]:
        return [field.decode().strip() for field in self.fields]


def records(data: bytes, sep: str, start: int) -> Iterator[Record]:
    """Every record from `start` on. Lines of bare separators or of nothing are passed over."""
    separator = None if sep == SPACES else sep.encode()
    empty_lines = re.compile(rb"(?:(?:[ \t\r]|%b|(?!))*+\n|(?!))*+" % re.escape(sep.encode()))
    while (found := empty_lines.match(data, start)) and found.end() < len(data):
        start = found.end()
        end = data.find(b"\n", start) + 1 or len(data)
        if end - start > MOST_LINE_BYTES:
            raise InputError(
                f"Line {line_at(data, start)} is longer than the limit of "
                f"{MOST_LINE_BYTES // MIB} MiB. Check that the file is a table."
            )
        line = data[start:end].rstrip(b"\r\n")
        if separator and len(line) > MOST_COLUMNS:
            check_size(0, line.count(separator) + 1, 0)
        if b'"' in line:
            fields, end = _quoted_record(data, sep, start)
        else:
            fields = line.split(separator)
        yield Record(start, end, fields, line.rstrip(separator) == b'""')
        start = end


@cache
def _field_pattern(sep: str) -> re.Pattern[bytes]:
    if sep == SPACES:
        before, after, stop = r"[ \t]*+", "", r"[ \t]"
        end = r"(?:[ \t]*\r?(?P<last>\n|\Z)|[ \t]+)"
    else:
        before = after = " *+" if sep == "\t" else r"[ \t]*+"
        stop = re.escape(sep)
        end = rf"(?:{stop}|\r?(?P<last>\n|\Z))"
    return re.compile(
        (
            rf'(?:{before}"(?P<doubled>(?:[^"]++|""|(?!))*+)"{after}'
            # As R's write.table does:
            rf'|{before}"(?P<escaped>(?:[^"\\\n]++|\\.|(?!))*+)"{after}'
            rf"|{before if sep == SPACES else ''}(?P<bare>(?:(?!{stop}|\r?\n).|(?!))*+)){end}"
        ).encode()
    )


def _quoted_record(data: bytes, sep: str, start: int) -> tuple[list[bytes], int]:
    pattern = _field_pattern(sep)
    fields = []
    while True:
        found = pattern.match(data, start)
        bare = found["bare"] if found else None
        # A quote inside a field, as in `5" pipe`, is plain text; one that opens it must close.
        if not found or (bare and bare.lstrip().startswith(b'"') and bare.count(b'"') == 1):
            raise InputError(
                f"A quote opens on line {line_at(data, start)} and never closes. "
                'Close it, or write a quote inside a quoted field as "".'
            )
        if bare is not None:
            fields.append(bare)
        elif found["doubled"] is not None:
            fields.append(found["doubled"].replace(b'""', b'"'))
        else:
            fields.append(found["escaped"].replace(b'\\"', b'"'))
        start = found.end()
        if found["last"] is not None:
            return fields, start

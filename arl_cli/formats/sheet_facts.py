"""What calamine leaves out of a sheet, read from the workbook's own bytes.

It gives every negative date or time as a time of day, and a formula without a result as a gap.
"""

import html
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from arl_cli.formats.sheet_limits import column_number, ods_cells, xlsx_sheet

Cell = tuple[int, int]  # a row and a column, from 0
TABLE_NAME = "arl_table"  # our own workbooks name their range, so that a row of gaps stays a row

_CELL = rb"""<(?:\w+:)?c\s(?=[^<>]*?\br=["']([A-Z]+)(\d+))"""
_FORMULA = rb"<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<>]*</[^<>]*>)"
_NEGATIVE = re.compile(_CELL + rb"[^<>]*>(?:" + _FORMULA + rb")?<(?:\w+:)?v>(-[0-9][0-9.eE+-]*)<")
_COMPUTED = re.compile(_CELL + rb"([^<>]*)>" + _FORMULA + rb"(?:<(?:\w+:)?v>([^<]*))?")
_WRITTEN_RANGE = re.compile(rb'name="%b">([^<]*)!\$A\$1(?::[^<]*\$(\d+))?<' % TABLE_NAME.encode())
_SPAN = re.compile(rb"""number-(rows|columns)-spanned=["'](\d{1,9})""")
# An xls record starts with its type and length: NUMBER, RK, FORMULA and MULRK.
_XLS_NUMBER = re.compile(rb"(?s)(?=(\x03\x02\x0e\0|\x7e\x02\x0a\0|\x06\0.\0|\xbd\0.[\0-\6]).{10})")
_XLS_FROM_1904 = b"\x22\0\x02\0\x01\0"


@dataclass
class SheetFacts:
    from_1904: bool = False
    negatives: dict[Cell, list[float]] = field(default_factory=dict)  # in an xls, of any sheet
    uncomputed: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    written_rows: int = 0


def xlsx_facts(members: dict[str, bytes], name: str) -> SheetFacts:
    book, sheet = members["xl/workbook.xml"], xlsx_sheet(members, name)
    facts = SheetFacts(bool(re.search(rb"""date1904=["'](1|true)""", book)))
    if (defined := _WRITTEN_RANGE.search(book)) and defined[1].strip(b"'") == name.encode():
        facts.written_rows = int(defined[2] or 1)
    for found in _NEGATIVE.finditer(sheet) if b"v>-" in sheet else ():
        facts.negatives[_address(found)] = [float(found[3])]
    zeros: dict[int, list[Cell] | None] = {}
    for found in _COMPUTED.finditer(sheet) if b"f>" in sheet else ():
        cell = _address(found)
        if not found[4] and not re.search(rb"""\bt=["'](str|inlineStr)""", found[3]):
            facts.uncomputed.append(cell)
        elif found[4] != b"0":
            zeros[cell[1]] = None
        elif (so_far := zeros.setdefault(cell[1], [])) is not None:
            so_far.append(cell)
    # Some libraries store 0 for every formula, and ask the spreadsheet to work them out.
    if b"fullCalcOnLoad" in book:
        facts.uncomputed += [cell for cells in zeros.values() for cell in cells or ()]
    return facts


def _address(found: re.Match[bytes]) -> Cell:
    return int(found[2]) - 1, column_number(found[1]) - 1


def ods_facts(members: dict[str, bytes], name: str) -> SheetFacts:
    facts = SheetFacts()
    for table, row, column, repeats, attributes in ods_cells(members):
        if b"spanned" not in attributes and b":formula" not in attributes:
            continue
        if html.unescape(table.decode(errors="replace")) != name:
            continue
        start, spans = (row - 1, column - repeats), dict(_SPAN.findall(attributes))
        if spans:
            down, across = (int(spans.get(side, 1)) - 1 for side in (b"rows", b"columns"))
            facts.merged.append((start, (start[0] + down, start[1] + across)))
        if b":formula" in attributes and not re.search(rb"value(-type)?=", attributes):
            facts.uncomputed.append(start)
    return facts


def xls_facts(data: bytes) -> SheetFacts:
    """Records are found by their look, so each must be checked against calamine's cell."""
    facts = SheetFacts(_XLS_FROM_1904 in data)
    for cell, value in _xls_numbers(data + bytes(2048)):
        if value < 0:
            facts.negatives.setdefault(cell, []).append(value)
    return facts


def _xls_numbers(data: bytes) -> Iterator[tuple[Cell, float]]:
    for found in _XLS_NUMBER.finditer(data):
        kind, length, row, column = struct.unpack_from("<4H", data, start := found.start())
        if kind in (0x203, 0x6):
            yield (row, column), struct.unpack_from("<d", data, start + 10)[0]
            continue
        for index in range((length - 4) // 6):
            # A short number: a whole one or the top of a float, perhaps times 100.
            (bits,) = struct.unpack_from("<i", data, start + 10 + 6 * index)
            value = (
                bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
            )
            yield (row, column + index), value / (100 if bits & 1 else 1)

"""Measure a workbook before it is loaded, as its reader fills the rectangle around all cells."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree

from arl_cli.errors import InputError
from arl_cli.formats.limits import MIB, MOST_SHEET_CELLS, MOST_WORKBOOK_BYTES, unpacking_limit
from arl_cli.formats.source import read_at_most, unpacking

_FILLED_CELL = re.compile(rb"""c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])(?![^<>]*\br=)")
_XLSX_TAG = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]{0,7})(\d{1,10})""")
_ODS_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_NAME = re.compile(rb""":name=(["'])(.*?)\1""")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")


def unpack_workbook(data: bytes) -> dict[str, bytes]:
    with unpacking("workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members, limit = {}, min(MOST_WORKBOOK_BYTES, unpacking_limit(len(data)))
        total = 0
        for member in archive.infolist():
            with archive.open(member) as stream:
                members[member.filename] = read_at_most(stream, limit)
            total += len(members[member.filename])
            if total > limit:
                raise InputError(
                    f"The workbook unpacks to more than {limit // MIB} MiB, the limit for its "
                    "size. Save the sheet as CSV."
                )
    return members


def check_extent(rows: int, columns: int) -> None:
    if rows * columns > MOST_SHEET_CELLS:
        raise InputError(
            f"A sheet reaches over {rows:,} rows and {columns:,} columns, past the limit "
            f"of {MOST_SHEET_CELLS:,} cells. Delete any stray far-off cell, or save it as CSV."
        )


def check_xlsx_sheet(members: dict[str, bytes], name: str) -> None:
    sheet = xlsx_sheet(members, name)
    if not _BARE_CELL.search(sheet):
        letters, last_row = set(), 0
        for cell in _FILLED_CELL.finditer(sheet):
            letters.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        check_extent(last_row, max(map(column_number, letters), default=0))
        return
    # A row or a cell without an address follows the one before it.
    row = column = last_row = last_column = 0
    for tag in _XLSX_TAG.finditer(sheet):
        address = _ADDRESS.search(tag[2])
        if tag[1] == b"row":
            row, column = int(address[2]) if address else row + 1, 0
            continue
        column = column_number(address[1]) if address else column + 1
        if not tag[2].endswith(b"/"):
            last_row = max(last_row, int(address[2]) if address else row)
            last_column = max(last_column, column)
    check_extent(last_row, last_column)


def column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters.upper(), 0)


def xlsx_sheet(members: dict[str, bytes], name: str) -> bytes:
    sheets = ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    target = next(one.get("Target", "") for one in links if one.get("Id") == link)
    return members.get(posixpath.normpath(posixpath.join("xl", target)).lstrip("/"), b"")


def ods_cells(members: dict[str, bytes]) -> Iterator[tuple[bytes, int, int, int, bytes]]:
    """Each tag's sheet, the last row and column that it stands for, its repeats and attributes."""
    table, row, column = b"", 0, 0
    for tag in _ODS_TAG.finditer(members.get("content.xml", b"")):
        times = int(found[1]) if (found := _REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            table, row = named[2] if (named := _NAME.search(tag[2])) else b"", 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            yield table, row, column, times, tag[2]


def check_ods(members: dict[str, bytes]) -> None:
    """All sheets are loaded at once, and one tag can stand for a million rows."""
    last_row = last_column = 0
    for _, row, column, _, attributes in ods_cells(members):
        if row < last_row:  # another sheet
            last_row = last_column = 0
        if b"value" in attributes and (row > last_row or column > last_column):
            last_row, last_column = row, max(last_column, column)
            check_extent(last_row, last_column)

"""Workbooks: xlsx, xls and ods. Every cell keeps the type that it was stored with."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header, NoRowsError
from arl_cli.formats.isolation import isolated
from arl_cli.formats.layout import find_layout
from arl_cli.formats.limits import CELLS_AT_ONCE, check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.sheet_limits import check_extent, check_ods, check_xlsx_sheet, unpack_workbook
from arl_cli.formats.source import DAMAGE, ZIP
from arl_cli.formats.stored import Piece, StoredGrid, spell
from arl_cli.formats.text.dialect import HEAD_RECORDS
from arl_cli.names import NameFinder
from arl_cli.wording import quoted_listing

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
Line = tuple[int, list[Any]]  # a row's number, and its cells


def _format_of(data: bytes) -> str | None:
    if data.startswith(OLE):
        return "xls"
    if data.startswith(ZIP):
        with suppress(*DAMAGE, KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return "xlsx"
            with archive.open("mimetype") as declared:
                return "ods" if declared.read(len(ODS_TYPE)) == ODS_TYPE else None
    return None


def is_workbook(data: bytes) -> bool:
    return _format_of(data) is not None


def read_workbook(data: bytes, options: ReadOptions) -> Grid:
    if data.startswith(ZIP):
        unpack_workbook(data)  # for its limits, and for a plainer word on a broken archive
    return isolated(_read, data, options, "workbook")


def _read(data: bytes, options: ReadOptions) -> Grid:
    format = str(_format_of(data))
    name, width, lines = _open_sheet(data, format, options)
    head = list(islice(lines, HEAD_RECORDS))
    rows = [[spell(cell).strip() for cell in cells] for _, cells in head]
    layout = find_layout(rows, [number for number, _ in head], options)
    top, lines = layout.top, chain(head[layout.first_data :], lines)
    if layout.first_data == len(head):
        raise NoRowsError(rows[top])
    columns: list[list[Piece]] = [[] for _ in range(width)]
    while batch := [cells for _, cells in islice(lines, max(100, CELLS_AT_ONCE // width))]:
        for pieces, cells in zip(columns, zip(*batch, strict=True), strict=True):
            pieces.append(Piece.of([None if cell == "" else cell for cell in cells]))
    header = Header.numbered(width) if layout.header is None else Header.of(rows[top])
    reading = replace(
        options, sheet=name, header=layout.header is not None, skip_rows=head[top][0] - 1
    )
    grid = StoredGrid.of_pieces(format, header, columns, reading)
    grid.warnings += [layout.warning] if layout.warning else []
    grid.skipped_names = [row[0] for row in rows[top + 1 : layout.first_data]]
    return grid


def _open_sheet(data: bytes, format: str, options: ReadOptions) -> tuple[str, int, Iterator[Line]]:
    """The sheet asked for, by name or number, or else the first visible one with anything in it."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    members = {} if format == "xls" else unpack_workbook(data)
    if format == "ods":
        check_ods(members)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError("The workbook is locked. Save it without its password.") from None
    sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    names = [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
    if options.sheet is not None:
        numbered = {str(number): name for number, name in enumerate(book.sheet_names, 1)}
        found = NameFinder(book.sheet_names).match(options.sheet) or numbered.get(options.sheet)
        if found is None:
            raise InputError(
                f"The workbook has no sheet '{options.sheet}'. "
                f"Give --sheet one of {quoted_listing(book.sheet_names, 10)}."
            )
        names = [found]
    for name in names:
        if format == "xlsx":
            check_xlsx_sheet(members, name)
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            continue
        check_extent(sheet.height, sheet.width)
        check_size(sheet.height, sheet.width, options.max_cells)
        lines = _filled(sheet.iter_rows(), sheet.width, options.skip_rows or 0)
        if first := next(lines, None):
            return name, sheet.width, chain([first], lines)
    raise InputError(
        f"The sheet {quoted_listing(names) or 'shown'} is empty. Pick another with --sheet: "
        f"{quoted_listing(book.sheet_names, 10)}."
    )


def _filled(rows: Iterable[list[Any]], width: int, skipped: int) -> Iterator[Line]:
    for number, cells in enumerate(rows, 1):
        if number > skipped and any(not isinstance(cell, str) or cell.strip() for cell in cells):
            yield number, cells[-width:]

"""Workbooks: xlsx, xls and ods. Every cell keeps the type that it was stored with."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, tee
from typing import Any

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header, NoRowsError
from arl_cli.formats.isolation import isolated
from arl_cli.formats.layout import Layout, find_layout
from arl_cli.formats.limits import CELLS_AT_ONCE, check_size
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.sheet_cells import Line, Mender
from arl_cli.formats.sheet_facts import SheetFacts, ods_facts, xls_facts, xlsx_facts
from arl_cli.formats.sheet_limits import check_extent, check_ods, check_xlsx_sheet, unpack_workbook
from arl_cli.formats.source import DAMAGE, ZIP
from arl_cli.formats.stored import Piece, StoredGrid, spell
from arl_cli.formats.text.dialect import HEAD_RECORDS
from arl_cli.names import NameFinder
from arl_cli.wording import quoted_listing

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
FACTS = {"xlsx": xlsx_facts, "ods": ods_facts}
ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"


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
    name, span, lines, facts = _open_sheet(data, format, options)
    lines, ahead = tee(lines)
    head, width = list(islice(filter(_is_filled, ahead), HEAD_RECORDS)), len(span)
    del ahead
    rows = [[spell(cell).strip() for cell in cells] for _, cells in head]
    ours = facts.written_rows and options.header is None and options.skip_rows is None
    layout = (
        Layout(0, 1, width) if ours else find_layout(rows, [number for number, _ in head], options)
    )
    top = layout.top
    if layout.first_data == len(head) and facts.written_rows < 2:
        raise NoRowsError(rows[top])
    header = (
        Header.numbered(width) if layout.header is None else Header.of(layout.names or rows[top])
    )
    above = head[layout.first_data - 1][0] if layout.first_data else 0
    mender = Mender(facts, span.start, header.names, options.transpose)
    mended = mender.lines(line for line in lines if line[0] > above)
    columns: list[list[Piece]] = [[] for _ in range(width)]
    while batch := list(islice(mended, max(100, CELLS_AT_ONCE // width))):
        for column_index, cells in enumerate(zip(*batch, strict=True)):
            columns[column_index].append(Piece.of(mender.column(column_index, cells)))
    reading = replace(
        options, sheet=name, header=layout.header is not None, skip_rows=head[top][0] - 1
    )
    grid = StoredGrid.of_pieces(format, header, columns, reading)
    grid.warnings += [*filter(None, [layout.warning]), *mender.warnings()]
    grid.labels = layout.labels
    grid.skipped_names = [row[0] for row in rows[top + 1 : layout.first_data]]
    return grid


def _open_sheet(
    data: bytes, format: str, options: ReadOptions
) -> tuple[str, range, Iterator[Line], SheetFacts]:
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
        facts = xls_facts(data) if format == "xls" else FACTS[format](members, name)
        facts.merged += sheet.merged_cell_ranges or []
        check_extent(facts.written_rows, sheet.width)
        lines = _lines(sheet.iter_rows(), sheet.width, options.skip_rows or 0, facts.written_rows)
        if first := next(filter(_is_filled, lines), None):
            span = range(sheet.start[1], sheet.start[1] + sheet.width)
            return name, span, chain([first], lines), facts
    raise InputError(
        f"The sheet {quoted_listing(names) or 'shown'} is empty. Pick another with --sheet: "
        f"{quoted_listing(book.sheet_names, 10)}."
    )


def _is_filled(line: Line) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in line[1])


def _lines(
    rows: Iterable[list[Any]], width: int, skipped: int, written_rows: int
) -> Iterator[Line]:
    """Blank rows are passed over, except within the range of a table that we wrote."""
    number = 0
    for number, cells in enumerate(rows, 1):
        if number > skipped and (number <= written_rows or _is_filled((number, cells))):
            yield number, cells[-width:]
    yield from ((blank, [""] * width) for blank in range(number + 1, written_rows + 1))

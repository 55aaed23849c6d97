"""xlsx workbooks."""

import io
import re
import zipfile
from dataclasses import replace

import fastexcel
import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.formats.grid import Header, NoRowsError, plain_numbers
from arl_cli.formats.layout import find_layout
from arl_cli.formats.limits import (
    MIB,
    MOST_SHEET_CELLS,
    MOST_WORKBOOK_BYTES,
    check_size,
    unpacking_limit,
)
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.source import ZIP, read_at_most, unpacking
from arl_cli.formats.text.dialect import HEAD_RECORDS
from arl_cli.names import NameFinder
from arl_cli.wording import quoted_listing

_FILLED_CELL = re.compile(rb"""c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")


class WorkbookGrid:
    format = "xlsx"

    @staticmethod
    def recognises(data: bytes) -> bool:
        return data.startswith(ZIP)

    def __init__(self, data: bytes, options: ReadOptions) -> None:
        _check_limits(data)
        try:
            sheet, text = _load(fastexcel.read_excel(data), options.sheet)
        except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
            raise InputError("The workbook is damaged. Save it again, as xlsx or CSV.") from None
        lines = np.flatnonzero(_filled_rows(text)) + 1
        lines = lines[lines > (options.skip_rows or 0)]
        text = text[lines - 1]
        rows = [[(cell or "").strip() for cell in row] for row in text.head(HEAD_RECORDS).rows()]
        layout = find_layout(rows, lines[:HEAD_RECORDS].tolist(), options)
        self._text = text.slice(layout.first_data)
        if not self._text.height:
            raise NoRowsError(rows[layout.top])
        check_size(*self._text.shape, options.max_cells)
        top = layout.top
        self.header = Header.numbered(text.width) if layout.header is None else Header.of(rows[top])
        self.reading = replace(
            options, sheet=sheet, header=layout.header is not None, skip_rows=int(lines[top]) - 1
        )
        self.warnings = [layout.warning] if layout.warning else []

    def count_rows(self) -> int:
        return self._text.height

    def numbers(self, places: list[int]) -> dict[int, Floats]:
        if not places:
            return {}
        matrix, plain = plain_numbers(self._text[:, places])
        return {place: matrix[:, at] for at, place in enumerate(places) if plain[at]}

    def cells(self, places: list[int]) -> list[pl.Series]:
        return [self._text.to_series(place) for place in places]


def _check_limits(data: bytes) -> None:
    """The reader allocates the whole rectangle around a sheet's cells, so measure that first."""
    with unpacking("xlsx"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        total, limit = 0, min(MOST_WORKBOOK_BYTES, unpacking_limit(len(data)))
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = read_at_most(stream, limit)
            total += len(content)
            if total > limit:
                raise InputError(
                    f"The workbook unpacks to more than {limit // MIB} MiB, the limit for its "
                    "size. Save the sheet as CSV."
                )
            if b"sheetData" in content:
                _check_extent(content)


def _check_extent(sheet: bytes) -> None:
    letters, last_row = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    last_column = 0
    for letter in max(letters, key=lambda name: (len(name), name.upper()), default=b"").upper():
        last_column = 26 * last_column + letter - ord("A") + 1
    if last_row * last_column > MOST_SHEET_CELLS:
        raise InputError(
            f"A sheet reaches over {last_row:,} rows and {last_column:,} columns, past the limit "
            f"of {MOST_SHEET_CELLS:,} cells. Delete any stray far-off cell, or save it as CSV."
        )


def _load(book: fastexcel.ExcelReader, wanted: str | None) -> tuple[str, pl.DataFrame]:
    """The sheet asked for, by name or number, or else the first that holds anything."""
    names = book.sheet_names
    if wanted is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        found = NameFinder(names).match(wanted) or numbered.get(wanted)
        if found is None:
            raise InputError(
                f"The workbook has no sheet '{wanted}'. "
                f"Give --sheet one of {quoted_listing(names, 10)}."
            )
        names = [found]
    for name in names:
        text = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
        if text.width and _filled_rows(text).any():
            numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
            return name, pl.DataFrame(map(_exact_text, text, numbers.to_polars()))
    raise InputError(f"The sheet {quoted_listing(names)} is empty. Pick another with --sheet.")


def _exact_text(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """fastexcel rounds a number when it writes it as text; put the lost digits back."""
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return numbers.cast(pl.String).zip_with(rounded, text).alias(text.name)


def _filled_rows(text: pl.DataFrame) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    return text.select(pl.any_horizontal(pl.all().str.strip_chars() != "").fill_null(False))[
        :, 0
    ].to_numpy()

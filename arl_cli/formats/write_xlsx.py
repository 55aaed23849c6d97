"""Write a workbook in which text is always text, and no value loses a digit."""

import datetime as dt
import errno
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from arl_cli.errors import InputError
from arl_cli.files import scratch_folder
from arl_cli.formats.sheet_facts import TABLE_NAME
from arl_cli.formats.stored import by_position, spell_all
from arl_cli.wording import quoted

MOST_ROWS, MOST_COLUMNS, MOST_LETTERS = 1_048_576, 16_384, 32_767  # the format's own limits
SAFE_DIGITS = 15  # that a spreadsheet keeps
# XlsxWriter guards text such as _x0041_, but misses one that shares an underscore with another.
OVERLAPPING_ESCAPES = re.compile(
    r"_x[0-9a-fA-F]{4}(?:_x[0-9a-fA-F]{4})?[\x00-\x08\x0b-\x1f]|(?:_x[0-9a-fA-F]{4}){2}_"
)
SHEET = "data"
DAY_MS, UNIX_DAY = 86_400_000, 25_569
FIRST_DAY, LAST_DAY = 61, 2_958_465  # 1 March 1900, before which calendars differ, and 9999
REMEDY = "Write .csv or .parquet instead."
SHOWN_AS: dict[Any, str] = {
    pl.Date: "yyyy-mm-dd",
    pl.Datetime: "yyyy-mm-dd hh:mm:ss",
    pl.Time: "hh:mm:ss",
    pl.Duration: "[h]:mm:ss",
}


class _Exact(float):
    """XlsxWriter prints 16 digits, and a float may need 17."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def check_fits(rows: int, columns: int) -> None:
    if rows >= MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"The table is too {'long' if rows >= MOST_ROWS else 'wide'} for a sheet, which holds "
            f"{MOST_ROWS - 1:,} rows under its header and {MOST_COLUMNS:,} columns. {REMEDY}"
        )


def write_xlsx(frames: Iterator[pl.DataFrame], stream: IO[bytes]) -> None:
    # All frames come first, so that a table that is too long is refused before any slow work.
    held, rows = [], 0
    for frame in frames:
        check_fits(rows := rows + frame.height, frame.width)
        held.append(frame)
    with scratch_folder() as folder:
        path, options = Path(folder, "table.xlsx"), {"constant_memory": True, "tmpdir": str(folder)}
        try:
            with Workbook(path, options | {"use_zip64": True}) as book:
                # Or the same table would not give the same bytes.
                book.set_properties({"created": dt.datetime(2000, 1, 1)})
                _fill(book, pl.concat(held))
        except FileCreateError as error:
            raise OSError(errno.EIO, "no room for a temporary copy") from error
        with path.open("rb") as written:
            shutil.copyfileobj(written, stream)


def _fill(book: Any, frame: pl.DataFrame) -> None:
    sheet, names = book.add_worksheet(SHEET), frame.columns
    as_text = book.add_format({"num_format": "@"})
    styles = {kind: book.add_format({"num_format": shown}) for kind, shown in SHOWN_AS.items()}

    def write_text(row: int, index: int, text: str) -> None:
        # A sheet counts in UTF-16, where an emoji is two.
        if (
            len(text) > MOST_LETTERS // 2
            and (length := len(text.encode("utf-16-le")) // 2) > MOST_LETTERS
        ):
            raise InputError(
                f"A cell of {quoted(names[index])} has {length:,} characters, and one in a "
                f"sheet holds {MOST_LETTERS:,}. {REMEDY}"
            )
        if "_x" in text and OVERLAPPING_ESCAPES.search(text):
            raise InputError(
                f"A cell of {quoted(names[index])} holds {quoted(text, 40)}, which a spreadsheet "
                f"would take for codes of other characters. {REMEDY}"
            )
        if text.startswith("<r>") and text.endswith(
            "</r>"
        ):  # which XlsxWriter takes for its own XML
            sheet.write_rich_string(row, index, text[0], text[1], text[2:], as_text)
        elif text:
            sheet.write_string(row, index, text, as_text)

    for index, name in enumerate(names):
        sheet.set_column(
            index,
            index,
            20 if frame.dtypes[index].is_temporal() else min(len(name), 40) + 4,
        )
        write_text(0, index, name)
    sheet.freeze_panes(1, 0)
    column_styles, row = [styles.get(kind.base_type()) for kind in frame.dtypes], 0
    for part in frame.iter_slices(10_000):
        for cells in zip(*map(_cells, by_position(part)), strict=True):
            row += 1
            for index, cell in enumerate(cells):
                if isinstance(cell, str):
                    write_text(row, index, cell)
                elif isinstance(cell, bool):
                    sheet.write_boolean(row, index, cell)
                elif cell is not None:
                    sheet.write_number(row, index, _Exact(cell), column_styles[index])
    if names:
        corner = xl_rowcol_to_cell(row, len(names) - 1, row_abs=True, col_abs=True)
        book.define_name(TABLE_NAME, f"={SHEET}!$A$1:{corner}")


def _cells(series: pl.Series) -> list[Any]:
    """A value that a sheet cannot hold exactly is given as text."""
    kind, text = series.dtype, spell_all(series)
    if kind == pl.Boolean:
        return series.to_list()
    if kind.is_temporal() and not getattr(kind, "time_zone", None):
        per_ms = {"ms": 1, "us": 1000, "ns": 10**6}[getattr(kind, "time_unit", "ns")]
        ticks, is_day = series.to_physical().cast(pl.Int64), kind in (pl.Date, pl.Datetime)
        numbers = ticks if kind == pl.Date else ticks // per_ms / DAY_MS
        numbers = numbers + UNIX_DAY * is_day
        exact = numbers.is_between(FIRST_DAY * is_day, LAST_DAY)
        exact &= (ticks % per_ms == 0) | (kind == pl.Date)
    elif kind.is_numeric():
        numbers = series.cast(pl.Float64).fill_nan(None)
        exact = numbers.is_finite() if kind.is_float() else numbers.abs() < 10**SAFE_DIGITS
        if kind.is_decimal():
            exact &= text.str.count_matches("[0-9]") <= SAFE_DIGITS
    else:
        return text.to_list()
    return [n if fits else spelled for n, fits, spelled in zip(numbers, exact, text, strict=True)]

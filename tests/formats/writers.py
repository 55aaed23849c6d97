"""One table, written in every format."""

import zipfile
from datetime import date, timedelta
from functools import partial
from xml.sax.saxutils import escape

import numpy as np
import polars as pl
import pyreadstat
import xlsxwriter
import xlwt


def example_table(rows=80):
    rng = np.random.default_rng(0)
    a, b, idle, noise = rng.standard_normal((4, rows))
    shop, days = rng.choice(["north", "south", "west"], rows), rng.integers(900, size=rows)
    return pl.DataFrame(
        {
            "a": pl.Series(a).scatter(3, None),
            "b": (10 * b).round().astype(int),
            "idle": idle.round(3),
            "shop": shop,
            "opened": [date(2020, 1, 1) + timedelta(int(day)) for day in days],
            "y": (a + b + 2 * (shop == "west") + days / 300 + noise / 2).round(6),
        }
    ).with_columns(pl.col("a").round(6))


def write_xlsx(frame, path):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate([frame.columns, *frame.rows()]):
            sheet.write_row(number, 0, cells)


def write_xls(frame, path):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yy")
    sheet = book.add_sheet("data")
    for number, cells in enumerate([frame.columns, *frame.rows()]):
        for place, cell in enumerate(cells):
            sheet.write(number, place, cell, *[dated] * isinstance(cell, date))
    book.save(path)


def ods_cell(cell):
    if isinstance(cell, str):
        text = f"<text:p>{escape(cell)}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
    kind, key = ("date", "date-value") if isinstance(cell, date) else ("float", "value")
    return (
        "<table:table-cell/>"
        if cell is None
        else f'<table:table-cell office:value-type="{kind}" office:{key}="{cell}"/>'
    )


def write_ods(frame, path, further_rows=""):
    rows = "".join(
        f"<table:table-row>{''.join(map(ods_cell, cells))}</table:table-row>"
        for cells in [frame.columns, *frame.rows()]
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{rows}{further_rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


WRITERS = {
    "csv": pl.DataFrame.write_csv,
    "parquet": pl.DataFrame.write_parquet,
    "arrow": partial(pl.DataFrame.write_ipc, compression="lz4"),
    "arrow stream": pl.DataFrame.write_ipc_stream,
    "jsonl": pl.DataFrame.write_ndjson,
    "xlsx": write_xlsx,
    "xls": write_xls,
    "ods": write_ods,
    "spss": pyreadstat.write_sav,
    "stata": pyreadstat.write_dta,
    "xport": pyreadstat.write_xport,
}


def written(format, folder, frame=None):
    """Under a name that gives nothing away."""
    path = folder / "table.data"
    WRITERS[format](example_table() if frame is None else frame, str(path))
    return path

"""Parquet, workbooks, and the limits on size."""

import gzip
import os
import sys
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from arl_cli.formats import sheet_limits, source
from tests.helpers import ON_HARVEST, arl_json, assert_refused, contents, read, save, spawn


def test_parquet_types(tmp_path):
    frame = pl.DataFrame(
        {
            "decimal": [Decimal("1.25"), None],
            "half": pl.Series([0.5, float("nan")], dtype=pl.Float16),
            "flag": [True, False],
            "enum": pl.Series(["2", "1"], dtype=pl.Enum(["2", "1"])),
            "day": [date(1970, 1, 3), None],
            "moment": [datetime(1970, 1, 1, 1, tzinfo=UTC), None],
            "clock": [time(0, 1), None],
            "span": [timedelta(seconds=5), None],
            "spelled": ["1,5", "NA"],
            "list": [[1], [2]],
            "struct": [{"a": 1}, {"a": 2}],
            "binary": [b"a", b"b"],
        }
    )
    table = read(save(tmp_path, frame, "table.parquet"))
    assert list(contents(table).values())[:9] == [
        *([1.25, None], [0.5, None], ["true", "false"], ["2", "1"], [172800, None]),
        *([3600, None], [60, None], [5, None], [1.5, None]),
    ]
    assert [c.unusable.split()[0] for c in table.columns[9:]] == ["list", "struct", "binary"]


def test_broken_parquet(tmp_path):
    data = save(tmp_path, {"a": range(999), "b": range(999)}, "table.parquet").read_bytes()
    half = save(tmp_path, data[: len(data) // 2])
    assert_refused(["columns", half], "Parquet file is cut short")
    assert_refused(["columns", save(tmp_path, data[:20] + data[-20:])], "damaged")
    empty = save(tmp_path, pl.DataFrame(schema={"a": pl.Int8}), "empty.parquet")
    assert_refused(["columns", empty], "no data rows")


@pytest.fixture
def book(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        book.add_worksheet("Cover")
        sheet = book.add_worksheet("Data")
        sheet.write(1, 1, "A title")
        sheet.write_row(3, 1, ["tiny", "day", "mixed", "flag", 2024])
        sheet.write_row(4, 1, [1.23456789e-12, datetime(1970, 1, 2), 1.5, True, 7])
        sheet.write_row(6, 1, [1 / 3, datetime(1970, 2, 1), "n/a", False, 8])
        book.add_worksheet("More").write_column(0, 0, ["z", 1, 2])
    return tmp_path / "book.xlsx"


def test_a_workbook_keeps_every_digit(book):
    table = read(book)
    assert contents(table) == {
        "tiny": [1.23456789e-12, 1 / 3],
        "day": [86400, 31 * 86400],
        "mixed": [1.5, None],
        "flag": ["true", "false"],
        "2024": [7, 8],
    }
    assert (table.reading.sheet, table.reading.skip_rows) == ("Data", 3)


def test_sheets_by_name_or_number(book):
    assert contents(read(book, sheet="more")) == contents(read(book, sheet="3")) == {"z": [1, 2]}
    assert_refused(["columns", book, "--sheet", "Nope"], "'Cover', 'Data', 'More'")
    assert_refused(["columns", book, "--sheet", "Cover"], "is empty")
    assert_refused(["select", *ON_HARVEST, "--sheet", "1"], "for workbooks", status=2)


def test_workbook_limits(book, tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as far:
        sheet = far.add_worksheet()
        sheet.write("A1", "a")
        sheet.write("XFD1048576", 1)
    assert_refused(["columns", tmp_path / "far.xlsx"], "1,048,576 rows and 16,384 columns")
    assert_refused(["columns", save(tmp_path, book.read_bytes()[:900])], "cut short")
    monkeypatch.setattr(sheet_limits, "MOST_WORKBOOK_BYTES", 9000)
    assert_refused(["columns", book], "unpacks to more than")


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
@pytest.mark.parametrize("kind", ["gzip", "zstd", "plain", "parquet"])
def test_far_too_much_is_refused_under_a_memory_cap(kind, tmp_path):
    import resource

    text = b"1,2,3,4\n" * (1 << 21)
    if kind == "plain":
        path = save(tmp_path, b"a,b,c,d\n" + text * 3)
        os.truncate(path, 1 << 33)  # sparse, so it takes no space
    elif kind == "parquet":
        path = save(tmp_path, pl.select(pl.repeat(1, 11_000_000, dtype=pl.Int8)), "big.parquet")
    else:
        path = save(tmp_path, (gzip if kind == "gzip" else source.zstd).compress(text) * 300)

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)

    limit = ["--max-cells", "1000"] if kind == "parquet" else []
    environment = os.environ | {"POLARS_MAX_THREADS": "2"}
    result = spawn("columns", path, *limit, preexec_fn=cap, env=environment)
    assert (result.returncode, result.stdout) == (1, b"")
    assert b"past --max-cells" in result.stderr or b"the limit for its size" in result.stderr


def test_max_cells_names_the_columns_that_cause_it():
    assert_refused(["select", *ON_HARVEST, "--max-cells", "5000"], "18,400 cells", "'site' (4)")


def test_a_hundred_thousand_distinct_words_make_at_most_fifty_features(tmp_path):
    y = np.random.default_rng(0).standard_normal(100_000)
    path = save(tmp_path, {"word": [f"w{at}" for at in range(100_000)], "y": y})
    assert "100,000 distinct" in arl_json("columns", path)["columns"][0]["dropped"]
    used = arl_json("columns", path, "-t", "y", "--use", "word")
    assert (used["input"]["features"], used["columns"][0]["pooled"]) == (50, 99_951)


def test_lists_in_the_cells_of_a_narrow_file_are_not_taken_for_its_columns(tmp_path):
    cells = ["garden;pool;sauna", "garage;pool;lift", "garden;garage;sauna", "pool;lift"] * 10
    table = read(save(tmp_path, {"has": cells, "y": np.arange(40) / 7}))
    assert [column.name for column in table.columns] == ["has", "y"]

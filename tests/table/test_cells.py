"""What a column holds: numbers, dates, levels and gaps."""

from datetime import UTC, datetime

import pytest

from arl_cli.table.column import Kind
from tests.helpers import arl_json, contents, read, save


def column_of(folder, cells, sep="\t", **options):
    text = f"x{sep}other\n" + "".join(f'"{cell}"{sep}a\n' for cell in cells)
    table = read(save(folder, text), **options)
    return table.columns[0], contents(table)["x"], table.warnings


@pytest.mark.parametrize(
    ("spelled", "value"),
    [
        *[(" 2", 2), ("3504.", 3504), ("3.38e-005", 3.38e-5), ("−4", -4), ("+.5", 0.5)],
        *[("58.1%", 58.1), ("58,1 %", 58.1), ("$1,200", 1200), ("-$3.50", -3.5), ("12,5 €", 12.5)],
        *[("1 200,5", 1200.5), ("1\xa0200,5", 1200.5), ("1.200,5", 1200.5), ("1'200.5", 1200.5)],
        *[("1,234,567", 1234567), ("1.234.567", 1234567), ("12,34,567", 1234567)],
        *[("(1,200.50)", -1200.5), ("($7)", -7), ("12.5-", -12.5), ("１２", 12), ("1,5E+03", 1500)],
        *[("0,232", 0.232), ("USD 5", 5), ("'7", 7)],
    ],
)
def test_number_spellings(spelled, value, tmp_path):
    assert column_of(tmp_path, ["1", spelled])[1] == [1, value]


def test_the_decimal_mark_is_settled_from_the_whole_file(tmp_path):
    rows = ['1.200,"1,500",7'] * 400
    doubtful = read(save(tmp_path, "\n".join(["a,b,c", *rows])))
    assert [column.values[0] for column in doubtful.columns] == [1.2, 1500, 7]
    assert "--decimal" in doubtful.warnings[0]
    settled = read(save(tmp_path, "\n".join(["a,b,c", *rows, '1,1,"0,232"'])))
    assert [column.values[0] for column in settled.columns] == [1200, 1.5, 7]
    assert (settled.reading.decimal, settled.warnings) == (",", [])


def test_a_column_with_the_other_mark_is_read_and_reported(tmp_path):
    table = read(save(tmp_path, "a;b;c\n1,5;2,5;0.25\n2,5;3,5;1.125\n"))
    assert contents(table)["c"] == [0.25, 1.125]
    assert "'c'" in table.warnings[0]


def test_missing_words_are_gaps_among_numbers_and_levels_among_text(tmp_path):
    words = ["", "NA", "N/A", "NaN", "null", "?", "-", "#N/A", "#DIV/0!"]
    assert column_of(tmp_path, ["1.5", *words, "2"])[1:] == ([1.5, *[None] * 9, 2], [])
    assert column_of(tmp_path, ["DE", "NA", "None", ""])[1] == ["DE", "NA", "None", None]


def test_na_matches_numbers_by_value_and_words_in_any_column(tmp_path):
    assert column_of(tmp_path, ["-200,0", "1,5", "-200"], na=("-200",))[1] == [None, 1.5, None]
    assert column_of(tmp_path, ["a", "Unknown", "b"], na=("unknown",))[1] == ["a", None, "b"]


def test_every_cell_has_a_say(tmp_path):
    column, cells, warnings = column_of(tmp_path, [*range(9000), "lost", "inf"], sep=",")
    assert (column.kind, cells[-3:]) == (Kind.NUMERIC, [8999, None, None])
    assert "'lost'" in warnings[0]
    assert "1 infinite value" in warnings[1]


def test_many_stray_words_never_make_hundreds_of_levels(tmp_path):
    cells = [*range(60), *range(60), *["lost"] * 40]
    path = save(tmp_path, "x,y\n" + "".join(f"{cell},{at % 7}\n" for at, cell in enumerate(cells)))
    found = arl_json("columns", path)
    assert "mixed with 40 words" in found["columns"][0]["dropped"]
    assert "--numeric" in found["warnings"][0]
    forced = arl_json("columns", path, "--numeric", "x")["columns"][0]
    assert (forced["kind"], forced["missing"], forced["dropped"]) == ("numeric", 40, None)


def test_a_unit_on_every_number(tmp_path):
    _, cells, warnings = column_of(tmp_path, ["12 kg", "3.5 kg", ""])
    assert cells == [12, 3.5, None]
    assert "'kg'" in warnings[0]
    assert column_of(tmp_path, ["12 kg", "3 ml", "4 kg"])[0].kind is Kind.CATEGORICAL


def test_spellings_of_one_level(tmp_path):
    cells = ["Yes", "yes ", "ＹＥＳ", "Yes", "no", "Zoe\u0308", "Zoë", "Zoë"]
    assert column_of(tmp_path, cells)[1] == ["Yes"] * 4 + ["no"] + ["Zoë"] * 3


MOMENTS = [datetime(2024, 1, 31, 18, 5), datetime(1999, 11, 2, 0, 0), datetime(2024, 2, 29, 12, 30)]


@pytest.mark.parametrize("clock", ["", " %H:%M", "T%H:%M:%S.000Z", " %I:%M %p"])
@pytest.mark.parametrize(
    "day",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y"],
        *["%d %B %Y", "%b %d, %Y", "%A, %d %B %Y"],
    ],
)
def test_date_spellings(day, clock, tmp_path):
    column, cells, _ = column_of(tmp_path, [moment.strftime(day + clock) for moment in MOMENTS])
    moments = MOMENTS if clock else [moment.replace(hour=0, minute=0) for moment in MOMENTS]
    assert (column.kind, column.unusable) == (Kind.DATE, None)
    assert cells == [moment.replace(tzinfo=UTC).timestamp() for moment in moments]


def test_times_and_zones(tmp_path):
    assert column_of(tmp_path, ["18.00.00", "00.30.10"])[1] == [64800, 1810]
    assert column_of(tmp_path, ["9:15", "11:00 pm"])[1] == [33300, 82800]
    assert column_of(tmp_path, ["1970-01-01 02:00+02:00", "1970-01-01 00:00-0130"])[1] == [0, 5400]


@pytest.mark.parametrize("cells", [["01/02/2024", "03/04/2024"], ["31/01/2024", "01/30/2024"]])
def test_day_and_month_that_cannot_be_told_apart(cells, tmp_path):
    column, _, warnings = column_of(tmp_path, cells)
    assert "day and month" in column.unusable
    assert "2024-01-31" in warnings[0]


@pytest.mark.parametrize(
    "cells", [["1.2.10", "1.3.11"], ["1-2", "3-4"], ["May", "June"], ["1:1", "2:1"]]
)
def test_text_that_is_no_date(cells, tmp_path):
    assert column_of(tmp_path, cells)[1] == cells

"""Files that a library reads otherwise than one would assume."""

import base64
import re
import struct
import tarfile
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from arl_cli.formats.source import zstd
from tests.helpers import (
    CANCER,
    HARVEST,
    arl,
    arl_json,
    assert_refused,
    contents,
    read,
    save,
    spawn,
    strict_json,
)


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))
    return path


@pytest.mark.parametrize("options", [{}, {"decimal": ","}])
def test_a_stored_number_has_no_decimal_mark(options, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["mixed", 1.326, 1.332, "1,84"])
        sheet.write_column(0, 1, ["plain", 1.326, 1.332, 1.841])
        sheet.write_column(0, 2, ["ph", "7,8", "7,9", "1.200"])
    assert contents(read(tmp_path / "b.xlsx", **options)) == {
        "mixed": [1.326, 1.332, 1.84],
        "plain": [1.326, 1.332, 1.841],
        "ph": [7.8, 7.9, 1200],
    }


def test_times_of_day_and_durations(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["clock", "span", "y"])
        sheet.write_column(
            1, 0, [time(hour) for hour in range(12)], book.add_format({"num_format": "h:mm"})
        )
        sheet.write_column(
            1, 1, [59.5 + 0.75 * at for at in range(12)], book.add_format({"num_format": "[h]:mm"})
        )
        sheet.write_column(1, 2, np.sin(range(12)))
    cells = contents(read(tmp_path / "b.xlsx"))
    assert (cells["clock"][:2], cells["span"][:2]) == ([0, 3600], [59.5 * 86400, 60.25 * 86400])
    assert (
        "\n01:00:00,"
        in arl("select", tmp_path / "b.xlsx", "-t", "y", "--keep", "clock", "-o", "-").out
    )


def test_a_percentage_stored_as_a_fraction_is_warned_of(tmp_path):
    share = np.random.default_rng(0).uniform(0.4, 0.6, 40).round(3)
    stored = save(tmp_path, {"share": share, "y": np.sin(share)}, "a.parquet")
    spelled = save(tmp_path, {"share": [f"{value:.1%}" for value in share], "y": np.sin(share)})
    warnings = arl_json("evaluate", stored, "-t", "y", "--test", spelled)["warnings"]
    assert any("differ in scale" in text and "'share'" in text for text in warnings)


def test_hidden_sheets_charts_far_cells_and_errors(tmp_path, capfd):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        old, chart = book.add_worksheet("old"), book.add_chart({"type": "bar"})
        old.write_column(0, 0, ["stale", 1, 2])
        chart.add_series({"values": "=old!$A$2:$A$3"})
        book.add_chartsheet().set_chart(chart)
        data = book.add_worksheet("data")
        data.write_column(0, 0, ["a", *range(20)])
        for row, error in enumerate(["#NUM!", "#REF!", "#NULL!"], 1):
            data.write_formula(row, 0, "=1/0", None, error)
            data.write(row, 1, row)
        book.add_worksheet("far").write("XFD1048576", 1)
        data.activate()
        old.hide()
    for old, new in ((b"#NUM!", b"#SPILL!"), (b"#REF!", b"#CALC!"), (b"#NULL!", b"#GETTING_DATA")):
        rewritten(tmp_path / "b.xlsx", old, new)
    assert contents(read(tmp_path / "b.xlsx"))["a"][:4] == [None, None, None, 3]
    assert list(contents(read(tmp_path / "b.xlsx", sheet="old"))) == ["stale"]
    assert capfd.readouterr().err == ""


def test_cells_without_an_address_count_against_the_limit(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["a", 1])
    far = b'<row r="200000">' + b"<c><v>1</v></c>" * 400 + b"</row></sheetData>"
    assert_refused(
        ["columns", rewritten(tmp_path / "b.xlsx", b"</sheetData>", far)],
        "200,000 rows and 400 columns",
    )


def test_na_finds_single_precision_and_dates(tmp_path):
    frame = pl.DataFrame(
        {
            "a": pl.Series([-999.9, 1.5], dtype=pl.Float32),
            "d": [date(9999, 12, 31), date(1970, 1, 2)],
        }
    )
    table = read(save(tmp_path, frame, "t.parquet"), na=("-999.9", "9999-12-31"))
    assert contents(table) == {"a": [None, 1.5], "d": [None, 86400]}


def with_arrow_schema(data, old, new):
    """Parquet keeps the Arrow types in its footer, in base 64."""
    stored = re.search(rb"/////[A-Za-z0-9+/]+=*", data)[0]
    schema = base64.b64decode(stored[: len(stored) // 4 * 4])
    assert old in schema
    return data.replace(stored[: len(stored) // 4 * 4], base64.b64encode(schema.replace(old, new)))


def test_a_zone_that_is_only_an_offset(tmp_path):
    moments = (
        pl.Series([datetime(1970, 1, 1, 1)])
        .dt.replace_time_zone("UTC")
        .dt.convert_time_zone("Israel")
    )
    data = save(tmp_path, pl.DataFrame({"t": moments}), "t.parquet").read_bytes()
    result = spawn(
        "columns", save(tmp_path, with_arrow_schema(data, b"Israel", b"+05:30")), "--json"
    )
    assert (result.stderr, strict_json(result.stdout)["previews"][0]["first_values"]) == (
        b"",
        ["01:00:00"],
    )


def test_a_decimal_too_wide_costs_only_its_own_column(tmp_path):
    frame = pl.DataFrame({"a": [1.5, 2.5], "wide": pl.Series([1, 2], dtype=pl.Decimal(37, 1))})
    data = save(tmp_path, frame, "t.parquet").read_bytes()
    # In the footer's own schema the scale and the precision each follow a field header, doubled.
    data = with_arrow_schema(data, struct.pack("<i", 37), struct.pack("<i", 50))
    data = data.replace(b"\x15\x02\x15\x4a", b"\x15\x02\x15\x64")
    # So does the width in bytes, after the type. Fifty digits need 21.
    table = read(save(tmp_path, data.replace(b"\x15\x0e\x15\x20", b"\x15\x0e\x15\x2a")))
    assert contents(table)["a"] == [1.5, 2.5]
    assert "'wide' has a type that cannot be read" in table.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "name", "sentence"),
    [
        (
            "cp932",
            "体重",
            "患者は昨日から少し熱があり、今日は薬を飲んでから家でゆっくり休んでいます。",
        ),
        ("gb18030", "体重", "病人从昨天开始有一点发烧，今天吃了药以后在家里好好休息，没有去上班。"),
        ("cp950", "體重", "病人從昨天開始有一點發燒，今天吃了藥以後在家裡好好休息，沒有去上班。"),
    ],
)
def test_long_cells_in_an_east_asian_code_page(encoding, name, sentence, tmp_path):
    text = f"{name},note\n" + "".join(f"{at},{sentence}\n" for at in range(20))
    assert contents(read(save(tmp_path, text.encode(encoding))))["note"][0] == sentence


def test_a_long_zstd_window_and_a_tar(tmp_path):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    packed = packer.compress(HARVEST.read_bytes()) + packer.flush()
    assert read(save(tmp_path, packed)).rows == 800
    with tarfile.open(tmp_path / "t.tar.gz", "w:gz") as tar:
        tar.add(HARVEST, "folder/harvest.csv")
    assert contents(read(tmp_path / "t.tar.gz")) == contents(read(HARVEST))
    with tarfile.open(tmp_path / "two.tar", "w") as tar:
        tar.add(HARVEST, "one.csv")
        tar.add(CANCER, "two.csv")
    assert_refused(["columns", tmp_path / "two.tar"], "tar archive of 'one.csv', 'two.csv'")


def test_cells_survive_the_cut(tmp_path):
    numbers, notes = [0.5, *range(2**53 + 3, 2**53 + 41, 2)], ["u\r\nv"] * 4 + ["a\rb"] * 16
    rows = [f'{n},"{t}",{at % 5}' for at, (n, t) in enumerate(zip(numbers, notes, strict=True))]
    path = save(tmp_path, "\r\n".join(["n,t,y", *rows]))
    arl("select", path, "-t", "y", "--keep", "n,t", "-o", tmp_path / "cut.parquet")
    cut = pl.read_parquet(tmp_path / "cut.parquet")
    assert (str(cut["n"][1]), cut["t"].to_list()) == ("9007199254740995", notes)


def test_the_year_one(tmp_path):
    (first, _) = contents(read(save(tmp_path, "d,y\n0001-01-01,1\n2024-01-01,2\n")))["d"]
    assert first == (date(1, 1, 1) - date(1970, 1, 1)) / timedelta(seconds=1)


def test_levels_fold_as_names_do(tmp_path):
    table = read(save(tmp_path, "street,y\nStraße,1\nSTRASSE,2\nStraße,3\nWeg,4\n"))
    assert table.columns[0].levels == ("Straße", "Weg")

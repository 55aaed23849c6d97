"""What holds for every format, and what the statisticians' ones add."""

import gzip
import sys
from datetime import date

import numpy as np
import polars as pl
import pyreadstat
import pytest

from tests.formats.writers import WRITERS, example_table, write_ods, written
from tests.helpers import arl, arl_json, assert_refused, contents, read, save, spawn


@pytest.mark.parametrize("format", WRITERS)
def test_one_table_gives_one_selection(format, tmp_path):
    expected = arl_json("select", written("csv", tmp_path), "-t", "y")
    packed = save(tmp_path, gzip.compress(written(format, tmp_path).read_bytes()))
    found = arl_json("select", packed, "-t", "y")
    assert found["settings"]["format"] == format.split()[0]
    for key in ("columns", "features", "probabilities", "warnings"):
        assert found[key] == expected[key]
    assert {"a", "b", "shop", "opened"} <= set(found["selected"])


@pytest.mark.parametrize("format", [format for format in WRITERS if format != "csv"])
def test_a_damaged_file_ends_in_a_result_or_our_own_error(format, tmp_path, capfd):
    data, rng = written(format, tmp_path).read_bytes(), np.random.default_rng(0)
    damaged = [data[: len(data) // 3 + 1]]
    for reach in (min(len(data), 900), len(data)):
        spoiled = np.frombuffer(data, np.uint8).copy()
        spoiled[rng.integers(8, reach, 12)] = rng.integers(256, size=12)
        damaged.append(spoiled.tobytes())
    results = [arl("columns", save(tmp_path, content)) for content in damaged]
    assert results[0].status == 1
    for result in results:
        assert result.status == 0 or (result.status, result.err[:7], result.err.count("\n")) == (
            1,
            "Error: ",
            1,
        )
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("format", ["xls", "spss", "jsonl"])
def test_through_a_pipe(format, tmp_path):
    result = spawn("columns", "-", input=written(format, tmp_path).read_bytes())
    assert b"Read 80 rows and 6 columns" in result.stdout


@pytest.mark.parametrize("format", ["arrow", "arrow stream"])
def test_too_many_cells(format, tmp_path):
    path = written(format, tmp_path, pl.select(pl.repeat(1, 11_000_000, dtype=pl.Int8)))
    assert_refused(["columns", path, "--max-cells", "1000"], "past --max-cells")


def test_an_ods_row_that_stands_for_millions(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="900" {}/>'
    row = '<table:table-row table:number-rows-repeated="900000">{}</table:table-row>'
    write_ods(example_table(), tmp_path / "empty.ods", row.format(cell.format("")))
    assert read(tmp_path / "empty.ods").rows == 80
    write_ods(
        example_table(),
        tmp_path / "full.ods",
        row.format(cell.format('office:value-type="float" office:value="1"')),
    )
    assert_refused(["columns", tmp_path / "full.ods"], "past the limit")


def test_value_labels_declared_gaps_and_variable_labels(tmp_path):
    frame = pl.DataFrame(
        {
            "sex": [1.0, 2, 9, 2],
            "age": [30.0, 99, 41, 52],
            "mood": [1.0, 2, 3, 1],
            "seen": [date(2024, 1, 2)] * 4,
        }
    )
    pyreadstat.write_sav(
        frame,
        str(tmp_path / "s.sav"),
        column_labels={"age": "Age at entry"},
        variable_value_labels={
            "sex": {1: "male", 2: "female", 9: "refused"},
            "age": {99: "refused"},
            "mood": {1: "low", 3: "high"},
        },
        missing_ranges={"sex": [9], "age": [99]},
    )
    assert contents(read(tmp_path / "s.sav")) == {
        "sex": ["male", "female", None, "female"],
        "age": [30, None, 41, 52],
        "mood": [1, 2, 3, 1],
        "seen": [1704153600] * 4,
    }
    assert "Age at entry" in arl("columns", tmp_path / "s.sav").out
    assert arl_json("columns", tmp_path / "s.sav", "--numeric", "sex")["previews"][0][
        "first_values"
    ] == ["1", "2", "2"]


def test_without_the_stats_extra(tmp_path, monkeypatch):
    path = written("stata", tmp_path)
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert_refused(["columns", path], "pip install '.[stats]'")


def test_json_lines_keep_what_each_line_says(tmp_path):
    lines = ['{"n": 1, "mixed": 1.326, "list": [1]}'] * 300
    lines += ["", '{"n": 2.5, "mixed": "7,8", "late": true, "id": 9007199254740993}']
    table = read(save(tmp_path, "\n".join(lines).encode("utf-16")))
    assert {name: cells[-2:] for name, cells in contents(table).items() if name != "list"} == {
        "n": [1, 2.5],
        "mixed": [1.326, 7.8],
        "late": [None, "true"],
        "id": [None, "9007199254740993"],
    }
    assert table.columns[2].unusable == "list values cannot be features"
    assert_refused(["columns", save(tmp_path, '{"a": 1}\n{"a": 2}\n{"a"')], "Line 3")
    assert_refused(["columns", save(tmp_path, '{"a": [1, 2], "b": [3, 4]}')], "one JSON document")

"""Folders of Parquet parts, as writers leave them."""

import datetime as dt
import json

import polars as pl
import pytest

from tests.helpers import arl, assert_refused, contents, read, save

PART = {"a": [1.5, 2.5, 3.0]}


def folder_of(root, parts):
    for name, columns in parts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        pl.DataFrame(columns).write_parquet(root / name)
    return root


@pytest.mark.parametrize(
    ("mark", "name"),
    [
        ("_delta_log/0.json", "Delta"),
        (".hoodie/h", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ],
)
def test_a_table_with_a_history_is_refused_from_any_level(mark, name, tmp_path):
    folder_of(tmp_path / "table", {"data/k=1/0.parquet": PART, mark: PART})
    for level in ("", "table", "table/data/k=1"):
        assert_refused(["columns", tmp_path / level], name)


def test_a_linked_partition_is_read_and_a_loop_ends(tmp_path):
    folder_of(tmp_path, {"table/k=1/0.parquet": PART, "elsewhere/0.parquet": PART})
    (tmp_path / "table/k=2").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "table/k=1/loop").symlink_to(tmp_path / "table")
    assert contents(read(tmp_path / "table"))["k"] == [1, 1, 1, 2, 2, 2]


def test_partitions_without_a_key_are_named(tmp_path):
    table = read(folder_of(tmp_path, {"N/0.parquet": PART, "S/0.parquet": PART}))
    assert "'N', 'S' name no column" in table.warnings[0]


def test_parts_that_differ_as_pandas_writes_them(tmp_path):
    gaps = pl.Series([None, float("nan"), None])
    parts = {
        "0.parquet": pl.DataFrame(schema={"a": pl.String, "t": pl.Null}),
        "1.parquet": PART | {"t": gaps, "__index_level_0__": [4, 5, 9]},
        "2.parquet": PART | {"t": list("uvu")},
    }
    assert contents(read(folder_of(tmp_path, parts))) == {
        "a": PART["a"] * 2,
        "t": [None] * 3 + list("uvu"),
    }


def test_no_digit_is_lost_between_parts(tmp_path):
    moments = [dt.datetime(2020, 1, 1), dt.datetime(2020, 1, 1, 0, 0, 0, 123)]
    parts = {
        f"{i}.parquet": {"t": pl.Series([moments[i]], dtype=pl.Datetime(unit))}
        for i, unit in enumerate(["ms", "ns"])
    }
    result = save(tmp_path, json.dumps({"selected": ["t"]}), "r.json")
    arl("apply", result, folder_of(tmp_path / "times", parts), "-o", tmp_path / "out.parquet")
    assert pl.read_parquet(tmp_path / "out.parquet")["t"].to_list() == moments
    ids = folder_of(tmp_path / "ids", {"0.parquet": {"t": [2**53 + 1]}, "1.parquet": {"t": [0.5]}})
    assert_refused(["apply", result, ids], "would lose digits")

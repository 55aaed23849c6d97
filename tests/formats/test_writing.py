"""Whatever is written reads back as the same table, and text stays text."""

import json
import zipfile
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from python_calamine import CalamineWorkbook

from tests.helpers import arl, assert_refused, read, save

WORDS = [
    "a b",
    "c;d",
    "e,f",
    'say "x"',
    "two\nlines",
    "=1+1",
    "@x",
    "-y",
    "<r>z</r>",
    "_x0041_",
    "é名",
    "a\tb",
    "a|b",
    "#",
]
DRAWS = [
    lambda rng: float(rng.standard_normal() * 10.0 ** rng.integers(-20, 20)),
    lambda rng: int(rng.integers(-(10**6), 10**6)),
    lambda rng: 2**60 + int(rng.integers(5)),
    lambda rng: bool(rng.random() < 0.5),
    lambda rng: str(rng.choice(WORDS)),
    lambda rng: str(rng.choice(WORDS[:3][rng.integers(3) :][:1])),
    lambda rng: f"{rng.integers(30):04}",
    lambda rng: date(1870, 1, 1) + timedelta(int(rng.integers(60_000))),
    lambda rng: datetime(2020, 1, 1) + timedelta(milliseconds=int(rng.integers(10**11))),
    lambda rng: datetime(2020, 1, 1, tzinfo=UTC) + timedelta(seconds=int(rng.integers(10**8))),
    lambda rng: time(*map(int, rng.integers(24, size=3))),
    lambda rng: timedelta(milliseconds=int(rng.integers(-(10**8), 10**9))),
]


@pytest.fixture(autouse=True)
def _workbooks_in_this_process(monkeypatch):
    monkeypatch.setattr(
        "arl_cli.formats.workbook.isolated", lambda read, data, options, _: read(data, options)
    )


def drawn(seed):
    rng = np.random.default_rng(seed)
    kinds, gaps = rng.integers(len(DRAWS), size=rng.choice([1, 1, 2, 5])), rng.choice([0, 0.4])
    kinds[0] = seed % len(DRAWS)
    names = rng.permutation(["x", "a name", "=sum", "p,q", "^x$", "größe"])
    columns = (
        [None if rng.random() < gaps else DRAWS[kind](rng) for _ in range(25)] for kind in kinds
    )
    # Named afterwards, as Polars 2.0 cannot build durations under a name that is a pattern.
    return pl.DataFrame(
        [pl.Series(cells).alias(name) for name, cells in zip(names.tolist(), columns, strict=False)]
    )


def applied(folder, frame, output):
    result = save(folder, json.dumps({"selected": frame.columns}), "r.json")
    return arl("apply", result, save(folder, frame, "in.parquet"), "-o", folder / output)


def assert_same(one, other):
    assert [(c.name, c.kind, c.read_as) for c in one.columns] == [
        (c.name, c.kind, c.read_as) for c in other.columns
    ]
    for column, theirs in zip(one.columns, other.columns, strict=True):
        slack = 1e-5 if column.kind == "date" or column.read_as else 0
        np.testing.assert_allclose(column.values, theirs.values, atol=slack, rtol=0)
        assert column.levels == theirs.levels


@pytest.mark.parametrize("seed", range(36))
def test_apply_writes_what_reads_back_the_same(seed, tmp_path):
    for suffix in ("csv", "tsv", "parquet", "xlsx"):
        assert applied(tmp_path, drawn(seed), f"out.{suffix}").status == 0
        assert_same(read(tmp_path / f"out.{suffix}"), read(tmp_path / "in.parquet"))
    assert len(pd.read_csv(tmp_path / "out.csv")) == 25


@pytest.mark.parametrize("seed", range(0, 36, 5))
def test_select_writes_what_reads_back_the_same(seed, tmp_path):
    frame = drawn(seed).with_columns(
        k=np.sin(np.arange(25)), y=np.sin(np.arange(25)) + np.cos(np.arange(25))
    )
    assert applied(tmp_path, frame, "in.csv").status == 0
    options = ("-t", "y", "--keep", "k", "--top", "1", "--no-findings", "--carry", "*")
    for suffix in ("csv", "parquet", "xlsx"):
        assert (
            arl("select", tmp_path / "in.csv", *options, "-o", tmp_path / f"out.{suffix}").status
            == 0
        )
        assert_same(read(tmp_path / f"out.{suffix}"), read(tmp_path / "in.csv"))


@pytest.mark.parametrize(
    ("columns", "warned"),
    [
        ({"note": ["ok", "=HYPERLINK(1)"]}, "'note'"),
        ({"note": ["ok", " @SUM(1)"]}, "'note'"),
        ({"note": ["-2+3", "1"]}, "'note'"),
        ({"+cmd": [1, 2]}, "'+cmd'"),
        ({"note": ["-1,5", "+3e4", "-", "a=b", "-5%"], "x": [-1.0] * 5}, None),
    ],
)
def test_text_that_may_run_warns_in_csv_and_is_text_in_a_workbook(columns, warned, tmp_path):
    frame = pl.DataFrame(columns)
    err = applied(tmp_path, frame, "out.csv").err
    assert (warned in err and ".xlsx" in err) if warned else err == ""
    assert pl.read_csv(tmp_path / "out.csv", schema=frame.schema).equals(frame)
    assert applied(tmp_path, frame, "out.xlsx").err == ""
    cells = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    assert cells == [frame.columns, *map(list, frame.rows())]
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("frame", "phrase"),
    [
        (pl.DataFrame({"x": np.zeros(2**20, np.int8)}), "too long for a sheet"),
        (pl.DataFrame({"x": ["a" * 40_000]}), "40,000 characters"),
    ],
)
def test_too_much_for_a_sheet_is_refused(frame, phrase, tmp_path):
    result = save(tmp_path, '{"selected": ["x"]}', "r.json")
    assert_refused(
        ["apply", result, save(tmp_path, frame, "in.parquet"), "-o", tmp_path / "out.xlsx"], phrase
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.parquet", "r.json"]

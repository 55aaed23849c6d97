"""`arl apply`."""

import json

import polars as pl
import pytest

from tests.helpers import HARVEST, ON_HARVEST, arl, assert_refused, save


@pytest.fixture
def result(tmp_path):
    saved = {"schema": 1, "selected": ["b", "^a$"], "target": {"name": "y"}, "settings": {}}
    return save(tmp_path, json.dumps(saved), "result.json")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("y,^a$,c,b\n1,007,3,x\n,008,4,\n", [], "b,^a$,y\nx,007,1\n,008,\n"),
        ("^a$;B\n1,5;2\n", [], 'b,^a$\n2,"1,5"\n'),
        ("a title\n^a$|b\n1|2\n", ["--sep", "|", "--skip-rows", "1"], "b,^a$\n2,1\n"),
        ("c,b,^a$\n", [], "b,^a$\n"),
        ("name,s1,s2\n^a$,1,2\nb,3,4\n", ["--transpose"], "b,^a$\n3,1\n4,2\n"),
    ],
)
def test_it_cuts_any_file_in_the_saved_order(text, options, expected, result, tmp_path):
    done = arl("apply", result, save(tmp_path, text), *options)
    assert (done.status, done.out, done.err) == (0, expected, "")


def test_it_writes_what_select_wrote(tmp_path):
    chosen = arl("select", *ON_HARVEST, "--top", "3", "--json", "-o", tmp_path / "one.parquet")
    arl(
        "apply",
        save(tmp_path, chosen.out.encode("utf-16"), "result.json"),
        HARVEST,
        "-o",
        tmp_path / "two.parquet",
    )
    assert pl.read_parquet(tmp_path / "two.parquet").equals(
        pl.read_parquet(tmp_path / "one.parquet")
    )


def test_a_missing_column_is_named_and_nothing_is_written(result, tmp_path):
    assert_refused(
        ["apply", result, save(tmp_path, "b,y\n1,2\n"), "-o", tmp_path / "cut.csv"],
        "lacks 1 selected column: '^a$'",
    )
    assert not (tmp_path / "cut.csv").exists()


@pytest.mark.parametrize(
    "content", ["a,b\n1,2\n", "[]", '{"schema": 1, "groups": []}', '{"selected": [1]}']
)
def test_files_that_are_no_result(content, tmp_path):
    assert_refused(["apply", save(tmp_path, content), HARVEST], "not a saved selection", "--json")


def test_no_input_is_overwritten(result, tmp_path):
    table = save(tmp_path, "b,^a$\n1,2\n")
    assert_refused(["apply", result, table, "-o", table], "also read", status=2)
    assert_refused(["apply", result, HARVEST, "--join", table, "-o", table], "also read", status=2)


def test_carried_columns_come_first_and_unchanged(result, tmp_path):
    file = save(tmp_path, "y,^a$,when,b,ID\n1,2,2024-01-31,x,007\n")
    done = arl("apply", result, file, "--carry", "id,wh*", "--carry", "y")
    assert done.out == "ID,when,y,b,^a$\n007,2024-01-31,1,x,2\n"
    assert_refused(["apply", result, file, "--carry", "wen"], "--carry", "'when'")


def test_select_carries_too():
    arguments = (
        "select",
        *ON_HARVEST,
        "--top",
        "1",
        "--no-findings",
        "--carry",
        "wind_kmh,plot_id",
    )
    header = arl(*arguments, "-o", "-").out.splitlines()[0].split(",")
    assert (header[:2], len(header), header[-1]) == (["wind_kmh", "plot_id"], 4, "yield_t_ha")
    assert_refused(arguments, "--output", status=2)

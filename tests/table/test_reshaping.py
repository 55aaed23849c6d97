"""--transpose and --join."""

import polars as pl
import pytest

from tests.formats.writers import example_table, written
from tests.helpers import arl, arl_json, assert_refused, save

TABLE = (
    example_table()
    .with_columns(sample=pl.format("s{}", pl.int_range(80)))
    .select("sample", pl.exclude("sample"))
)
KEYS = ("features", "probabilities")


def selection(*arguments):
    found = arl_json("select", *arguments, "-t", "y")
    return [found[key] for key in KEYS]


def on_its_side(frame):
    return (
        frame.drop("sample")
        .cast(pl.String)
        .transpose(
            include_header=True, header_name="measure", column_names=frame["sample"].to_list()
        )
    )


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet"])
def test_a_transposed_file_gives_the_same_selection(format, tmp_path):
    # A first row of words must not be taken for units.
    turned = on_its_side(TABLE.select("shop", pl.exclude("shop")))
    path = written(format, tmp_path, turned)
    assert selection(path, "--transpose") == selection(save(tmp_path, TABLE))
    for target in ("y", "shop"):
        assert_refused(["select", path, "-t", target], "pass --transpose")


def test_a_matrix_and_its_sample_sheet(tmp_path):
    matrix = save(tmp_path, on_its_side(TABLE.select("sample", "a", "b", "idle")), "matrix.csv")
    sheet = TABLE.select("sample", "shop", "opened", "y").reverse().rename({"sample": "id"})
    sheet.write_csv(tmp_path / "sheet.csv", separator=";", decimal_comma=True)
    arguments = (matrix, "--transpose", "--join", tmp_path / "sheet.csv")
    assert selection(*arguments) == selection(save(tmp_path, TABLE))
    cut = pl.read_csv(
        arl("select", *arguments, "-t", "y", "--keep", "a,shop", "-o", "-").out.encode()
    )
    assert cut["a", "shop"].equals(TABLE["a", "shop"])


def test_rows_without_a_partner_are_counted(tmp_path):
    main = save(tmp_path, "id,a\n001,1.326\n002,2.5\n002,3\n004,4\n")
    other = save(tmp_path, {"key": [2, 1, 7, 8], "b": [1.332, 0.5, 0, 0]}, "other.parquet")
    found = arl_json("columns", main, "--join", other)
    assert found["previews"][2]["first_values"] == ["0.5", "1.332", "1.332"]
    assert found["warnings"][0].startswith(
        "1 row finds no partner in the joined file, such as '004'"
    )
    assert found["warnings"][1].startswith("2 rows of the joined file")


@pytest.mark.parametrize(
    ("other", "phrases"),
    [
        ("id,b\ns1,1\ns1,2\n", ["key 's1' stands in more than one row"]),
        ("id,b\nt1,1\nt2,2\n", ["No row finds a partner", "'s1'", "'t1'"]),
        ("id,a\ns1,1\ns2,2\n", ["Both files have 'a'"]),
    ],
)
def test_joins_that_are_refused(other, phrases, tmp_path):
    main = save(tmp_path, "id,a\ns1,1\ns2,2\n")
    assert_refused(["columns", main, "--join", save(tmp_path, other, "other.csv")], *phrases)


def test_a_measure_that_repeats(tmp_path):
    assert_refused(
        ["columns", save(tmp_path, "gene,s1,s2\nA,1,2\nA,3,4\n"), "--transpose"], "repeats 'A'"
    )


def test_each_file_keeps_its_own_decimal_mark(tmp_path):
    main = save(tmp_path, "id;a;b\nk;1,200;0,5\nm;2,400;0,25\n")
    other = save(tmp_path, "id,c,d\nk,0.5,1.25\nm,1.200,2.5\n", "other.csv")
    found = arl_json("columns", main, "--join", other)
    assert [one["first_values"][1] for one in found["previews"][1:]] == [
        "2.4",
        "0.25",
        "1.2",
        "2.5",
    ]

"""Other people's files, read in place. See "Public data" in docs/development.md."""

import csv
import json

import numpy as np
import pytest

from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid
from benchmarks.common import PUBLIC, PUBLIC_DATA, TABLES
from tests.helpers import arl, arl_json, names_of, needs_public_data, read

pytestmark = needs_public_data
AMES = (
    TABLES / "ames.csv",
    "-t",
    "SalePrice",
    "--log-target",
    "--corr",
    "0.75",
    "--co-occurrence",
    "3",
)


def index_of(folder):
    path = PUBLIC_DATA / folder / "INDEX.tsv"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return {
        row["file"]: row for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    }


MESSY, FORMATS, SAVED = index_of("messy"), index_of("formats"), index_of("saved")
MORE = PUBLIC_DATA / "more_tables"


@pytest.mark.parametrize("name", PUBLIC)
def test_every_table_selects_without_a_library_warning(name):
    found = arl_json("select", TABLES / f"{name}.csv", *PUBLIC[name].split())
    assert found["input"]["rows"] == int(index_of("tables")[f"{name}.csv"]["rows"])
    largest = {"meats": 100, "gasoline": 394}
    if name in largest:
        assert max(len(group["members"]) for group in found["groups"]) == largest[name]
    if name == "permeability":
        assert sum(map(len, found["duplicates"].values())) > 200


def test_ames():
    found = arl_json("select", *AMES)
    names = names_of(found)
    assert (found["input"]["rows_used"], found["columns"][0]["dropped"]) == (1460, "a row counter")
    assert 40 <= len(names) <= 200
    assert {"OverallQual", "GrLivArea"} <= set(names)
    assert any(name.startswith("Neighborhood=") for name in names)
    assert len(found["duplicates"]["GarageCond=NA"]) == 3
    for group in found["groups"]:
        assert "GarageCond=NA" not in group["members"] or group["redundancy"] == "real"
    assert arl_json("evaluate", *AMES)["results"][2]["score"] <= 0.43


def test_outlying_batches():
    result = arl("explain", TABLES / "chem_proc_yield.csv", "-t", "yield", "man_proc_42")
    assert "handful of outlying rows, 5 in all" in result.out


def test_folding_by_patient_is_honestly_worse():
    arguments = (
        "evaluate",
        TABLES / "parkinsons_telemonitoring.csv",
        "-t",
        "total_UPDRS",
        "--rule",
        "none",
    )
    leaky = arl_json(*arguments, "--drop", "motor_UPDRS,subject#")["results"][1]
    honest = arl_json(*arguments, "--drop", "motor_UPDRS", "--fold-by", "subject#")["results"][1]
    assert honest["score"] > leaky["score"] + 0.05


@pytest.mark.parametrize("file", MESSY)
def test_messy_files(file):
    expected = MESSY[file]
    options = {"AirQualityUCI.csv": ["--na=-200"], "auto-mpg.data": ["--no-header"]}.get(file, [])
    target = "column_1" if "--no-header" in options else expected["target"]
    found = arl_json(
        "select", PUBLIC_DATA / "messy" / file, "-t", target, "--rule", "none", *options
    )
    numeric = sum(column["kind"] == "numeric" for column in found["columns"])
    assert [
        found["input"]["rows"],
        found["input"]["columns"],
        numeric,
        found["input"]["rows_used"],
    ] == [
        int(expected[key])
        for key in ("data_rows", "columns", "numeric_columns", "target_non_missing")
    ]
    assert found["target"]["mean"] == pytest.approx(float(expected["target_mean"]), rel=1e-5)


@pytest.mark.parametrize("file", [file for file in FORMATS if file.endswith(".csv")])
def test_csv_cells_before_typing(file):
    grid = open_grid(str(PUBLIC_DATA / "formats" / file), ReadOptions())
    cells = [series.fill_null("") for series in grid.cells(list(range(len(grid.header.names))))]
    rows = [dict(zip(grid.header.names, row, strict=True)) for row in zip(*cells, strict=True)]
    answer = PUBLIC_DATA / "formats" / file.replace("csvs/", "json/").replace(".csv", ".json")
    assert rows == json.loads(answer.read_bytes())


@pytest.mark.parametrize("file", [file for file in FORMATS if file.endswith(".parquet")])
def test_parquet_files(file):
    found = arl_json("columns", PUBLIC_DATA / "formats" / file)
    assert (
        f"{found['input']['rows']} x {found['input']['columns']}" == FORMATS[file]["rows_x_columns"]
    )
    assert all(column["dropped"] for column in found["columns"] if column["kind"] == "other")


@pytest.mark.full_effort
def test_findings_on_ames():
    arguments = ("select", *AMES[:4], "--rule", "bayes", "--seed")
    one, other = arl_json(*arguments, 1), arl_json(*arguments, 2)
    found = {member for finding in one["findings"] for member in finding["members"]}
    assert {"OverallQual", "GrLivArea", "OverallCond"} <= found
    assert found.isdisjoint({"Condition2", "RoofMatl"})
    assert (
        max(abs(p - other["probabilities"][name]) for name, p in one["probabilities"].items())
        <= 0.25
    )


def test_ten_columns_of_ames():
    assert (
        arl_json("evaluate", *AMES[:4], "--top", "10", "--rule", "none")["results"][-1]["score"]
        <= 0.43
    )


def test_gasoline_gets_the_sparse_answer():
    found = arl_json(
        "select", TABLES / "gasoline.csv", "-t", "octane", "--rule", "none", "--no-findings"
    )
    assert 10 <= len(found["features"]) <= 20


def test_survival_in_the_mayo_trial():
    found = arl_json(
        "select", MORE / "pbc_mayo.csv", "-t", "time", "--event", "death", "--drop", "id,status"
    )
    assert {"bili", "age", "edema"} <= {
        f["name"] for f in found["features"] if f["coefficient"] > 0
    }


@pytest.mark.parametrize("file", SAVED)
def test_saved_files(file):
    expected, table = SAVED[file], read(PUBLIC_DATA / "saved" / file)
    (values,) = (column.values for column in table.columns if column.name == expected["column"])
    sizes = [table.rows, len(table.columns), np.count_nonzero(~np.isnan(values))]
    assert sizes == [int(expected[key]) for key in ("rows", "columns", "non_missing")]
    assert np.nanmean(values) == pytest.approx(float(expected["mean"]), rel=1e-6)


def test_the_sacurine_pair():
    matrix, sheet = (
        PUBLIC_DATA / "saved" / f"sacurine_{part}.tabular"
        for part in ("dataMatrix", "sampleMetadata")
    )
    found = arl_json("select", matrix, "--transpose", "--join", sheet, "-t", "age")
    assert (found["input"]["rows"], found["input"]["rows_used"], found["input"]["columns"]) == (
        210,
        184,
        124,
    )


def test_areas_that_sum_to_each_other_still_get_effects():
    found = arl_json("select", *AMES[:4], "--rule", "bayes")
    (area,) = (
        effect["contrasts"][0] for effect in found["effects"] if effect["column"] == "GrLivArea"
    )
    assert 0.8 < area["low"] < area["high"] < 1.6


@pytest.mark.parametrize("name", PUBLIC)
def test_ordinary_tables_are_neither_panels_nor_maps(name):
    found = arl_json("columns", TABLES / f"{name}.csv", *PUBLIC[name].split())
    assert [text for text in found["warnings"] if "--fold-by" in text or "--place" in text] == []


def test_few_public_columns_get_a_new_reading():
    found = {
        (file.stem, column.name, column.read_as)
        for file in [*TABLES.glob("*.csv"), *MORE.glob("*.csv")]
        for column in read(file).columns
        if column.read_as
    }
    assert found == {("nmes1988_visits", "health", "ordered")}

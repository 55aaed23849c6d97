"""Survey and report exports: tall headers, subtotals, mixed units, ticked codes and event rows."""

import csv
import io
import json

import numpy as np
import polars as pl
import pytest
from xlsxwriter import Workbook

from arl_cli.table.column import ReadAs
from tests.helpers import arl, arl_json, contents, read, save

RNG = np.random.default_rng(0)
ANSWERS = [
    [
        100 + 7 * row,
        RNG.choice(["Yes", "No"]),
        *RNG.integers(1, 6, 2).tolist(),
        RNG.choice(["Tea", ""]),
    ]
    for row in range(40)
]
WORDING = [
    "Your number?",
    "Do you cycle?",
    "Rate it - Speed",
    "Rate it - Price",
    "What do you drink?",
]
CODES = ["Id", "Q1", "Q2_1", "Q2_2", "Q3"]
JOINED = ["Id", "Do you cycle?", "Rate: Speed", "Rate: Price", "Drink: Tea"]
HEADERS = {
    "three rows": ([CODES, WORDING, [json.dumps({"ImportId": code}) for code in CODES]], CODES),
    "two rows": ([CODES, WORDING], CODES),
    "items": (
        [["Id", "Do you cycle?", "Rate", "", "Drink"], ["", "Response", "Speed", "Price", "Tea"]],
        JOINED,
    ),
    "repeated items": (
        [["Id", "Q1", "2023", "", "Drink"], ["", "", "Speed", "Price", "Speed"]],
        ["Id", "Q1", "2023: Speed", "2023: Price", "Drink: Speed"],
    ),
}


def saved_rows(folder, rows, suffix="csv"):
    if suffix == "csv":
        csv.writer(text := io.StringIO()).writerows(rows)
        return save(folder, text.getvalue())
    with Workbook(folder / "table.xlsx") as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return folder / "table.xlsx"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("title", [[], [["Our survey"]]])
@pytest.mark.parametrize("kind", HEADERS)
def test_a_header_of_several_rows(kind, title, suffix, tmp_path):
    header, names = HEADERS[kind]
    table = read(saved_rows(tmp_path, [*title, *header, *ANSWERS], suffix))
    assert (list(contents(table)), table.rows) == (names, 40)
    assert "one header" in table.warnings[0]
    assert table.labels[names[2]] == (WORDING[2] if names == CODES else header[0][2])


def test_names_that_stand_alone_under_their_groups_stay(tmp_path):
    table = read(saved_rows(tmp_path, [["Who", "", "Ratings", "", ""], CODES, *ANSWERS]))
    assert (list(contents(table)), table.warnings) == (CODES, [])


def report_rows(rng, sizes, above=False, grand="last", levels=1):
    """The shops, and the rows of a report on them."""
    shops, rows, region = [], [], []
    for number, size in enumerate(sizes, 1):
        group = [
            [f"s{len(shops) + shop}", 2024, *rng.integers(20, 900, 3).tolist()]
            for shop in range(size)
        ]
        shops, region = shops + group, region + group
        rows += [total(group), *group] if above else [*group, total(group)]
        if levels > 1 and number % 2 == 0:
            rows, region = [*rows, total(region)], []
    return shops, {"last": [*rows, total(shops)], "first": [total(shops), *rows], None: rows}[grand]


def total(rows):
    return ["Összesen", 2024, *np.sum([row[2:] for row in rows], axis=0).tolist()]


REPORT = ["shop", "year", "a", "b", "y"]


@pytest.mark.parametrize("grand", ["last", "first", None])
@pytest.mark.parametrize(("above", "levels"), [(False, 1), (False, 2), (True, 1)])
def test_subtotals_are_known_by_their_sums(above, levels, grand, tmp_path):
    shops, rows = report_rows(np.random.default_rng(1), [5, 1, 9, 2, 40, 3], above, grand, levels)
    table = read(saved_rows(tmp_path, [REPORT, *rows]))
    assert contents(table)["shop"] == [shop[0] for shop in shops]
    assert table.warnings[0].startswith(f"{len(rows) - len(shops)} rows hold the totals")


@pytest.mark.parametrize("seed", range(20))
def test_a_firm_called_total_and_chance_sums_stay(seed, tmp_path):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, rng.choice([3, 10, 300]), (rng.integers(12, 60), rng.integers(2, 5)))
    rows = [[rng.choice(["Total", "Shell"]), *row] for row in values.repeat(1 + seed % 2, axis=0)]
    assert read(saved_rows(tmp_path, [["firm", *"abcd"[: values.shape[1]]], *rows])).rows == len(
        rows
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2 kg", "850 g", "1.5 KG", "2 kg", "1 lb"], [2, 0.85, 1.5, 2, 0.45359237]),
        (["1,5 l", "2 l", "330 ml"], [1.5, 2, 0.33]),
        (["90 min", "30 min", "2 hours", "45 s"], [90, 30, 120, 0.75]),
        (["180 cm", "170 cm", "1.6 m", "5 ft 10 in"], [180, 170, 160, 177.8]),
    ],
)
def test_several_units_become_the_commonest(cells, expected, tmp_path):
    table = read(save(tmp_path, {"size": cells, "row": list("abcde")[: len(cells)]}))
    assert contents(table)["size"] == pytest.approx(expected)
    assert "and was read in" in table.warnings[0]


def test_units_that_do_not_convert_are_named(tmp_path):
    cells = [f"{number} {'kg' if number % 2 else 'ml'}" for number in range(40)]
    table = read(save(tmp_path, {"size": cells, "y": range(40)}))
    assert "numbers with different units" in table.warnings[0]


def predicted(folder, report, columns):
    run = arl(
        "predict", save(folder, json.dumps(report), "r.json"), save(folder, columns, "new.csv")
    )
    return pl.read_csv(run.out.encode())["predicted"].to_list()


def test_one_new_cell_is_read_as_training_would(tmp_path):
    kilos, seconds = RNG.uniform(0.3, 4, 200).round(2), RNG.integers(3000, 4500, 200)
    ticked = RNG.random((200, 6)) < 0.3
    ticked[:, 0] |= ~ticked.any(axis=1)
    clocks = [
        f"{s // 60}:{s % 60:02}" if s < 3600 else f"1:{s // 60 - 60:02}:{s % 60:02}"
        for s in seconds
    ]
    columns = {
        "weight": [f"{k} kg" if k >= 1 else f"{1000 * k:.0f} g" for k in kilos],
        "finish": clocks,
        "ticks": [",".join(map(str, np.flatnonzero(row) + 1)) for row in ticked],
        "y": 5 * kilos + seconds / 100 + 9 * ticked[:, 3] + 0.3 * RNG.standard_normal(200),
    }
    report = arl_json("select", save(tmp_path, columns), "-t", "y", "--rule", "model")
    new = {"weight": ["2000 g"], "finish": ["55:00"], "ticks": ["2,4"]}
    assert predicted(tmp_path, report, new) == pytest.approx([10 + 33 + 9], abs=0.5)


PAIRS = [f"{low},{high}" for high in range(2, 6) for low in range(1, high)]


@pytest.mark.parametrize(
    ("cells", "options", "are_tags", "warns"),
    [
        ([*"12345", *PAIRS], {}, True, False),
        ([*"123", "1,2", "3,1,2"], {}, True, False),
        ([*"123", "1,5", "2,5"], {}, False, True),
        ([*"123", "1,5", "2,5"], {"decimal": "."}, True, False),
        ([*"12345", *PAIRS], {"decimal": ","}, False, False),
        ([*"12345", *PAIRS, "4,1"], {}, False, False),
        ([*"123", "1,25", "2,75"], {}, False, False),
    ],
)
def test_ticked_codes_or_decimal_commas(cells, options, are_tags, warns, tmp_path):
    table = read(save(tmp_path, {"q": cells * 6, "y": range(6 * len(cells))}), **options)
    assert (table.columns[0].read_as is ReadAs.TAGS, bool(table.columns[0].levels)) == (
        are_tags,
    ) * 2
    assert any("--decimal '.'" in warning for warning in table.warnings) == warns


def test_a_units_baseline_values_hold_for_its_visits(tmp_path):
    person, is_baseline = np.arange(450) // 3, np.arange(450) % 3 == 0
    age, dose = RNG.integers(20, 80, 150)[person], RNG.integers(0, 20, 450)
    frame = pl.DataFrame(
        {
            "person": person,
            "age": np.where(is_baseline, age, np.nan),
            "dose": np.where(is_baseline, np.nan, dose),
            "y": np.where(is_baseline, np.nan, age / 2 - dose + RNG.standard_normal(450)),
        }
    ).fill_nan(None)
    arguments = (save(tmp_path, frame), "-t", "y", "--rule", "model")
    assert "Pass --fold-by person to use them" in arl("select", *arguments).err
    arguments += ("--fold-by", "person")
    for options in ([], ["--sample", "150"]):
        report = arl_json("select", *arguments, *options)
        assert (report["selected"], report["skill"]["score"] > 0.97) == (["age", "dose"], True)
    new = {"person": [7, 7], "age": [None, 60], "dose": [10, None]}
    assert predicted(tmp_path, report, new)[0] == pytest.approx(20, abs=0.5)
    tested = arl_json("evaluate", *arguments, "--test", save(tmp_path, frame, "test.csv"))
    assert tested["results"][-1]["scores"]["r2"] > 0.97


def generated_file(seed):
    """Whatever decides the reading comes late."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 200, 12)
    shops, rows = report_rows(rng, sizes, seed % 3 == 0, [None, "last", "first"][seed // 3 % 3])
    rows = rows if seed % 4 else [*shops, total(shops)]
    sep, late, lines = ";\t"[seed % 2], len(rows) - 9, []
    for index, row in enumerate(rows):
        price = (
            "0,5"
            if index == late and seed % 3
            else f"{rng.integers(1, 9)}.{rng.integers(101, 999)}"
        )
        note = rng.choice(
            ['a 5 " pipe', f'"two\nlines{sep} ""quoted"""', "plain", 'x"y'],
            p=[0.02, 0.02, 0.95, 0.01],
        )
        code = "00501" if index == late else "60601"
        day = f"{13 if index == late else 3}/{rng.integers(1, 13):02}/2020"
        lines.append(
            [
                *row,
                price if index != late - 1 or not seed % 3 else "2,25",
                index if index > late else "",
                note,
                code,
                day,
            ]
        )
    names = [*REPORT, "price", "filled", "note", "code", "day"]
    return "".join(sep.join(map(str, line)) + "\n" for line in [names, *lines]), names, len(shops)


@pytest.mark.parametrize("seed", range(9))
def test_a_stream_gives_what_a_whole_read_does(seed, tmp_path, monkeypatch):
    text, names, shops = generated_file(seed)
    file, out = save(tmp_path, text), tmp_path / "out.parquet"
    whole, kinds = contents(read(file)), arl_json("columns", file)["columns"]
    report = arl_json(
        "select",
        file,
        "-t",
        "y",
        "--rule",
        "model",
        "--keep",
        "price,day",
        "--drop",
        "filled,note,year",
    )
    result = save(tmp_path, json.dumps(report | {"selected": names}), "r.json")
    outputs = []
    for block in (10**9, 997 + 500 * seed):
        monkeypatch.setattr("arl_cli.formats.chunks.BLOCK_BYTES", block)
        assert "totals" in arl("apply", result, file, "-o", out).err
        cut = pl.read_parquet(out)
        assert (cut.height, cut["filled"].dtype, cut["price"].to_list()) == (
            shops,
            pl.Int64,
            whole["price"],
        )
        sampled = arl_json("columns", file, "--sample", "50")["columns"]
        for ours, theirs in zip(sampled, kinds, strict=True):
            assert ours["kind"] == theirs["kind"] or ours["name"] == "filled"
        predictions = pl.read_csv(arl("predict", result, file, "--carry", "shop").out.encode())
        outputs.append(
            (
                cut.schema,
                cut.rows(),
                arl("apply", result, file).out,
                sampled,
                predictions.with_columns(pl.selectors.float().round(6)).rows(),
            )
        )
    assert outputs[0] == outputs[1]


def test_a_row_of_dashes_for_no_unit_is_no_data(tmp_path):
    table = read(saved_rows(tmp_path, [CODES, ["-", "", "-", "-", ""], *ANSWERS]))
    assert (table.rows, "row of units" in table.warnings[0]) == (40, True)

"""Columns as people keep them: scales, bands, limits, tags and durations, and their look-alikes."""

import sys

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest

from tests.helpers import arl_json, assert_refused, read, save

RNG = np.random.default_rng(0)
TAGS = ["pool", "wifi", "sea view", "gym", "garden", "sauna"]
LISTS = [[tag for tag in TAGS if RNG.random() < 0.4] for _ in range(120)]


def column(tmp_path, cells, name="c", **options):
    return read(save(tmp_path, {name: list(cells), "n": range(len(cells))}), **options).columns[0]


def order_of(found):
    assert found.read_as == "ordered"
    return [found.levels[at] for at in np.argsort(found.ranks) if not np.isnan(found.ranks[at])]


@pytest.mark.parametrize(
    "levels",
    [
        "Strongly disagree|Disagree|Neither agree nor disagree|Agree|Strongly agree",
        "DISAGREE STRONGLY|SOMEWHAT DISAGREE|NEUTRAL|SOMEWHAT AGREE|AGREE",
        "very dissatisfied|dissatisfied|satisfied|very satisfied",
        "Not at all useful|Slightly useful|Moderately useful|Very useful|Extremely useful",
        "Not too happy|Pretty happy|Very happy",
        "Never|Rarely|Sometimes|Often|Always",
        "never|monthly|weekly|daily",
        "1 - Poor|2 - Fair|3 - Good|4 - Very good|5 - Excellent",
        "Low|Medium|High|Very_High",
        "None|Mild|Moderate|Severe",
        "XS|S|M|L|XL",
        "Too Little|About Right|Too Much",
        "<18|18-24|25-34|35 - 64|65+",
        "Under 18|18 to 24 years|25 to 64 years|65 or older",
        "Less than $10,000|$10,000 - $24,999|$25,000 - $99,999|$100,000 or more",
        "<10k|10-20k|20k-50k|>50k",
        "(-inf, 0.5]|(0.5, 2.0]|(2.0, 10.0]",
        "[0-10)|[10-20)|[20-30)|[90-100)",
        "0|1|2|3+",
        "< 6 months|6-12 months|1-2 years|2+ years",
    ],
)
def test_known_orders(levels, tmp_path):
    levels = levels.split("|")
    found = column(tmp_path, RNG.permutation([*levels * 3, "Don't know"]).tolist())
    assert order_of(found) == levels


@pytest.mark.parametrize(
    "levels",
    [
        "10-245|11-380|12-107|14-990",
        "100-200|300-400|500-600",
        "A-1|A-2|A-3",
        "1-1|1-2|2-1|2-2",
        "red|green|blue",
        "S|M|L",
        "low|high|purple",
        "low|high",
        "12 North|14 South|18 East",
    ],
)
def test_levels_without_an_order(levels, tmp_path):
    assert column(tmp_path, levels.split("|") * 4).read_as is None


def test_a_given_order(tmp_path):
    cells = ["Tin", "gold, pure", "iron", "NA"] * 3
    found = column(tmp_path, cells, ordered=("a,b", "tin, lead, IRON, gold, pure"))
    assert order_of(found) == ["Tin", "iron", "gold, pure"]
    file = save(tmp_path, {"c": cells})
    (warning,) = arl_json("columns", file, "--ordered", "tin,iron")["warnings"]
    assert "To order 'c', add 'gold, pure'" in warning
    assert_refused(("columns", file, "--ordered", "c"), "from low to high", status=2)


@pytest.mark.parametrize("format", ["parquet", "feather", "enum", "sav", "folder"])
def test_an_order_that_the_file_declares(format, tmp_path):
    order, codes, file = ["tin", "zinc", "iron", "gold"], [3, 0, 2, 1] * 3, tmp_path / "table"
    frame = pd.DataFrame({"c": pd.Categorical.from_codes(codes, order, ordered=True)})
    if format == "enum":
        pl.DataFrame({"c": pl.Series(list(frame["c"]), dtype=pl.Enum(order))}).write_parquet(file)
    elif format == "sav":
        labels, measure = {"c": dict(enumerate(order))}, {"c": "ordinal"}
        frame = pd.DataFrame({"c": codes})
        pyreadstat.write_sav(frame, file, variable_value_labels=labels, variable_measure=measure)
    elif format == "folder":
        file.mkdir()
        frame.to_parquet(file / "part-0.parquet")
    else:
        getattr(frame, f"to_{format}")(file)
    assert order_of(read(file).columns[0]) == order


def test_without_pyarrow_a_declared_order_is_not_lost_in_silence(tmp_path, monkeypatch):
    pd.DataFrame({"c": pd.Categorical(list("abc"), ordered=True)}).to_parquet(tmp_path / "t")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "Install pyarrow, or pass --ordered" in read(tmp_path / "t").warnings[0]


@pytest.mark.parametrize(
    ("spell", "expected"),
    [
        (lambda v: "<0.8" if v < 0.8 else f"{v}", 0.4),
        (lambda v: "< 0,8" if v < 0.8 else f"{v}".replace(".", ","), 0.4),
        (lambda v: "≤3 mg/L" if v < 3 else f"{v} mg/L", 1.5),
        (lambda v: "<LOD" if v < 1 else f"{v}", 0.5),
        (lambda v: ">90" if v < 1 else f"{v}", 90),
        (lambda v: "<-2" if v < 1 else f"{v}", -2.1),
    ],
)
def test_detection_limits(spell, expected, tmp_path):
    values = (np.arange(1, 61) / 10).tolist()
    file = save(tmp_path, {"c": list(map(spell, values)), "n": values[::-1]})
    table = read(file)
    assert table.columns[0].read_as == "limits"
    assert table.columns[0].values[[0, -1]] == pytest.approx([expected, 6.0])
    assert any("detection limits" in warning for warning in table.warnings)


@pytest.mark.parametrize(
    "spell", [";".join, ", ".join, " | ".join, str, lambda tags: "{" + ",".join(tags) + "}", list]
)
@pytest.mark.parametrize("name", ["table.parquet", "table.jsonl"])
def test_tags(spell, name, tmp_path):
    frame, file = pl.DataFrame({"c": list(map(spell, LISTS))}), tmp_path / name
    frame.write_parquet(file) if name.endswith("parquet") else frame.write_ndjson(file)
    found = arl_json("columns", file)
    assert (found["columns"][0]["read_as"], found["previews"][0]["features"]) == ("tags", 6)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: f"{RNG.choice(list('ABCDEFGH'))}son, {RNG.choice(['Ann', 'Bo', 'Cy', 'Di'])}",
        lambda: RNG.choice(["Austin, TX", "Waco, TX", "Reno, NV", "Elko, NV, USA", "Paris"]),
        lambda: ", ".join(" ".join(RNG.choice(TAGS, 6)) for _ in range(RNG.integers(1, 4))),
        lambda: f"{RNG.integers(80, 90)}/{RNG.integers(80, 90)}",
        lambda: f"{RNG.choice(list('ABC'))}/{RNG.integers(5)}/{RNG.choice(list('PS'))}",
    ],
)
def test_names_places_and_prose_are_no_tags(draw, tmp_path):
    assert column(tmp_path, [str(draw()) for _ in range(400)]).read_as is None


@pytest.mark.parametrize(
    ("name", "cells", "seconds"),
    [
        ("c", ["1 days", "0 days 06:00:00", "-1 days +23:00:00"], [86_400, 21_600, -3600]),
        ("c", ["1 day, 0:00:01", "2 days, 1:00:00", "0:05:00"], [86_401, 176_400, 300]),
        ("c", ["1 day", "2 days", "10 days"], [86_400, 172_800, 864_000]),
        ("c", ["1h 30m", "45m", "2d 1h"], [5400, 2700, 176_400]),
        ("c", ["PT1H30M", "P1W", "P1Y2M"], [5400, 604_800, 14 / 12 * 365.25 * 86_400]),
        ("c", ["01:02.5", "12:00", "00:59.9"], [62.5, 720, 59.9]),
        ("call_duration", ["00:05:00", "01:00:00", "00:00:07"], [300, 3600, 7]),
    ],
)
def test_durations(name, cells, seconds, tmp_path):
    found = column(tmp_path, cells, name)
    assert (found.read_as, found.values.tolist()) == ("duration", pytest.approx(seconds))


@pytest.mark.parametrize("cells", [["08:30", "23:59", "00:00"], ["P1", "P2", "P3M"]])
def test_clock_times_and_codes_are_no_durations(cells, tmp_path):
    assert column(tmp_path, cells, "time").read_as is None

"""Names stay text in every view, and every view fits its width."""

import importlib.util
import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

from tests.helpers import HARVEST, ON_CANCER, ON_HARVEST, arl, arl_json, assert_refused, save

LONG = "a_very_long_name_" * 6
NAMES = [
    "mass[kg]",
    "rate[/m]",
    ":smile:",
    "^x$",
    "*",
    r"$\frac{a$",
    "red\x1b[31m",
    "two\nlines",
    "名前",
    LONG,
]
COMMANDS = ["select", "groups", "explain", "evaluate", "columns"]


@pytest.fixture(scope="module", params=["odd.csv", "odd.parquet"])
def odd(request, tmp_path_factory):
    rng = np.random.default_rng(0)
    site = rng.integers(3, size=150)
    x = rng.standard_normal((150, len(NAMES))) + 6 * site[:, None]
    columns = dict(zip(NAMES, x.T, strict=True))
    columns["[b]site"] = np.array(["_a", "$b$", "[/c]"])[site]
    columns["y"] = x.sum(axis=1) + 9 * rng.standard_normal(150)
    return save(tmp_path_factory.mktemp("odd"), columns, request.param), "-t", "y"


@pytest.mark.parametrize("width", [80, 140])
@pytest.mark.parametrize("command", COMMANDS)
def test_tables_wrap_and_never_act_on_a_name(command, width, odd, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    result = arl(command, *odd)
    assert result.status == 0
    assert not re.search("[\x1b…😄]", result.out + result.err)
    assert all(len(line) <= width for line in result.out.splitlines() if "─" in line)
    if command in ("select", "explain", "columns"):
        for name in ("mass[kg]", "rate[/m]", ":smile:", r"red\x1b[31m", r"two\nlines"):
            assert name in result.out


def test_odd_names_survive_json_names_and_output(odd, tmp_path):
    keep = [word for name in NAMES for word in ("--keep", name)]
    assert arl_json("select", *odd, *keep)["selected"][: len(NAMES)] == NAMES
    printed = arl("select", *odd, *keep, "--names", "-o", tmp_path / "cut.csv").out.splitlines()
    assert arl_json("explain", *odd, printed[7])["explanations"][0]["name"] == "two\nlines"
    written = arl_json("columns", tmp_path / "cut.csv")["columns"]
    assert [column["name"] for column in written[: len(NAMES)]] == NAMES


@pytest.mark.parametrize(
    ("command", "options", "expected"),
    [
        ("groups", [], [r"$\frac{a$", " _a", "Within [b]site"]),
        ("explain", [], [r"$\frac{a$", "dashed: threshold 1"]),
        ("explain", ["--rule", "strata"], ["rate[/m]", "two standard errors"]),
        ("explain", ["--rule", "none"], ["Nothing to draw"]),
        ("evaluate", [], ["arl-lasso", "Features selected"]),
    ],
)
def test_plots_show_names_as_text(command, options, expected, odd, tmp_path):
    result = arl(command, *odd, *options, "--plot", tmp_path / "plot.svg", "--quiet")
    assert (result.status, result.err) == (0, "")
    drawn = "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert [text for text in expected if text not in drawn] == []


@pytest.mark.parametrize(("name", "magic"), [("plot.PNG", b"\x89PNG"), ("plot.pdf", b"%PDF")])
def test_the_suffix_picks_the_format(name, magic, tmp_path):
    arl("groups", *ON_HARVEST, "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_without_the_plot_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert_refused(["groups", *ON_HARVEST, "--plot", tmp_path / "plot.png"], "'.[plot]'")


WIDE_NAMES = [f"{'measure of the thing ' * 3}number {at}" for at in range(3)]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_name_breaks_only_if_it_is_wider_than_the_screen(command, tmp_path, monkeypatch):
    frame = pl.read_csv(HARVEST).head(200)
    path = save(
        tmp_path,
        frame.rename(
            dict(zip(["soil_calcium", "soil_potassium", "rainfall_mm"], WIDE_NAMES, strict=True))
        ),
    )
    shown = {}
    for width in (40, 80, 400):
        monkeypatch.setenv("COLUMNS", str(width))
        shown[width] = arl(command, path, "-t", "yield_t_ha").out
    assert shown[80].count("measure of") == 3 * sum(map(shown[80].count, WIDE_NAMES)) > 0
    figures = {
        width: Counter(re.findall(r"[-+>]?\d[\d.%]*|\w+_\w+", text))
        for width, text in shown.items()
    }
    assert set(figures[40]) == set(figures[400])


def test_a_name_that_ends_in_a_bracket(tmp_path):
    path = save(tmp_path, pl.read_csv(HARVEST).rename({"site": "<site>"}))
    assert re.search(
        "^<site> +Rows", arl("explain", path, "-t", "yield_t_ha", "soil_calcium").out, re.M
    )


def test_a_screen_says_what_an_effect_is():
    assert (
        "log-odds of malignant per standard deviation"
        in arl("select", *ON_CANCER, "--no-findings").out
    )
    shown = arl("select", *ON_HARVEST, "--log-target", "--no-findings").out
    assert (
        shown.count("Effect: standard deviations of log(yield_t_ha)") == shown.count("ridge") == 1
    )
    many = arl("select", HARVEST, "-t", "site", "--top", "1", "--no-findings").out
    assert re.search(r"Class.*\n.*\nsoil_\w+ .* (Dune|Delta)", many)


def test_plots_show_signs_labels_and_logarithms(tmp_path):
    path = save(tmp_path, pl.read_csv(HARVEST).with_columns(-pl.col("soil_sulphur")))

    def drawn(command):
        arl(command, path, "-t", "yield_t_ha", "--log-target", "--plot", tmp_path / "plot.svg")
        return " ".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())

    groups = drawn("groups")
    assert (
        "-0.98" in groups,
        "soil_sulphur correlates negatively" in " ".join(groups.split()),
    ) == (True, True)
    assert groups.count("soil_magnesium") >= 4
    assert all("log(yield_t_ha)" in drawn(command) for command in ("evaluate", "explain"))

"""Names stay text in every view, and every view fits its width."""

import importlib.util
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.helpers import ON_HARVEST, arl, arl_json, assert_refused, save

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
    assert max(len(line) for line in result.out.splitlines() if "─" in line) <= width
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

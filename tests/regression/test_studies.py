"""Public tables with textbook answers. See "Public data" in docs/development.md."""

import pytest

from benchmarks.common import PUBLIC_DATA
from tests.helpers import arl_json

STUDIES = PUBLIC_DATA / "studies"
pytestmark = pytest.mark.skipif(not STUDIES.is_dir(), reason="the public files are absent")


def run(command, line):
    file, *options = line.split()
    return arl_json(command, STUDIES / f"{file}.csv", *options)


def per(report, column, step):
    """The estimate and its interval, for a step of this size."""
    (effect,) = (effect for effect in report["effects"] if effect["column"] == column)
    contrast = effect["contrasts"][0]
    times = step / (contrast["to"] - contrast["from"]) if step else 1
    sizes = (contrast[key] for key in ("estimate", "low", "high"))
    return [size * times if effect["scale"] == "difference" else size**times for size in sizes]


@pytest.mark.full_effort
def test_default():
    report = run("select", "default -t default")
    assert report["skill"] == pytest.approx(
        {"metric": "auc", "score": 0.95, "guess": 0.5, "low": 0.94, "high": 0.96}, abs=0.01
    )
    assert per(report, "student", None) == pytest.approx([0.49, 0.37, 0.65], abs=0.04)
    assert per(report, "balance", 100) == pytest.approx([1.78, 1.70, 1.86], abs=0.02)
    (student,) = run("explain", "default -t default student")["explanations"]
    assert student["alone"]["contrasts"][0]["estimate"] == pytest.approx(1.50, abs=0.005)
    assert student["same_as"] is None  # they correlate only 0.2
    assert "as it goes with balance" in student["summary"]


@pytest.mark.parametrize(
    ("line", "textbook"),
    [
        (
            "fatalities -t frate --by state --keep beertax",
            [("income", 1000, 0.11), ("beertax", 1, -0.52)],
        ),
        (
            "rotterdam -t dtime --event death --drop rtime,recur",
            [("chemo", 1, 0.78), ("hormon", 1, 0.76)],
        ),
        ("wagepan -t lwage --fold-by nr --rule bayes", [("educ", 1, 0.09)]),
    ],
)
def test_the_textbooks_value_lies_in_the_interval(line, textbook):
    report = run("select", line)
    for column, step, value in textbook:
        _, low, high = per(report, column, step)
        assert low < value < high


def test_errors_clustered_by_man():
    kept = "educ,exper,expersq,union,married,black"
    names = (STUDIES / "wagepan.csv").read_text(encoding="utf-8").split("\n")[0].split(",")
    others = ",".join(name for name in names if name not in f"{kept},nr,lwage".split(","))
    report = run("select", f"wagepan -t lwage --fold-by nr --keep {kept} --drop {others}")
    assert per(report, "educ", 1) == pytest.approx([0.099, 0.081, 0.116], abs=0.001)


def test_demand_on_cold_and_hot_days():
    report = run("select", "elecdaily -t Demand")
    assert report["skill"]["score"] >= 0.75
    assert [contrast["low"] > 0 for contrast in report["effects"][0]["contrasts"]] == [True, True]


def test_each_job_against_the_commonest():
    (job,) = run("explain", "credit_data -t Status Job --rule bayes")["explanations"]
    pairs = {(contrast["from"], contrast["to"]) for contrast in job["effect"]["contrasts"]}
    assert {("fixed", other) for other in ("freelance", "partime", "others")} <= pairs


@pytest.mark.parametrize(
    ("line", "remedies"),
    [
        ("wagepan -t lwage", ["--fold-by nr."]),
        ("colon -t time --event status", ["--fold-by id."]),
        ("fatalities -t frate", ["--fold-by state."]),
        ("rotterdam -t dtime --event death", ["--drop rtime,recur."]),
        ("rotterdam -t dtime --event death --drop rtime,recur", []),
        ("credit_data -t Status", []),
        ("default -t default", []),
    ],
)
def test_warnings(line, remedies):
    warnings = run("select", f"{line} --no-findings --rule none")["warnings"]
    assert [warning[warning.rindex("--") :] for warning in warnings] == remedies


def test_proportional_odds_of_poverty():
    report = run(
        "select", "wvs -t poverty --task ordered --keep age,country,religion,degree,gender"
    )
    assert report["warnings"] == []
    assert per(report, "age", 10) == pytest.approx([1.12, 1.08, 1.15], abs=0.01)
    assert per(report, "country", None) == pytest.approx([1.85, 1.61, 2.13], abs=0.04)

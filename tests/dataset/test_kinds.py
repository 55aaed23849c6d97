"""Trends in ordered levels, cycles in dates, and tags, from the findings to new rows."""

import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from arl_cli import ARLSelector
from arl_cli.errors import InputError
from tests.helpers import arl, arl_json, save

ROWS, RNG = 600, np.random.default_rng(0)
A, NOISE = RNG.standard_normal((2, ROWS))
SCALE = np.array(["never", "rarely", "sometimes", "often", "always"])
ANSWER = RNG.integers(5, size=ROWS)
HOURS = np.sort(RNG.integers(3 * 365 * 24, size=ROWS))
WHEN = pl.Series([datetime(2021, 1, 1) + timedelta(hours=hour) for hour in HOURS.tolist()])
WEEKEND, HOUR = (WHEN.dt.weekday() > 5).to_numpy(), HOURS % 24
TAGS = np.array(["pool", "wifi", "gym", "garden", "sauna", "lift", "patio", "spa"])
HAS = RNG.random((ROWS, 8)) < 0.4
LISTS = [";".join(TAGS[present]) for present in HAS]


def select(tmp_path, column, signal, *options):
    file = save(tmp_path, {"c": column, "a": A, "y": signal + A + NOISE})
    report = arl_json("select", file, "-t", "y", "--report", tmp_path / "page.html", *options)
    finding = next(candidate for candidate in report["findings"] if candidate["members"] == ["c"])
    contrasts = next(effect for effect in report["effects"] if effect["column"] == "c")["contrasts"]
    return report, finding, contrasts


def ends(contrast):
    return contrast["from"], contrast["to"]


def test_a_trend_is_least_squares_on_the_ranks(tmp_path):
    report, finding, (contrast,) = select(tmp_path, SCALE[ANSWER], -0.3 * ANSWER)
    x = np.column_stack([ANSWER, A, np.ones(ROWS)])
    slope = np.linalg.lstsq(x, -0.3 * ANSWER + A + NOISE)[0][0]
    assert (finding["shape"], finding["direction"]) == ("linear", -1)
    assert (*ends(contrast), contrast["estimate"]) == ("rarely", "often", pytest.approx(2 * slope))
    plain = select(tmp_path, SCALE[ANSWER], -0.3 * ANSWER, "--categorical", "c")[0]
    assert report["features"] == plain["features"]


def test_one_level_that_stands_out_is_still_found(tmp_path):
    _, finding, contrasts = select(tmp_path, SCALE[ANSWER], 2.0 * (ANSWER == 1))
    assert finding["direction"] is None
    assert ends(max(contrasts, key=lambda contrast: contrast["estimate"])) == (
        "sometimes",
        "rarely",
    )


def test_an_answer_off_the_scale_is_named(tmp_path):
    cells = np.where(NOISE[::-1] > 1, "Don't know", SCALE[ANSWER])
    assert select(tmp_path, cells, 3.0 * (NOISE[::-1] > 1))[2][0]["to"] == "Don't know"


@pytest.mark.parametrize(
    ("signal", "cycle", "highest", "size"),
    [
        (2.0 * WEEKEND, "the weekday", "Saturday|Sunday", 2),
        (np.cos((HOUR - 15) * np.pi / 12), "the time of day", "1[456]:00", 2),
        (np.cos((HOURS / 8766 - 0.54) * 2 * np.pi), "the time of year", "July", 2),
    ],
)
def test_cycles(signal, cycle, highest, size, tmp_path):
    report, finding, contrasts = select(tmp_path, WHEN, signal)
    assert finding["shape"] == "cycle"
    assert re.fullmatch(highest, contrasts[0]["to"])
    assert contrasts[0]["low"] < size < contrasts[0]["high"]
    assert f"c acts through {cycle}," in arl("select", tmp_path / "table.csv", "-t", "y").out
    assert [feature["name"] for feature in report["features"] if feature["column"] == "c"] in (
        [],
        ["c"],
    )


def test_a_trend_and_a_cycle_are_told_apart(tmp_path):
    _, finding, (trend, weekday) = select(tmp_path, WHEN, HOURS / 5000 + 1.0 * WEEKEND)
    span = datetime.fromisoformat(trend["to"]) - datetime.fromisoformat(trend["from"])
    assert trend["low"] < span.total_seconds() / 3600 / 5000 < trend["high"]
    assert (finding["direction"], weekday["to"][0]) == (1, "S")


def test_a_zoned_day_is_that_of_its_own_clock(tmp_path):
    cells = WHEN.dt.to_string("%Y-%m-%dT%H:%M:%S+09:00")
    assert select(tmp_path, cells, 2 * np.cos((HOUR - 15) * np.pi / 12))[2][0]["to"] == "15:00"


def test_the_tag_that_matters_is_named(tmp_path):
    report, _, contrasts = select(tmp_path, LISTS, 2.0 * HAS[:, 0])
    x = np.column_stack([HAS, A, np.ones(ROWS)])
    expected = np.linalg.lstsq(x, 2.0 * HAS[:, 0] + A + NOISE)[0][:8]
    found = {ends(contrast): contrast["estimate"] for contrast in contrasts}
    assert [found[f"no {tag}", tag] for tag in TAGS] == pytest.approx(expected, abs=1e-6)
    assert "c=pool" in [feature["name"] for feature in report["features"]]


@pytest.mark.parametrize(
    ("column", "switch"),
    [(SCALE[ANSWER], ANSWER / 2), (WHEN, 2.0 * WEEKEND), (LISTS, 2.0 * HAS[:, 0])],
    ids=["ordered", "date", "tags"],
)
def test_interactions_and_new_rows(column, switch, tmp_path):
    report = select(tmp_path, column, switch + switch * A)[0]
    (together,) = report["interactions"]
    estimates = [contrast["estimate"] for contrast in together["contrasts"]]
    assert max(estimates) - min(estimates) > 1
    frame = pl.read_csv(tmp_path / "table.csv")
    training, test = (save(tmp_path, frame[at::2], f"{at}.csv") for at in range(2))
    options = ("-t", "y", "--test", test, "--rule", "bayes", "--refit", "curves")
    assert arl_json("evaluate", training, *options)["results"][-1]["scores"]["r2"] > 0.75
    assert arl("explain", training, "-t", "y", "c", "--rule", "bayes").status == 0


def test_trees_split_on_single_tags(tmp_path):
    file = save(tmp_path, {"c": LISTS, "a": A, "y": 4.0 * (HAS[:, 0] != HAS[:, 3]) + NOISE})
    (step,) = arl_json("select", file, "-t", "y", "--top", 1, "--refit", "trees")["path"]
    assert (step["column"], step["scores"]["r2"] > 0.7) == ("c", True)


def test_limits_in_a_test_file_and_through_apply(tmp_path):
    lead = np.exp(A).round(2)
    frame = pl.DataFrame({"c": np.where(lead < 0.8, "<0.8", lead.astype(str)), "y": lead + NOISE})
    file, test = save(tmp_path, frame), save(tmp_path, frame.head(12), "test.csv")
    assert arl_json("evaluate", file, "-t", "y", "--test", test)["results"][0]["score"] < 0.8
    saved = save(tmp_path, arl("select", file, "-t", "y", "--json").out, "saved.json")
    assert arl("apply", saved, test).out == test.read_text()


def test_the_selector_reads_frames_as_the_command_reads_files():
    metals = ["tin", "zinc", "iron", "silver", "gold"]
    frame = pd.DataFrame(
        {
            "declared": pd.Categorical.from_codes(ANSWER, metals, ordered=True),
            "given": np.array(list("qwert"))[ANSWER[::-1]],
            "lists": [list(TAGS[present]) for present in HAS],
        }
    )
    y = ANSWER - ANSWER[::-1] + 2 * HAS[:, 0] + NOISE
    fitted = ARLSelector(ordered=list("qwert")).fit(frame, y)
    readings = [column.read_as for column in fitted.report_.overview.columns[:3]]
    assert readings == ["ordered", "ordered", "tags"]
    directions = {finding.members[0]: finding.direction for finding in fitted.findings_}
    assert directions == {"declared": 1, "given": -1, "lists": None}
    assert fitted.transform(frame.head(3)).equals(frame.head(3))


def test_sparse_matrices():
    words = RNG.random((300, 30)) < 0.3
    texts = [" ".join(f"word{at}" for at in np.flatnonzero(finding)) for finding in words]
    y = 4.0 * words[:, 0] - 4.0 * words[:, 1] + RNG.logistic(size=300) > 0
    steps = make_pipeline(TfidfVectorizer(), ARLSelector(rule="bayes"), LogisticRegression())
    assert steps.fit(texts, y)[:2].get_feature_names_out().tolist() == ["word0", "word1"]
    assert sparse.issparse(steps[:2].transform(texts))
    with pytest.raises(InputError, match="past the limit"):
        ARLSelector().fit(sparse.csr_array((100_000, 50_000)), np.arange(100_000))

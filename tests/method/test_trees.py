"""--refit trees."""

import sys

import lightgbm
import numpy as np
import pytest

from arl_cli import ARLSelector
from arl_cli.errors import UsageError
from arl_cli.method.trees.boosting import TreeRows, TreeSettings, boost
from tests.helpers import ON_HARVEST, arl, arl_json, assert_refused, frame_of, make_sample, save
from tests.method.test_interactions import KINDS, columns, target

TREES = ("-t", "y", "--refit", "trees")


@pytest.mark.parametrize("classes", [False, True])
def test_our_losses_grow_the_trees_of_lightgbms_own(classes):
    sample = make_sample(400, 4, classes=classes)
    trees = boost(
        TreeRows(sample.x, np.arange(4), np.zeros(4, dtype=bool), sample),
        1,
        TreeSettings(10, 0.1, 8, 255),
    )
    settings = {"objective": "binary" if classes else "l2", "num_leaves": 8, "lambda_l2": 1.0}
    settings |= {"min_data_in_bin": 1, "num_threads": 1, "verbosity": -1}
    theirs = lightgbm.train(settings, lightgbm.Dataset(sample.x, sample.y), 10)
    np.testing.assert_allclose(
        trees.predict(sample.x), theirs.predict(sample.x, raw_score=True), atol=1e-4
    )


@pytest.mark.parametrize("kind", KINDS)
def test_top_for_trees_takes_a_u_and_a_step_over_a_weak_line(kind, tmp_path):
    x, rng = columns(width=7)
    signal = 2 * (np.abs(x[:, 3]) - 0.8) + 2 * (np.abs(x[:, 5]) > 0.7) - 1 + 0.3 * x[:, 0]
    outcome, options = target(kind, signal, rng)
    file = save(tmp_path, frame_of(x, **outcome))
    report = arl_json(
        "evaluate", file, *TREES, *options, "--top", 2, "--rule", "none", "--folds", 2
    )
    assert [name for name, share in report["frequency"]["top-2"].items() if share] == ["x3", "x5"]
    metric = next(name for name in ("r2", "auc", "d2", "concordance") if name in report["guess"])
    assert report["results"][-1]["scores"][metric] > report["guess"][metric] + 0.15


def test_select_counts_kept_columns_and_ignores_units_order_and_jobs(tmp_path):
    x, rng = columns(rows=300, width=4)
    site = rng.integers(4, size=300)
    y = np.abs(x[:, 1]) * 2 + 3 * (site % 2) + 0.3 * rng.standard_normal(300)
    x[:20, 1] = np.nan
    frame = frame_of(x, site=np.array(list("abcd"))[site], y=y)
    options = (*TREES, "--top", 3, "--keep", "x0", "--no-findings")
    report = arl_json("select", save(tmp_path, frame), *options)
    assert [step["column"] for step in report["path"]] == ["x0", "site", "x1"]
    assert report["path"][-1]["scores"]["r2"] > 0.8
    other = save(tmp_path, frame.reverse().with_columns(frame["x1"].reverse() * 2.0**-200))
    again = arl_json("select", other, *options, "--jobs", 2)
    assert [step["score"] for step in again["path"]] == pytest.approx(
        [step["score"] for step in report["path"]]
    )
    assert "boosted trees missed it less" in arl("explain", other, *options, "x2").out


def test_a_tiny_table_with_a_rare_value_is_scored(tmp_path):
    x, rng = columns(rows=12, width=2)
    file = save(tmp_path, frame_of(x, rare=[1] + [0] * 11, y=rng.integers(2, size=12)))
    assert len(arl_json("select", file, *TREES, "--top", 3)["path"]) == 3


def test_wrong_calls_and_a_missing_library_name_their_remedy(monkeypatch):
    assert_refused(["select", *ON_HARVEST, "--refit", "trees"], "Add --top", status=2)
    assert_refused(["select", *ON_HARVEST, "--refit", "ols", "--top", 2], "arl evaluate", status=2)
    with pytest.raises(UsageError, match="--top"):
        ARLSelector(refit="trees").fit(np.eye(12), np.arange(12))
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    assert_refused(["evaluate", *ON_HARVEST, "--refit", "trees"], "pip install '.[trees]'")

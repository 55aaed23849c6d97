"""`evaluate` scores the model that `select` prints, and learns nothing from test rows."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import HARVEST, arl_json, save
from tests.model.tables import fit_model, new_table

CURVES = ("--rule", "bayes", "--refit", "curves")


def bayes_row(*arguments):
    results = arl_json("evaluate", *arguments)["results"]
    return next(result for result in results if result["method"] == "bayes")


def test_the_model_that_is_scored_is_the_one_that_is_printed(tmp_path):
    frame = pl.read_csv(HARVEST).drop("plot_id").rename({"yield_t_ha": "y"})
    training, test = frame[::2], frame[1::2]
    model = fit_model(tmp_path, training)
    predicted = model.predict(new_table(tmp_path, test, model))["predicted"]
    row = bayes_row(tmp_path / "training.csv", "-t", "y", "--test", tmp_path / "new.csv", *CURVES)
    error = np.sqrt(np.mean((predicted - test["y"].to_numpy()) ** 2))
    assert row["scores"]["rmse"] == pytest.approx(error)


def test_test_rows_keep_a_site_that_is_no_feature(tmp_path):
    rng = np.random.default_rng(0)
    site, (x, noise) = rng.integers(4, size=800), rng.standard_normal((2, 800))
    frame = pl.DataFrame({"site": np.array(list("abcd"))[site], "x": x, "y": 2 * site + x + noise})
    files = save(tmp_path, frame[:400]), "--test", save(tmp_path, frame[400:], "test.csv")
    row = bayes_row(*files, "-t", "y", "--by", "site", "--drop", "site", *CURVES)
    assert row["scores"]["r2"] == pytest.approx(6 / 7, abs=0.03)


def test_a_tag_that_only_test_rows_have_is_no_feature(tmp_path):
    rng = np.random.default_rng(0)
    tags = np.array(["garden", "garage", "pool", "sauna", "lift"])
    present = rng.random((400, 5)) < 0.5
    present[:200, 4] = False
    present[:3, 4] = True  # too few to count, unless the test rows are counted too
    frame = pl.DataFrame(
        {"has": [";".join(tags[row]) for row in present], "y": present[:, 0] + rng.random(400)}
    )
    files = save(tmp_path, frame[:200]), "--test", save(tmp_path, frame[200:], "test.csv")
    assert arl_json("evaluate", *files, "-t", "y")["results"][0]["features"] == 4


def test_a_level_called_missing_is_told_from_the_gaps(tmp_path):
    rng = np.random.default_rng(0)
    codes = rng.choice(3, 600, p=[0.5, 0.25, 0.25])
    cells = [["owned", "Missing", None][code] for code in codes]
    y = np.array([0, 2, -2])[codes] + 0.3 * rng.standard_normal(600)
    report = arl_json("select", save(tmp_path, {"home": cells, "y": y}), "-t", "y")
    found = {one["to"]: one["estimate"] for one in report["effects"][0]["contrasts"]}
    assert found == pytest.approx({"Missing": 2, "(blank)": -2}, abs=0.1)

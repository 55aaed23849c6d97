"""A fitted model predicts tables that it has never seen, and holds no training row."""

import pickle
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from arl_cli.table.roles import Task
from tests.model.tables import draw_column, fit_model, new_table

KINDS = ["number", "curve", "gaps", "levels", "flag", "ordered", "tags", "duration", "date"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_column_is_predicted_in_a_new_table(kind, tmp_path):
    rng = np.random.default_rng(KINDS.index(kind))
    cells, effect = draw_column(kind, rng, 600)
    noise = rng.standard_normal((2, 600))
    model = fit_model(tmp_path, {"c": cells, "idle": noise[0], "y": 7 + effect + 0.3 * noise[1]})
    cells, effect = draw_column(kind, rng, 200)
    new = {"other": np.arange(200), "idle": noise[0, :200], "c": cells}
    predicted = model.predict(new_table(tmp_path, new, model))["predicted"]
    assert np.sqrt(np.mean((predicted - 7 - effect) ** 2)) < 0.15
    # A row's prediction owes nothing to the rows beside it.
    few = pl.DataFrame(new).filter(pl.col("other") < 3)
    assert model.predict(new_table(tmp_path, few, model))["predicted"] == pytest.approx(
        predicted[:3]
    )


def draw_target(kind, x, rng):
    """The target's columns, their roles, and the true value of one of its predictions."""
    rows, logistic = len(x), rng.logistic(size=len(x))
    if kind == "logged":
        y = np.exp(2 + x + 0.3 * rng.standard_normal(rows))
        return {"y": y}, {"log_target": True}, ("predicted", np.exp(2 + x))
    if kind == "two classes":
        return {"y": np.where(x + logistic > 0, "b", "a")}, {}, ("p_b", expit(x))
    if kind == "three classes":
        scores = np.outer(x, [0.0, 0.0, 1.0])
        y = np.array(list("abc"))[(scores + rng.gumbel(size=(rows, 3))).argmax(axis=1)]
        return {"y": y}, {}, ("p_c", np.exp(x) / (2 + np.exp(x)))
    if kind == "ordered":
        y = np.searchsorted([-1, 0, 1], x + logistic) + 1
        return {"y": y}, {"task": Task.ORDERED}, ("p_1", expit(-1 - x))
    if kind == "counts":
        y = rng.poisson(np.exp(1 + x))
        return {"y": y}, {"task": Task.COUNTS}, ("predicted", np.exp(1 + x))
    if kind == "amounts":
        y = (x + logistic > 0) * np.exp(x + 0.5 * rng.standard_normal(rows))
        return {"y": y}, {"task": Task.AMOUNTS}, ("predicted", expit(x) * np.exp(x + 0.125))
    times, ends = rng.exponential(np.exp(-x)), rng.exponential(3, rows)
    columns = {"y": np.minimum(times, ends), "seen": times < ends}
    return columns, {"event": "seen"}, ("survival_0.5", np.exp(-0.5 * np.exp(x)))


TARGETS = ["logged", "two classes", "three classes", "ordered", "counts", "amounts", "survival"]


@pytest.mark.parametrize("kind", TARGETS)
def test_each_kind_of_target_is_predicted_by_a_model_of_fixed_size(kind, tmp_path):
    rng, sizes = np.random.default_rng(TARGETS.index(kind)), []
    for rows in (1000, 5000):
        x = rng.standard_normal(rows)
        columns, roles, _ = draw_target(kind, x, rng)
        model = fit_model(tmp_path, {"x": x, **columns}, **roles)
        sizes.append(len(pickle.dumps(model)))
    assert sizes[1] - sizes[0] < 4000  # not a byte for each further row
    x = np.linspace(-1, 1, 21)
    name, truth = draw_target(kind, x, rng)[2]
    predicted = model.predict(new_table(tmp_path, {"x": x}, model), {"0.5": 0.5})[name]
    assert predicted == pytest.approx(truth, rel=0.08, abs=0.02)


def test_a_level_that_is_new_stands_at_the_mean_of_the_others(tmp_path):
    rng = np.random.default_rng(0)
    cells, effect = draw_column("levels", rng, 400)
    y = effect + 0.3 * rng.standard_normal(400)
    model = fit_model(tmp_path, {"c": cells, "y": y})
    predicted = model.predict(new_table(tmp_path, {"c": ["up", "east"]}, model))["predicted"]
    assert predicted == pytest.approx([y.mean(), y[cells == "east"].mean()], abs=0.003)  # shrunk


def test_predicting_imports_none_of_the_fitting_code():
    code = "import sys, arl_cli.model.fitted, arl_cli.model.reading; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "arl_cli.model.fitted" in loaded.split()
    assert not {"arl_cli.method", "arl_cli.dataset", "sklearn"} & set(loaded.split())

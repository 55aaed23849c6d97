"""--top."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from tests.helpers import ON_CANCER, ON_HARVEST, arl_json, assert_refused, frame_of, save


def test_it_is_greedy_forward_selection_by_gcv(tmp_path):
    rng = np.random.default_rng(0)
    x, level = (
        rng.standard_normal((120, 9)) + rng.standard_normal((120, 1)),
        rng.integers(6, size=120),
    )
    y = x @ rng.normal(size=9) + rng.normal(size=6)[level] + rng.standard_normal(120)
    blocks = {f"x{at}": x[:, [at]] for at in range(9)} | {"shop": np.eye(6)[level][:, 1:]}

    def gcv(names):
        design = np.hstack([blocks[name] for name in names])
        error = np.mean((LinearRegression().fit(design, y).predict(design) - y) ** 2)
        return error / (1 - (2 * design.shape[1] + 1) / 120) ** 2

    expected = ["x8"]
    while len(expected) < 7:
        expected.append(min(blocks.keys() - expected, key=lambda name: gcv([*expected, name])))
    path = save(tmp_path, frame_of(x, shop=np.array(list("abcdef"))[level], y=y))
    found = arl_json("select", path, "-t", "y", "--top", "7", "--keep", "x8")
    assert [step["column"] for step in found["path"]] == expected
    assert (set(found["selected"]), found["rescued"], found["fit"]) == (set(expected), [], None)
    assert {feature["reason"] for feature in found["features"]} == {"kept", "top"}


@pytest.mark.parametrize("table", [ON_HARVEST, ON_CANCER])
def test_the_path_is_what_evaluate_scores(table):
    path = arl_json("select", *table, "--top", "3", "--no-findings")["path"]
    found = arl_json("evaluate", *table, "--top", "3", "--top", "1", "--rule", "none")
    scores = {result["method"]: result["score"] for result in found["results"]}
    assert list(scores) == ["all", "lasso", "top-1", "top-3"]
    assert [path[0]["score"], path[2]["score"]] == pytest.approx([scores["top-1"], scores["top-3"]])


def test_no_step_finds_skill_in_noise(tmp_path):
    rng = np.random.default_rng(0)
    path = save(tmp_path, frame_of(rng.standard_normal((100, 800)), y=rng.standard_normal(100)))
    found = arl_json("select", path, "-t", "y", "--top", "10", "--no-findings")
    assert min(step["score"] for step in found["path"]) >= 0.95


def test_a_rare_level_earns_its_column_nothing(tmp_path):
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, 200))
    y[0] = 12
    path = save(
        tmp_path, {"x": x, "shop": ["kiosk", *rng.choice(["a", "b"], 199)], "y": y + 0.4 * x}
    )
    assert arl_json("select", path, "-t", "y", "--top", "1")["selected"] == ["x"]


def test_more_than_there_are_and_fewer_than_are_kept():
    found = arl_json("select", *ON_HARVEST, "--top", "99", "--no-findings")
    assert len(found["selected"]) == len(found["path"]) == 17
    assert "asks for more" in found["notes"][0]
    assert_refused(["select", *ON_HARVEST, "--top", "1", "--keep", "soil_*"], "--keep", status=2)
    assert_refused(["select", *ON_HARVEST, "--top", "0"], "--top", status=2)

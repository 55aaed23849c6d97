"""Targets, roles and encoding."""

import numpy as np
import polars as pl
import pytest

from arl_cli.dataset.encoder import Encoder
from arl_cli.model.values import Median
from tests.helpers import HARVEST, ON_HARVEST, arl_json, assert_refused, frame_of, read, save

X, NOISE = np.random.default_rng(0).standard_normal((2, 60))


def encoded(folder, columns, rows=slice(None)):
    table = read(save(folder, columns))
    training = [column.take(rows) for column in table.columns]
    encoder = Encoder.fit(training, np.ones(len(training[0].values)))
    x = encoder.matrix_of(table.columns, table.rows)(np.arange(len(encoder.features)))
    return dict(zip([f.name for f in encoder.features], x.T.tolist(), strict=True))


def test_medians_missing_levels_and_indicators(tmp_path):
    columns = {
        "n": [1, None, 2, 9],
        "three": ["b", "a", None, "missing"],
        "two": ["no", "yes", "no", "no"],
        "three=a": [5, 6, 7, 9],
    }
    assert encoded(tmp_path, columns) == {
        "n": [1, 2, 2, 9],
        "three=a": [5, 6, 7, 9],
        "three=a (2)": [0, 1, 0, 0],
        "three=b": [1, 0, 0, 0],
        "three=Missing": [0, 0, 1, 1],
        "two=yes": [0, 1, 0, 0],
    }


def test_only_the_given_rows_are_learned_from(tmp_path):
    columns = {"n": [1, 2, 4, 1000, None], "c": ["a", "b", "c", "new", None], "k": [0] * 5}
    assert encoded(tmp_path, columns, np.arange(3)) == {
        "c=a": [1, 0, 0, 0, 0],
        "c=b": [0, 1, 0, 0, 0],
        "c=c": [0, 0, 1, 0, 0],
        "n": [1, 2, 4, 1000, 2],
    }


@pytest.mark.parametrize("seed", range(10))
def test_weighted_median_is_the_median_of_repeated_rows(seed):
    rng = np.random.default_rng(seed)
    values, repeats = rng.standard_normal(8), rng.integers(1, 4, 8)
    values[rng.random(8) < 0.2] = np.nan
    for times in (repeats, np.ones(8, dtype=int)):
        (median,) = Median.of_each(values[None], times / 7)
        repeated = values.repeat(times)
        assert median.midpoint == pytest.approx(np.nanmedian(repeated))
        assert median.low == np.nanquantile(repeated, 0.5, method="inverted_cdf")


def test_each_columns_fate(tmp_path):
    columns = {
        "y": X + NOISE,
        "tiny": X * 1e-200,
        "x_flipped": 3 - X * 1e200,
        "same": [5] * 60,
        "void": [None] * 60,
        "counter": np.random.default_rng(1).permutation(60),
        "who": [f"p{at % 40}" for at in range(60)],
        "zip": ["02134", "10001", "94110"] * 20,
    }
    path = save(tmp_path, columns)
    found = arl_json("select", path, "-t", "y", "--categorical", "zip")
    assert [column["dropped"] for column in found["columns"]] == [
        *("the target", None, None, "constant", "empty", "a row counter"),
        *("text with 40 distinct values, like an identifier", None),
    ]
    assert found["duplicates"] == {"tiny": ["x_flipped"]}
    assert "tiny" in found["selected"]
    asked = arl_json("explain", path, "-t", "y", "--categorical", "zip", "zip=02134")
    assert asked["explanations"][0]["column"] == "zip"
    used = arl_json("columns", path, "-t", "y", "--use", "counter,who")
    assert [column["dropped"] for column in used["columns"][5:7]] == [None, None]


def test_a_comma_list_yields_to_a_literal_name(tmp_path):
    path = save(tmp_path, {"a": X, "b": NOISE, "a,b": X * NOISE, "c": X**2})

    def dropped(*options):
        return [c["name"] for c in arl_json("columns", path, *options)["columns"] if c["dropped"]]

    assert dropped("--drop", "a,b") == ["a,b"]
    assert dropped("--drop", "a, c", "--drop", "B") == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("y", "options", "task", "classes"),
    [
        ([0, 1] * 30, [], "classification", ["0", "1"]),
        ([0, 1] * 30, ["--task", "regression"], "regression", None),
        ([True, False] * 30, [], "classification", ["false", "true"]),
        (["b", "None", "NA"] * 20, [], "classification", ["b", "None"]),
        ([1, 2, 10] * 20, [], "regression", None),
        ([1, 2, 10] * 20, ["--task", "classification"], "classification", ["1", "2", "10"]),
    ],
)
def test_the_task(y, options, task, classes, tmp_path):
    found = arl_json("select", save(tmp_path, {"x": X, "y": y}), "-t", "Y", *options)
    assert (found["target"]["task"], found["target"]["classes"]) == (task, classes)
    warnings = " ".join(found["warnings"])
    assert ("--task classification" in warnings) == (10 in y and not options)
    assert ("counts as missing" in warnings) == ("NA" in y)


def test_log_target_and_rows_without_one(tmp_path):
    y = [None, None, *np.exp(3 * X[2:] + NOISE[2:])]
    found = arl_json("select", save(tmp_path, {"x": X, "y": y}), "-t", "y", "--log-target")
    assert (found["input"]["rows"], found["input"]["rows_used"]) == (60, 58)
    assert found["target"]["mean"] == pytest.approx(np.mean(y[2:]))
    correlation = np.corrcoef(X[2:], np.log(y[2:]))[0, 1]
    assert found["features"][0]["coefficient"] == pytest.approx(correlation, abs=0.03)


@pytest.mark.parametrize(
    ("columns", "options", "phrases"),
    [
        ({"x": X, "yy": X}, [], ["no column 'y'", "Did you mean 'yy'"]),
        ({"x": X, "y": [1] * 60}, [], ["constant", "--target"]),
        ({"x": X, "y": [None] * 60}, [], ["empty", "--target"]),
        ({"x": X, "y": NOISE}, ["--log-target"], ["above zero", "Leave out --log-target"]),
        ({"x": X[:9], "y": NOISE[:9]}, [], ["Only 9 rows", "at least 10"]),
        ({"x": [1] * 60, "y": NOISE}, [], ["No usable feature", "'x' (constant)"]),
        ({"x": X, "y": ["a", "b"] * 29 + ["a", "lone"]}, [], ["one row of class 'lone'"]),
        ({"x": X, "y": ["a", "b"] * 30}, ["--task", "regression"], ["holds text"]),
        ({"x": X, "y": NOISE, "w": X}, ["--weights", "w"], ["negative", "data row"]),
        ({"x": X, "y": NOISE, "w": [1, None] * 30}, ["--weights", "w"], ["missing in 30 rows"]),
        ({"x": X, "y": NOISE, "p": [1, None] * 30}, ["--fold-by", "p"], ["missing in 30 rows"]),
        ({"x": X, "y": NOISE}, ["--by", "x"], ["60 values in 60 rows"]),
        ({"x": X, "y": NOISE, "k": [1] * 60}, ["--keep", "k"], ["--keep 'k'", "constant"]),
    ],
)
def test_unusable_input(columns, options, phrases, tmp_path):
    assert_refused(["select", save(tmp_path, columns), "-t", "y", *options], *phrases)


def test_a_small_class_lowers_the_folds(tmp_path):
    found = arl_json("select", save(tmp_path, {"x": X, "y": ["a"] * 57 + ["b"] * 3}), "-t", "y")
    assert found["settings"]["folds"] == 3


@pytest.mark.parametrize(
    ("y", "options"),
    [(X + 0.01 * NOISE, []), (X > 0.2, []), (X - X.min() + 0.01, ["--log-target"])],
)
def test_leaks_are_named(y, options, tmp_path):
    found = arl_json("select", save(tmp_path, {"leak": X, "z": NOISE, "y": y}), "-t", "y", *options)
    assert any("'leak' alone" in warning for warning in found["warnings"])


@pytest.mark.parametrize("baseline", ["lasso", "adaptive", "stability"])
def test_a_kept_column_is_in_the_fit_not_added_to_it(baseline, tmp_path):
    rng = np.random.default_rng(0)
    cause = rng.standard_normal(300)
    proxy = cause + 0.9 * rng.standard_normal(300)
    columns = {"cause": cause, "proxy": proxy, "idle": rng.standard_normal(300)}
    path = save(tmp_path, columns | {"y": cause + 4 * rng.standard_normal(300)})
    options = ("select", path, "-t", "y", "--penalty", "1se", "--baseline", baseline)
    found = arl_json(*options, "--keep", "cause,idle")
    assert {f["name"]: f["reason"] for f in found["features"]} == {"cause": "kept", "idle": "kept"}
    standardised = np.column_stack([(v - v.mean()) / v.std() for v in (cause, columns["idle"])])
    y = pl.read_csv(path)["y"].to_numpy()
    unpenalised = np.linalg.lstsq(standardised, (y - y.mean()) / y.std())[0]
    assert [f["coefficient"] for f in found["features"]] == pytest.approx(unpenalised)


@pytest.mark.parametrize("command", ["select", "groups", "evaluate"])
def test_rows_of_weight_zero_have_no_influence(command, tmp_path):
    frame = (
        pl.read_csv(HARVEST).head(300).with_columns(w=np.random.default_rng(1).uniform(0.5, 2, 300))
    )
    junk = (
        frame.head(40)
        .with_columns(pl.col(pl.Float64) * -50, site=pl.lit("Moon"))
        .with_columns(w=0.0)
    )
    options = ("-t", "yield_t_ha", "--weights", "w")
    clean = arl_json(command, save(tmp_path, frame), *options)
    mixed = arl_json(command, save(tmp_path, pl.concat([junk, frame])), *options)
    for key in clean.keys() - {"input", "columns"}:
        assert mixed[key] == clean[key]


def test_equal_weights_are_no_weights(tmp_path):
    path = save(tmp_path, pl.read_csv(HARVEST).with_columns(w=0.3))
    weighted = arl_json("select", path, "-t", "yield_t_ha", "--weights", "w")
    assert weighted["features"] == arl_json("select", *ON_HARVEST)["features"]


def test_weights_decide_which_rows_speak(tmp_path):
    rng = np.random.default_rng(1)
    x, first = rng.standard_normal((400, 2)), np.arange(400) < 200
    y = np.where(first, x[:, 0], x[:, 1]) + 0.3 * rng.standard_normal(400)
    for weights, expected in ((first + 1e-4, ["x0"]), (~first + 1e-4, ["x1"])):
        path = save(tmp_path, frame_of(x, y=y, w=weights))
        options = (path, "-t", "y", "--weights", "w", "--penalty", "1se")
        assert arl_json("select", *options)["selected"] == expected
        assert arl_json("evaluate", *options)["results"][1]["score"] < 0.35


def test_patterns_in_column_lists(tmp_path):
    names = ["lab_a", "lab_b", "Lab_c", "lab_*x", "m[1]", "m1", "lab_y"]
    path = save(tmp_path, {name: X**power for power, name in enumerate(names, 1)})

    def dropped(*options):
        columns = arl_json("columns", path, "-t", "lab_y", *options)["columns"]
        return [column["name"] for column in columns if column["dropped"] == "named in --drop"]

    assert dropped("--drop", "lab_*") == ["lab_a", "lab_b", "lab_*x"]
    assert dropped("--drop", "lab_?", "--keep", "lab_a") == ["lab_b"]
    assert dropped("--drop", "LAB_*X") == ["lab_*x"]
    assert dropped("--drop", "M[1]") == ["m[1]"]
    assert dropped("--drop", "lab_[a,b],m1") == ["lab_a", "lab_b", "m1"]
    assert_refused(["columns", path, "--drop", "z*"], "No column matches 'z*' for --drop")

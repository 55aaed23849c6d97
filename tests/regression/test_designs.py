"""Strata and matched sets against other libraries, and the checks of assumptions."""

import io
import json

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from statsmodels.discrete.conditional_models import ConditionalLogit as TheirConditionalLogit

from arl_cli.method.families.logistic import Logistic
from arl_cli.method.outcome import Outcome
from arl_cli.method.regression.fit import fit
from arl_cli.method.responses.class_order import order_of_classes
from benchmarks.designs import in_centres, matched
from tests.helpers import arl, arl_json, assert_refused, frame_of, save

X = np.random.default_rng(0).standard_normal((900, 4))
NOISE = np.random.default_rng(1).standard_normal((2, 900))
MODEL = ("-t", "y", "--rule", "model")


def slope_and_error(report, column):
    (contrast,) = (effect := next(one for one in report["effects"] if one["column"] == column))[
        "contrasts"
    ]
    linear = np.asarray if effect["scale"] == "difference" else np.log
    estimate, low, high = linear([contrast[key] for key in ("estimate", "low", "high")])
    return np.array([estimate, (high - low) / 3.92]) / (contrast["to"] - contrast["from"])


def warns(report, phrase):
    return any(phrase in warning for warning in report["warnings"])


def predictions(folder, report, frame, *options):
    run = arl(
        "predict",
        save(folder, json.dumps(report), "r.json"),
        save(folder, frame, "new.csv"),
        *options,
    )
    return pl.read_csv(io.StringIO(run.out)), run.err


def test_the_conditional_likelihood_is_exact_for_any_number_of_cases():
    rng = np.random.default_rng(2)
    sets = np.sort(rng.integers(120, size=900))
    y = (X[:, 0] + rng.standard_normal(120)[sets] + rng.logistic(size=900) > 0) * 1.0
    outcome = Outcome(y, np.ones(900), stratum=sets * 1.0)
    ours = fit(Logistic(), outcome, sm.add_constant(X[:, :2]))
    with pytest.warns(UserWarning, match="no within-group variance"):
        theirs = TheirConditionalLogit(y, X[:, :2], groups=sets).fit(method="newton", disp=0)
    assert ours.coef[1:] == pytest.approx(theirs.params, abs=1e-5)
    assert np.linalg.inv(ours.information[1:, 1:]) == pytest.approx(theirs.cov_params(), rel=1e-3)


@pytest.mark.parametrize("size", [2, 5])
def test_matched_sets_are_noticed_and_conditioned_on(size, tmp_path):
    sets, y = matched(X[:, 0], X[:, 0] + NOISE[0], size, np.random.default_rng(3))
    frame = frame_of(X, set_id=sets, y=y)
    file = save(tmp_path, frame)
    assert warns(arl_json("select", file, *MODEL), "Pass --by set_id")
    report = arl_json("select", file, *MODEL, "--by", "set_id")
    theirs = TheirConditionalLogit(y, X[:, :1], groups=sets).fit(disp=0)
    slope, error = slope_and_error(report, "x0")
    assert (slope, error) == (
        pytest.approx(theirs.params[0], rel=1e-3),
        pytest.approx(theirs.bse[0], rel=0.15),
    )
    assert ([found["members"] for found in report["findings"]], report["warnings"]) == (
        [["x0"]],
        [],
    )
    assert "no absolute risk" in predictions(tmp_path, report, frame)[1]
    scores = arl_json("evaluate", file, *MODEL, "--by", "set_id")["results"][-1]["scores"]
    assert scores["auc"] == pytest.approx(report["skill"]["score"], abs=0.02)


@pytest.mark.filterwarnings("ignore:Starting with pandas", "ignore:.*utcnow")  # from lifelines
def test_each_centre_has_its_own_baseline_hazard(tmp_path):
    centre, seen = in_centres(X[:, 0], X[:, 1], np.random.default_rng(4))
    frame = frame_of(X, centre=centre, y=seen["time"], event=seen["event"] * 1)
    report = arl_json("select", save(tmp_path, frame), *MODEL, "--event", "event", "--by", "centre")
    theirs = CoxPHFitter().fit(
        frame["x0", "centre", "y", "event"].to_pandas(), "y", "event", strata="centre"
    )
    slope, error = slope_and_error(report, "x0")
    assert slope == pytest.approx(theirs.params_["x0"], rel=1e-4)
    assert error == pytest.approx(theirs.standard_errors_["x0"], rel=0.1)
    assert (report["interactions"], report["warnings"]) == ([], [])
    ours, said = predictions(
        tmp_path, report, {"x0": [0.0] * 3, "centre": [0, 3, 9]}, "--at", "0.3"
    )
    first, last, unknown = ours["survival_0.3"]
    assert [first, last] == pytest.approx(np.exp(-(0.3 ** np.array([1 / 0.3, 1 / 3]))), abs=0.06)
    assert last < unknown < first
    assert "'centre' has '9'" in said


@pytest.mark.parametrize("counts", [False, True])
def test_absorbed_levels_agree_with_explicit_ones(counts, tmp_path):
    rng, firm = np.random.default_rng(5), np.arange(900) // 6
    level = rng.standard_normal(150)[firm]
    x, means = X + level[:, None], 0.5 * (X[:, 0] + level) + 0.5 * level + 1
    y = rng.poisson(np.exp(means)) if counts else means + 0.3 * NOISE[0]
    frame, task = frame_of(x, firm=firm, y=y), "counts" if counts else "regression"
    arguments = (save(tmp_path, frame), *MODEL, "--by", "firm", "--task", task)
    design = np.column_stack([x[:, 0], firm[:, None] == np.arange(150)])
    model = sm.GLM(y, design, sm.families.Poisson()) if counts else sm.OLS(y, design)
    report, theirs = arl_json("select", *arguments), model.fit(cov_type="HC3")
    assert [found["members"] for found in report["findings"]] == [["x0"]]
    slope, error = slope_and_error(report, "x0")
    assert slope == pytest.approx(theirs.params[0], rel=1e-4)
    if not counts:
        assert error == pytest.approx(theirs.bse[0], rel=0.01)
        clustered = model.fit(
            cov_type="cluster", cov_kwds={"groups": firm, "use_correction": False}
        )
        error = slope_and_error(arl_json("select", *arguments, "--fold-by", "firm"), "x0")[1]
        assert error == pytest.approx(clustered.bse[0], rel=0.04)
    ours = predictions(tmp_path, report, frame)[0]["predicted"].to_numpy()
    assert np.std((np.log(ours) if counts else ours) - means) < 0.27


def test_hazards_that_cross_are_warned_of(tmp_path):
    surgery, waits = X[:, 0] > 0, np.random.default_rng(6).exponential(size=900)
    early, late = np.where(surgery, 3.0, 1.0), np.where(surgery, 1 / 3, 1.0)
    times = np.where(waits < 0.4 * early, waits / early, 0.4 + (waits - 0.4 * early) / late)
    frame = frame_of(X[:, 1:], surgery=surgery * 1, y=np.minimum(times, 3), event=times < 3)
    (warning,) = arl_json("select", save(tmp_path, frame), *MODEL, "--event", "event")["warnings"]
    words = warning.replace(",", "").split()
    assert "'surgery' changes with time" in warning
    ratios = [float(words[words.index(word) - 1]) for word in ("up", "after.")]
    assert ratios == pytest.approx([3, 1 / 3], rel=0.25)


@pytest.mark.parametrize("side", [1, -1])
def test_a_bound_makes_no_interaction(side, tmp_path):
    y = 50 + side * np.minimum(10 * X[:, 0] + 10 * (X[:, 1] > 0) + 4 * NOISE[0], 10)
    report = arl_json("select", save(tmp_path, frame_of(X, y=y)), *MODEL)
    assert (report["selected"], report["interactions"]) == (["x0", "x1"], [])
    assert warns(report, "a ceiling of 60" if side > 0 else "a floor of 40")
    zeros = frame_of(X, y=np.maximum(X[:, 0] + NOISE[0], 0))
    assert not warns(arl_json("select", save(tmp_path, zeros), *MODEL), "stops at")


def test_classes_in_an_order_are_taken_from_one_end():
    ranks = np.searchsorted([-1, 0, 0.8], X[:, 0] + NOISE[0] / 2)
    assert order_of_classes(X, np.array([2.0, 0, 3, 1])[ranks]) == (1, 3, 0, 2)
    assert order_of_classes(X, (X + NOISE[0, :, None]).argmax(axis=1) * 1.0) == ()


def test_rows_that_are_lost_are_never_lost_in_silence(tmp_path):
    times, dead = pl.Series(np.exp(X[:, 0] + NOISE[0])), pl.Series(NOISE[1] > 0)
    frame = frame_of(X, dead=dead, y=times.set(~dead, None), last_seen=times.set(dead, None))
    assert_refused(
        ["select", save(tmp_path, frame), *MODEL, "--event", "dead"], "seem to be in 'last_seen'"
    )
    report = arl_json("select", save(tmp_path, frame.drop("last_seen")), *MODEL, "--event", "dead")
    assert warns(report, "'y' is blank just where 'dead' is false")
    weighted = frame_of(X, y=dead, w=1.0 * (NOISE[1] < 1))
    assert warns(
        arl_json("select", save(tmp_path, weighted), *MODEL, "--weights", "w"), "left out differ"
    )

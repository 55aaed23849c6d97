"""Counts and survival against a general optimiser, and as users meet them."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize
from sklearn.linear_model import PoissonRegressor

from arl_cli import ARLSelector
from arl_cli.compute.conditions import solver_conditions
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.metrics.concordance import concordance
from arl_cli.method.settings import Accuracy, BaselineName
from arl_cli.method.solvers.choice import solver_for
from arl_cli.method.solvers.search import fit_at
from tests.helpers import arl, arl_json, assert_refused, frame_of, make_sample, save


def poisson_objective(sample, scores):
    logs = scores + sample.outcome.offset
    return np.average(np.exp(logs) - sample.y * logs, weights=sample.weights)


def cox_objective(sample, scores):
    """Breslow's, straight from its definition."""
    at_risk = (sample.y[None, :] >= sample.y[:, None]) @ (sample.weights * np.exp(scores))
    return np.average(sample.outcome.event * (np.log(at_risk) - scores), weights=sample.weights)


def drawn(kind, rows, features, forced):
    sample, rng = (
        make_sample(rows, features, weighted=True, forced=forced),
        np.random.default_rng(1),
    )
    if kind == "counts":
        offset = rng.normal(size=rows)
        y = rng.poisson(np.exp(0.3 * sample.y + offset)) * 1.0
        return replace(sample.with_outcome(y=y, offset=offset), family=Poisson()), poisson_objective
    times = np.floor(4 * rng.exponential(size=rows) / np.exp(0.4 * sample.y))  # ties, and zeros
    events = (rng.random(rows) < 0.7) * 1.0
    return replace(sample.with_outcome(y=times, event=events), family=Cox()), cox_objective


@pytest.mark.parametrize("kind", ["counts", "survival"])
@pytest.mark.parametrize(("l1_ratio", "forced"), [(1.0, ()), (0.5, (5,)), (0.0, (5,))])
@pytest.mark.parametrize("shape", [(90, 7), (25, 30)])
def test_paths_and_refits_reach_the_optimum_of_a_general_optimiser(kind, l1_ratio, forced, shape):
    sample, loss = drawn(kind, *shape, forced)
    penalties = np.array([0.3, 0.1])
    with solver_conditions():
        path = solver_for(sample).path(penalties, l1_ratio, Accuracy(1e-13))
    for penalty, ours, intercept in zip(penalties, path.coefs.T, path.intercepts, strict=True):

        def objective(point, penalty=penalty):
            up, down = np.split(point[1:], 2)
            size = l1_ratio * (up + down) + (1 - l1_ratio) * (up - down) ** 2 / 2
            return (
                loss(sample, point[0] + sample.x @ (up - down))
                + penalty * size[~sample.forced].sum()
            )

        bounds = [(None, None)] + [(0, None)] * (2 * sample.features)
        options = {"ftol": 1e-15, "gtol": 1e-9, "maxfun": 10**6}
        best = minimize(objective, np.zeros(len(bounds)), bounds=bounds, options=options)
        np.testing.assert_allclose(ours, np.subtract(*np.split(best.x[1:], 2)), atol=2e-4)
        assert objective(np.r_[intercept, ours.clip(0), (-ours).clip(0)]) <= best.fun + 1e-9


def test_a_tall_table_with_a_sampled_gram_matrix_reaches_scikit_learns_fit():
    sample, _ = drawn("counts", 9000, 6, ())
    theirs = PoissonRegressor(alpha=0, tol=1e-10)
    exposure = np.exp(sample.outcome.offset)
    theirs.fit(sample.x, sample.y / exposure, sample.weights * exposure)
    np.testing.assert_allclose(
        fit_at(sample, 0.0, 0.0, Accuracy(1e-5)).coefs[:, 0], theirs.coef_, atol=1e-3
    )


@pytest.mark.parametrize("seed", range(5))
def test_concordance_is_a_count_over_all_pairs(seed):
    rng = np.random.default_rng(seed)
    times, risks = rng.integers(12, size=(2, 70)) * 1.0
    events, weights = (rng.random(70) < 0.6) * 1.0, rng.uniform(0.5, 2, 70)
    first = (times[:, None] < times) | ((times[:, None] == times) & (events == 0))
    pairs = first * np.outer(weights * events, weights)
    expected = (pairs * (np.sign(risks[:, None] - risks) + 1) / 2).sum() / pairs.sum()
    assert concordance(times, events, risks, weights).value == pytest.approx(expected)


@pytest.mark.full_effort
def test_a_column_that_only_tracks_the_exposure_is_no_finding(tmp_path):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        cause, size, noise = rng.standard_normal((3, 1500))
        years = np.exp(1.2 * size + 0.3 * noise)
        columns = {
            "cause": cause,
            "size": size,
            "years": years,
            "y": rng.poisson(years * np.exp(0.5 * cause)),
        }
        found = arl_json("select", save(tmp_path, columns), "-t", "y", "--exposure", "years")
        assert [(f["members"], f["direction"]) for f in found["findings"]] == [(["cause"], 1)]
        assert found["features"][0]["coefficient"] == pytest.approx(0.5, abs=0.05)
        assert (found["target"]["task"], found["fit"]["metric"]) == ("counts", "deviance")


def clinic(rows=240):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((rows, 6))
    x[:, 2:5] += 6 * rng.integers(2, size=(rows, 1))
    times, ends = rng.exponential(size=rows) / np.exp(x[:, 0] - x[:, 1]), rng.exponential(2, rows)
    years = rng.uniform(0.5, 2, rows)
    return frame_of(
        x,
        time=np.minimum(times, ends).round(2),
        died=(times <= ends) * 1,
        years=years,
        visits=rng.poisson(years * np.exp(0.7 * (x[:, 0] - x[:, 1]))),
        w=rng.uniform(0.5, 2, rows),
        ward=rng.integers(30, size=rows),
        day=np.arange(rows) // 2,
    )


SURVIVAL = ("-t", "time", "--event", "died", "--drop", "years,visits")
COUNTS = ("-t", "visits", "--exposure", "years", "--drop", "time,died")


@pytest.mark.parametrize("target", [SURVIVAL, COUNTS], ids=["survival", "counts"])
@pytest.mark.parametrize(
    "options",
    [
        *(f"--baseline {name} --subsets 2" for name in BaselineName),
        *("--rule strata", "--rule bayes", "--top 2", "--tune", "--keep x5 --weights w"),
        *("--fold-by ward", "--order-by day", "--fold-by ward --order-by day"),
    ],
)
def test_everything_works_with_both(target, options, tmp_path):
    found = arl_json("select", save(tmp_path, clinic()), *target, *options.split())
    signs = {feature["name"]: np.sign(feature["coefficient"]) for feature in found["features"]}
    assert (signs["x0"], signs["x1"]) == (1, -1)
    assert {f["members"][0]: f["direction"] for f in found["findings"]} == {"x0": 1, "x1": -1}


@pytest.mark.parametrize(("target", "low", "high"), [(SURVIVAL, 0.72, 0.85), (COUNTS, 0.2, 0.5)])
def test_evaluate_apply_and_the_report(target, low, high, tmp_path):
    file, test = save(tmp_path, clinic()), save(tmp_path, clinic(300).tail(100), "test.csv")
    for options in ([], ["--test", test], ["--order-by", "day"], ["--folds", "25"]):
        found = arl_json("evaluate", file, *target, "--rule", "none", *options)
        assert low < found["results"][1]["score"] < high
        assert "no method" not in found["conclusion"]
    result = arl(
        "select",
        file,
        *target,
        "--top",
        "1",
        "--json",
        "-o",
        tmp_path / "cut.csv",
        "--report",
        tmp_path / "r.html",
    )
    applied = arl("apply", save(tmp_path, result.out, "result.json"), file).out.splitlines()[0]
    assert applied.split(",")[1:] == [target[1], target[3]]
    assert set(pl.read_csv(tmp_path / "cut.csv").columns) == set(applied.split(","))
    assert "<svg" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("codes", [(0, 1), (1, 2), (False, True), ("no", "Yes")])
def test_event_codes(codes, tmp_path):
    frame = clinic()
    frame = frame.with_columns(
        died=pl.Series([codes[seen] for seen in frame["died"]]).scatter(0, None)
    )
    found = arl_json("select", save(tmp_path, frame), *SURVIVAL, "--top", "2")
    assert found["target"]["event_value"].lower() == str(codes[1]).lower()
    assert (found["target"]["events"], found["input"]["rows_used"]) == (
        clinic()["died"][1:].sum(),
        239,
    )
    assert any("2 was taken as the event" in text for text in found["warnings"]) == (
        codes == (1, 2)
    )


@pytest.mark.parametrize(
    ("change", "options", "phrase", "status"),
    [
        ({"visits": -pl.col("visits")}, COUNTS, "counts in 'visits' are negative", 1),
        ({"years": pl.col("ward")}, COUNTS, "exposures in 'years' are zero or negative", 1),
        ({"time": pl.col("time") - 1}, SURVIVAL, "times in 'time' are negative", 1),
        ({"died": pl.col("ward") % 3}, SURVIVAL, "--event 'died' holds '0', '1', '2'", 1),
        ({"died": 0}, SURVIVAL, "shows no event", 1),
        ({}, (*COUNTS, "--log-target"), "--log-target", 2),
        ({}, ("-t", "visits", "--task", "counts", "--log-target"), "--log-target", 2),
        ({}, (*SURVIVAL, "--exposure", "w"), "only one", 2),
        ({}, (*SURVIVAL, "--task", "regression"), "--event goes with --task survival", 2),
        ({}, ("-t", "time", "--task", "survival"), "needs --event", 2),
        ({}, (*SURVIVAL, "--keep", "died"), "both --event and --keep", 2),
    ],
)
def test_refusals(change, options, phrase, status, tmp_path):
    assert_refused(
        ["select", save(tmp_path, clinic().with_columns(**change)), *options], phrase, status=status
    )


def test_subsets_with_too_few_events_sit_out(tmp_path):
    frame = clinic().with_columns(died=pl.col("died") * (pl.col("x2") > 3))
    notes = arl_json("select", save(tmp_path, frame), *SURVIVAL)["notes"]
    assert any("sat out, with too few events" in note for note in notes)


def test_the_selector_takes_scikit_survivals_target():
    frame = clinic()
    y = np.array(
        list(zip(frame["died"], frame["time"], strict=True)), dtype=[("e", bool), ("t", float)]
    )
    fitted = ARLSelector(top=2).fit(frame.select("^x.*$"), y)
    assert np.sign(fitted.coef_).tolist() == [1, -1, 0, 0, 0, 0]

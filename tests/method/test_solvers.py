"""The solvers against scikit-learn's own estimators, and against optimality conditions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import ElasticNetCV, Lasso, Ridge, enet_path, lars_path
from sklearn.metrics import log_loss
from sklearn.model_selection import PredefinedSplit

from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.convergence import watching
from arl_cli.method.settings import Accuracy, Penalty, Settings
from arl_cli.method.solvers.choice import solver_for
from arl_cli.method.solvers.search import draw_folds, fit_at, search
from arl_cli.method.solvers.squared import Squared
from tests.helpers import (
    HARVEST,
    ON_HARVEST,
    arl_json,
    make_recipe,
    make_sample,
    reference_logistic,
)


@pytest.fixture(autouse=True)
def _conditions():
    with solver_conditions():
        yield


def reference_search(sample, recipe):
    cv = PredefinedSplit(draw_folds(sample, recipe))
    model = ElasticNetCV(l1_ratio=recipe.l1_ratio, alphas=100, cv=cv, tol=recipe.tol)
    return model.fit(sample.x, sample.y, sample_weight=sample.weights)


@pytest.mark.parametrize("shape", [(120, 15), (30, 90)])
@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_loose_recipe_is_scikit_learns_step_for_step(shape, l1_ratio, weighted):
    sample, recipe = make_sample(*shape, weighted=weighted), make_recipe(l1_ratio=l1_ratio)
    ours, theirs = search(sample, recipe), reference_search(sample, recipe)
    np.testing.assert_allclose(ours.penalties, theirs.alphas_)
    np.testing.assert_allclose(ours.errors, theirs.mse_path_.T, rtol=1e-6)
    assert ours.penalty == pytest.approx(theirs.alpha_)
    np.testing.assert_allclose(ours.coef, theirs.coef_, atol=1e-8)
    assert ours.model.intercepts[0] == pytest.approx(theirs.intercept_)


@pytest.mark.parametrize("shape", [(100, 60), (40, 600)])
def test_the_whole_table_search_stops_early_at_the_same_penalty(shape):
    sample, recipe = make_sample(*shape), make_recipe(folds=5, tol=1e-7, whole_table=True)
    ours, theirs = search(sample, recipe), reference_search(sample, recipe)
    assert len(ours.penalties) < 100
    assert ours.penalty == pytest.approx(theirs.alpha_)


@pytest.mark.parametrize("shape", [(120, 15), (30, 190)])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_search_among_some_features(shape, weighted):
    sample, recipe = make_sample(*shape, weighted=weighted), make_recipe(scored=True)
    some = np.arange(1, sample.features, 2)
    ours, taken = search(sample, recipe, features=some), sample.take(features=some)
    np.testing.assert_allclose(ours.coef, reference_search(taken, recipe).coef_, atol=1e-8)
    np.testing.assert_allclose(ours.held_out, search(taken, recipe).held_out)


def test_one_standard_error_rule():
    sample, recipe = make_sample(120, 15), make_recipe(folds=5, penalty=Penalty.ONE_SE)
    theirs = reference_search(sample, recipe)
    mean = theirs.mse_path_.mean(axis=1)
    bound = mean.min() + theirs.mse_path_[mean.argmin()].std(ddof=1) / np.sqrt(5)
    assert search(sample, recipe).penalty == pytest.approx(theirs.alphas_[mean <= bound].max())


@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
@pytest.mark.parametrize("forced", [(), (5, 700)])
def test_screening_gives_the_unscreened_path(l1_ratio, forced):
    problem = Squared.from_rows(make_sample(25, 900, forced=forced))
    penalties = problem.largest_gradient() * np.geomspace(1, 0.1, 6)
    screened, full = (
        solve(penalties, l1_ratio, Accuracy(1e-12))
        for solve in (problem.screened_path, problem.path)
    )
    np.testing.assert_allclose(screened.coefs, full.coefs, atol=1e-5)
    np.testing.assert_allclose(screened.intercepts, full.intercepts, atol=1e-5)


@pytest.mark.parametrize("shape", [(80, 10), (20, 60)])
def test_ridge_and_lasso_at_one_penalty(shape):
    sample = make_sample(*shape, weighted=True)
    total = sample.weights.sum()
    for l1_ratio, model in ((0.0, Ridge(0.1 * total)), (1.0, Lasso(0.1, tol=1e-12))):
        model.fit(sample.x, sample.y, sample_weight=sample.weights)
        ours = fit_at(sample, 0.1, l1_ratio, Accuracy(1e-12))
        np.testing.assert_allclose(ours.coefs[:, 0], model.coef_, atol=1e-6)


@pytest.mark.parametrize("l1_ratio", [1.0, 0.5, 0.0])
def test_logistic_fit(l1_ratio):
    sample = make_sample(150, 8, classes=True, weighted=True)
    theirs = reference_logistic(
        0.02 * sample.weights.sum(),
        l1_ratio=l1_ratio,
        solver="saga",
        tol=1e-10,
        max_iter=10**5,
    ).fit(sample.x, sample.y, sample_weight=sample.weights)
    ours = fit_at(sample, 0.02, l1_ratio, Accuracy(1e-12))
    np.testing.assert_allclose(ours.coefs[:, 0], theirs.coef_[0], atol=1e-5)
    assert ours.intercepts[0] == pytest.approx(theirs.intercept_[0], abs=1e-5)


def test_logistic_folds_are_scored_by_log_loss():
    sample, recipe = make_sample(150, 8, classes=True), make_recipe(tol=1e-10, l1_ratio=0.0)
    found, test = search(sample, recipe), draw_folds(sample, recipe) == 0
    theirs = reference_logistic(found.penalties[15] * (~test).sum(), tol=1e-10)
    theirs.fit(sample.x[~test], sample.y[~test])
    expected = log_loss(sample.y[test], theirs.predict_proba(sample.x[test]))
    assert found.errors[0, 15] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("classes", [False, True])
@pytest.mark.parametrize("shape", [(90, 12), (40, 100)])
def test_forced_features_carry_no_penalty(classes, shape):
    sample = make_sample(*shape, classes=classes, weighted=True, forced=(1, 9))
    model = fit_at(sample, 0.08, 1.0, Accuracy(1e-12))
    scores, coef = model.predict(sample.x)[:, 0], model.coefs[:, 0]
    residuals = sample.weights * (sample.y - (expit(scores) if classes else scores))
    slopes = residuals @ sample.x / sample.weights.sum()
    active = (coef != 0) & ~sample.forced
    assert active.any()
    assert residuals.sum() == pytest.approx(0, abs=1e-4)
    np.testing.assert_allclose(slopes[sample.forced], 0, atol=1e-5)
    np.testing.assert_allclose(slopes[active], 0.08 * np.sign(coef[active]), atol=1e-5)
    assert np.abs(slopes).max() <= 0.08 + 1e-5


def test_a_logistic_path_stops_once_the_classes_are_separated():
    sample = make_sample(60, 5, classes=True)
    sample = sample.with_outcome(y=(sample.x[:, 0] > 0).astype(float))
    path = solver_for(sample).path(np.geomspace(0.1, 1e-12, 30), 1.0, Accuracy(1e-6))
    assert np.array_equal(path.coefs[:, -1], path.coefs[:, -5])
    assert np.array_equal(path.predict(sample.x)[:, -1] > 0, sample.y == 1)


def spectra(rows=50, features=300):
    rng = np.random.default_rng(0)
    bumps = np.exp(-((np.linspace(0, 1, features) - rng.random((12, 1))) ** 2) / 0.02)
    amounts = rng.standard_normal((rows, 12))
    x = amounts @ bumps + 0.002 * rng.standard_normal((rows, features))
    y = amounts[:, 0] + 0.1 * rng.standard_normal(rows)
    x = np.asfortranarray((x - x.mean(axis=0)) / x.std(axis=0))
    return replace(make_sample(rows, features), x=x).with_outcome(y=y - y.mean())


@pytest.mark.parametrize("shape", [(50, 300), (200, 100)])
def test_the_whole_tables_fit_is_the_exact_paths(shape):
    sample = spectra(*shape)
    found = search(sample, make_recipe(folds=5, whole_table=True))
    _, _, exact = lars_path(
        sample.x, sample.y, method="lasso", alpha_min=found.penalty, max_iter=5000
    )
    assert np.flatnonzero(found.coef).tolist() == np.flatnonzero(exact[:, -1]).tolist()
    np.testing.assert_allclose(found.coef, exact[:, -1], atol=1e-4)


def test_a_given_tolerance_is_met_however_many_sweeps_it_would_take():
    sample, tol = spectra(), 1e-5

    def gap(accuracy):
        coef = fit_at(sample, 1e-3, 1.0, accuracy).coefs[:, 0]
        left = sample.y - sample.x @ coef
        dual = left * min(1, 1e-3 * sample.rows / np.abs(left @ sample.x).max())
        primal = left @ left / 2 + 1e-3 * sample.rows * np.abs(coef).sum()
        return (primal - dual @ sample.y + dual @ dual / 2) / (sample.y @ sample.y)

    assert gap(Settings(tol=tol).subset_recipe.accuracy) <= tol < gap(Accuracy(tol, capped=True))


@pytest.mark.parametrize("tol", [0.01, 1e-4])
def test_a_gram_matrix_needs_no_rows(tol):
    """We hand enet_path a placeholder for X and y. This fails if it ever starts to read them."""
    sample = make_sample(80, 20)
    x, y = sample.x - sample.x.mean(axis=0), sample.y - sample.y.mean()
    problem, penalties = Squared.of(sample), np.geomspace(0.5, 0.01, 8)
    assert len(problem.x) == 1
    ours = problem.path(penalties, 1.0, Accuracy(tol, capped=True)).coefs
    np.testing.assert_allclose(
        ours, enet_path(x, y, l1_ratio=1, alphas=penalties, tol=tol)[1], atol=1e-10
    )


@pytest.mark.parametrize(
    ("limits", "options", "solver"),
    [
        ({"reweighted.MOST_STEPS": 1}, ["-t", "irrigated"], "penalised likelihood fit"),
        ({"exact.LEAST_ROUNDS": 0, "exact.ROUNDS_PER_FEATURE": 0}, [], "exact lasso fit"),
    ],
)
def test_a_solver_that_gives_up_says_so(limits, options, solver, monkeypatch):
    call = ["select", HARVEST, *(options or ON_HARVEST[1:]), "--rule", "none", "--no-findings"]
    assert not any("converge" in text for text in arl_json(*call)["warnings"])
    for name, value in limits.items():
        monkeypatch.setattr(f"arl_cli.method.solvers.{name}", value)
    warnings = arl_json(*call, "--jobs", "2")["warnings"]
    assert sum(f"{solver} did not converge" in text for text in warnings) == 1


def test_the_recipes_capped_fits_stop_in_silence(monkeypatch):
    monkeypatch.setattr("arl_cli.method.solvers.reweighted.MOST_STEPS", 1)
    for capped in (True, False):
        with solver_conditions(), watching() as gave_up:
            fit_at(make_sample(80, 6, classes=True), 0.01, 1.0, Accuracy(1e-8, capped))
        assert bool(gave_up) != capped

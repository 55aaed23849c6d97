"""Estimates and errors against statsmodels, lifelines and the jackknife, on the same terms."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from arl_cli import ARLSelector
from arl_cli.method.dependence import Dependence
from arl_cli.method.dependence.units import Units
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.outcome import Outcome
from arl_cli.method.regression.alternatives import Alternatives
from arl_cli.method.regression.errors import Errors, Estimates
from arl_cli.method.regression.fit import fit

KINDS = {"number": Gaussian(), "classes": Logistic(), "counts": Poisson(), "survival": Cox()}
FAMILIES = {
    "number": sm.families.Gaussian,
    "classes": sm.families.Binomial,
    "counts": sm.families.Poisson,
}


def drawn(kind, rows, weighted=False, clusters=None):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(rows), rng.standard_normal((rows, 3))])
    labels = np.arange(rows) % (clusters or rows)
    shared = rng.standard_normal((2, rows))[:, labels] * bool(clusters)
    x[:, 1] += shared[0]
    signal = x @ [0.2, 0.5, -0.4, 0.0] + 0.6 * shared[1]
    weights = rng.uniform(0.3, 2, rows) if weighted else np.ones(rows)
    offset = rng.normal(0, 0.5, rows)
    outcome = {
        "number": Outcome(signal + rng.normal(0, 1 + np.abs(x[:, 1])), weights),
        "classes": Outcome((signal + rng.logistic(size=rows) > 0) * 1.0, weights),
        "counts": Outcome(
            rng.poisson(np.exp(signal + offset) * rng.gamma(2, 0.5, rows)) * 1.0,
            weights,
            offset=offset,
        ),
        # Times in whole units, so that most events are tied.
        "survival": Outcome(
            np.ceil(4 * rng.exponential(np.exp(-signal))), weights, (rng.random(rows) < 0.7) * 1.0
        ),
    }[kind]
    return x, outcome, labels


def theirs(kind, x, outcome, **options):
    """The slopes and their errors."""
    if kind != "survival":
        model = sm.GLM(
            outcome.y, x, FAMILIES[kind](), offset=outcome.offset, var_weights=outcome.weights
        )
        with warnings.catch_warnings(action="ignore"):  # that weights under a sandwich are untested
            found = model.fit(tol=1e-12, **options)
        return found.params[1:], found.bse[1:]
    with warnings.catch_warnings(action="ignore"):  # about weights that are not whole
        from lifelines import CoxPHFitter

        frame = pd.DataFrame(x[:, 1:]).assign(t=outcome.y, e=outcome.event, w=outcome.weights)
        precise = {"precision": 1e-10, "r_precision": 1e-14}
        found = CoxPHFitter().fit(frame, "t", "e", weights_col="w", fit_options=precise, **options)
    return found.params_.to_numpy(), found.standard_errors_.to_numpy()


def ours(kind, x, outcome, labels=None):
    """The slopes, their sandwich errors, and all that a contrast gives."""
    found = fit(KINDS[kind], outcome, x)
    dependence = Dependence(() if labels is None else (Units(labels),))
    errors = Errors.of(KINDS[kind], outcome, found, x, dependence)
    bread = np.linalg.pinv(found.information, hermitian=True, rtol=1e-10)
    sandwich = np.sqrt((bread @ errors.robust[0].matrix @ bread).diagonal()[1:])
    return found.coef[1:], sandwich, Estimates.of(found, errors).contrast(np.eye(4)[:, 1:])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_estimates(kind, weighted):
    x, outcome, _ = drawn(kind, 200, weighted)
    (coef, _, contrasts), options = (
        ours(kind, x, outcome),
        {"scale": "X2"} if kind == "counts" else {},
    )
    expected, errors = theirs(kind, x, outcome, **options)
    np.testing.assert_allclose(coef, expected, atol=1e-6)
    if not weighted:
        np.testing.assert_allclose(contrasts.assumed**0.5, errors, rtol=1e-3)


@pytest.mark.parametrize("weighted", [False, True])
def test_hc3_of_least_squares_through_the_selector(weighted):
    x, outcome, _ = drawn("number", 120, weighted)
    fitted = ARLSelector(keep=[0, 1, 2], rule="bayes").fit(x[:, 1:], outcome.y, outcome.weights)
    expected = sm.WLS(outcome.y, x, outcome.weights).fit(cov_type="HC3")
    df = outcome.weights.sum() ** 2 / (outcome.weights**2).sum() - 4
    for effect in fitted.effects_:
        (contrast,), at = effect.contrasts, int(effect.column[1]) + 1
        quartiles = np.quantile(
            x[:, at], [0.25, 0.75], method="inverted_cdf", weights=outcome.weights
        )
        assert [contrast.from_, contrast.to] == quartiles.tolist()
        margins = stats.t.ppf(0.975, df) * expected.bse[at] * np.array([0, -1, 1])
        wanted = (expected.params[at] + margins) * (contrast.to - contrast.from_)
        assert [contrast.estimate, contrast.low, contrast.high] == pytest.approx(wanted)


@pytest.mark.parametrize("clusters", [None, 12])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_errors_on_a_small_table_are_the_jackknifes(kind, weighted, clusters):
    x, outcome, labels = drawn(kind, 150, weighted, clusters)
    coef, errors, contrasts = ours(kind, x, outcome, labels if clusters else None)
    left = [labels != label for label in np.unique(labels)]
    moves = np.array(
        [fit(KINDS[kind], outcome.take(rows), x[rows]).coef[1:] - coef for rows in left]
    )
    expected = np.sqrt((moves**2).sum(axis=0) * (1 - 1 / len(left)))
    # One Newton step is the whole refit only for least squares.
    np.testing.assert_allclose(errors, expected, rtol=0.004 if kind == "number" else 0.2)
    assert (
        contrasts.variance * contrasts.critical**2
        >= 0.999 * (errors * stats.t.ppf(0.975, len(left) - 1)) ** 2
    ).all()


@pytest.mark.parametrize("kind", ["classes", "counts"])
def test_hc3_of_a_likelihood_sums_statsmodels_one_step_deletions(kind):
    x, outcome, _ = drawn(kind, 150)
    model = sm.GLM(outcome.y, x, FAMILIES[kind](), offset=outcome.offset).fit(tol=1e-12)
    expected = np.sqrt((model.get_influence().d_params ** 2).sum(axis=0))[1:]
    np.testing.assert_allclose(ours(kind, x, outcome)[1], expected, rtol=1e-3)


@pytest.mark.parametrize("kind", FAMILIES)
def test_errors_with_many_clusters(kind):
    x, outcome, labels = drawn(kind, 900, clusters=300)
    _, expected = theirs(kind, x, outcome, cov_type="cluster", cov_kwds={"groups": labels})
    np.testing.assert_allclose(ours(kind, x, outcome, labels)[1], expected, rtol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_each_rows_pull_is_the_derivative_by_its_weight(kind):
    x, outcome, _ = drawn(kind, 60, weighted=True)
    scores = x @ [0.1, 0.3, -0.2, 0.1]

    def at(weights=outcome.weights, move=0.0):
        return KINDS[kind].likelihood(Outcome(outcome.y, weights, outcome.event, outcome.offset))(
            scores + move
        )

    steps = 1e-5 * x.T
    score = [(at(move=-step).deviance - at(move=step).deviance) / 4e-5 for step in steps]
    bends = [(at(move=-step).score(x) - at(move=step).score(x)) / 2e-5 for step in steps]
    score_contributions = [
        (at(outcome.weights * (1 + 1e-7 * row)).score(x) - at().score(x)) / 1e-7
        for row in np.eye(60)
    ]
    np.testing.assert_allclose(at().score(x), score, atol=1e-5)
    np.testing.assert_allclose(at().information(x), bends, atol=1e-5)
    np.testing.assert_allclose(at().score_contributions(x), score_contributions, atol=1e-4)
    np.testing.assert_allclose(
        at().score_outer_product(x),
        np.transpose(score_contributions) @ score_contributions,
        atol=1e-2,
    )


@pytest.mark.parametrize("clusters", [None, 12])
@pytest.mark.parametrize("kind", KINDS)
def test_errors_are_the_same_a_column_at_a_time(kind, clusters, monkeypatch):
    x, outcome, labels = drawn(kind, 200, weighted=True, clusters=clusters)
    whole = ours(kind, x, outcome, labels if clusters else None)[1]
    monkeypatch.setattr("arl_cli.arrays.CHUNK_CELLS", 200)
    np.testing.assert_allclose(ours(kind, x, outcome, labels if clusters else None)[1], whole)


@pytest.mark.parametrize("kind", FAMILIES)
def test_hc1_on_a_large_table(kind):
    x, outcome, _ = drawn(kind, 12_000)
    _, expected = theirs(kind, x, outcome, cov_type="HC0")
    np.testing.assert_allclose(
        ours(kind, x, outcome)[1], expected / (1 - 4 / 12_000) ** 0.5, rtol=1e-5
    )


def test_counts_are_never_surer_than_their_overdispersion_allows():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((500, 1))
    # Only the middle rows vary much, and they hardly bear on the slope.
    y = rng.poisson(5 * np.where(np.abs(x[:, 0]) < 0.3, rng.gamma(0.5, 2, 500), 1.0))
    (contrast,) = ARLSelector(task="counts", keep=0, rule="bayes").fit(x, y).effects_[0].contrasts
    model = sm.GLM(y, sm.add_constant(x), sm.families.Poisson())
    quasi, sandwich = model.fit(scale="X2").bse[1], model.fit(cov_type="HC0").bse[1]
    assert sandwich < 0.8 * quasi
    assert np.log(contrast.high / contrast.low) / (contrast.to - contrast.from_) == pytest.approx(
        2 * 1.965 * quasi, rel=0.03
    )


def test_other_models_from_one_matrix_equal_their_own_fits():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(80), rng.standard_normal((80, 7)) + rng.standard_normal((80, 1))])
    y, weights = x.sum(axis=1) + rng.standard_normal(80), rng.standard_normal((2, 3))
    models = [
        np.array(indices, dtype=np.intp)
        for indices in ([1, 2, 3], [1, 4], [], [2, 3, 5, 6, 7], [1, 4])
    ]
    column_terms, rivals = np.array([2, 3]), np.array([4, 5])

    def refit(model):
        z = x[:, [*column_terms, 0, *np.setdiff1d(model, [*column_terms, *rivals])]]
        inverse = np.linalg.inv(z.T @ z)
        return (inverse @ z.T @ y)[:2] @ weights, (weights.T @ inverse[:2, :2] @ weights).diagonal()

    values, variances = np.array([refit(model) for model in models]).transpose(1, 0, 2)
    found = Alternatives(x.T @ x, x.T @ y, np.array([0]), models, 4).spread(
        column_terms, rivals, weights
    )
    expected = (
        variances[1:].mean(axis=0) / variances[0],
        ((values[1:] - values[0]) ** 2).mean(axis=0),
    )
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_a_model_whose_columns_sum_to_the_one_in_hand_is_passed_over():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(80), rng.standard_normal((80, 3))])
    x[:, 1] = x[:, 2] + x[:, 3] + 1e-3 * x[:, 1]
    models = [np.array(indices) for indices in ([1, 2], [1, 2], [2, 3])]
    found = Alternatives(x.T @ x, rng.standard_normal(80) @ x, np.array([0]), models, 2)
    np.testing.assert_allclose(
        found.spread(np.array([1]), models[0][:0], np.eye(1)), [[1], [0]], atol=1e-9
    )

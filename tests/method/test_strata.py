"""Verdicts on groups, and the rule that selects on them."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from arl_cli import ARLSelector
from arl_cli.method.dependence import Dependence
from arl_cli.method.dependence.units import Units
from arl_cli.method.strata.rule import estimate
from benchmarks.strata import SITES
from benchmarks.tables import SHAPES, one_population, shifted
from tests.helpers import arl, arl_json, frame_of, make_sample, reference_logistic, save

CLEAR_SITES = [name for name in SITES if "deviations" not in name]


def groups_of(folder, frame, *options):
    return arl_json("groups", save(folder, frame, "table.parquet"), *options)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("design", CLEAR_SITES)
def test_shifted_features_are_spurious(design, named, tmp_path):
    x, site = shifted(np.random.default_rng(0), *SITES[design])
    frame = frame_of(x, site=[f"s{s}" for s in site]) if named else frame_of(x)
    (group,) = groups_of(tmp_path, frame)["groups"]
    assert group["redundancy"] == "spurious"
    assert group["explained_by"] == ("site" if named else None)
    assert len(group["parts"]) == x.shape[1]
    within = x - np.array([x[site == s].mean(axis=0) for s in range(site.max() + 1)])[site]
    expected = np.abs(np.corrcoef(within.T))[np.triu_indices(x.shape[1], 1)].mean()
    assert group["within_corr"] == pytest.approx(expected, abs=1e-6 if named else 0.05)


@pytest.mark.parametrize("shape", SHAPES)
def test_one_population_is_real(shape, tmp_path):
    rng = np.random.default_rng(0)
    verdicts = []
    for rows, size in product((150, 600, 4000), (2, 4, 8)):
        unrelated = [f"level {level}" for level in rng.integers(20, size=rows)]
        frame = frame_of(one_population(rng, shape, rows, size), unrelated=unrelated)
        verdicts += [group["redundancy"] for group in groups_of(tmp_path, frame)["groups"]]
    assert set(verdicts) == {"real"}


def test_a_mixed_group_keeps_one_feature_per_part(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((500, 5))
    x[:, 1:3] = x[:, :1] + 0.2 * x[:, 1:3]
    x += 6 * rng.integers(3, size=(500, 1))
    path = save(tmp_path, frame_of(x, y=x.sum(axis=1) + 4 * rng.standard_normal(500)))
    found = arl_json("select", path, "-t", "y", "--rule", "strata")
    (group,) = found["groups"]
    assert group["redundancy"] == "mixed"
    assert sorted(map(sorted, group["parts"])) == [["x0", "x1", "x2"], ["x3"], ["x4"]]
    # The part's leader has three members' effect, which must not count against the others.
    assert found["selected"][1:] == ["x3", "x4"]


@pytest.mark.parametrize("classes", [False, True])
def test_members_without_an_effect_are_rejected(classes, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((1500, 5)) + 4 * rng.integers(3, size=(1500, 1))
    y = 2 * x[:, 0] - 1.5 * x[:, 1] - 2 + rng.logistic(size=1500)
    path = save(tmp_path, frame_of(x, y=y > 0 if classes else y))
    found = arl_json("explain", path, "-t", "y", "--rule", "strata")["explanations"]
    findings = {one["name"]: (one["selected"], one["evidence"]["finding"]) for one in found}
    assert findings == {
        **dict.fromkeys(["x0", "x1"], (True, "own_effect")),
        **dict.fromkeys(["x2", "x3", "x4"], (False, "rejected")),
    }


def test_near_copies_of_one_fact_are_real(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=(400, 1)) ^ (rng.random((400, 4)) < 0.01)
    (group,) = groups_of(tmp_path, frame_of(x))["groups"]
    assert (group["redundancy"], group["within_corr"]) == ("real", None)


@pytest.mark.parametrize("rows", [200, 12_000])
def test_a_handful_of_outlying_rows_is_called_that(rows, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((rows, 3))
    x[:3] = -rows / 4
    result = arl(
        "explain", save(tmp_path, frame_of(x, y=rng.standard_normal(rows))), "-t", "y", "x0"
    )
    assert "rests on a handful of outlying rows, 3 in all" in result.out


def test_hidden_groups_need_by(tmp_path):
    rng = np.random.default_rng(0)
    site, shared = rng.integers(3, size=400), rng.standard_normal(400)
    x = shared[:, None] + 0.2 * rng.standard_normal((400, 2))
    x[:, 0] += 5 * site
    frame = frame_of(x, site=[f"s{s}" for s in site])
    assert groups_of(tmp_path, frame)["hidden"] == []
    (hidden,) = groups_of(tmp_path, frame, "--by", "site")["hidden"]
    assert (hidden["members"], hidden["explained_by"]) == (["x0", "x1"], "site")
    assert hidden["corr"] == pytest.approx(abs(np.corrcoef(x.T)[0, 1]))
    assert hidden["within_corr"] > 0.9


def test_by_overrides_the_search(tmp_path):
    rng = np.random.default_rng(0)
    x, site = shifted(rng, *SITES["Uneven shifts"])
    frame = frame_of(x, site=site, coin=rng.integers(2, size=len(x)))
    assert groups_of(tmp_path, frame, "--by", "coin")["groups"][0]["redundancy"] == "real"
    (group,) = groups_of(tmp_path, frame, "--by", "site", "--drop", "site")["groups"]
    assert (group["redundancy"], group["explained_by"]) == ("spurious", "site")


def test_standard_errors_of_a_regression():
    sample = make_sample(60, 4).take(features=np.array([0]))
    ours, theirs = estimate(sample), stats.linregress(sample.x[:, 0], sample.y)
    assert (ours.value[0], ours.variance[0] ** 0.5) == pytest.approx((theirs.slope, theirs.stderr))


def test_wald_values_of_a_logistic_fit():
    sample = make_sample(200, 4, classes=True)
    theirs = reference_logistic(1e-12, tol=1e-10).fit(sample.x, sample.y)
    rate = expit(theirs.decision_function(sample.x))
    design = np.column_stack([sample.x, np.ones(200)])
    covariance = np.linalg.inv(design.T * (rate * (1 - rate)) @ design)
    ours = estimate(sample)
    np.testing.assert_allclose(ours.value, theirs.coef_[0], atol=1e-5)
    np.testing.assert_allclose(ours.variance**0.5, np.sqrt(covariance.diagonal()[:4]), rtol=1e-4)


def test_no_estimates_where_they_would_mislead():
    assert estimate(make_sample(20, 11)) is None
    separated = make_sample(60, 4, classes=True)
    separated.y[:] = separated.x[:, 0] > 0
    assert estimate(separated) is None
    collinear = make_sample(60, 4)
    collinear.x[:, 2] = collinear.x[:, 0] - collinear.x[:, 1]
    assert np.isfinite(estimate(collinear).variance).tolist() == [False, False, False, True]


@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize("effect", [0.1, 0.15, 0.25])
def test_members_with_equal_effects_are_seldom_rejected(effect, spread):
    rejected = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        x = rng.standard_normal((400, 6)) + 5 * rng.integers(3, size=(400, 1))
        y, weights = (
            effect * x.sum(axis=1) + rng.standard_normal(400),
            rng.lognormal(0, spread, 400),
        )
        rejected += (
            ~ARLSelector(rule="strata", findings=False).fit(x, y, weights).support_
        ).tolist()
    assert np.mean(rejected) < 0.1


def test_weighted_standard_errors_match_the_spread_of_the_estimates():
    sample, rng = make_sample(300, 4), np.random.default_rng(0)
    sample = sample.with_outcome(weights=rng.lognormal(0, 1, 300))
    found = [estimate(sample.with_outcome(y=rng.standard_normal(300))) for _ in range(400)]
    np.testing.assert_allclose(
        np.mean([one.variance**0.5 for one in found], axis=0),
        np.std([one.value for one in found], axis=0),
        rtol=0.12,
    )


def test_the_levels_of_by_are_not_judged_by_themselves(tmp_path):
    rng = np.random.default_rng(0)
    site = rng.integers(3, size=300)
    x = rng.standard_normal((300, 3)) + np.array([0, 0.5, 5])[site, None]
    frame = frame_of(
        x, site=np.array(list("abc"))[site], twin=(site == 2) ^ (rng.random(300) < 0.05)
    )
    found = groups_of(tmp_path, frame, "--by", "site", "--corr", "0.5")
    (group,) = (group for group in found["groups"] if "x0" in group["members"])
    assert (group["redundancy"], group["explained_by"]) == ("spurious", "site")
    assert not [name for group in found["groups"] for name in group["members"] if "site" in name]


def test_a_mostly_zero_amount_names_no_subpopulations(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=(400, 3)) * (rng.random((400, 3)) < 0.5)
    x[:20] += rng.lognormal(3, 1, (20, 1))
    trace = np.where(np.arange(400) < 20, rng.random(400), 0)
    (group,) = groups_of(tmp_path, frame_of(x, trace=trace))["groups"]
    assert group["explained_by"] is None


def test_a_correlation_that_by_turns_round_is_explained_by_it(tmp_path):
    rng = np.random.default_rng(0)
    site = rng.integers(2, size=300)
    x = (
        rng.standard_normal((300, 1))
        + 0.5 * rng.standard_normal((300, 2))
        + np.outer(site, [9, -9])
    )
    (group,) = groups_of(tmp_path, frame_of(x, site=site), "--by", "site")["groups"]
    assert (group["redundancy"], group["opposed"]) == ("spurious", ["x1"])
    assert "site turns the sign" in group["text"]


def test_errors_under_units_match_the_spread_of_the_estimates():
    rng, units = np.random.default_rng(0), np.repeat(np.arange(40), 10)
    x = rng.standard_normal((40, 4))[units] + 0.3 * rng.standard_normal((400, 4))
    sample = replace(make_sample(400, 4), x=x, dependence=Dependence.of([Units(units)], None))
    noises = rng.standard_normal((150, 40))[:, units] + rng.standard_normal((150, 400))
    found = [estimate(sample.with_outcome(y=y)) for y in noises]
    errors = np.mean([one.variance**0.5 for one in found])
    assert errors == pytest.approx(np.std([one.value for one in found]), rel=0.2)

"""Terms are fitted on some rows and applied to any."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.levels import LevelTerms
from arl_cli.method.terms.numbers import NumberTerms
from arl_cli.method.terms.wild import inlier_range


@pytest.mark.parametrize(("kind", "digits"), [(NumberTerms, 1), (LevelTerms, 0)])
def test_rows_get_the_same_terms_wherever_they_stand(kind, digits):
    rng = np.random.default_rng(0)
    values = np.abs(rng.standard_t(3, (3 if kind.in_runs else 1, 300))).round(digits)
    values[0, :20] = np.nan
    terms, fitted = kind.fit(values.copy())
    rows = rng.choice(300, 40)
    assert len(fitted) > 2
    np.testing.assert_allclose(terms.at(values[:, rows]), fitted[:, rows], atol=1e-12)


def test_a_new_level_counts_as_the_commonest_and_a_far_number_as_the_edge():
    levels, _ = LevelTerms.fit(np.repeat([[0.0, 1, 2]], [10, 30, 10], axis=1))
    assert levels.at(np.array([[7.0]])).ravel().tolist() == [0, 1, 0]
    numbers, fitted = NumberTerms.fit(np.arange(100.0)[None])
    assert numbers.at(np.array([[1e9]]))[0, 0] == fitted[0].max()


@pytest.mark.parametrize("knots", [3, 5, 8])
def test_a_spline_spans_scipys_natural_ones(knots):
    values = np.random.default_rng(0).lognormal(0, 0.5, 400)
    curve = Curve.fit(values, np.ones(400)).bent(knots)
    assert curve.knots[:: knots - 1] == tuple(
        np.quantile(values, [0.05, 0.95], method="inverted_cdf")
    )
    natural = CubicSpline(curve.knots, np.eye(knots), bc_type="natural")
    inside = np.clip(values, curve.knots[0], curve.knots[-1])
    theirs = natural(inside) + (values - inside)[:, None] * natural(inside, 1)
    ours = np.column_stack([np.ones(400), curve.at(values).T])
    assert ours.shape == theirs.shape
    np.testing.assert_allclose(ours @ np.linalg.lstsq(ours, theirs)[0], theirs, atol=1e-9)


def test_wild_values_are_told_from_a_long_tail():
    rng = np.random.default_rng(0)
    tails = [rng.lognormal(0, 0.7, 1000), rng.standard_t(5, 1000), (rng.random(1000) < 0.003) * 1.0]
    for values in tails:
        assert inlier_range(values) == (values.min(), values.max())
    for wild in (1, 20):
        values = np.append(tails[1], np.full(wild, -999.0))
        assert inlier_range(values) == (tails[1].min(), tails[1].max())

"""Splines against SciPy's, and outliers."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from arl_cli.model.bases.spline import Spline
from arl_cli.model.outliers import inlier_range
from tests.helpers import as_numbers


@pytest.mark.parametrize("knots", [3, 5, 8])
def test_a_spline_spans_scipys_natural_ones(knots):
    values = np.random.default_rng(0).lognormal(0, 0.5, 400)
    curve = Spline.fit(as_numbers(values), np.ones(400)).bent(knots)
    assert curve.knots[:: knots - 1] == tuple(
        np.quantile(values, [0.05, 0.95], method="inverted_cdf")
    )
    natural = CubicSpline(curve.knots, np.eye(knots), bc_type="natural")
    inside = np.clip(values, curve.knots[0], curve.knots[-1])
    theirs = natural(inside) + (values - inside)[:, None] * natural(inside, 1)
    ours = np.column_stack([np.ones(400), curve.terms(as_numbers(values)).T])
    assert ours.shape == theirs.shape
    np.testing.assert_allclose(ours @ np.linalg.lstsq(ours, theirs)[0], theirs, atol=1e-9)


def test_outliers_are_told_from_a_long_tail():
    rng = np.random.default_rng(0)
    tails = [rng.lognormal(0, 0.7, 1000), rng.standard_t(5, 1000), (rng.random(1000) < 0.003) * 1.0]
    for values in tails:
        assert inlier_range(values) == (values.min(), values.max())
    for wild in (1, 20):
        values = np.append(tails[1], np.full(wild, -999.0))
        assert inlier_range(values) == (tails[1].min(), tails[1].max())

"""Prediction intervals from held-out residuals, as in cross-conformal prediction (Vovk, 2015).

For a number, each residual is divided by its spread (Lei et al., 2018), which a gamma regression of
the absolute residuals gives. For counts, the variance is a * mean + b * mean^2, and the tails of a
negative binomial are narrowed or widened until 95% of the held-out rows lie inside.
"""

import math

import numpy as np
from scipy.special import nbdtrik

from arl_cli.arrays import Floats, effective_rows, gram, quantiles
from arl_cli.method.families.likelihood import Expansion
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.metrics.measures import HeldOut
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.method.regression.skill import Validation
from arl_cli.model.intervals import CountIntervals, NumberIntervals

LEVEL = 0.95
# By judgement.
GRID_POINTS, MOST_SPREAD_COLUMNS, MOST_ROWS = 11, 3, 20_000
LOG_MEANS = np.linspace(-8, 25, 133)
TAILS = np.geomspace(0.15, 0.0005, 24)


def prediction_intervals(
    fitted: RegressionFit, validation: Validation
) -> NumberIntervals | CountIntervals | None:
    family = fitted.cases.sample.family
    if isinstance(family, Poisson):
        return _for_counts(family, validation.held)
    return _for_a_number(fitted, validation) if family.is_squared else None


def _for_a_number(fitted: RegressionFit, validation: Validation) -> NumberIntervals:
    design, held, scaling = fitted.design, validation.held, fitted.cases.scaling
    some = slice(None, None, -(-held.rows // MOST_ROWS))
    means, weights = held.predicted.linear_predictor[some, 0], held.outcome.weights[some]
    residuals, x = held.outcome.y[some] - means, design.x[validation.rows[some]]
    sizes = np.abs(residuals) + 1e-12
    grid = np.unique(np.quantile(means, np.linspace(0, 1, GRID_POINTS)))
    along = np.linspace(-1, 1, len(grid))
    trend = np.interp(means, grid, along)
    # Forward selection by BIC, among the trend and each column's terms.
    offered = {None: np.column_stack([trend, trend**2])} | {
        column: x[:, terms] for column, terms in design.terms.items() if len(terms)
    }
    chosen: list[int | None] = []
    z, cost = np.ones((len(x), 1)), math.log(effective_rows(weights)) + 1
    coef = _gamma_regression(z, sizes, weights)
    while len(chosen) <= MOST_SPREAD_COLUMNS and (
        others := [key for key in offered if key not in chosen]
    ):
        surprises = np.minimum(sizes / np.exp(z @ coef), 6.0)
        test = ScoreTest.of_fit(
            Expansion(
                0.0, surprises - np.average(surprises, weights=weights), np.ones(len(x)), weights
            ),
            z,
        )
        merits = [
            gain - cost * rank for gain, rank in (test.gain(offered[key].T) for key in others)
        ]
        if max(merits) <= 0:
            break
        chosen.append(others[int(np.argmax(np.round(merits, 6)))])
        z = np.hstack([z, offered[chosen[-1]]])
        coef = _gamma_regression(z, sizes, weights)
    curve, coefficients, start = (
        np.full(len(grid), coef[0]),
        np.zeros(fitted.shrunken.x.shape[1]),
        1,
    )
    for key in chosen:
        part = coef[start : (start := start + offered[key].shape[1])]
        if key is None:
            curve += part[0] * along + part[1] * along**2
        else:
            coefficients[design.terms[key]] = part
    bounds = np.quantile(z @ coef, [0.01, 0.99])
    # The tails allow for the few rows that their quantiles rest on.
    tail = max((1 - LEVEL) / 2 - 0.5 / effective_rows(weights), 0.0)
    ends = quantiles(
        residuals / np.exp((z @ coef).clip(*bounds)), weights, np.array([tail, 1 - tail])
    )
    unit = math.log(scaling.spread[0])
    grid = grid * scaling.spread[0] + scaling.centre[0]
    ends = np.array([min(ends[0], 0.0), max(ends[1], 0.0)])
    return NumberIntervals(
        ends, grid, curve + unit, np.delete(coefficients, design.site_terms), bounds + unit
    )


def _gamma_regression(z: Floats, sizes: Floats, weights: Floats) -> Floats:
    """With a log link, by Fisher scoring. A weak ridge holds back a level with few rows."""
    ridge = np.append(0.0, np.ones(z.shape[1] - 1))
    inverse = np.linalg.inv(gram(z, weights) + np.diag(ridge))
    coef = np.eye(1, z.shape[1])[0] * math.log(np.average(sizes, weights=weights))
    for _ in range(12):
        surprises = np.minimum(sizes / np.exp(z @ coef) - 1, 10.0)
        coef += inverse @ ((weights * surprises) @ z - ridge * coef)
    return np.asarray(coef)


def _for_counts(family: Poisson, held: HeldOut) -> CountIntervals:
    counts, weights = held.outcome.y, held.outcome.weights
    means = np.maximum(
        family.loss(held.outcome).derivatives(held.predicted.linear_predictor[:, 0])[1], 1e-9
    )
    # The variance over the mean is a line in the mean. Its noise grows with the mean too.
    ratios, z = (counts - means) ** 2 / means, np.column_stack([np.ones(len(means)), means])
    ratios = np.minimum(ratios, np.quantile(ratios, 0.995))
    precisions = weights / (1 + means / means.mean()) ** 2
    a, b = np.linalg.lstsq(gram(z, precisions), (precisions * ratios) @ z)[0]
    if b < 0 or a < 1:
        b = (
            max(float((precisions * (ratios - 1)) @ means / (precisions @ means**2)), 0.0)
            if b > 0
            else 0.0
        )
        a = 1.0 if b else float(np.average(ratios, weights=weights))
    grid = np.exp(LOG_MEANS)
    success = 1 / np.maximum(a + b * grid, 1.01)
    size = grid * success / (1 - success)
    for tail in TAILS:
        ends = (
            np.log1p(np.nan_to_num(nbdtrik(share, size, success)).clip(min=0))
            for share in (tail, 1 - tail)
        )
        intervals = CountIntervals(LOG_MEANS, *ends)
        low, high = intervals.around(means)
        if np.average((low <= counts) & (counts <= high), weights=weights) >= LEVEL + 0.5 / len(
            counts
        ):
            break
    return intervals

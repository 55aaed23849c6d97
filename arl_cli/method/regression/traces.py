"""Partial dependence (Friedman, 2001): the target along one column, averaged over the others.

PD(v) = mean over the rows of: inverse link(linear predictor, with the column set to v)
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, quantiles
from arl_cli.method.families.likelihood import Expectation
from arl_cli.method.regression.effects import Regression
from arl_cli.method.regression.model import RegressionFit
from arl_cli.model.points import Point, PointContrast
from arl_cli.model.values import applicable

AVERAGED_OVER = (np.arange(500) + 0.5) / 500  # quantiles of the other columns' linear predictor


@dataclass(frozen=True)
class Trace:
    means: Floats
    lows: Floats  # of a 95% band; NaN where the data cannot tell
    highs: Floats
    expectation: Expectation


def trace(
    regression: Regression, column: int, points: list[Point], where: dict[int, Point] | None = None
) -> list[Trace]:
    """One per label, for a column of the model. `where` sets further columns in every row."""
    design, cases, traces = regression.fitted.design, regression.fitted.cases, []
    given = {other: [point] * len(points) for other, point in (where or {}).items()}
    given[column], terms = points, design.terms[column]
    # The terms that these values move, and their means over the rows.
    moved = np.concatenate([design.terms[other] for other in given])
    means = np.vstack([design.bases[other].terms_at(given[other]) for other in given])
    factors = design.interactions.member_terms_at(given)
    if interacts := column in factors:
        moved = np.append(design.interaction_terms, moved)
        means = np.vstack([design.interactions.averaged(factors, len(points)), means])
    scarce = regression.scarce(column, [PointContrast(points[0], point) for point in points])
    centre, spread = cases.scaling.centre[0], cases.scaling.spread[0]
    asked = applicable(cases.values(column))
    whole = cases.sample.family.whole_weights(cases.sample.outcome) * asked
    for inference, (family, outcome) in zip(regression.inferences, cases.responses, strict=True):
        fitted, weights = inference.fit, cases.sample.weights * asked
        rest = fitted.linear_predictor - design.x[:, moved] @ fitted.coef[moved]
        order, ranks = np.argsort(rest, kind="stable"), np.arange(len(rest), dtype=np.float64)
        rows = order[quantiles(ranks, whole[order], AVERAGED_OVER).astype(int)]
        others = rest[rows][None]
        if interacts:
            others = others + _swings(regression.fitted, fitted.coef, factors, rows)
        # The mean moves with the coefficients as the rows that inform them do.
        usual = np.average(design.x, axis=0, weights=weights * fitted.expansion.curvature + 1e-300)
        matrix = np.tile(usual[:, None], len(points))
        matrix[moved] = means
        expectation = family.expectation(outcome, fitted.linear_predictor)
        if expectation.variance or cases.problem.absorbs:
            matrix -= usual[:, None]
        level = inference.main.contrast(matrix, scarce)
        away = means[len(means) - len(terms) :] - usual[terms, None]
        inflation, distance = inference.spread(column, regression.rivals(column), away)
        variance = level.variance * np.maximum(inflation, 1.0) + distance + expectation.variance
        margins, part = level.critical * np.sqrt(variance), fitted.coef[moved] @ means
        with np.errstate(over="ignore"):
            curves = (
                expectation.mean(centre + spread * (shift[:, None] + others)).mean(axis=1)
                for shift in (part, part - margins, part + margins)
            )
            traces.append(Trace(next(curves), next(curves), next(curves), expectation))
    return traces


def _swings(fitted: RegressionFit, coef: Floats, given: dict[int, Floats], rows: Ints) -> Floats:
    """(points, rows): how far the interactions put each of these rows from their mean."""
    interactions, points = fitted.design.interactions, next(iter(given.values())).shape[1]
    of_rows = interactions.member_terms(lambda column: fitted.cases.values(column).take(rows))
    factors = {column: np.tile(terms, points) for column, terms in of_rows.items()}
    factors |= {column: terms.repeat(len(rows), axis=1) for column, terms in given.items()}
    terms = interactions.averaged(factors, points * len(rows))
    parts = (coef[fitted.design.interaction_terms] @ terms).reshape(points, len(rows))
    return np.asarray(parts - parts.mean(axis=1, keepdims=True))

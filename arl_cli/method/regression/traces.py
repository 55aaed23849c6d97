"""The target along one column, in its own unit, averaged over the rows' other columns."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, quantiles
from arl_cli.method.families.likelihood import Expectation
from arl_cli.method.regression.effects import Regression
from arl_cli.method.regression.model import RegressionFit

AVERAGED_OVER = (np.arange(500) + 0.5) / 500  # quantiles of the other columns' score


@dataclass(frozen=True)
class Trace:
    means: Floats
    lows: Floats  # of a 95% band; NaN where the data cannot tell
    highs: Floats
    expectation: Expectation


def trace(
    regression: Regression, place: int, values: Floats, where: dict[int, float] | None = None
) -> list[Trace]:
    """One per label, for a column of the model. `where` sets further columns in every row."""
    model, traces = regression.model, []
    design, cases, terms = model.design, model.cases, model.design.terms[place]
    given = {at: np.full(len(values), own) for at, own in (where or {}).items()} | {place: values}
    # The terms that these values move, and their means over the rows.
    moved = np.concatenate([design.terms[at] for at in given])
    means = np.vstack([design.codings[at].at(own) for at, own in given.items()])
    if interacts := place in design.products.codings:
        moved = np.append(design.product_terms, moved)
        means = np.vstack([design.products.averaged(given, len(values)), means])
    scarce = regression.scarce(place, [(values[0], value) for value in values.tolist()])
    centre, spread = cases.scaling.centre[0], cases.scaling.spread[0]
    whole = cases.sample.family.whole_weights(cases.sample.outcome)
    for inference, (family, outcome) in zip(regression.inferences, cases.responses, strict=True):
        fit, weights = inference.fit, cases.sample.weights
        rest = fit.linear_predictor - design.x[:, moved] @ fit.coef[moved]
        order = np.argsort(rest, kind="stable")
        rows = order[
            quantiles(np.arange(len(rest), dtype=float), whole[order], AVERAGED_OVER).astype(int)
        ]
        others = rest[rows][None] + (_swings(model, fit.coef, given, rows) if interacts else 0.0)
        # The mean moves with the coefficients as the rows that inform them do.
        usual = np.average(design.x, axis=0, weights=weights * fit.expansion.curvature + 1e-300)
        contrast = np.tile(usual[:, None], len(values))
        contrast[moved] = means
        expectation = family.expectation(outcome, fit.linear_predictor)
        if expectation.variance:
            contrast -= usual[:, None]
        level = inference.main.contrast(contrast, scarce)
        away = means[len(means) - len(terms) :] - usual[terms, None]
        inflation, distance = inference.spread(place, regression.rivals(place), away)
        variance = level.variance * np.maximum(inflation, 1.0) + distance + expectation.variance
        margins, part = level.critical * np.sqrt(variance), fit.coef[moved] @ means
        with np.errstate(over="ignore"):
            curves = (
                expectation.mean(centre + spread * (shift[:, None] + others)).mean(axis=1)
                for shift in (part, part - margins, part + margins)
            )
            traces.append(Trace(next(curves), next(curves), next(curves), expectation))
    return traces


def _swings(model: RegressionFit, coef: Floats, given: dict[int, Floats], rows: Ints) -> Floats:
    """(values, rows): how far the products put each of these rows from their mean."""
    design, count = model.design, len(next(iter(given.values())))

    def values(place: int) -> Floats:
        if place in given:
            return np.repeat(given[place], len(rows))
        return np.tile(model.cases.values(place)[rows], count)

    linear_predictor = coef[design.product_terms] @ design.products.at(values, count * len(rows))
    linear_predictor = linear_predictor.reshape(count, len(rows))
    return np.asarray(linear_predictor - linear_predictor.mean(axis=1, keepdims=True))

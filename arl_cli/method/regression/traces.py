"""The target along one column, in its own unit, averaged over the rows' other columns."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, quantiles
from arl_cli.method.regression.effects import Regression
from arl_cli.method.targets.likelihood import Expectation

AVERAGED_OVER = (np.arange(500) + 0.5) / 500  # quantiles of the other columns' score


@dataclass(frozen=True)
class Trace:
    means: Floats
    lows: Floats  # of a 95% band; NaN where the data cannot tell
    highs: Floats
    expectation: Expectation


def trace(regression: Regression, place: int, values: Floats) -> list[Trace]:
    """One per label, for a column of the model."""
    model, traces = regression.model, []
    design, cases, terms = model.design, model.cases, model.design.terms[place]
    at_values = design.codings[place].at(values)
    scarce = regression.scarce(place, [(values[0], value) for value in values.tolist()])
    centre, spread = cases.scaling.centre[0], cases.scaling.spread[0]
    whole = cases.sample.kind.whole_weights(cases.sample.outcome)
    for inference, (kind, outcome) in zip(regression.inferences, cases.responses, strict=True):
        fit, weights = inference.fit, cases.sample.weights
        others = quantiles(fit.scores - design.part(place, fit.coef), whole, AVERAGED_OVER)
        # The mean moves with the coefficients as the rows that inform them do.
        usual = np.average(design.x, axis=0, weights=weights * fit.expansion.curvature + 1e-300)
        contrast = np.tile(usual[:, None], len(values))
        contrast[terms] = at_values
        expectation = kind.expectation(outcome, fit.scores)
        if expectation.variance:
            contrast -= usual[:, None]
        level = inference.main.contrast(contrast, scarce)
        moved = at_values - usual[terms, None]
        inflation, distance = inference.spread(place, regression.rivals(place), moved)
        variance = level.variance * np.maximum(inflation, 1.0) + distance + expectation.variance
        margins, part = level.critical * np.sqrt(variance), fit.coef[terms] @ at_values
        with np.errstate(over="ignore"):
            means = (
                expectation.at(centre + spread * (shift[:, None] + others)).mean(axis=1)
                for shift in (part, part - margins, part + margins)
            )
            traces.append(Trace(next(means), next(means), next(means), expectation))
    return traces

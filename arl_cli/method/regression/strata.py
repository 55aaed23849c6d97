"""The intercepts of absorbed strata, for prediction: empirical Bayes, as random effects.

    intercept ~ N(mean, tau^2)

tau^2 comes from the EM algorithm of Laird and Ware (1982), on a Laplace approximation. So a small
stratum stays near the mean, and one with a single outcome stays finite.
"""

import numpy as np

from arl_cli.arrays import Floats, totals
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.protocol import MOST_EXPLICIT_STRATA
from arl_cli.method.regression.design import Cases
from arl_cli.model.schemas.levels import LevelSchema

ROUNDS = 25


def stratum_intercepts(cases: Cases, linear_predictor: Floats) -> tuple[Floats, Floats]:
    """For (rows, labels): the mean intercept, and (levels and then the gap, labels) about it. There
    are none of those where each stratum has a baseline hazard, or where the sets are matched."""
    problem, family = cases.problem, cases.sample.family
    if cases.sample.outcome.stratum is None or problem.by is None or problem.by_column is None:
        return np.zeros(len(family.labels)), np.empty((0, len(family.labels)))
    schema = problem.predictors[problem.by_column].schema
    assert isinstance(schema, LevelSchema)
    levels = len(schema.levels) + 1
    codes = cases.sample.outcome.stratum.astype(np.intp) % levels
    has_none = family.compares_within(problem.by) and not (
        isinstance(family, Cox) and levels > MOST_EXPLICIT_STRATA + 1
    )
    means, intercepts = np.zeros(len(family.labels)), np.zeros((levels, len(family.labels)))
    for index, (response, outcome) in enumerate(cases.responses):
        loss, weights, eta = response.loss(outcome), outcome.weights, linear_predictor[:, index]
        mean, effects, variance, noise = (
            loss.intercept() - np.average(eta, weights=weights),
            np.zeros(levels),
            1.0,
            1.0,
        )
        seen = np.bincount(codes, minlength=levels) > 0
        for _ in range(ROUNDS):
            residuals, curvature = loss.derivatives(eta + mean + effects[codes])
            score, information = (
                totals(codes, weights * part, levels) for part in (residuals, curvature)
            )
            if has_none:
                mean += np.clip(score.sum() / max(information.sum(), 1e-300), -2, 2)
                continue
            precision = information / noise + 1 / variance
            step = (score / noise - effects / variance) / precision
            effects += step if response.is_squared else step.clip(-2, 2)
            mean, effects[seen] = mean + effects[seen].mean(), effects[seen] - effects[seen].mean()
            variance = max(float(np.mean(effects[seen] ** 2 + 1 / precision[seen])), 1e-10)
            if response.is_squared:
                left = loss.derivatives(eta + mean + effects[codes])[0]
                noise = max(
                    float(weights @ left**2 + information @ (1 / precision)) / weights.sum(), 1e-10
                )
        means[index], intercepts[:, index] = mean, effects
    return means, intercepts[:0] if has_none else intercepts

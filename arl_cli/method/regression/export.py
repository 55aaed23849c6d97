"""From a fit, which keeps its rows, to the model that predicts without them."""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.imputation.impute import imputer_for
from arl_cli.method.regression.intervals import prediction_intervals
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.regression.shrinkage import bounds_of
from arl_cli.method.regression.skill import Validation
from arl_cli.method.regression.strata import stratum_intercepts
from arl_cli.model.fitted import FittedModel, Strata


def fitted_model(fitted: RegressionFit, validation: Validation | None = None) -> FittedModel:
    """A new row is taken to be of an average hidden site. Intervals need the `validation`."""
    design, cases, problem = fitted.design, fitted.cases, fitted.cases.problem
    shrunken, strata = fitted.shrunken, None
    theta = shrunken.theta.T.copy()  # the rotation leaves the intercept and the sites as they are
    theta[design.site_terms] = 0.0
    means, intercepts = stratum_intercepts(cases, shrunken.x @ theta)
    theta[0] += means
    theta *= cases.scaling.spread
    theta[0] += cases.scaling.centre
    linear_predictor = shrunken.x @ theta
    outcome = replace(cases.sample.outcome, y=problem.y[cases.rows])
    offsets: Floats | float = 0.0
    if outcome.stratum is not None and problem.by is not None and problem.by_column is not None:
        are_matched = isinstance(cases.sample.family, Logistic) and not len(intercepts)
        strata = Strata(problem.by_column, intercepts * cases.scaling.spread, are_matched)
        offsets = strata.offsets(outcome.stratum.astype(np.int32))
    imputer = imputer_for(problem, design.bases)
    read = {*design.bases, *(imputer.signals.column.tolist() if imputer else ())}
    skips = {
        column: problem.skip_patterns[column] for column in sorted(read & {*problem.skip_patterns})
    }
    read.update(pattern.gate for pattern in skips.values())
    return FittedModel(
        {column: problem.predictors[column].schema for column in sorted(read)},
        design.bases,
        design.interactions,
        shrunken.refinement,
        np.delete(shrunken.rotation @ theta, design.site_terms, axis=0),
        bounds_of(cases, linear_predictor),
        cases.sample.family.link(outcome, linear_predictor + offsets),
        skips,
        imputer,
        prediction_intervals(fitted, validation) if validation else None,
        strata,
    )

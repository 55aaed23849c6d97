"""The adaptive lasso (Zou, 2006): features that a ridge fit finds large are penalised less."""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.compute.runner import Runner
from arl_cli.method.baselines.protocol import BaselineFit, Tuning
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Accuracy, Penalty, Recipe
from arl_cli.method.solvers.search import fit_at, search

LEAST_FACTOR = 1e-10  # the paper's


def adaptive(
    sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
) -> BaselineFit:
    response = sample.response(label)
    ridge = search(response, replace(recipe, l1_ratio=0.0, penalty=Penalty.MIN), runner)
    factors = _factors(response, ridge.coef)
    found = search(response.scaled(factors), recipe, runner)
    tuning = Tuning(found.penalty, ridge_penalty=ridge.penalty * sample.rows)
    # The factors have seen the lasso's held-out rows, so only the ridge's folds are honest.
    return BaselineFit(np.abs(found.coef * factors), tuning, ridge)


def adaptive_at(response: Sample, tuning: Tuning, accuracy: Accuracy) -> Floats:
    """The coefficients with both penalties given, each in scikit-learn's own sense."""
    weighted, factors = weighted_by_ridge(response, tuning, accuracy)
    return fit_at(weighted, tuning.penalty, 1.0, accuracy).coefs[:, 0] * factors


def weighted_by_ridge(
    response: Sample, tuning: Tuning, accuracy: Accuracy
) -> tuple[Sample, Floats]:
    """The sample that the lasso sees, and what each feature was multiplied by."""
    ridge = fit_at(response, tuning.ridge_penalty / response.rows, 0.0, accuracy)
    factors = _factors(response, ridge.coefs[:, 0])
    return response.scaled(factors), factors


def _factors(response: Sample, ridge_coef: Floats) -> Floats:
    return np.where(response.forced, 1.0, np.abs(ridge_coef) + LEAST_FACTOR)

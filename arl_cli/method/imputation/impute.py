"""--missing regression: learn the imputer from a problem's rows, and fill their gaps."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Ints
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.draws import sample_rows
from arl_cli.method.imputation.em import fit_imputer
from arl_cli.method.imputation.signals import learn_signals
from arl_cli.method.problem import Predictor, Problem
from arl_cli.method.settings import Missing, Settings
from arl_cli.model.imputation import Imputer


def impute(problem: Problem, settings: Settings, runner: Runner = SERIAL) -> Problem:
    """The lasso's matrix keeps its medians."""
    if settings.missing is not Missing.REGRESSION:
        return problem
    problem = replace(problem, imputation_rows=_learning_rows(problem, settings))
    gappy = [index for index, (_, values) in enumerate(problem.predictors) if values.fillable.any()]
    if not gappy:
        return problem
    runner.announce("Filling gaps")
    threads = runner.sized_for(problem.sample.x.size / 10)
    imputer = learn_imputer(problem, gappy, threads)
    filled = imputer.fill(problem.values_of, gappy, threads.map)
    predictors = [
        Predictor(schema, filled.get(index, values))
        for index, (schema, values) in enumerate(problem.predictors)
    ]
    return replace(problem, predictors=predictors, imputer=imputer)


def imputer_for(problem: Problem, columns: Collection[int]) -> Imputer | None:
    """What fills a model's columns in new rows, even those that had no gap in training."""
    if problem.imputation_rows is None:
        return None
    known = problem.imputer.only(columns) if problem.imputer else None
    whole = [column for column in columns if not problem.values_of(column).fillable.any()]
    if known and not whole:
        return known
    further = learn_imputer(problem, whole)
    return (problem.imputer.joined(further) if problem.imputer else further).only(columns)


def learn_imputer(problem: Problem, columns: Collection[int], runner: Runner = SERIAL) -> Imputer:
    """For these columns, from all the others."""
    assert problem.imputation_rows is not None
    weights = problem.sample.weights[problem.imputation_rows]
    rows, weights = problem.rows[problem.imputation_rows], weights / weights.mean()
    in_order = [*problem.fixed_columns, *problem.candidates.tolist()]
    signals = learn_signals(problem.values_of, in_order, rows, weights)
    z, wanted = signals.matrix(problem.values_of, rows), np.isin(signals.column, list(columns))
    return fit_imputer(signals, z, wanted, weights, runner)


def _learning_rows(problem: Problem, settings: Settings) -> Ints:
    rows = problem.distinct_rows()
    return rows[sample_rows(len(rows), settings.effort.imputation_rows, settings.seed)]

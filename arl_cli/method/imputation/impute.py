"""--missing regression: learn the imputer from a problem's rows, and fill their gaps."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Ints
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.draws import sample_rows
from arl_cli.method.imputation.em import fit_imputer
from arl_cli.method.imputation.signals import learn_signals
from arl_cli.method.problem import Predictor, Problem
from arl_cli.method.sample import gather
from arl_cli.method.settings import Missing, Settings
from arl_cli.model.imputation import Imputer

FEW_COLUMNS, SCREENED, SCREEN_ROWS = 60, 20, 2000  # by judgement; they bound the time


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
    if problem.imputation_rows is None or not columns:
        return None
    if problem.imputer and all(problem.values_of(column).fillable.any() for column in columns):
        return problem.imputer.only(columns)
    helpers: set[int] | None = None
    if len(problem.predictors) > FEW_COLUMNS:
        # The lasso's matrix shows cheaply which of very many columns could help.
        x = gather(
            problem.sample.x,
            problem.imputation_rows[:: -(-len(problem.imputation_rows) // SCREEN_ROWS)],
        )
        sizes = np.abs(x[:, np.isin(problem.column, list(columns))].T @ x) / len(x)
        closest = np.argsort(-sizes.round(6), axis=1, kind="stable")[:, :SCREENED]
        clear = np.take_along_axis(sizes, closest, axis=1) ** 2 > 2 * math.log(x.shape[1]) / len(x)
        helpers = {*columns, *problem.column[closest[clear]].tolist()}
        if problem.imputer:
            helpers.update(problem.imputer.only(columns).signals.column.tolist())
    return learn_imputer(problem, columns, helpers=helpers).only(columns)


def learn_imputer(
    problem: Problem,
    columns: Collection[int],
    runner: Runner = SERIAL,
    helpers: Collection[int] | None = None,
) -> Imputer:
    """For these columns, from the `helpers` or else from all the others."""
    assert problem.imputation_rows is not None
    weights = problem.sample.weights[problem.imputation_rows]
    rows, weights = problem.rows[problem.imputation_rows], weights / weights.mean()
    in_order = [*problem.fixed_columns, *problem.candidates.tolist()]
    in_order = [column for column in in_order if helpers is None or column in helpers]
    signals = learn_signals(problem.values_of, in_order, rows, weights)
    z, wanted = signals.matrix(problem.values_of, rows), np.isin(signals.column, list(columns))
    return fit_imputer(signals, z, wanted, weights, runner)


def _learning_rows(problem: Problem, settings: Settings) -> Ints:
    rows = problem.distinct_rows()
    return rows[sample_rows(len(rows), settings.effort.imputation_rows, settings.seed)]

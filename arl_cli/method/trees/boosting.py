"""Gradient-boosted trees (Friedman, 2001) from LightGBM, with early stopping on held-out folds.

They take the columns as they were read, with their gaps and their levels.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.errors import InputError
from arl_cli.method.draws import LEAST_TRAINING_ROWS, Purpose, generator
from arl_cli.method.problem import Problem
from arl_cli.method.sample import Sample
from arl_cli.method.trees.inputs import TreeInputs
from arl_cli.table.column import Table

_importing = threading.Lock()


@dataclass(frozen=True)
class TreeSettings:
    rounds: int
    rate: float
    leaves: int
    bins: int


# LightGBM's own rate, leaves and bins. The rest is by judgement; benchmarks/trees.py measures it.
FULL, PATIENCE, STOPPING_FOLDS = TreeSettings(500, 0.1, 31, 255), 20, 5
MOST_LEAF_ROWS, LEAF_SHARE = 20, 0.05
MOST_STEP = 4.0  # in log units, before the rate: a leaf of one class has almost no curvature


def _lightgbm() -> Any:
    try:
        with _importing:
            import lightgbm
    except OSError as error:
        raise InputError(
            "--refit trees needs LightGBM, which cannot load OpenMP. Install that with "
            "`brew install libomp` on macOS, or `apt install libgomp1` on Debian."
        ) from error
    return lightgbm


@dataclass(frozen=True, eq=False)
class TreeRows:
    x: Floats  # see `TreeInputs`
    column: Ints  # per input
    has_levels: Mask
    sample: Sample  # without features

    @classmethod
    def of(cls, problem: Problem, columns: list[int], rows: Ints) -> tuple[Self, TreeInputs]:
        predictors = [problem.predictors[column] for column in columns]
        inputs, taken = TreeInputs.fit(predictors), problem.rows[rows]
        x = inputs.matrix((predictor.values.take(taken) for predictor in predictors), len(rows))
        sample = problem.sample.take(rows, np.empty(0, dtype=np.intp))
        return cls(x, inputs.column, inputs.has_levels, sample), inputs

    def take(self, rows: Mask) -> "TreeRows":
        return replace(self, x=self.x[rows], sample=self.sample.take(np.flatnonzero(rows)))

    def among(self, columns: list[int]) -> "TreeRows":
        """`columns` rise, and are numbered anew."""
        wanted = np.isin(self.column, columns)
        column = np.searchsorted(columns, self.column[wanted])
        return TreeRows(self.x[:, wanted], column, self.has_levels[wanted], self.sample)

    def folds(self, most: int, seed: int) -> list[tuple["TreeRows", "TreeRows"]]:
        """Training and test rows. None if the rows are too few."""
        sample = self.sample
        folds = min(
            most, max(sample.response(label).most_folds() for label in sample.family.labels)
        )
        if folds < 2:
            return []
        fold_of = sample.draw_folds(folds, generator(seed, Purpose.FOLDS))
        tests = (fold_of == fold for fold in np.unique(fold_of))
        return [
            (self.take(~held_out), self.take(held_out))
            for held_out in tests
            if (~held_out).sum() >= LEAST_TRAINING_ROWS
        ]


@dataclass(frozen=True, eq=False)
class Trees:
    """For one label."""

    level: float
    booster: Any  # None if there was nothing to split

    def predict(self, x: Floats) -> Floats:
        steps = self.booster.predict(x, raw_score=True, num_threads=1) if self.booster else 0.0
        return np.asarray(self.level + steps + np.zeros(len(x)))

    def gains(self, columns: int) -> Floats:
        return np.asarray(
            self.booster.feature_importance("gain") if self.booster else np.zeros(columns)
        )


def boost(
    rows: TreeRows, label: int, tuning: TreeSettings, watched: TreeRows | None = None
) -> Trees:
    """If rows are `watched`, it stops once their loss no longer falls."""
    lightgbm, response = _lightgbm(), rows.sample.response(label)
    loss, weights = response.loss(), response.weights / response.weights.mean()
    level = loss.intercept()
    if not rows.x.size or not response.family.most_folds(response.outcome):
        return Trees(level, None)

    def objective(scores: Floats, _: object) -> tuple[Floats, Floats]:
        residuals, curvature = loss.derivatives(level + scores)
        return -weights * residuals, weights * np.maximum(curvature, 1e-12)

    settings = {
        "objective": objective,
        "metric": "None",
        "learning_rate": tuning.rate,
        "num_leaves": tuning.leaves,
        "min_data_in_leaf": int(np.clip(LEAF_SHARE * len(rows.x), 2, MOST_LEAF_ROWS)),
        "min_data_per_group": MOST_LEAF_ROWS,
        "cat_smooth": 1.0,  # which is also the fewest rows that a level may have
        "min_data_in_bin": 1,
        "max_bin": tuning.bins,
        "max_delta_step": 0.0 if response.family.is_squared else MOST_STEP,
        "lambda_l2": 1.0,
        "feature_pre_filter": False,
        # One thread gives the same trees at any --jobs, and starts no OpenMP pool before a fork.
        "num_threads": 1,
        "deterministic": True,
        "force_col_wise": True,
        "verbosity": -1,
    }
    levels = np.flatnonzero(rows.has_levels).tolist()
    data = lightgbm.Dataset(
        rows.x, categorical_feature=levels, params=settings | {"objective": "none"}
    )
    if not any(map(data.construct().feature_num_bin, range(rows.x.shape[1]))):
        return Trees(level, None)
    stopping: dict[str, Any] = {}
    if watched:
        held = watched.sample.response(label).loss()
        stopping = {
            "valid_sets": [data.create_valid(watched.x)],
            "feval": lambda scores, _: ("loss", float(held(level + scores)), False),
            "callbacks": [lightgbm.early_stopping(PATIENCE, verbose=False)],
        }
    return Trees(
        level, lightgbm.train(settings, data, tuning.rounds, keep_training_booster=True, **stopping)
    )


def fit_trees(problem: Problem, columns: list[int], seed: int) -> Callable[[Table], Floats]:
    """What gives the (rows, labels) of any table. A held-out fifth says how many trees to grow."""
    rows, inputs = TreeRows.of(problem, columns, np.arange(problem.sample.rows))
    split, grown = rows.folds(STOPPING_FOLDS, seed)[-1:], []
    for label in problem.sample.family.labels:
        pilots = [boost(training, label, FULL, test).booster for training, test in split]
        rounds = pilots[0].best_iteration if pilots and pilots[0] else PATIENCE
        grown.append(boost(rows, label, replace(FULL, rounds=rounds)))

    def linear_predictor(table: Table) -> Floats:
        x = inputs.matrix_of(table)
        return np.column_stack([trees.predict(x) for trees in grown])

    return linear_predictor

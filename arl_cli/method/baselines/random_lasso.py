"""The random lasso (Wang, Nan, Rosset and Zhu, 2011): bootstraps over drawn features."""

import math
from functools import partial

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.compute.runner import Portable, Runner
from arl_cli.method.baselines.lasso import lasso
from arl_cli.method.baselines.protocol import SELECTED, BaselineFit, Tuning, resample_batches
from arl_cli.method.draws import Purpose, generator
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Recipe
from arl_cli.method.solvers.search import fit_at

# As in the ARL paper's experiments.
DRAWN_SHARE = 0.1


def random_lasso(
    sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
) -> BaselineFit:
    check = None
    if whole is None:
        pilot = lasso(sample, label, recipe, runner, None)
        draw_size = math.ceil(DRAWN_SHARE * np.count_nonzero(~sample.forced))
        whole, check = Tuning(pilot.tuning.penalty, draw_size=draw_size), pilot.check
    # The first round draws features evenly, the second by their size in the first.
    size = np.ones(sample.features)
    for stage in (1, 2):
        odds = np.where(sample.forced | (size <= SELECTED), 0.0, size)
        task = partial(_bootstrap, label=label, recipe=recipe, tuning=whole, stage=stage, odds=odds)
        coefs = runner.map(
            Portable(task, sample), resample_batches(recipe), f"Bootstrap round {stage}"
        )
        size = np.abs(np.mean(coefs, axis=0))
    return BaselineFit(np.where(size > 1 / sample.rows, size, 0.0), whole, check)


def _bootstrap(
    sample: Sample,
    draws: range,
    label: int,
    recipe: Recipe,
    tuning: Tuning,
    stage: int,
    odds: Floats,
) -> Floats:
    """The mean coefficient over these draws, counting zero where a feature was not drawn."""
    response = sample.response(label)
    total = np.zeros(sample.features)
    draw_size = min(tuning.draw_size, int(np.count_nonzero(odds)))
    for draw in draws if draw_size else ():
        rng = generator(recipe.seed, Purpose.BOOTSTRAP, stage, draw)
        rows = np.sort(rng.integers(sample.rows, size=sample.rows))
        drawn = rng.choice(sample.features, draw_size, replace=False, p=odds / odds.sum())
        features = np.union1d(drawn, np.flatnonzero(sample.forced))
        fitted = fit_at(response.take(rows, features), tuning.penalty, 1.0, recipe.accuracy)
        total[features] += fitted.coefs[:, 0]
    return total / len(draws)

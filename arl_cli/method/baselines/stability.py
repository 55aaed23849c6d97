"""Stability selection (Meinshausen and Bühlmann, 2010) over the adaptive lasso."""

from functools import partial

import numpy as np

from arl_cli.arrays import Mask, value_codes
from arl_cli.compute.runner import Runner
from arl_cli.method.baselines.adaptive import adaptive, adaptive_at
from arl_cli.method.baselines.protocol import SELECTED, Fit, Tuning, resample_batches
from arl_cli.method.draws import Purpose, assign_folds, generator
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Recipe

# The share is the paper's; the units are by judgement.
STABLE_SHARE = 0.75
LEAST_UNITS = 12


def stability(
    sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
) -> Fit:
    check = None
    if whole is None:
        pilot = adaptive(sample, label, recipe, runner, None)
        whole, check = pilot.tuning, pilot.check
    task = partial(_pick_in_halves, label=label, recipe=recipe, tuning=whole)
    picks = np.vstack(runner.map("Fitting half-samples", task, sample, resample_batches(recipe)))
    share = picks.mean(axis=0)
    return Fit(np.where(share >= STABLE_SHARE, share, 0.0), whole, check)


def _pick_in_halves(
    sample: Sample, draws: range, label: int, recipe: Recipe, tuning: Tuning
) -> Mask:
    response = sample.response(label)
    balance, units = response.kind.balance(response.outcome), response.dependence.clusters
    if units is not None and len(np.unique(units)) < LEAST_UNITS:
        # So few units would give the same halves over and over, so each unit is halved instead.
        balance, units = value_codes(balance * (units.max() + 1) + units), None
    picks = []
    for draw in draws:
        rng = generator(recipe.seed, Purpose.HALF_SAMPLE, draw)
        half = np.flatnonzero(assign_folds(balance, units, 2, rng) == 0)
        picks.append(np.abs(adaptive_at(response.take(half), tuning, recipe.accuracy)) > SELECTED)
    return np.array(picks)

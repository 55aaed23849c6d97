"""Stability selection (Meinshausen and Bühlmann, 2010) over the adaptive lasso."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import methodcaller

import numpy as np

from arl_cli.arrays import Floats, Mask, value_codes
from arl_cli.compute.runner import Portable, Runner
from arl_cli.method.baselines.adaptive import adaptive, adaptive_at, weighted_by_ridge
from arl_cli.method.baselines.protocol import SELECTED, BaselineFit, Tuning, resample_batches
from arl_cli.method.draws import Purpose, assign_folds, generator
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Penalty, Recipe
from arl_cli.method.solvers.choice import solver_for
from arl_cli.method.solvers.search import search

# The share is the paper's; the others are by judgement.
STABLE_SHARE = 0.75
LEAST_UNITS = 12
MOST_PICKED = 0.5  # of the features; beyond it, chance alone makes many stable
TRIAL_HALVES = 8
SWEEPS = 50  # the size is set on the same rough fits, so more would only cost time
STEPS_PER_DECADE, DECADES = 4, 4


def stability(
    sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
) -> BaselineFit:
    tuning, check = whole, None
    if tuning is None:
        pilot = adaptive(sample, label, recipe, runner, None)
        tuning, check = pilot.tuning, pilot.check
    if recipe.penalty is Penalty.SIZE:
        recipe = replace(recipe, sweeps=SWEEPS)
        choose = _size_for_table if whole is None else _size_for_subset
        tuning = choose(sample.response(label), recipe, runner, tuning)
    task = partial(_pick_in_halves, label=label, recipe=recipe, tuning=tuning)
    picks = np.vstack(
        runner.map(Portable(task, sample), resample_batches(recipe), "Fitting half-samples")
    )
    share = picks.mean(axis=0)
    return BaselineFit(np.where(share >= STABLE_SHARE, share, 0.0), tuning, check)


def _size_for_table(response: Sample, recipe: Recipe, runner: Runner, tuning: Tuning) -> Tuning:
    """Let half-samples pick more features, until most of a cautious lasso's are stable.

    Correlated features split the vote, so that a size which predicts well can leave none stable.
    """
    cautious = search(response, replace(recipe, penalty=Penalty.ONE_SE), runner)
    wanted = np.abs(cautious.coef[~response.forced]) > SELECTED
    for trial, votes in _lower_penalties(response, recipe, runner, tuning):
        tuning = replace(tuning, penalty=trial, picked=float(votes.mean()))
        stable = (votes[wanted] >= STABLE_SHARE).sum()
        if tuning.picked >= MOST_PICKED or stable >= STABLE_SHARE * wanted.sum():
            break
    return tuning


def _size_for_subset(response: Sample, recipe: Recipe, runner: Runner, whole: Tuning) -> Tuning:
    """The penalty at which these half-samples pick the share that the whole table's did."""
    tuning = whole
    for trial, votes in _lower_penalties(response, recipe, runner, whole):
        tuning = replace(whole, penalty=trial)
        if votes.mean() >= min(whole.picked, MOST_PICKED):
            break
    return tuning


def _lower_penalties(
    response: Sample, recipe: Recipe, runner: Runner, start: Tuning
) -> Iterator[tuple[float, Floats]]:
    """Ever lower penalties, each with the share of a few half-samples that pick each feature."""
    solvers = [
        solver_for(weighted_by_ridge(half, start, recipe.accuracy)[0], single_fit=True)
        for half in _halves(response, range(TRIAL_HALVES), recipe.seed)
    ]
    runner = runner.sized_for(response.rows * response.features)
    for penalty in start.penalty * np.logspace(0, -DECADES, STEPS_PER_DECADE * DECADES + 1):
        # Each from zero, as the half-samples will be: a loose fit depends on where it starts.
        fit = methodcaller("path", np.array([penalty]), 1.0, recipe.accuracy)
        picks = [path.coefs[~response.forced, 0] != 0 for path in runner.map(fit, solvers)]
        yield float(penalty), np.mean(picks, axis=0)


def _pick_in_halves(
    sample: Sample, draws: range, label: int, recipe: Recipe, tuning: Tuning
) -> Mask:
    halves = _halves(sample.response(label), draws, recipe.seed)
    return np.abs([adaptive_at(half, tuning, recipe.accuracy) for half in halves]) > SELECTED


def _halves(response: Sample, draws: range, seed: int) -> Iterator[Sample]:
    balance, units = response.family.balance(response.outcome), response.dependence.clusters
    if units is not None and len(np.unique(units)) < LEAST_UNITS:
        # So few units would give the same halves over and over, so each unit is halved instead.
        balance, units = value_codes(balance * (units.max() + 1) + units), None
    for draw in draws:
        rng = generator(seed, Purpose.HALF_SAMPLE, draw)
        yield response.take(np.flatnonzero(assign_folds(balance, units, 2, rng) == 0))

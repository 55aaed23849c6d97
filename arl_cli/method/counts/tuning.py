"""--tune: choose the number of subsets and the threshold by cross-validation."""

from dataclasses import replace
from functools import partial

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import SERIAL, Portable, Runner
from arl_cli.method.baselines import fit_baseline
from arl_cli.method.counts.clustering import choose_basis
from arl_cli.method.counts.rescue import rescue
from arl_cli.method.counts.subsets import select_in_subsets
from arl_cli.method.draws import Purpose, generator
from arl_cli.method.groups import find_groups, touched
from arl_cli.method.problem import Problem
from arl_cli.method.refit import Refit, refit
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Settings

# By judgement: a small grid about the defaults.
SUBSET_FACTORS = (1.0, 0.5, 1.5)
THRESHOLDS = (1, 2, 3, 5)


def tune(problem: Problem, settings: Settings, runner: Runner) -> Settings:
    """The settings as given win unless another pair beats them by a standard error."""
    sample = problem.sample
    usual = settings.subsets_for(sample.rows)
    counts = dict.fromkeys(max(2, round(usual * factor)) for factor in SUBSET_FACTORS)
    thresholds = dict.fromkeys((settings.co_occurrence, *THRESHOLDS))
    grid = [
        replace(settings, subsets=subsets, co_occurrence=threshold)
        for subsets in counts
        for threshold in thresholds
    ]
    rng = generator(settings.seed, Purpose.TUNING)
    fold_of = sample.draw_folds(settings.folds, rng)
    held_out = [np.flatnonzero(fold_of == fold) for fold in np.unique(fold_of)]
    if len(held_out) < 2:
        return grid[0]
    task = partial(_losses, column=problem.column, by=problem.by_column, grid=grid)
    return grid[choose(np.array(runner.map(Portable(task, sample), held_out, "Tuning")))]


def choose(losses: Floats) -> int:
    """Given losses shaped (folds, candidates), the best that clearly beats the first."""
    gains = losses[:, :1] - losses
    mean = gains.mean(axis=0).round(10)
    clear = mean > gains.std(axis=0, ddof=1) / np.sqrt(len(gains))
    return int(np.where(clear, mean, 0.0).argmax())


def _losses(
    sample: Sample, held_out: Ints, column: Ints, by: int | None, grid: list[Settings]
) -> Floats:
    training, test = sample.take(np.delete(np.arange(sample.rows), held_out)), sample.take(held_out)
    baseline = fit_baseline(training, grid[0], SERIAL)
    groups = touched(find_groups(training, column, grid[0], SERIAL, by), baseline.picked, grid[0])
    basis = choose_basis(training, groups, grid[0], SERIAL)
    # One round of subset fits serves every threshold, and one refit every equal selection.
    picks = {
        count: select_in_subsets(training, baseline, groups, basis, candidate, SERIAL).picks
        for count, candidate in {candidate.subsets: candidate for candidate in grid}.items()
    }
    known: dict[bytes, float] = {}
    losses = []
    for candidate in grid:
        selected = baseline.picked | rescue(
            picks[candidate.subsets], groups, candidate.co_occurrence
        )
        if selected.tobytes() not in known:
            known[selected.tobytes()] = _loss(refit(training, selected, candidate), test)
        losses.append(known[selected.tobytes()])
    return np.array(losses)


def _loss(model: Refit, test: Sample) -> float:
    responses = map(test.response, test.family.labels)
    linear_predictors = model.models.predict(test.x).T
    losses = [
        float(response.loss()(linear_predictor))
        for response, linear_predictor in zip(responses, linear_predictors, strict=True)
    ]
    return float(np.dot(losses, test.family.label_weights(test.outcome)))

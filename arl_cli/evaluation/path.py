"""The held-out score of --top's first 1, 2... columns, with the choice made again in each fold."""

from functools import partial

import numpy as np

from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.errors import InputError
from arl_cli.evaluation.plan import Splitting
from arl_cli.evaluation.scores import score_splits
from arl_cli.evaluation.splits import Split, count_folds, draw_splits
from arl_cli.evaluation.trial import Trial, run_splits
from arl_cli.method.metrics.measures import HeldOut
from arl_cli.method.settings import Settings
from arl_cli.method.top import choose_top


def score_path(
    dataset: Dataset, steps: int, settings: Settings, runner: Runner
) -> list[dict[str, float]]:
    """On `evaluate`'s own folds. Empty if the rows are too few to hold any out."""
    try:
        folds, _ = count_folds(dataset, min(settings.folds, dataset.rows))
        splits = draw_splits(dataset, Splitting(), folds, settings.seed)
    except InputError:
        return [{} for _ in range(steps)]
    walks = run_splits(partial(_walk, steps=steps, settings=settings), dataset, splits, runner)
    scored = (score_splits(dataset, splits, list(held)) for held in zip(*walks, strict=True))
    return [{name: score.mean for name, score in scores.items()} for scores in scored]


def _walk(
    dataset: Dataset, split: Split, steps: int, settings: Settings, runner: Runner = SERIAL
) -> list[HeldOut]:
    trial = Trial(dataset, split, settings, runner)
    problem, names = trial.features.problem, [column.name for column in dataset.offered]
    kept = [names.index(name) for name in dataset.roles.keep]
    order = [*kept, *choose_top(problem, steps - len(kept), settings)]
    held, selected = [], np.zeros(problem.sample.features, dtype=bool)
    for step in range(steps):
        if step < len(order):
            selected = selected | problem.features_of(order[step])
        held.append(trial.attempt(selected, settings.refit).held)
    return held

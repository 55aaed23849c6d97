"""--top for trees: recursive elimination (Guyon et al., 2002), then backward selection.

The field is narrowed by split gain, and then the column whose loss costs least in held-out score is
dropped. Gain overrates columns of many values and is shared among look-alikes, so it only narrows.
"""

import math
from functools import partial
from itertools import product

import numpy as np

from arl_cli.arrays import totals
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.problem import Problem
from arl_cli.method.trees.boosting import TreeRows, TreeSettings, boost

# By judgement; benchmarks/trees.py measures the whole.
QUICK, MOST_ROWS, FOLDS = TreeSettings(40, 0.2, 16, 63), 5000, 3
KEPT_SHARE = 0.6  # of the field, at each narrowing


def rank_for_trees(problem: Problem, most: int, seed: int, runner: Runner = SERIAL) -> list[int]:
    """Up to `most` columns beyond the forced ones, each dropped later than the next."""
    forced = problem.sample.forced
    kept = list(dict.fromkeys(problem.column[forced].tolist()))
    column_indices = [
        *kept,
        *(
            column_index
            for column_index in dict.fromkeys(problem.column.tolist())
            if column_index not in kept
        ),
    ]
    if most < 1 or len(column_indices) == len(kept):
        return []
    rows, _ = TreeRows.of(problem, column_indices, problem.evidence_rows(seed, MOST_ROWS))
    always, field = list(range(len(kept))), list(range(len(kept), len(column_indices)))
    labels, size = rows.sample.family.labels, 2 * most + 2
    while True:
        runner.announce("Narrowing the field")
        entered = rows.among(always + field)
        grown = runner.map(partial(boost, entered, tuning=QUICK), labels)
        gains = np.sum([trees.gains(len(entered.column)) for trees in grown], axis=0)
        gains = totals(entered.column, gains, len(always + field))[len(kept) :]
        ranked = [field[position] for position in np.argsort(-gains, kind="stable")]
        if len(field) <= size:
            break
        field = sorted(
            ranked[: max(size, min(int((gains > 0).sum()), int(KEPT_SHARE * len(field))))]
        )
    if folds := rows.folds(FOLDS, seed):
        ranked = _eliminate(folds, always, ranked, runner)
    return [column_indices[position] for position in ranked[:most]]


def _eliminate(
    folds: list[tuple[TreeRows, TreeRows]], always: list[int], field: list[int], runner: Runner
) -> list[int]:
    """A column is missed more as others go, so only the one that was missed least is tried again,
    as in Minoux's (1978) lazy greedy search."""

    def held_out(columns: list[int]) -> float:
        columns = always + sorted(columns)

        def loss(case: tuple[tuple[TreeRows, TreeRows], int]) -> float:
            (training, test), label = case
            scores = boost(training.among(columns), label, QUICK).predict(test.among(columns).x)
            tested, family = test.sample, test.sample.family
            weight = family.label_weights(training.sample.outcome)[family.labels.index(label)]
            return float(weight * tested.response(label).loss()(scores) * tested.weights.sum())

        return sum(runner.map(loss, product(folds, folds[0][0].sample.family.labels)))

    missed, dropped = dict.fromkeys(reversed(field), -math.inf), list[int]()
    now = held_out(field)
    while len(missed) > 1:
        runner.announce("Choosing columns", len(dropped), len(field))
        fresh = set()
        while (least := min(missed, key=missed.__getitem__)) not in fresh:
            missed[least] = held_out([column for column in missed if column != least]) - now
            fresh.add(least)
        now += missed.pop(least)
        dropped.append(least)
    return [*missed, *reversed(dropped)]

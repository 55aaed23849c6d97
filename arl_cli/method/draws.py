"""Every random choice: seeded draws over rows that stand in canonical order."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from arl_cli.arrays import Floats, Ints

# By judgement.
LEAST_TRAINING_ROWS = 5


class Purpose(IntEnum):
    """Each use has a stream of its own, so no result depends on what ran before it."""

    FOLDS = 0
    ROW_SAMPLE = 1
    K_MEANS = 2
    DITHER = 3
    HALF_SAMPLE = 4
    BOOTSTRAP = 5
    TUNING = 6
    EVALUATION = 7
    FINGERPRINT = 8
    CHAIN = 9
    SITES = 10


def generator(seed: int, purpose: Purpose, *position: int) -> np.random.Generator:
    return np.random.default_rng([seed, purpose, *position])


def sort_rows(rows: int, keys: Iterable[Floats | Ints]) -> Ints:
    """Sort by the first key and break ties by the next, reading no more keys than needed."""
    order = np.arange(rows)
    tied = np.arange(rows)  # indices in `order` that are still open
    runs = np.zeros(rows, dtype=np.intp)
    for key in keys:
        values = key[order[tied]]
        moves = np.lexsort((values, runs))
        order[tied] = order[tied[moves]]
        values = values[moves]
        starts = np.ones(len(tied) + 1, dtype=bool)
        starts[1:-1] = (runs[1:] != runs[:-1]) | (values[1:] != values[:-1])
        still_tied = ~(starts[:-1] & starts[1:])
        tied, runs = tied[still_tied], np.cumsum(starts[:-1])[still_tied]
        if not len(tied):
            break
    return order


def sample_rows(rows: int, most: int, seed: int) -> Ints:
    if rows <= most:
        return np.arange(rows)
    return np.sort(generator(seed, Purpose.ROW_SAMPLE).choice(rows, most, replace=False))


def number_by_appearance(labels: Ints) -> Ints:
    """Renumber labels in order of their first row, so that their spelling cannot matter."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def assign_folds(balance: Ints, units: Ints | None, folds: int, rng: np.random.Generator) -> Ints:
    """Give each row a fold, spreading every label of `balance` evenly and keeping units whole."""
    if units is not None:
        return _assign_units(balance, number_by_appearance(units), folds, rng)
    shuffled = rng.permutation(len(balance))
    dealt = shuffled[np.argsort(balance[shuffled], kind="stable")]
    fold = np.empty(len(balance), dtype=np.intp)
    fold[dealt] = np.arange(len(balance)) % folds
    return fold


def _assign_units(balance: Ints, units: Ints, folds: int, rng: np.random.Generator) -> Ints:
    # A unit counts under its rarest label, and goes where that label is thinnest.
    rarity = np.argsort(np.argsort(np.bincount(balance), kind="stable"))
    sizes = np.bincount(units)
    label_of = np.full(len(sizes), len(rarity))
    np.minimum.at(label_of, units, rarity[balance])
    held = [[0] * folds for _ in rarity]
    total = [0] * folds
    fold_of = np.empty(len(sizes), dtype=np.intp)
    shuffled = rng.permutation(len(sizes))
    for unit in shuffled[np.argsort(label_of[shuffled], kind="stable")]:
        same = held[label_of[unit]]
        _, _, fold = min(zip(same, total, range(folds), strict=True))
        fold_of[unit] = fold
        same[fold] += int(sizes[unit])
        total[fold] += int(sizes[unit])
    return fold_of[units]

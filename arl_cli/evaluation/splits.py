"""Training and test rows, drawn so that the order of the file cannot matter."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, at_rows
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.target import Target
from arl_cli.errors import InputError, UsageError
from arl_cli.evaluation.plan import DEFAULT_FOLDS, Splitting
from arl_cli.method.draws import (
    Purpose,
    assign_blocks,
    assign_folds,
    generator,
    number_by_appearance,
    sort_rows,
)
from arl_cli.names import name_order

LEAST_TRAINING_ROWS = 5


@dataclass(frozen=True)
class Split:
    training: Ints
    test: Ints


def count_folds(dataset: Dataset, target: Target, wanted: int | None) -> tuple[int, str | None]:
    """The number of folds that the rows can fill, and a warning if it is fewer than wanted."""
    wanted = wanted or DEFAULT_FOLDS
    if wanted > dataset.rows:
        raise InputError(f"--folds {wanted} is more than the {dataset.rows:,} rows. Use fewer.")
    limits = {wanted: ""}
    if dataset.fold_units is not None:
        cause = (
            "Only {} rows are distinct" if dataset.units is None else "--fold-by has only {} values"
        )
        limits.setdefault(len(np.unique(dataset.fold_units)), cause)
    limits.setdefault(max(2, target.kind.fewest(target.y, target.beside)), target.kind.scarcest)
    folds = min(limits)
    warning = f"{limits[folds].format(folds)}, so {folds} folds stand in for {wanted}."
    return folds, warning if folds < wanted else None


def draw_splits(
    dataset: Dataset, target: Target, splitting: Splitting, folds: int, seed: int
) -> list[Split]:
    order = sort_rows(dataset.rows, _row_keys(dataset, target))
    strata = target.strata[order]
    units = at_rows(dataset.fold_units, order)
    if dataset.times is not None:
        pairs = _in_time(dataset.times[order], units, splitting, folds, seed)
        return _checked(
            [Split(order[training], order[test]) for training, test in pairs], splitting
        )
    tests: list[Mask] = []
    for repeat in range(splitting.repeats):
        rng = generator(seed, Purpose.EVALUATION, repeat)
        if splitting.holdout is None:
            fold_of = assign_folds(strata, units, folds, rng)
            tests += [fold_of == fold for fold in np.unique(fold_of)]
        else:
            tests.append(_hold_out(strata, units, splitting.holdout, rng))
    return _checked([Split(order[~test], order[test]) for test in tests], splitting)


def _in_time(
    times: Ints, units: Ints | None, splitting: Splitting, folds: int, seed: int
) -> Iterator[tuple[Mask, Mask]]:
    """Training and test rows. Each block is predicted from those before it."""
    if splitting.repeats > 1:
        raise UsageError("--order-by fixes the splits, so --repeats has nothing to vary. Drop one.")
    if splitting.holdout is None:
        block = assign_blocks(times, None, folds + 1)
    else:
        moments, sizes = np.unique(times, return_counts=True)
        left = 1 - np.cumsum(sizes)[:-1] / len(times)
        block = (times > moments[np.abs(left - splitting.holdout).argmin()]).astype(np.intp)
    rng = generator(seed, Purpose.EVALUATION)
    for at in range(1, block.max() + 1):
        training, test = block < at, block == at
        if units is not None:
            # Of the units that stand on both sides, some are tested and the rest trained on.
            labels = number_by_appearance(units)
            both = np.intersect1d(labels[training], labels[test])
            share = splitting.holdout or 1 / folds
            tested = rng.permutation(both)[: math.ceil(share * len(both))]
            training &= ~np.isin(labels, tested)
            test &= ~np.isin(labels, np.setdiff1d(both, tested))
        # The first blocks of a short series are too little to learn from.
        if training.sum() >= LEAST_TRAINING_ROWS or at == block.max():
            yield training, test


def _checked(splits: list[Split], splitting: Splitting) -> list[Split]:
    least_test_rows = 1 if splitting.holdout is None else 2
    for split in splits:
        if len(split.training) < LEAST_TRAINING_ROWS or len(split.test) < least_test_rows:
            raise InputError(
                f"A split has {len(split.training):,} training and {len(split.test):,} test rows, "
                "too few to evaluate on. Change --holdout, --folds or --fold-by."
            )
    return splits


def _hold_out(strata: Ints, units: Ints | None, share: float, rng: np.random.Generator) -> Mask:
    if units is not None:
        units = number_by_appearance(units)
        shuffled = rng.permutation(units.max() + 1)
        reached = np.cumsum(np.bincount(units)[shuffled])[:-1]
        return np.isin(units, shuffled[: np.abs(reached - share * len(units)).argmin() + 1])
    test = np.zeros(len(strata), dtype=bool)
    for stratum in np.unique(strata):
        rows = rng.permutation(np.flatnonzero(strata == stratum))
        test[rows[: min(round(share * len(rows)), len(rows) - 1)]] = True
    return test


def _row_keys(dataset: Dataset, target: Target) -> Iterator[Floats | Ints]:
    yield from (values for values in (target.y, target.beside) if values is not None)
    for column in sorted(dataset.offered, key=lambda column: name_order(column.name)):
        yield np.nan_to_num(column.values, nan=np.inf)
    yield dataset.weights
    yield from (labels for labels in (dataset.times, dataset.units) if labels is not None)

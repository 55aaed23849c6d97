"""Training and test rows, drawn so that the order of the file cannot matter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.dataset.assemble import Dataset
from arl_cli.errors import InputError
from arl_cli.evaluation.plan import DEFAULT_FOLDS, Splitting
from arl_cli.method.draws import (
    LEAST_TRAINING_ROWS,
    Purpose,
    assign_folds,
    generator,
    number_by_appearance,
    sort_rows,
)
from arl_cli.method.outcome import Outcome
from arl_cli.names import name_order
from arl_cli.table.column import Table


@dataclass(frozen=True, eq=False)
class UnseenRows:
    """Rows to test on."""

    table: Table  # with the dataset's predictors, under their names
    outcome: Outcome
    clusters: Ints | None = None  # of rows whose errors may go together
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Split:
    training: Ints
    test: Ints | UnseenRows  # rows of the same dataset, or of another file

    @property
    def test_size(self) -> int:
        return self.test.table.rows if isinstance(self.test, UnseenRows) else len(self.test)

    def unseen(self, dataset: Dataset) -> UnseenRows:
        if isinstance(self.test, UnseenRows):
            return self.test
        test = dataset.take(self.test)
        return UnseenRows(test.predictor_table, test.outcome, test.dependence.clusters)


def count_folds(dataset: Dataset, wanted: int | None) -> tuple[int, str | None]:
    """The number of folds that the rows can fill, and a warning if it is fewer than wanted."""
    wanted = wanted or DEFAULT_FOLDS
    if wanted > dataset.rows:
        raise InputError(f"--folds {wanted} is more than the {dataset.rows:,} rows. Use fewer.")
    limits = {wanted: ""}
    if dataset.dependence.clusters is not None:
        cause = (
            "Only {} rows are distinct"
            if dataset.dependence.units is None
            else "--fold-by has only {} values"
        )
        limits.setdefault(len(np.unique(dataset.dependence.clusters)), cause)
    limits.setdefault(max(2, dataset.family.fewest(dataset.outcome)), dataset.target.scarcest)
    folds = min(limits)
    warning = f"{limits[folds].format(folds)}, so {folds} folds stand in for {wanted}."
    return folds, warning if folds < wanted else None


def draw_splits(dataset: Dataset, splitting: Splitting, folds: int, seed: int) -> list[Split]:
    order = sort_rows(dataset.rows, _row_keys(dataset))
    dependence, balance = (
        dataset.dependence.take(order),
        dataset.family.balance(dataset.outcome)[order],
    )
    units = dependence.clusters
    for relation in dependence.relations:
        if pairs := relation.splits(units, folds, splitting.holdout, splitting.repeats, seed):
            return _checked([Split(order[one], order[other]) for one, other in pairs], splitting)
    tests: list[Mask] = []
    for repeat in range(splitting.repeats):
        rng = generator(seed, Purpose.EVALUATION, repeat)
        if splitting.holdout is None:
            fold_of = assign_folds(balance, units, folds, rng)
            tests += [fold_of == fold for fold in np.unique(fold_of)]
        else:
            tests.append(_hold_out(balance, units, splitting.holdout, rng))
    return _checked([Split(order[~test], order[test]) for test in tests], splitting)


def _checked(splits: list[Split], splitting: Splitting) -> list[Split]:
    least_test_rows = 1 if splitting.holdout is None else 2
    for split in splits:
        if len(split.training) < LEAST_TRAINING_ROWS or split.test_size < least_test_rows:
            raise InputError(
                f"A split has {len(split.training):,} training and {split.test_size:,} test rows, "
                "too few to evaluate on. Change --holdout, --folds or --fold-by."
            )
    return splits


def _hold_out(balance: Ints, units: Ints | None, share: float, rng: np.random.Generator) -> Mask:
    if units is not None:
        units = number_by_appearance(units)
        shuffled = rng.permutation(units.max() + 1)
        reached = np.cumsum(np.bincount(units)[shuffled])[:-1]
        return np.isin(units, shuffled[: np.abs(reached - share * len(units)).argmin() + 1])
    test = np.zeros(len(balance), dtype=bool)
    for label in np.unique(balance):
        rows = rng.permutation(np.flatnonzero(balance == label))
        test[rows[: min(round(share * len(rows)), len(rows) - 1)]] = True
    return test


def _row_keys(dataset: Dataset) -> Iterator[Floats | Ints]:
    yield from dataset.outcome.observed
    for column in sorted(dataset.offered, key=lambda column: name_order(column.name)):
        yield np.nan_to_num(column.values, nan=np.inf)
    yield dataset.outcome.weights
    yield from (relation.labels for relation in dataset.dependence.relations)

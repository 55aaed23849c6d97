"""The bridge from a table to the method: named features on one side, arrays on the other."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from arl_cli.arrays import Ints, Mask, at_rows
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.encoder import Encoder
from arl_cli.errors import InputError, UsageError
from arl_cli.method.bayes.study import Study
from arl_cli.method.prepare import Design, Problem, prepare
from arl_cli.method.targets.number import Number
from arl_cli.names import name_order
from arl_cli.table.column import Column, Kind, stacked, value_codes
from arl_cli.wording import listing, quoted

MOST_SUBPOPULATIONS = 30
ROWS_PER_SUBPOPULATION = 10


@dataclass(frozen=True, eq=False)
class Features:
    dataset: Dataset
    encoder: Encoder
    problem: Problem
    rows: Ints  # the dataset's, in canonical order

    @cached_property
    def study(self) -> Study:
        dataset, problem, roles = self.dataset, self.problem, self.dataset.roles
        assert dataset.target is not None
        # In the order of their features, so that a name decides only between copies.
        by_name = sorted(
            range(len(dataset.offered)), key=lambda at: name_order(dataset.offered[at].name)
        )
        fixed = {*roles.keep, roles.by}
        places = dict.fromkeys([*problem.column.tolist(), *by_name])
        free = [place for place in places if dataset.offered[place].name not in fixed]
        study = Study(
            columns=[dataset.offered[place].values for place in free],
            has_levels=np.array([dataset.offered[p].kind is Kind.CATEGORICAL for p in free], bool),
            places=np.array(free, dtype=np.intp),
            rows=self.rows,
            kind=dataset.target.kind,
            y=dataset.target.y[self.rows],
            beside=problem.sample.beside,
            weights=problem.sample.weights,
            fixed=problem.sample.x[:, problem.sample.forced],
            by=problem.splits[0][1] if problem.splits_given else None,
            units=at_rows(dataset.units, self.rows),
            times=problem.sample.times,
        )
        if dataset.twins is None:
            return study
        return study.take(np.sort(np.unique(dataset.twins[self.rows], return_index=True)[1]))

    @cached_property
    def names(self) -> list[str]:
        """Per feature of the problem, in canonical order."""
        return [self.encoder.features[place].name for place in self.problem.origin.tolist()]

    @cached_property
    def columns(self) -> list[str]:
        return [self.encoder.columns[place].name for place in self.problem.column.tolist()]

    def level_rows(self, feature: int) -> int | None:
        if self.encoder.features[self.problem.origin[feature]].levels is None:
            return None
        values = self.problem.sample.x[:, feature]
        return int(np.count_nonzero(values == values.max()))

    def named(self, features: Ints) -> list[str]:
        return [self.names[feature] for feature in features]

    def columns_of(self, selected: Mask) -> list[str]:
        """In file order. A kept column counts even where its features are copies of others."""
        chosen = {self.columns[at] for at in np.flatnonzero(selected)} | {*self.dataset.roles.keep}
        return [column.name for column in self.dataset.offered if column.name in chosen]

    def split_column(self, place: int) -> Column:
        """The column behind one of the problem's splits."""
        return self.dataset.by or self.encoder.columns[place]


def require_features(dataset: Dataset) -> None:
    if not dataset.offered:
        reasons = [f"{quoted(name)} ({reason})" for name, reason in dataset.dropped.items()]
        raise InputError(
            f"No usable feature is left: {listing(reasons, 4)}. Check the reading with "
            "`arl columns`, or bring a column back with --use."
        )


def check_top(features: Features, top: int | None) -> None:
    kept = len(features.dataset.roles.keep)
    if top is not None and top < kept:
        raise UsageError(
            f"--top {top} counts the {kept} columns of --keep. Raise it, or keep fewer."
        )


def encode(dataset: Dataset, rows: Ints | None = None, runner: Runner = SERIAL) -> Features:
    """Learn the medians, levels, scales and order from `rows` alone, or from all."""
    taken = slice(None) if rows is None else rows
    encoder = Encoder.fit(dataset.offered, dataset.weights, rows)
    encoder.check_size(dataset.table.reading.max_cells)
    column = np.array([feature.column for feature in encoder.features], dtype=np.intp)
    kept = np.array([offered.name in dataset.roles.keep for offered in dataset.offered], dtype=bool)
    target = dataset.target
    design = Design(
        fetch=partial(encoder.transform, rows),
        y=target.y[taken] if target else None,
        kind=target.kind if target else Number(),
        beside=at_rows(target.beside, taken) if target else None,
        weights=dataset.weights[taken],
        forced=kept[column],
        column=column,
        units=at_rows(dataset.fold_units, taken),
        times=at_rows(dataset.times, taken),
        gaps=(dataset.offered[place].values[taken] for place in dict.fromkeys(column.tolist())),
        splits=_splits(dataset, np.arange(dataset.rows)[taken]),
        splits_given=dataset.by is not None,
    )
    problem = prepare(design, runner)
    return Features(dataset, encoder, problem, np.arange(dataset.rows)[taken][problem.row_origin])


def _splits(dataset: Dataset, rows: Ints) -> tuple[tuple[int, Ints], ...]:
    """The --by column, or else every column with few enough values to name subpopulations."""
    if dataset.by:
        names = [column.name for column in dataset.offered]
        place = names.index(dataset.by.name) if dataset.by.name in names else len(names)
        return ((place, value_codes(dataset.by.values[rows])),)
    found = few_valued(dataset, rows)
    return tuple(
        split for split in found if not _is_measurement(dataset.offered[split[0]], split[1])
    )


def _is_measurement(column: Column, codes: Ints) -> bool:
    """An amount that is mostly zero has few values too, but its others hardly repeat."""
    sizes = np.bincount(codes)
    return column.kind is Kind.NUMERIC and len(sizes) > 2 and float(np.median(sizes)) <= 2


def few_valued(dataset: Dataset, rows: Ints) -> tuple[tuple[int, Ints], ...]:
    most = min(MOST_SUBPOPULATIONS, len(rows) // ROWS_PER_SUBPOPULATION)
    splits = []
    # The first rows are enough to rule out nearly every measurement.
    for block, head in stacked(dataset.offered, rows[: 3 * MOST_SUBPOPULATIONS]):
        steps = (np.diff(np.sort(head, axis=1), axis=1) > 0).sum(axis=1)
        for place in (block.start + np.flatnonzero(steps < most)).tolist():
            codes = value_codes(dataset.offered[place].values[rows])
            if 0 < codes.max() < most:
                splits.append((place, codes))
    return tuple(sorted(splits, key=lambda split: name_order(dataset.offered[split[0]].name)))

"""The bridge from a table to the method: named features on one side, arrays on the other."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.encoder import Encoder
from arl_cli.dataset.prepare import prepare
from arl_cli.dataset.units import find_unit
from arl_cli.errors import InputError, UsageError
from arl_cli.lazy import cached_property
from arl_cli.method.problem import Problem
from arl_cli.table.column import Column, Table
from arl_cli.wording import listing, quoted


@dataclass(frozen=True, eq=False)
class Features:
    dataset: Dataset
    encoder: Encoder
    problem: Problem

    @cached_property
    def names(self) -> list[str]:
        """Per feature of the problem, in canonical order."""
        return [
            self.encoder.features[feature_index].name
            for feature_index in self.problem.origin.tolist()
        ]

    @cached_property
    def columns(self) -> list[str]:
        return [
            self.encoder.schemas[column_index].name for column_index in self.problem.column.tolist()
        ]

    @cached_property
    def unit(self) -> Column | None:
        """The column that seems to name a unit, if --fold-by does not."""
        return find_unit(self.dataset, self.problem)

    @property
    def unit_labels(self) -> list[int]:
        """The index of a unit's number, between two values of which there is no effect to size."""
        unit = self.unit
        if unit is None or unit.levels or unit.name in self.dataset.roles.keep:
            return []
        return self.indices_of([unit.name])

    def level_rows(self, feature: int) -> int | None:
        if not self.encoder.features[self.problem.origin[feature]].form.levels:
            return None
        values = self.problem.sample.x[:, feature]
        return int(np.count_nonzero(values == values.max()))

    def standardised(self, table: Table) -> Floats:
        """Another table's features, in the problem's order and on its scale."""
        matrix = self.encoder.matrix_of(table.columns, table.rows)
        return self.problem.scaling.apply(matrix(self.problem.origin))

    def named(self, features: Ints) -> list[str]:
        return [self.names[feature] for feature in features]

    def columns_of(self, selected: Mask, further: Iterable[int] = ()) -> list[str]:
        """In file order. A kept or `further` column counts even where its features are copies of
        others."""
        chosen = {self.columns[feature_index] for feature_index in np.flatnonzero(selected)} | {
            *self.dataset.roles.keep
        }
        chosen.update(self.predictors[column].name for column in further)
        return [column.name for column in self.dataset.offered if column.name in chosen]

    @cached_property
    def predictors(self) -> list[Column]:
        """Per predictor of the problem."""
        return self.dataset.predictors

    def indices_of(self, names: Iterable[str]) -> list[int]:
        """Among the predictors, for those that are any."""
        indices = {column.name: index for index, column in enumerate(self.predictors)}
        return [indices[name] for name in dict.fromkeys(names) if name in indices]

    def partition_column(self, column_index: int) -> Column:
        """The column behind one of the problem's partitions."""
        return self.dataset.by or self.dataset.offered[column_index]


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


def encode(dataset: Dataset, runner: Runner = SERIAL) -> Features:
    """Learn the schemas, the scales and the order from these rows."""
    encoder = Encoder.fit(dataset.offered, dataset.outcome.weights, runner)
    encoder.check_size(dataset.rows, dataset.table.reading.max_cells)
    return Features(dataset, encoder, prepare(dataset, encoder, runner))

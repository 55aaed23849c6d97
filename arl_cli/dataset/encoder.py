"""The lasso's matrix: every column's schema, and the features that the schemas give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.errors import InputError
from arl_cli.model.schemas import SCHEMAS, kind_of
from arl_cli.model.schemas.protocol import LassoFeature, Schema
from arl_cli.names import name_order
from arl_cli.table.column import Column, ColumnReading
from arl_cli.wording import listing, quoted


@dataclass(frozen=True, slots=True)
class Feature:
    name: str  # unique among the features and the columns
    column: int  # its index among the schemas
    form: LassoFeature


@dataclass(frozen=True)
class Encoder:
    schemas: list[Schema]
    features: list[Feature]  # in order of name; none is constant on the training rows

    @classmethod
    def fit(cls, columns: list[Column], weights: Floats, runner: Runner = SERIAL) -> Self:
        readings, kinds = list(map(ColumnReading.of, columns)), list(map(kind_of, columns))
        runs = []
        for kind in SCHEMAS:
            alike = [index for index in range(len(columns)) if kinds[index] is kind]
            runs += [alike[chunk] for chunk in chunks(len(alike), 4 * len(weights))]

        def learn(run: list[int]) -> list[Schema]:
            taken = [columns[index] for index in run], [readings[index] for index in run]
            return kinds[run[0]].learn_each(*taken, weights)

        schemas = dict(zip(chain(*runs), chain(*runner.map(learn, runs)), strict=True))
        features, taken = [], {column.name for column in columns}
        for index, schema in schemas.items():
            for form in schema.features():
                name = form.name if form.name == schema.name else _unique(form.name, taken)
                features.append(Feature(name, index, form))
        features.sort(key=lambda feature: name_order(feature.name))
        return cls([schemas[index] for index in range(len(columns))], features)

    def pooled(self) -> dict[str, int]:
        """Per column that has any, how many rare levels share one indicator."""
        pooling = {
            feature.column: feature.form.pooled for feature in self.features if feature.form.pooled
        }
        return {self.schemas[column].name: pooling[column] for column in sorted(pooling)}

    def widths(self) -> Ints:
        """How many features each column gives."""
        return np.bincount(
            [feature.column for feature in self.features], minlength=len(self.schemas)
        )

    def check_size(self, rows: int, max_cells: int) -> None:
        if (cells := rows * len(self.features)) > max_cells:
            widths = self.widths()
            widest = [
                f"{quoted(self.schemas[column].name)} ({widths[column]})"
                for column in np.argsort(-widths, kind="stable")[: max(1, (widths > 1).sum())]
            ]
            raise InputError(
                f"{rows:,} rows by {len(self.features):,} features make {cells:,} cells, "
                f"past --max-cells {max_cells:,}. The most features come from {listing(widest)}; "
                "--drop some columns, use --sample, or raise --max-cells."
            )

    def matrix_of(self, columns: Sequence[Column], rows: int) -> Callable[[Ints], Floats]:
        """For any table's columns, what gives some of its features as a column-major matrix."""
        by_name = {column.name: column for column in columns}
        values = [schema.lasso_values(by_name[schema.name]) for schema in self.schemas]

        def matrix(wanted: Ints) -> Floats:
            x = np.empty((rows, len(wanted)), order="F")
            for out, index in zip(x.T, wanted.tolist(), strict=True):
                feature = self.features[index]
                out[:] = feature.form.of(values[feature.column])
            return x

        return matrix


def _unique(name: str, taken: set[str]) -> str:
    """A column may itself be called `site=north`."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    taken.add(candidate)
    return candidate

"""Columns as boosted trees take them: ranks, so that no unit matters, and gaps left as gaps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.problem import Predictor
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.values import LevelValues, NumberValues, TagValues, Values
from arl_cli.table.column import Kind, Table


@dataclass(frozen=True, eq=False)
class TreeInputs:
    schemas: list[Schema]
    borders: list[Floats | None]  # of a number: midway between its training values
    column: Ints  # per input, the schema that it is of; each tag is an input
    has_levels: Mask  # per input

    @classmethod
    def fit(cls, predictors: Sequence[Predictor]) -> Self:
        borders: list[Floats | None] = []
        widths, has_levels = [], []
        for schema, values in predictors:
            known = (
                np.unique(values.observed[values.known])
                if isinstance(values, NumberValues)
                else None
            )
            borders.append(None if known is None else known[1:] / 2 + known[:-1] / 2)
            widths.append(len(values.present) if isinstance(values, TagValues) else 1)
            # The strata of a number keep their order.
            has_levels.append(
                isinstance(values, LevelValues) and schema.reading.kind is Kind.CATEGORICAL
            )
        column = np.repeat(np.arange(len(predictors)), widths)
        schemas = [predictor.schema for predictor in predictors]
        return cls(schemas, borders, column, np.array(has_levels, dtype=bool)[column])

    def matrix(self, columns: Iterable[Values], rows: int) -> Floats:
        """(rows, inputs). A level that training lacked is a gap."""
        inputs = [np.empty((0, rows))]
        for values, borders in zip(columns, self.borders, strict=True):
            if isinstance(values, TagValues):
                inputs.append(values.present.astype(np.float64))
            elif isinstance(values, LevelValues):
                inputs.append(np.where(values.codes < 0, np.nan, values.codes))
            elif borders is not None:
                inputs.append(np.where(values.known, borders.searchsorted(values.observed), np.nan))
        return np.vstack(inputs).T

    def matrix_of(self, table: Table) -> Floats:
        columns = {column.name: column for column in table.columns}
        values = (schema.values(columns[schema.name]) for schema in self.schemas)
        return self.matrix(values, table.rows)

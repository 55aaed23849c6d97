"""The fitted regression, which predicts any table that has its columns.

linear predictor = intercept + interactions' terms . b + sum over the columns of terms . b
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.model.bases.interactions import InteractionBasis
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.imputation import Imputer
from arl_cli.model.links import Link, Predictions, Request
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.model.skips import SkipPattern
from arl_cli.model.values import UNSEEN_CODE, LevelValues, Values
from arl_cli.table.column import Table, empty_column
from arl_cli.wording import quoted


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Columns go by their index among the training table's predictors."""

    schemas: dict[int, Schema]  # also of the columns that only help with gaps
    bases: dict[int, AnyBasis]
    interactions: InteractionBasis
    # (terms, labels), in the target's unit: the intercept, the interactions, and then each column
    coefficients: Floats
    link: Link
    skip_patterns: dict[int, SkipPattern] = field(default_factory=dict)
    imputer: Imputer | None = None

    def values(self, table: Table) -> dict[int, Values]:
        """Of the model's columns, with their gaps filled. Any other column may be absent."""
        columns, values = {column.name: column for column in table.columns}, {}
        for index, schema in self.schemas.items():
            if schema.name in columns:
                values[index] = schema.values(columns[schema.name])
            elif isinstance(schema, StratumSchema):  # each row is then of an average stratum
                values[index] = LevelValues(np.full(table.rows, UNSEEN_CODE, dtype=np.int32))
            elif index in self.bases:
                raise InputError(f"The model needs the column {quoted(schema.name)}. Add it.")
            else:
                values[index] = schema.values(empty_column(schema.name, table.rows))
        values |= {
            index: pattern.applied(values[index], values[pattern.gate])
            for index, pattern in self.skip_patterns.items()
        }
        if self.imputer:
            values |= self.imputer.fill(values.__getitem__, self.bases)
        return values

    def linear_predictor(self, table: Table) -> Floats:
        """(rows, labels)"""
        values = self.values(table).__getitem__
        terms = [np.ones((1, table.rows)), self.interactions.terms(values, table.rows)]
        terms += [basis.terms(values(index)) for index, basis in self.bases.items()]
        return np.asarray(np.vstack(terms).T @ self.coefficients)

    def predict(self, table: Table, times: Sequence[float] = ()) -> Predictions:
        request = Request({column.name: column for column in table.columns}, times)
        return self.link.predict(self.linear_predictor(table), request)

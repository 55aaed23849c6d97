"""The fitted regression, which predicts any table that has its columns.

linear predictor = intercept + interactions' terms . b + sum over the columns of terms . b
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.bases.interactions import InteractionBasis
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.links import Link, Predictions, Request
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.model.values import UNSEEN_CODE, LevelValues, Values
from arl_cli.table.column import Table


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Columns go by their index among the training table's predictors."""

    schemas: dict[int, Schema]
    bases: dict[int, AnyBasis]
    interactions: InteractionBasis
    # (terms, labels), in the target's unit: the intercept, the interactions, and then each column
    coefficients: Floats
    link: Link

    def linear_predictor(self, table: Table) -> Floats:
        """(rows, labels). Without the column of --by, each row is of an average stratum."""
        columns = {column.name: column for column in table.columns}

        @cache
        def values(index: int) -> Values:
            schema = self.schemas[index]
            if isinstance(schema, StratumSchema) and schema.name not in columns:
                return LevelValues(np.full(table.rows, UNSEEN_CODE, dtype=np.int32))
            return schema.values(columns[schema.name])

        terms = [np.ones((1, table.rows)), self.interactions.terms(values, table.rows)]
        terms += [basis.terms(values(index)) for index, basis in self.bases.items()]
        return np.asarray(np.vstack(terms).T @ self.coefficients)

    def predict(self, table: Table, times: Sequence[float] = ()) -> Predictions:
        request = Request({column.name: column for column in table.columns}, times)
        return self.link.predict(self.linear_predictor(table), request)

"""The fitted regression, which predicts any table that has its columns.

linear predictor = intercept + interactions' terms . b + sum over the columns of terms . b
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from arl_cli.arrays import Floats, chunks
from arl_cli.errors import InputError
from arl_cli.model.bases.interactions import NO_INTERACTIONS, InteractionBasis
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.imputation import Imputer
from arl_cli.model.intervals import CountIntervals, NumberIntervals
from arl_cli.model.links import IdentityLink, Link, LogLink, Predictions, Request
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.model.skips import SkipPattern
from arl_cli.model.values import UNSEEN_CODE, Codes, LevelValues, Values, ValuesOf
from arl_cli.table.column import Table, empty_column
from arl_cli.wording import quoted


@dataclass(frozen=True, eq=False)
class Refinement:
    """Finer terms of the same columns, which only a shrunken fit can afford."""

    ramps: dict[int, AnyBasis] = field(default_factory=dict)
    pairs: InteractionBasis = NO_INTERACTIONS

    def terms(self, values: ValuesOf, rows: int) -> Floats:
        of_columns = (basis.terms(values(index)) for index, basis in self.ramps.items())
        return np.vstack([*of_columns, self.pairs.terms(values, rows)])


@dataclass(frozen=True, eq=False)
class Strata:
    """The levels of --by, where they have no terms."""

    column: int
    intercepts: Floats  # (levels and then the gap, labels), about zero; or none at all
    are_matched: bool  # whether they are small sets, which say nothing of the absolute risk

    def offsets(self, codes: Codes) -> Floats | float:
        if not len(self.intercepts):
            return 0.0
        return np.asarray(self.intercepts[codes] * (codes != UNSEEN_CODE)[:, None])


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Columns go by their index among the training table's predictors."""

    schemas: dict[int, Schema]  # also of the columns that only help with gaps
    bases: dict[int, AnyBasis]
    interactions: InteractionBasis
    refinement: Refinement
    # (terms, labels), in the target's unit: the intercept, interactions, columns and refinement
    coefficients: Floats
    bounds: Floats  # (2, labels): the least and the most that a linear predictor may be
    link: Link
    skip_patterns: dict[int, SkipPattern] = field(default_factory=dict)
    imputer: Imputer | None = None
    intervals: NumberIntervals | CountIntervals | None = None
    strata: Strata | None = None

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

    def terms(self, table: Table) -> Floats:
        """(terms, rows)"""
        values = self.values(table).__getitem__
        terms = [np.ones((1, table.rows)), self.interactions.terms(values, table.rows)]
        terms += [basis.terms(values(index)) for index, basis in self.bases.items()]
        return np.vstack([*terms, self.refinement.terms(values, table.rows)])

    def strata_of(self, table: Table) -> Codes | None:
        if self.strata is None:
            return None
        schema = self.schemas[self.strata.column]
        column = next((column for column in table.columns if column.name == schema.name), None)
        values = schema.values(column) if column else None
        return (
            values.codes
            if isinstance(values, LevelValues)
            else np.full(table.rows, UNSEEN_CODE, np.int32)
        )

    def linear_predictor(self, terms: Floats, strata: Codes | None) -> Floats:
        """(rows, labels)"""
        offsets = self.strata.offsets(strata) if self.strata and strata is not None else 0.0
        return np.asarray((terms.T @ self.coefficients).clip(*self.bounds) + offsets)

    def predict(self, table: Table, times: Mapping[str, float] | None = None) -> Predictions:
        """A few rows at a time, so that their terms take little memory."""
        pieces, strata = [], self.strata_of(table)
        for rows in list(chunks(table.rows, 4 * len(self.coefficients))) or [slice(0, 0)]:
            columns = {
                column.name: replace(column, values=column.values[rows]) for column in table.columns
            }
            terms = self.terms(
                replace(table, columns=list(columns.values()), rows=rows.stop - rows.start)
            )
            pieces.append(
                self._from_terms(
                    terms, Request(columns, times or {}, None if strata is None else strata[rows])
                )
            )
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    def _from_terms(self, terms: Floats, request: Request) -> Predictions:
        linear_predictor = self.linear_predictor(terms, request.stratum)
        predictions = self.link.predict(linear_predictor, request)
        if not isinstance(self.link, IdentityLink | LogLink):
            return predictions
        low = high = np.full(len(linear_predictor), np.nan)
        if isinstance(self.intervals, CountIntervals):
            low, high = self.intervals.around(predictions["predicted"])
        elif self.intervals:
            spread = self.intervals.spread(terms, linear_predictor[:, 0])[:, None]
            ends = (linear_predictor + quantile * spread for quantile in self.intervals.quantiles)
            low, high = (self.link.predict(end, request)["predicted"] for end in ends)
        return predictions | {"low": low, "high": high}

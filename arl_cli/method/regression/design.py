"""The regression's rows, and the design matrix that some columns' bases make of them."""

from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, effective_rows
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.lazy import cached_property
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.problem import Problem
from arl_cli.method.sample import Sample
from arl_cli.method.scaling import UNSCALED, Scaling
from arl_cli.model.bases.interactions import NO_INTERACTIONS, InteractionBasis
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.values import NumberValues, Values

Bases = dict[int, AnyBasis]  # by index among the problem's predictors
FULL_SHARE = 0.8  # of the rows, which the terms may fill; by judgement


@dataclass(frozen=True, eq=False)
class Design:
    x: Floats  # (rows, terms), column-major; first the intercept, the interactions and the sites
    bases: Bases
    terms: dict[int, Ints]  # each column's
    interactions: InteractionBasis = NO_INTERACTIONS
    sites: int = 0  # how many terms stand for hidden sites

    @cached_property
    def interaction_terms(self) -> Ints:
        return np.arange(1, 1 + self.interactions.width)

    @cached_property
    def site_terms(self) -> Ints:
        return np.arange(self.sites) + 1 + len(self.interaction_terms)

    def terms_of(self, columns: list[int]) -> Ints:
        """With the intercept, the interactions and the sites, which are in every model."""
        always = np.arange(1 + len(self.interaction_terms) + self.sites)
        return np.concatenate([always, *(self.terms[column] for column in columns)])

    def part(self, column: int, coef: Floats) -> Floats:
        """A column's share of each row's linear predictor."""
        terms = self.terms[column]
        span = slice(terms[0], terms[-1] + 1) if len(terms) else slice(0)
        return self.x[:, span] @ coef[span]


def count_columns(bases: Bases) -> int:
    """Of the design matrix, with its intercept."""
    return 1 + sum(basis.width for basis in bases.values())


@dataclass(frozen=True, eq=False)
class Cases:
    """The rows that the regression is fitted to."""

    problem: Problem
    rows: Ints  # of the problem's sample
    sample: Sample  # without features; a number is standardised, and all else is as read
    scaling: Scaling
    runner: Runner = SERIAL
    precisions: Floats | None = None  # weights for uneven noise, which count in fits alone

    @classmethod
    def of(cls, problem: Problem, rows: Ints, runner: Runner = SERIAL) -> Self:
        sample = problem.sample.with_outcome(y=problem.y).take(rows, np.empty(0, dtype=np.intp))
        sample = problem.with_strata(sample, rows)
        family = sample.family
        weights = sample.weights / family.evidence_weights(sample.outcome).mean()
        scaling = family.scaling(sample.outcome) if family.is_squared else UNSCALED
        sample = sample.with_outcome(y=scaling.apply(sample.y), weights=weights)
        return cls(problem, rows, sample, scaling, runner.sized_for(len(rows)))

    def without(self, left_out: Mask) -> "Cases":
        return Cases.of(self.problem, self.rows[~left_out], self.runner) if left_out.any() else self

    def take(self, rows: Mask) -> "Cases":
        """On the same scale."""
        sample, precisions = self.sample.take(np.flatnonzero(rows)), self.precisions
        precisions = None if precisions is None else precisions[rows]
        return replace(self, rows=self.rows[rows], sample=sample, precisions=precisions)

    @property
    def responses(self) -> list[tuple[Family, Outcome]]:
        """One per label."""
        family, outcome = self.sample.family, self.sample.outcome
        if self.precisions is not None:
            outcome = replace(outcome, weights=outcome.weights * self.precisions)
        return [family.response(outcome, label) for label in family.labels]

    @property
    def most_terms(self) -> int:
        stratum = self.sample.outcome.stratum
        strata = 1 if stratum is None else len(np.unique(stratum))
        return int(FULL_SHARE * (effective_rows(self.sample.weights) - strata + 1)) - 1

    @cached_property
    def origin(self) -> Ints:
        """The dataset's row of each case."""
        return self.problem.rows[self.rows]

    def values(self, column: int) -> Values:
        return self.problem.predictors[column].values.take(self.origin)

    def numbers(self, column: int) -> NumberValues:
        """Of a column whose basis is a spline."""
        values = self.values(column)
        assert isinstance(values, NumberValues)
        return values

    def plain_basis(self, column: int) -> AnyBasis:
        if column == self.problem.by_column and self.problem.absorbs:
            return LevelBasis((0,), (), np.ones(1), 1)  # which has no term
        schema = self.problem.predictors[column].schema
        return schema.basis.fit(self.values(column), self.sample.weights)

    def design(
        self,
        bases: Bases,
        interactions: InteractionBasis = NO_INTERACTIONS,
        sites: Floats | None = None,
    ) -> Design:
        rows = len(self.rows)
        hidden = np.empty((0, rows)) if sites is None else sites.T
        leading = np.vstack([np.ones(rows), interactions.terms(self.values, rows), hidden])
        return self.widened(Design(leading.T, {}, {}, interactions, len(hidden)), bases)

    def widened(self, design: Design, bases: Bases, spare: int = 0) -> Design:
        """With further columns. The caller fills the `spare` terms at the end."""
        edges = np.cumsum([design.x.shape[1], *(basis.width for basis in bases.values())])
        terms = dict(zip(bases, starmap(np.arange, pairwise(edges)), strict=True))
        z = np.empty((edges[-1] + spare, len(self.rows)))
        z[: edges[0]] = design.x.T

        def fill(column: int) -> None:
            z[terms[column]] = bases[column].terms(self.values(column))

        self.runner.map(fill, bases)
        return replace(design, x=z.T, bases=design.bases | bases, terms=design.terms | terms)

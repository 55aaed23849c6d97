"""The regression's rows, and the matrix that some columns' codings make of them."""

from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.lazy import cached_property
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.problem import Problem
from arl_cli.method.sample import Sample
from arl_cli.method.scaling import UNSCALED, Scaling
from arl_cli.method.terms.coding import Coding
from arl_cli.method.terms.factor import Factor
from arl_cli.method.terms.products import NO_INTERACTIONS, InteractionBasis

Codings = dict[int, Coding]  # by place among the problem's predictors


@dataclass(frozen=True, eq=False)
class Design:
    x: Floats  # (rows, terms), column-major; first the intercept, the products and the sites
    codings: Codings
    terms: dict[int, Ints]  # each column's
    products: InteractionBasis = NO_INTERACTIONS
    sites: int = 0  # how many terms stand for hidden sites

    @classmethod
    def of(
        cls,
        problem: Problem,
        rows: Ints,
        codings: Codings,
        spare: int = 0,
        start: Self | None = None,
        runner: Runner = SERIAL,
        products: InteractionBasis = NO_INTERACTIONS,
        sites: Floats | None = None,
    ) -> Self:
        """For any rows of the predictors. `start` has the first columns' terms already, and the
        caller fills the `spare` terms at the end."""
        products = products if start is None else start.products
        sites = np.empty((len(rows), 0)) if sites is None else sites
        hidden = sites.shape[1] if start is None else start.sites
        edges = np.cumsum(
            [1 + products.width + hidden, *(coding.width for coding in codings.values())]
        )
        terms = dict(zip(codings, starmap(np.arange, pairwise(edges)), strict=True))
        z, done = (
            np.empty((edges[-1] + spare, len(rows))),
            edges[0] if start is None else start.x.shape[1],
        )
        if start is None:
            z[0] = 1.0
            own = products.at(lambda place: problem.predictors[place].values[rows], len(rows))
            z[1:done] = np.vstack([own, sites.T])
        else:
            z[:done] = start.x.T

        def fill(place: int) -> None:
            z[terms[place]] = codings[place].at(problem.predictors[place].values.take(rows))

        runner.map(fill, [place for place, own in terms.items() if (own >= done).any()])
        return cls(z.T, codings, terms, products, hidden)

    @cached_property
    def product_terms(self) -> Ints:
        return np.arange(1, 1 + self.products.width)

    @cached_property
    def site_terms(self) -> Ints:
        return np.arange(self.sites) + 1 + len(self.product_terms)

    def terms_of(self, places: list[int]) -> Ints:
        """With the intercept, the products and the sites, which are in every model."""
        always = np.arange(1 + len(self.product_terms) + self.sites)
        return np.concatenate([always, *(self.terms[at] for at in places)])

    def part(self, place: int, coef: Floats) -> Floats:
        """A column's share of each row's score."""
        own = self.terms[place]
        span = slice(own[0], own[-1] + 1) if len(own) else slice(0)
        return self.x[:, span] @ coef[span]


@dataclass(frozen=True, eq=False)
class Cases:
    """The rows that the regression is fitted to."""

    problem: Problem
    rows: Ints  # of the problem's sample
    sample: Sample  # without features; a number is standardised, and all else is as read
    scaling: Scaling
    runner: Runner = SERIAL

    @classmethod
    def of(cls, problem: Problem, rows: Ints, runner: Runner = SERIAL) -> Self:
        sample = problem.sample.with_outcome(y=problem.y).take(rows, np.empty(0, dtype=np.intp))
        family = sample.family
        weights = sample.weights / family.evidence_weights(sample.outcome).mean()
        scaling = family.scaling(sample.outcome) if family.is_squared else UNSCALED
        sample = sample.with_outcome(y=scaling.apply(sample.y), weights=weights)
        return cls(problem, rows, sample, scaling, runner.sized_for(len(rows)))

    def without(self, left_out: Mask) -> "Cases":
        return Cases.of(self.problem, self.rows[~left_out], self.runner) if left_out.any() else self

    @property
    def responses(self) -> list[tuple[Family, Outcome]]:
        """One per label."""
        family = self.sample.family
        return [family.response(self.sample.outcome, label) for label in family.labels]

    @cached_property
    def _origin(self) -> Ints:
        return self.problem.rows[self.rows]

    def values(self, place: int) -> Floats:
        return self.problem.predictors[place].values.take(self._origin)

    def code(self, place: int) -> Coding:
        values, weights = self.values(place), self.sample.weights
        if place == self.problem.by_column:
            return Factor.fit(values, weights, most=None)
        return self.problem.predictors[place].terms.coding.fit(values, weights)

    def design(
        self,
        codings: Codings,
        spare: int = 0,
        start: Design | None = None,
        products: InteractionBasis = NO_INTERACTIONS,
        sites: Floats | None = None,
    ) -> Design:
        rows = self._origin
        return Design.of(self.problem, rows, codings, spare, start, self.runner, products, sites)

    def take(self, rows: Mask) -> "Cases":
        """On the same scale."""
        return replace(self, rows=self.rows[rows], sample=self.sample.take(np.flatnonzero(rows)))

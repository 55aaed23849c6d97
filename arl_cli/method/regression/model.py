"""Fit a specification: a generalised additive model of regression splines and tensor products.

It is fitted by maximum likelihood, without a penalty. BIC (Schwarz, 1978) settles what the
specification leaves open: first the cycles, then the splines, and then the interactions' terms.
"""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import effective_rows, gram
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.lazy import cached_property
from arl_cli.method.problem import Problem
from arl_cli.method.regression.aliasing import without_aliased
from arl_cli.method.regression.cycles import choose_cycles
from arl_cli.method.regression.design import Bases, Cases, Design, count_columns
from arl_cli.method.regression.fields import ResidualField, site_terms
from arl_cli.method.regression.fit import WEAK_RIDGE, LikelihoodFit, damped, fit
from arl_cli.method.regression.outliers import Outliers, without_outliers
from arl_cli.method.regression.products import choose_products
from arl_cli.method.regression.score_test import orthonormal_basis
from arl_cli.method.regression.shapes import choose_shapes
from arl_cli.method.regression.shrinkage import Shrunken, shrink
from arl_cli.method.regression.specification import Bend, Specification
from arl_cli.method.regression.spread import Spread, find_spread
from arl_cli.model.bases.interactions import with_subsets
from arl_cli.model.bases.spline import Spline

CURVED_SHARE = 0.5  # of the rows or events, which splines may fill; by judgement
PRODUCT_RIDGE = 4 * WEAK_RIDGE  # the same prior, as a product is twice the size of other terms
MOST_INFLATION = 1000  # of a member's variance by its products; by judgement
MOST_SITE_TERMS, ROWS_PER_SITE_TERM = 100, 4


@dataclass(frozen=True)
class Remarks:
    """What had to be done, by column."""

    outliers: Outliers
    straightened: list[int]
    crowded_out: list[int]
    aliased: dict[int, list[int]]  # each with the columns that fix it
    spread: Spread | None  # if the rows are weighted for uneven noise
    made_additive: bool = False


@dataclass(frozen=True, eq=False)
class RegressionFit:
    """A fit with its training rows, which standard errors need. See `export.py` for its model."""

    specification: Specification
    cases: Cases
    design: Design
    fits: list[LikelihoodFit]  # per label
    remarks: Remarks

    @cached_property
    def shrunken(self) -> Shrunken:
        return shrink(self.cases, self.design, self.specification, self.fits)

    def adjusters_of(self, kept: int) -> list[int]:
        return [c for c in self.specification.adjusters.get(kept, []) if c in self.design.bases]

    def overlap(self, kept: int) -> float:
        """The share of a kept column's variance that the other columns leave."""
        design, weights = self.design, self.cases.sample.weights
        terms = np.setdiff1d(range(design.x.shape[1]), design.interaction_terms)
        others = design.x[:, np.setdiff1d(terms, design.terms[kept])] * np.sqrt(weights)[:, None]
        column = design.x[:, design.terms[kept]]
        column = (column - np.average(column, 0, weights)) * np.sqrt(weights)[:, None]
        explained = ((orthonormal_basis(others.T) @ column) ** 2).sum(axis=0)
        return float(1 - (explained / np.maximum((column**2).sum(axis=0), 1e-300)).min(initial=1.0))

    @property
    def separated(self) -> list[int]:
        penalised = np.any([fitted.penalty > 0 for fitted in self.fits], axis=0)
        return [column for column, terms in self.design.terms.items() if penalised[terms].any()]


def fit_regression(
    problem: Problem, specification: Specification, runner: Runner = SERIAL
) -> RegressionFit | None:
    """The last columns give way if the rows are too few. None if required ones would have to."""
    cases, wanted = Cases.of(problem, problem.distinct_rows(), runner), specification.columns
    lines = dict(zip(wanted, cases.runner.map(cases.plain_basis, wanted), strict=True))
    for column, line in lines.items():
        if wanted[column].marks_gaps and isinstance(line, Spline):
            lines[column] = replace(line, marks_gaps=line.gaps > 0)
    crowded_out: list[int] = []
    while count_columns(lines) > cases.most_terms:
        if len(lines) <= specification.required:
            return None
        crowded_out.insert(0, lines.popitem()[0])
    lines, aliased = without_aliased(cases, lines, specification.required)
    cases, outliers = without_outliers(cases, lines)

    design = _choose_terms(cases, lines, specification)
    made_additive = _loses_a_member(cases, design)
    if made_additive:
        design = _choose_terms(cases, lines, replace(specification, interactions=()))
    if spread := find_spread(cases, design.x):
        cases = replace(cases, precisions=spread.precisions)
    straightened = [
        column
        for column, basis in design.bases.items()
        if wanted[column].bend is Bend.ALWAYS and isinstance(basis, Spline) and not basis.knots
        if not any(column in adjusters for adjusters in specification.adjusters.values())
    ]
    # An interaction has thin corners, where one outcome may stand alone.
    penalty = np.zeros(design.x.shape[1])
    penalty[design.interaction_terms] = PRODUCT_RIDGE
    fits = [
        fit(family, outcome, design.x, penalty=penalty * (not family.is_squared))
        for family, outcome in cases.responses
    ]
    remarks = Remarks(outliers, straightened, crowded_out, aliased, spread, made_additive)
    return _with_sites(RegressionFit(specification, cases, design, fits, remarks))


def _choose_terms(cases: Cases, lines: Bases, specification: Specification) -> Design:
    fewest = max(family.fewest(outcome) for family, outcome in cases.responses)
    most = int(CURVED_SHARE * min(fewest, effective_rows(cases.sample.weights)))
    wanted, interactions = specification.columns, specification.interactions
    cyclic = [column for column in wanted if wanted[column].is_cyclic]
    lines = choose_cycles(cases, lines, cyclic, most - count_columns(lines))
    # Splines leave room for the plainest products.
    room = most - count_columns(lines) - len(with_subsets(interactions))
    bases = choose_shapes(cases, lines, {column: wanted[column].bend for column in wanted}, room)
    return cases.design(*choose_products(cases, bases, interactions, most - count_columns(bases)))


def _loses_a_member(cases: Cases, design: Design) -> bool:
    """Whether the products all but fix a member's own terms, as among near-copies they can."""
    if not design.interactions.width:
        return False
    products = gram(design.x, cases.sample.weights)
    additive = np.delete(np.arange(len(products)), design.interaction_terms)
    variances = np.zeros((2, len(products)))
    for row, terms in zip(variances, (additive, np.arange(len(products))), strict=True):
        row[terms] = np.linalg.inv(
            damped(products[np.ix_(terms, terms)], 0 * row[terms])
        ).diagonal()
    members = np.concatenate([design.terms[column] for column in design.interactions.bases])
    return bool((variances[1, members] > MOST_INFLATION * variances[0, members]).any())


def _with_sites(plain: RegressionFit) -> RegressionFit:
    """Hidden sites become random effects, so that an effect compares rows of one site."""
    cases, x = plain.cases, plain.design.x
    fewest = min(family.fewest(outcome) for family, outcome in cases.responses)
    room = min(MOST_SITE_TERMS, fewest // ROWS_PER_SITE_TERM, cases.most_terms - x.shape[1])
    if (sites := cases.sample.dependence.sites) is None or room < 1:
        return plain
    design = cases.design(plain.design.bases, plain.design.interactions, site_terms(sites, room))
    fits, first = [], 1 + design.interactions.width
    for (family, outcome), fitted in zip(cases.responses, plain.fits, strict=True):
        precision = ResidualField.of(sites, fitted.expansion, x).precision
        penalty = np.insert(fitted.penalty, [first] * design.sites, precision)
        fits.append(fit(family, outcome, design.x, penalty=penalty))
    return replace(plain, design=design, fits=fits)

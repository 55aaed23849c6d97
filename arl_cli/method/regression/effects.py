"""Each column's effect: a contrast of the regression's coefficients, with its 95% interval.

    effect = (terms at one value - terms at another)' b

A column outside the model is added to it, in the place of any column that it stands in for.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np

from arl_cli.arrays import Floats, Mask, value_codes
from arl_cli.lazy import cached_property
from arl_cli.method.bayes.credible_sets import CredibleSet
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.correlation import centre_within
from arl_cli.method.families.likelihood import is_printable
from arl_cli.method.regression.contrasts import Reference, choose_contrasts, may_widen
from arl_cli.method.regression.design import Bases, Design
from arl_cli.method.regression.errors import FEW
from arl_cli.method.regression.inference import Inference
from arl_cli.method.regression.model import RegressionFit, fit_regression
from arl_cli.method.regression.score_test import orthonormal_basis
from arl_cli.method.regression.separation import Separation, find_separations, is_separated
from arl_cli.method.regression.specification import (
    Bend,
    ColumnSpecification,
    likely_sets,
)
from arl_cli.method.sample import gather
from arl_cli.method.terms.protocol import Shape
from arl_cli.model.bases.calendar import Calendar
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.points import PointContrast

DRAWS = 40  # by judgement; benchmarks/effects.py measures the coverage that they give


@dataclass(frozen=True)
class ColumnEffect:
    """For one label. Sizes are differences of the linear predictor, in the target's unit."""

    column: int
    label: int
    in_model: bool
    importance: float
    contrasts: list[PointContrast]
    estimates: Floats
    margins: Floats  # half the width of each 95% interval
    separations: list[Separation]  # values whose rows all have one outcome, and so no ratio
    unbounded: bool  # whether a ratio is left out because the rows cannot bound it


def regress(
    fitted: RegressionFit,
    posterior: Posterior,
    others: Sequence[int],
    ignored: Sequence[int] = (),
    comparisons: Mapping[int, Reference] | None = None,
) -> "Regression":
    """Ready to give the effects of the model's columns and the `others`."""
    problem = fitted.cases.problem
    # What is in the model on other grounds than the draws is in each of them too.
    grounds = chain(*fitted.specification.adjusters.values(), fitted.specification.rescued)
    drawn, fixed = [], [*problem.fixed_columns, *(c for c in grounds if c in fitted.design.bases)]
    aliased = fitted.remarks.aliased
    if inclusion := posterior.inclusion:
        turns = np.linspace(0, inclusion.held.shape[1] - 1, DRAWS).round().astype(np.intp)
        columns = problem.candidates[inclusion.columns]
        draws = inclusion.held[:, turns].T & ~np.isin(columns, ignored)
        for held in draws:
            members = (aliased.get(column, [column]) for column in columns[held].tolist())
            drawn.append([c for c in dict.fromkeys(chain(fixed, *members)) if c not in aliased])
    others = [column for column in others if column not in ignored]
    return Regression(fitted, likely_sets(problem, posterior, ignored), drawn, others, comparisons)


class Regression:
    """Columns go by their index among the predictors, also in the `sets`."""

    def __init__(
        self,
        fitted: RegressionFit,
        sets: Sequence[CredibleSet] = (),
        drawn: Sequence[list[int]] = (),
        others: Sequence[int] = (),
        comparisons: Mapping[int, Reference] | None = None,
    ) -> None:
        self.comparisons = comparisons or {}
        self.fitted, self._sets, self._drawn = fitted, sets, drawn
        self._set_of = {member: found for found in sets for member in found.members}
        # A curved finding's other members must bend too, wherever a draw has one.
        in_draws = dict.fromkeys(chain(*drawn))
        bent = [
            column
            for column in in_draws
            if column in self._set_of and self._set_of[column].shape is not Shape.LINEAR
        ]
        wanted = dict.fromkeys(
            (*others, *fitted.remarks.crowded_out, *fitted.remarks.aliased, *bent)
        )
        new = [column for column in wanted if column not in fitted.design.bases]
        bases = dict(zip(new, fitted.cases.runner.map(self._basis_of, new), strict=True))
        # The lasso's features would be no stand-in for a column that is imputed or skipped.
        for column in in_draws:
            values = fitted.cases.problem.values_of(column)
            if column not in fitted.design.bases | bases and (
                values.imputed is not None or values.skipped is not None
            ):
                bases[column] = fitted.cases.plain_basis(column)
        known = {*fitted.design.bases, *bases}
        self.union = self._union(bases, [column for column in in_draws if column not in known])
        self.inferences = [
            Inference(fitted, index, self.union, list(drawn)) for index in range(len(fitted.fits))
        ]

    def including(self, others: Sequence[int]) -> "Regression":
        """The same, ready for further columns."""
        new = [column for column in others if column not in self.union.bases]
        return (
            Regression(self.fitted, self._sets, self._drawn, new, self.comparisons) if new else self
        )

    def _basis_of(self, column: int) -> AnyBasis:
        """Shaped as its finding's first member is, or else plain."""
        basis = self.fitted.cases.plain_basis(column)
        leader = self.fitted.design.bases.get(next(iter(self.rivals(column)), -1))
        if isinstance(basis, Spline) and isinstance(leader, Spline):
            return basis.shaped_like(leader)
        return basis

    def _union(self, bases: Bases, only_drawn: list[int]) -> Design:
        """Columns that stand only in draws are taken as the lasso has them, which costs nothing."""
        cases, design = self.fitted.cases, self.fitted.design
        if not bases and not only_drawn:
            return design
        features = [np.flatnonzero(cases.problem.features_of(column)) for column in only_drawn]
        spare = sum(map(len, features))
        union = cases.widened(design, bases, spare)
        edge = union.x.shape[1] - spare
        if spare:
            rows = None if len(cases.rows) == cases.problem.sample.rows else cases.rows
            union.x[:, edge:] = gather(cases.problem.sample.x, rows, np.concatenate(features)) / 2
        for column, column_features in zip(only_drawn, features, strict=True):
            union.terms[column] = np.arange(edge, edge := edge + len(column_features))
        return union

    def rivals(self, column: int) -> list[int]:
        """The other members of its finding, for which it stands."""
        members = self._set_of[column].members if column in self._set_of else []
        in_model = self.fitted.design.terms if column in self.fitted.design.terms else ()
        return [member for member in members if member != column and member not in in_model]

    @cached_property
    def _importances(self) -> list[dict[int, float]]:
        """The variance of each column's part of the linear predictor, as a share of them all. An
        interaction's goes to its members in equal parts."""
        design, weights, shares = self.fitted.design, self.fitted.cases.sample.weights, []
        sets = design.interactions.set_of_term

        def squares_of(part: Floats) -> float:
            return float(weights @ (part - np.average(part, weights=weights)) ** 2)

        for coef in (fitted.coef for fitted in self.fitted.fits):
            squares = {column: squares_of(design.part(column, coef)) for column in design.terms}
            for members in dict.fromkeys(sets):
                terms = design.interaction_terms[[members == other for other in sets]]
                joint = squares_of(design.x[:, terms] @ coef[terms])
                squares |= {column: squares[column] + joint / len(members) for column in members}
            total = max(sum(squares.values()), 1e-300)
            shares.append({column: value / total for column, value in squares.items()})
        return shares

    def effects_of(self, column: int) -> list[ColumnEffect]:
        """One per label."""
        contrasts = [] if column in self.fitted.remarks.aliased else self.contrasts(column)
        return [self._effect(column, contrasts, index) for index in range(len(self.inferences))]

    def _effect(self, column: int, contrasts: list[PointContrast], index: int) -> ColumnEffect:
        cases, basis = self.fitted.cases, self.union.bases[column]
        label, (family, outcome) = cases.sample.family.labels[index], cases.responses[index]
        scale, separations = cases.sample.family.scale_of(label), []
        if contrasts and (extremes := family.extremes(outcome)).any():
            separations = find_separations(basis, cases.values(column), extremes)
            contrasts = [one for one in contrasts if not is_separated(one, separations)]
        sizes, margins = self._intervals(column, contrasts, index)
        shown, is_asked = np.isfinite(margins), column in self.comparisons
        if (
            column in self.fitted.design.terms
            and may_widen(basis, self._set_of.get(column))
            and contrasts
            and not is_asked
        ):
            # The narrowest, and the first that is clear.
            clear = (
                (np.abs(sizes) > margins)
                & (sizes * sizes[0] > 0)
                & is_printable(scale, sizes, margins)
            )
            shown &= np.isin(range(len(contrasts)), [0, clear.argmax()])
        absurd = shown & ~is_printable(scale, sizes, margins)
        for position in () if is_asked else np.flatnonzero(absurd):
            narrower = basis.narrowed(contrasts[position]) if isinstance(basis, Spline) else []
            trials = self._intervals(column, narrower, index)
            if (printable := is_printable(scale, *trials)).any():
                first, absurd[position] = printable.argmax(), False
                contrasts = [*contrasts[:position], narrower[first], *contrasts[position + 1 :]]
                sizes[position], margins[position] = trials[0][first], trials[1][first]
        shown &= ~absurd
        shares = self._importances[index]
        return ColumnEffect(
            column,
            label,
            column in shares,
            shares.get(column, 0.0),
            list(compress(contrasts, shown)),
            sizes[shown],
            margins[shown],
            separations,
            bool(absurd.any()),
        )

    def _intervals(
        self, column: int, contrasts: list[PointContrast], index: int
    ) -> tuple[Floats, Floats]:
        if not contrasts:
            return np.empty(0), np.empty(0)
        matrix, scarce = (
            self.union.bases[column].contrast_matrix(contrasts),
            self.scarce(column, contrasts),
        )
        sizes, margins = self.inferences[index].intervals(
            column, self.rivals(column), matrix, scarce
        )
        unit = float(self.fitted.cases.scaling.spread[0])
        return unit * sizes, unit * margins

    def contrasts(self, column: int) -> list[PointContrast]:
        basis, terms = self.union.bases[column], self.fitted.design.terms.get(column)
        coefs = None if terms is None else np.array([one.coef[terms] for one in self.fitted.fits])
        if column in self.comparisons:
            return self.comparisons[column].contrasts(basis) if basis.width else []
        contrasts = choose_contrasts(basis, self._set_of.get(column), coefs)
        if not (isinstance(basis, Calendar) and basis.seasonals):
            return contrasts
        inference, rivals = self.inferences[0], self.rivals(column)
        if (with_it := inference.estimates(column, rivals)) is None:
            return contrasts
        estimates, terms = with_it
        cycles = basis.extremes(estimates.coef[terms])
        if not basis.is_cyclic:
            return contrasts + cycles
        # The trend is given only if it is clear, at about three standard errors.
        matrix, scarce = basis.contrast_matrix(contrasts), self.scarce(column, contrasts)
        sizes, margins = inference.intervals(column, rivals, matrix, scarce)
        return cycles + list(compress(contrasts, np.abs(sizes) > 1.5 * margins))

    def scarce(self, column: int, contrasts: list[PointContrast]) -> Mask:
        """Which contrasts rest on few rows, or on few of the units."""
        cases, basis = self.fitted.cases, self.union.bases[column]
        if basis.is_continuous:
            return np.zeros(len(contrasts), dtype=bool)
        values, units = cases.values(column), cases.sample.dependence.units
        sides = (basis.scarce_rows(values, contrast) for contrast in contrasts)
        sizes = [side.sum() if units is None else len(np.unique(units[side])) for side in sides]
        return np.array(sizes) < FEW

    def alone(self, column: int) -> "Regression | None":
        """The marginal regression, with only --by beside the column."""
        problem, basis = self.fitted.cases.problem, self.union.bases[column]
        found = self._set_of.get(column)
        wanted = replace(
            ColumnSpecification.of(found.shape if found else Shape.LINEAR),
            bend=Bend.IF_BETTER if isinstance(basis, Spline) and basis.knots else Bend.IF_PLAIN,
        )
        specification = self.fitted.specification.alone(column, wanted, problem.by_column)
        if (fitted := fit_regression(problem, specification)) is None:
            return None
        sets = [CredibleSet([column], 1.0, found.shape, None)] if found else []
        return Regression(fitted, sets, comparisons=self.comparisons)

    def stand_in(self, column: int, alone: "Regression", index: int) -> tuple[int, float] | None:
        """The model's column that accounts for most of what this one says alone, under the label
        at `index`, if any accounts for a quarter (Gelbach, 2016); and their correlation."""
        design, cases, marginal = self.fitted.design, self.fitted.cases, alone.fitted
        coef = marginal.fits[index].coef[marginal.design.terms[column]]
        said = coef @ marginal.design.bases[column].terms(cases.values(column))
        said *= marginal.cases.scaling.spread[0] / cases.scaling.spread[0]
        weights, by = cases.sample.weights, cases.problem.by
        strata = np.zeros(len(said), dtype=np.intp) if by is None else value_codes(by[cases.rows])
        said = centre_within(said[:, None], weights, strata)[:, 0]
        shares = {
            other: float((weights * said) @ design.part(other, self.fitted.fits[index].coef))
            for other in design.terms
            if other != column
        }
        best = max(shares, key=lambda other: shares[other], default=None)
        if best is None or shares[best] <= weights @ said**2 / 4:
            return None
        terms = centre_within(design.x[:, design.terms[best]], weights, strata)
        shared = orthonormal_basis(terms.T * np.sqrt(weights)) @ (said * np.sqrt(weights))
        return best, math.sqrt(shared @ shared / (weights @ said**2))

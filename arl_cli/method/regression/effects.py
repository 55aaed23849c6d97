"""The regression that a statistician would fit once the findings are known, top to bottom."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from arl_cli.arrays import Floats, Mask, value_codes
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.lazy import cached_property
from arl_cli.method.bayes.credible_sets import CredibleSet
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.correlation import centre_within
from arl_cli.method.problem import Problem
from arl_cli.method.regression.design import Codings, Design
from arl_cli.method.regression.errors import FEW
from arl_cli.method.regression.inference import Inference
from arl_cli.method.regression.model import RegressionFit, fit_model
from arl_cli.method.regression.shapes import Bend
from arl_cli.method.sample import gather
from arl_cli.method.terms.coding import Coding, Pair
from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.dates import Calendar
from arl_cli.method.terms.protocol import Shape

DRAWS = 40  # by judgement; benchmarks/effects.py measures the coverage that they give
BENDS = {Shape.MONOTONE: Bend.IF_BETTER, Shape.CURVED: Bend.ALWAYS, Shape.CYCLE: Bend.IF_BETTER}


@dataclass(frozen=True)
class ColumnEffect:
    """For one label. Sizes are differences of scores, in the unit that the target was read in."""

    place: int
    label: int
    in_model: bool
    importance: float
    pairs: list[Pair]
    estimates: Floats
    margins: Floats  # half the width of each 95% interval


def regress(
    problem: Problem,
    posterior: Posterior,
    others: Sequence[int],
    runner: Runner = SERIAL,
    labels: Sequence[int] = (),
) -> "Regression | None":
    """Ready to give the effects of its own columns and the `others`. None if the columns of
    --keep and --by alone have too many terms for the rows. Mere `labels` stay out of it."""
    sets = [
        CredibleSet(
            problem.candidates[own.members].tolist(), own.probability, own.shape, own.direction
        )
        for own in (*posterior.findings, *posterior.likely)
    ]
    sets = [replace(own, members=[at for at in own.members if at not in labels]) for own in sets]
    sets, fixed = [own for own in sets if own.members], problem.fixed_columns
    bends = dict.fromkeys(fixed, Bend.IF_PLAIN)
    bends |= {own.members[0]: BENDS.get(own.shape, Bend.NEVER) for own in sets}
    by_gaps = [own.members[0] for own in sets if own.shape is Shape.MISSING]
    interactions = [own.members for own in posterior.interactions]
    interactions = [own for own in interactions if not {*own} & {*labels}]
    bends |= {at: Bend.NEVER for own in interactions for at in own if at not in bends}
    cyclic = [own.members[0] for own in sets if own.shape is Shape.CYCLE]
    model = fit_model(problem, bends, len(fixed), by_gaps, runner, interactions, cyclic)
    if model is None:
        return None
    drawn = []
    if inclusion := posterior.inclusion:
        turns = np.linspace(0, inclusion.held.shape[1] - 1, DRAWS).round().astype(np.intp)
        columns = problem.candidates[inclusion.columns]
        draws = inclusion.held[:, turns].T & ~np.isin(columns, labels)
        drawn = [[*fixed, *columns[held].tolist()] for held in draws]
    return Regression(model, sets, drawn, [at for at in others if at not in labels])


class Regression:
    """Columns go by their place among the predictors, also in the `sets`."""

    def __init__(
        self,
        model: RegressionFit,
        sets: Sequence[CredibleSet] = (),
        drawn: Sequence[list[int]] = (),
        others: Sequence[int] = (),
    ) -> None:
        self.model, self._sets, self._drawn = model, sets, drawn
        self._set_of = {member: own for own in sets for member in own.members}
        # A curved finding's other members must bend too, wherever a draw has one.
        in_draws = dict.fromkeys(place for own in drawn for place in own)
        bent = [
            at
            for at in in_draws
            if at in self._set_of and self._set_of[at].shape is not Shape.LINEAR
        ]
        codings = dict(model.design.codings)
        wanted = dict.fromkeys((*others, *model.remarks.crowded_out, *bent))
        new = [place for place in wanted if place not in codings]
        codings.update(zip(new, model.cases.runner.map(self._code, new), strict=True))
        self.union = self._union(codings, [place for place in in_draws if place not in codings])
        self.inferences = [
            Inference(model, at, self.union, list(drawn)) for at in range(len(model.fits))
        ]

    def including(self, others: Sequence[int]) -> "Regression":
        """The same, ready for further columns."""
        new = [place for place in others if place not in self.union.codings]
        return Regression(self.model, self._sets, self._drawn, new) if new else self

    def _code(self, place: int) -> Coding:
        """As its finding's first member is coded, or else plainly."""
        own = self.model.cases.code(place)
        lead = self.model.design.codings.get(next(iter(self.rivals(place)), -1))
        return own.shaped_like(lead) if isinstance(own, Curve) and isinstance(lead, Curve) else own

    def _union(self, codings: Codings, uncoded: list[int]) -> Design:
        """Columns that stand only in draws are taken as the lasso has them, which costs nothing."""
        cases, design = self.model.cases, self.model.design
        if len(codings) == len(design.codings) and not uncoded:
            return design
        features = [np.flatnonzero(cases.problem.features_of(place)) for place in uncoded]
        spare = sum(map(len, features))
        union = cases.design(codings, spare, design)
        edge = union.x.shape[1] - spare
        if spare:
            rows = None if len(cases.rows) == cases.problem.sample.rows else cases.rows
            union.x[:, edge:] = gather(cases.problem.sample.x, rows, np.concatenate(features)) / 2
        for place, own in zip(uncoded, features, strict=True):
            union.terms[place] = np.arange(edge, edge := edge + len(own))
        return union

    def rivals(self, place: int) -> list[int]:
        """The other members of its finding, for which it stands."""
        members = self._set_of[place].members if place in self._set_of else []
        return [member for member in members if member != place]

    @cached_property
    def _importances(self) -> list[dict[int, float]]:
        """An interaction's share goes to its members in equal parts."""
        design, weights, shares = self.model.design, self.model.cases.sample.weights, []
        sets = design.products.set_of_term

        def spread(part: Floats) -> float:
            return float(weights @ (part - np.average(part, weights=weights)) ** 2)

        for own in self.model.fits:
            spreads = {place: spread(design.part(place, own.coef)) for place in design.terms}
            for members in dict.fromkeys(sets):
                terms = design.product_terms[[members == other for other in sets]]
                joint = spread(design.x[:, terms] @ own.coef[terms])
                spreads |= {place: spreads[place] + joint / len(members) for place in members}
            total = max(sum(spreads.values()), 1e-300)
            shares.append({place: value / total for place, value in spreads.items()})
        return shares

    def effects_of(self, place: int) -> list[ColumnEffect]:
        """One per label."""
        cases, coding, pairs = self.model.cases, self.union.codings[place], self.pairs(place)
        scarce, unit, effects = self.scarce(place, pairs), float(cases.scaling.spread[0]), []
        for label, inference, shares in zip(
            cases.sample.family.labels, self.inferences, self._importances, strict=True
        ):
            values = margins = np.empty(0)
            if pairs:
                values, margins = inference.intervals(
                    place, self.rivals(place), coding.between(pairs), scarce
                )
            told = np.isfinite(margins)
            if self._may_widen(place):
                # A threshold past the quartiles would otherwise show as no effect.
                clear = (np.abs(values) > margins) & (values * values[0] > 0)
                told &= np.isin(range(len(pairs)), [0, clear.argmax()])
            own = [pair for pair, known in zip(pairs, told, strict=True) if known]
            sizes = unit * values[told], unit * margins[told]
            effects.append(
                ColumnEffect(place, label, place in shares, shares.get(place, 0.0), own, *sizes)
            )
        return effects

    def _may_widen(self, place: int) -> bool:
        coding, found = self.union.codings[place], self._set_of.get(place)
        bent = isinstance(coding, Curve) and bool(coding.knots) and place in self.model.design.terms
        plain = not (isinstance(coding, Calendar) and coding.waves)
        return bent and plain and found is not None and found.shape is Shape.MONOTONE

    def pairs(self, place: int) -> list[Pair]:
        coding, pairs = self.union.codings[place], self._pairs(place)
        found = (
            self.inferences[0].estimates(place, self.rivals(place))
            if isinstance(coding, Calendar) and coding.waves
            else None
        )
        if found is None or not isinstance(coding, Calendar):
            return pairs
        cycles = coding.extremes(found[0].coef[found[1]])
        if not coding.is_cyclic:
            return pairs + cycles
        # The trend is told only if it is clear, at about three standard errors.
        values, margins = self.inferences[0].intervals(
            place, self.rivals(place), coding.between(pairs), self.scarce(place, pairs)
        )
        return cycles + list(compress(pairs, np.abs(values) > 1.5 * margins))

    def _pairs(self, place: int) -> list[Pair]:
        coding, found = self.union.codings[place], self._set_of.get(place)
        if not isinstance(coding, Curve):
            return coding.pairs()
        shape = found.shape if found else None
        if shape is Shape.MISSING and coding.marks_gaps:
            return [(coding.quantile(0.5), np.nan), *coding.pairs()]
        if not coding.knots:
            return coding.pairs()
        if shape is Shape.CURVED or place not in self.model.design.terms:
            return coding.pairs_about_the_median() if shape is Shape.CURVED else coding.pairs()
        coefs = np.array([own.coef[self.model.design.terms[place]] for own in self.model.fits])
        if found is None or shape is Shape.CYCLE:
            sides = coefs @ coding.between(about := coding.pairs_about_the_median())
            return about if len(about) == 2 and (sides.prod(axis=1) > 0).any() else coding.pairs()
        # A curve that rises only in its tail may lean the other way between the quartiles.
        spans = list(dict.fromkeys([*coding.pairs(), *coding.spans()]))
        agrees = (coefs[0] @ coding.between(spans)) * (found.direction or 0) >= 0
        spans = spans[int(agrees.argmax()) :]
        return spans if self._may_widen(place) else spans[:1]

    def scarce(self, place: int, pairs: list[Pair]) -> Mask:
        """Which comparisons rest on few rows, or on few of the units."""
        cases, coding = self.model.cases, self.union.codings[place]
        if coding.is_continuous:
            return np.zeros(len(pairs), dtype=bool)
        values, units = cases.values(place), cases.sample.dependence.units
        sides = (coding.scarce_rows(values, pair) for pair in pairs)
        sizes = [side.sum() if units is None else len(np.unique(units[side])) for side in sides]
        return np.array(sizes) < FEW

    def alone(self, place: int) -> "Regression | None":
        """With only --by beside the column."""
        problem, coding = self.model.cases.problem, self.union.codings[place]
        bends = dict.fromkeys(problem.fixed_columns[: problem.by is not None], Bend.NEVER)
        curved = isinstance(coding, Curve) and coding.knots
        bends[place] = Bend.IF_BETTER if curved else Bend.IF_PLAIN
        found = self._set_of.get(place)
        by_gaps = [place] * bool(found and found.shape is Shape.MISSING)
        cyclic = [place] * bool(found and found.shape is Shape.CYCLE)
        model = fit_model(problem, bends, len(bends), by_gaps, cyclic=cyclic)
        sets = [CredibleSet([place], 1.0, found.shape, None)] if found else []
        return None if model is None else Regression(model, sets)

    def stand_in(self, place: int, alone: "Regression", at: int) -> int | None:
        """The model's column that accounts for most of what this one says alone, under the
        label at `at`, if any accounts for a quarter (Gelbach, 2016)."""
        design, cases = self.model.design, self.model.cases
        own = alone.model.design
        said = alone.model.fits[at].coef[own.terms[place]] @ own.codings[place].at(
            cases.values(place)
        )
        said *= alone.model.cases.scaling.spread[0] / cases.scaling.spread[0]
        weights, by = cases.sample.weights, cases.problem.by
        labels = np.zeros(len(said), dtype=np.intp) if by is None else value_codes(by[cases.rows])
        said = centre_within(said[:, None], weights, labels)[:, 0]
        shares = {
            other: float((weights * said) @ design.part(other, self.model.fits[at].coef))
            for other in design.terms
            if other != place
        }
        best = max(shares, key=lambda other: shares[other], default=None)
        return best if best is not None and shares[best] > weights @ said**2 / 4 else None

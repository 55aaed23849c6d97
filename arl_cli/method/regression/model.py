"""The regression on given columns: its rows, its terms, and a fit for each label."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, effective_rows
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.problem import Problem
from arl_cli.method.regression.cycles import choose_cycles
from arl_cli.method.regression.design import Cases, Codings, Design
from arl_cli.method.regression.fields import ResidualField, site_terms
from arl_cli.method.regression.fit import WEAK_RIDGE, LikelihoodFit, fit
from arl_cli.method.regression.products import choose_products
from arl_cli.method.regression.shapes import Bend, choose_shapes
from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.products import ColumnSet, with_subsets
from arl_cli.method.terms.wild import inlier_range

# By judgement. Splines may fill half the rows or events, and any terms four fifths of the rows.
CURVED_SHARE, FULL_SHARE = 0.5, 0.8
PRODUCT_RIDGE = 4 * WEAK_RIDGE  # the same prior, as a product is twice the size of other terms
MOST_SITE_TERMS, ROWS_PER_SITE_TERM = 100, 4
MOST_LEFT_OUT = 0.1  # of the rows. If more have a wild cell, the cells are only pulled in.


@dataclass(frozen=True)
class Remarks:
    """What had to be done. Columns go by place, and rows are those of the problem's sample."""

    wild: dict[int | None, Ints] = field(default_factory=dict)  # None stands for the target
    left_out: bool = True  # whether those rows were, or only their cells pulled in
    straightened: list[int] = field(default_factory=list)
    crowded_out: list[int] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class RegressionFit:
    cases: Cases
    design: Design
    fits: list[LikelihoodFit]  # per label
    remarks: Remarks

    def predict(self, rows: Ints) -> Floats:
        """(rows, labels), for any rows of the predictors, in the target's own unit."""
        design, usual_site = self.design, np.zeros((len(rows), self.design.sites))
        x = Design.of(
            self.cases.problem, rows, design.codings, products=design.products, sites=usual_site
        ).x
        scaling = self.cases.scaling
        return (
            x @ np.column_stack([own.coef for own in self.fits]) * scaling.spread + scaling.centre
        )

    @property
    def separated(self) -> list[int]:
        held = np.any([own.penalty > 0 for own in self.fits], axis=0)
        return [place for place, terms in self.design.terms.items() if held[terms].any()]


def most_terms(cases: Cases) -> int:
    return int(FULL_SHARE * effective_rows(cases.sample.weights)) - 1


def fit_model(
    problem: Problem,
    bends: dict[int, Bend],
    fixed: int = 0,
    by_gaps: Sequence[int] = (),
    runner: Runner = SERIAL,
    interactions: Sequence[ColumnSet] = (),
    cyclic: Sequence[int] = (),
) -> RegressionFit | None:
    """On the columns of `bends`. The last give way if the rows are too few, but never the first
    `fixed`: None if those alone are too many. Those of `by_gaps` get a term for their gaps,
    and dates that are `cyclic` a cycle."""
    cases = Cases.of(problem, problem.distinct_rows(), runner)
    lines = dict(zip(bends, cases.runner.map(cases.code, bends), strict=True))
    for place in by_gaps:
        if isinstance(line := lines[place], Curve):
            lines[place] = replace(line, marks_gaps=line.gaps > 0)
    crowded_out: list[int] = []
    while _width(lines) > most_terms(cases):
        if len(lines) <= fixed:
            return None
        crowded_out.insert(0, lines.popitem()[0])

    wild: dict[int | None, Mask] = {at: own.wild(cases.values(at)) for at, own in lines.items()}
    in_columns = np.any([np.zeros(len(cases.rows), dtype=bool), *wild.values()], axis=0)
    if not (left_out := _can_spare(cases, in_columns, lines)):
        in_columns[:] = False
    if _can_spare(
        cases, in_columns | (in_target := _wild_targets(cases, lines, in_columns)), lines
    ):
        wild[None] = in_target
    rows = {place: cases.rows[cells] for place, cells in wild.items() if cells.any()}
    cases = cases.without(in_columns | wild.get(None, False))

    fewest = max(family.fewest(outcome) for family, outcome in cases.responses)
    room = int(CURVED_SHARE * min(fewest, effective_rows(cases.sample.weights))) - _width(lines)
    room += _width(lines)
    lines = choose_cycles(cases, lines, cyclic, room - _width(lines))
    room -= _width(lines)
    # Splines leave room for the plainest products.
    codings = choose_shapes(cases, lines, bends, room - len(with_subsets(interactions)))
    room -= _width(codings) - _width(lines)
    codings, products = choose_products(cases, codings, interactions, room)
    design = cases.design(codings, products=products)
    straightened = [
        place
        for place, own in design.codings.items()
        if bends[place] is Bend.ALWAYS and isinstance(own, Curve) and not own.knots
    ]
    # An interaction has thin corners, where one outcome may stand alone.
    penalty = np.zeros(design.x.shape[1])
    penalty[design.product_terms] = PRODUCT_RIDGE
    fits = [
        fit(family, outcome, design.x, penalty=penalty * (not family.is_squared))
        for family, outcome in cases.responses
    ]
    return _with_sites(
        RegressionFit(cases, design, fits, Remarks(rows, left_out, straightened, crowded_out))
    )


def _with_sites(model: RegressionFit) -> RegressionFit:
    """Hidden sites become random effects, so that an effect compares rows of one site."""
    cases, plain = model.cases, model.design
    fewest = min(family.fewest(outcome) for family, outcome in cases.responses)
    room = min(MOST_SITE_TERMS, fewest // ROWS_PER_SITE_TERM, most_terms(cases) - plain.x.shape[1])
    if (sites := cases.sample.dependence.sites) is None or room < 1:
        return model
    design = cases.design(plain.codings, products=plain.products, sites=site_terms(sites, room))
    fits, first = [], 1 + plain.products.width
    for (family, outcome), own in zip(cases.responses, model.fits, strict=True):
        precision = ResidualField.of(sites, own.expansion, plain.x).precision
        penalty = np.insert(own.penalty, [first] * design.sites, precision)
        fits.append(fit(family, outcome, design.x, penalty=penalty))
    return replace(model, design=design, fits=fits)


def _width(codings: Codings) -> int:
    return 1 + sum(coding.width for coding in codings.values())


def _can_spare(cases: Cases, rows: Mask, lines: Codings) -> bool:
    if not rows.any():
        return True
    if rows.sum() > max(1, MOST_LEFT_OUT * len(rows)):
        return False
    rest = cases.take(~rows)
    varies = all(family.most_folds(outcome) for family, outcome in rest.responses)
    return varies and _width(lines) <= most_terms(rest)


def _wild_targets(cases: Cases, lines: Codings, gone: Mask) -> Mask:
    """Values far from the rest, which a fit to the other rows does not account for."""
    family, suspects = cases.sample.family, np.zeros(len(gone), dtype=bool)
    as_read = replace(cases.sample.outcome, y=cases.problem.y[cases.rows])
    if (sizes := family.magnitudes(as_read)) is not None:
        low, high = inlier_range(sizes[~gone])
        suspects = ((sizes < low) | (sizes > high)) & ~gone
    if not suspects.any() or not _can_spare(cases, suspects | gone, lines):
        return suspects & False
    others, x = cases.without(suspects | gone), cases.design(lines).x
    coef = fit(family, others.sample.outcome, x[~(suspects | gone)]).coef
    outcome = replace(
        cases.sample.outcome, y=np.clip(others.scaling.apply(as_read.y), -1e100, 1e100)
    )
    residuals, curvature = family.loss(outcome).derivatives(x @ coef)
    residuals = residuals / np.sqrt(np.maximum(curvature, 1e-12))
    low, high = inlier_range(residuals[~gone])
    return suspects & ((residuals < low) | (residuals > high))

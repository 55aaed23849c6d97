"""An interaction as simple effects: one member's effect at several values of the others.

See Aiken and West (1991). Of all such accounts, the one whose effects differ most clearly is given.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, product

import numpy as np

from arl_cli.arrays import Floats, effective_rows
from arl_cli.method.families.likelihood import is_printable
from arl_cli.method.regression.effects import Regression
from arl_cli.method.regression.errors import FEW
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.model.bases.interactions import ColumnSet
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.points import Point, PointContrast, RareLevels

# By judgement; they decide only what is said.
MOST_SHOWN = 4
LEFT_AFTER_LOG = 0.1  # of an interaction's evidence


@dataclass(frozen=True)
class ConditionalEffects:
    """For one label, in the unit that the target was read in."""

    column: int
    label: int
    contrast: PointContrast
    where: list[dict[int, Point]]  # the other members' values
    estimates: Floats
    margins: Floats
    clarity: float  # the gap between the highest and the lowest, in standard errors


def conditional_effects(regression: Regression, members: ColumnSet) -> ConditionalEffects | None:
    """None if the regression lacks the interaction, or the rows cannot show it."""
    design, by = regression.fitted.design, regression.fitted.cases.problem.by_column
    if members not in design.interactions.set_of_term:
        return None
    # Many levels are easier to read as the conditions under which another column acts.
    bases, free = design.interactions.bases, [column for column in members if column != by]
    simple = [
        column for column in free if isinstance(bases[column], Spline) or bases[column].width == 1
    ]
    accounts = (
        account
        for column in sorted(simple or free, key=list(design.terms).index)
        for contrast in _contrasts(bases[column])
        for account in _for_each_label(regression, column, contrast, members)
    )
    return max(accounts, key=lambda account: round(account.clarity, 3), default=None)


def _contrasts(basis: AnyBasis) -> list[PointContrast]:
    if isinstance(basis, Spline):
        return basis.contrasts_of_its_shape()
    return [contrast for contrast in basis.contrasts() if RareLevels() not in contrast]


def _for_each_label(
    regression: Regression, column: int, contrast: PointContrast, members: ColumnSet
) -> Iterator[ConditionalEffects]:
    cases, design = regression.fitted.cases, regression.fitted.design
    bases, others = design.interactions.bases, [other for other in members if other != column]
    points = {other: bases[other].conditions() for other in others}
    near = [bases[other].nearest(cases.values(other), points[other]) for other in others]
    ends = bases[column].nearest(cases.values(column), contrast)
    support = np.array([(ends & np.all(cell, axis=0)).sum(axis=1).min() for cell in product(*near)])
    cells = list(compress(product(*points.values()), support >= LEAST_ROWS))
    if len(cells) < 2:
        return
    given: dict[int, Sequence[Point]] = dict(zip(others, zip(*cells, strict=True), strict=True))
    start, end = (
        design.interactions.averaged(
            design.interactions.member_terms_at(given | {column: [point] * len(cells)}), len(cells)
        )
        for point in contrast
    )
    matrix = np.zeros((design.x.shape[1], len(cells)))
    main = design.bases[column].contrast_matrix([contrast])
    matrix[design.interaction_terms], matrix[design.terms[column]] = end - start, main

    scarce, unit = support[support >= LEAST_ROWS] < FEW, float(cases.scaling.spread[0])
    for label, inference in zip(cases.sample.family.labels, regression.inferences, strict=True):
        found = inference.main.contrast(matrix, scarce)
        _, distance = inference.spread(column, regression.rivals(column), main)
        margins = found.critical * np.sqrt(found.variance + distance)
        printable = is_printable(
            cases.sample.family.scale_of(label), unit * found.value, unit * margins
        )
        if (known := np.flatnonzero(printable)).size < 2:
            continue
        high = known[(found.value - margins / 2)[known].argmax()]
        rest = known[known != high]
        low = rest[(found.value + margins / 2)[rest].argmin()]
        gap = inference.main.contrast((matrix[:, high] - matrix[:, low])[:, None])
        clarity = float(np.nan_to_num(abs(gap.value[0]) / math.sqrt(gap.variance[0] + 1e-300)))
        shown = known if len(known) <= MOST_SHOWN else np.sort([low, high])
        where = [dict(zip(others, cells[cell], strict=True)) for cell in shown.tolist()]
        sizes = unit * found.value[shown], unit * margins[shown]
        yield ConditionalEffects(column, label, contrast, where, *sizes, clarity)


def gone_under_log(fitted: RegressionFit, interactions: list[ColumnSet]) -> list[ColumnSet]:
    """Of a positive number's interactions, those that are only effects that multiply."""
    cases, design = fitted.cases, fitted.design
    y, sets = cases.problem.y[cases.rows], design.interactions.set_of_term
    if not sets or y.min() <= 0:
        return []
    splines = (
        (basis.bent(5) or basis).terms(cases.numbers(column))
        for column, basis in design.bases.items()
        if isinstance(basis, Spline) and column in design.interactions.bases
    )
    x = np.vstack([np.delete(design.x.T, design.interaction_terms, axis=0), *splines]).T
    outcomes = cases.sample.outcome, replace(cases.sample.outcome, y=np.log(y))
    plain, logged = (
        ScoreTest.of_fit(fit(cases.sample.family, outcome, x).expansion, x) for outcome in outcomes
    )
    cost, gone = math.log(effective_rows(cases.sample.weights)), []
    for members in filter(sets.__contains__, interactions):
        terms = design.x.T[design.interaction_terms[[{*subset} <= {*members} for subset in sets]]]
        (before, rank), (after, _) = plain.gain(terms), logged.gain(terms)
        if after < min(before / 2, max(LEFT_AFTER_LOG * before, cost * rank)):
            gone.append(members)
    return gone

"""Which terms an interaction gets in the regression: products of lines and levels, bent by BIC.

merit = score statistic of a member's products - log(rows) * their rank
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from arl_cli.arrays import effective_rows
from arl_cli.method.regression.design import Bases, Cases
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.model.bases.calendar import Calendar
from arl_cli.model.bases.interactions import (
    NO_INTERACTIONS,
    ColumnSet,
    InteractionBasis,
    count_terms,
    with_subsets,
)
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.protocol import AnyBasis, unaliased
from arl_cli.model.bases.spline import Spline
from arl_cli.model.bases.tags import TagBasis
from arl_cli.model.limits import LEAST_ROWS, MOST_INTERACTING_LEVELS
from arl_cli.model.values import LevelValues

# By judgement. They bound the width and the time.
MOST_TERMS, MOST_TRIAL_ROWS, FEW_MEMBERS = 120, 10_000, 4
LEVELS, KNOTS = (MOST_INTERACTING_LEVELS + 1, 8, 4), (3, 5)


def choose_products(
    cases: Cases, bases: Bases, interactions: Sequence[ColumnSet], room: int
) -> tuple[Bases, InteractionBasis]:
    """With no more than `room` further terms; the last interactions give way. A member that bends
    as a factor comes back bent as a column too."""
    room, with_terms = min(room, MOST_TERMS), {column for column in bases if bases[column].width}
    if cases.problem.absorbs and cases.problem.by_column is not None:
        with_terms.add(cases.problem.by_column)  # it may still be a factor
    wanted = [members for members in interactions if with_terms.issuperset(members)]
    for levels in LEVELS:
        factors = {
            column: _plain(cases, column, bases[column], levels) for column in chain(*wanted)
        }
        if count_terms(with_subsets(wanted), factors) <= room:
            break
    held: list[ColumnSet] = []
    for members in wanted:
        if count_terms(with_subsets([*held, members]), factors) <= room:
            held.append(members)
    if not held:
        return bases, NO_INTERACTIONS
    sets, step = with_subsets(held), -(-len(cases.rows) // MOST_TRIAL_ROWS)
    tried = cases if step == 1 else cases.take(np.arange(len(cases.rows)) % step == 0)
    factors = _bent_factors(tried, bases, sets, factors, room)
    bases = bases | {column: _as_rich_as(bases[column], factors[column]) for column in chain(*sets)}
    products = InteractionBasis.fit(sets, factors, cases.values, cases.sample.weights)
    x = np.vstack([cases.design(bases).x.T, products.terms(cases.values, len(cases.rows))]).T
    kept = unaliased(x, cases.sample.weights)[x.shape[1] - products.width :]
    return bases, replace(products, kept=kept)


def _plain(cases: Cases, column: int, basis: AnyBasis, levels: int) -> AnyBasis:
    if isinstance(basis, Spline):
        return replace(basis, knots=(), marks_gaps=False)
    if isinstance(basis, TagBasis):
        return basis.first(levels - 1)
    values = cases.values(column)
    assert isinstance(values, LevelValues)
    common = int((np.unique(values.codes, return_counts=True)[1] >= LEAST_ROWS).sum())
    return LevelBasis.fit(values, cases.sample.weights, max(2, min(levels, common + 1)))


def _bent_factors(
    cases: Cases, bases: Bases, sets: list[ColumnSet], factors: Bases, room: int
) -> Bases:
    weights, options, richest = cases.sample.weights, {}, []
    for column in dict.fromkeys(chain(*sets)):
        if isinstance(line := factors[column], Spline):
            cycles, splines = line.with_each_cycle(), list(filter(None, map(line.bent, KNOTS)))
            if cycles or splines:
                options[column] = [line, *cycles, *splines]
                richest += [basis.terms(cases.numbers(column)) for basis in cycles + splines[-1:]]
    if not options:
        return factors
    x = cases.design(bases, InteractionBasis.fit(sets, factors, cases.values, weights)).x
    # That a member bends by itself is no credit to its products.
    wider = np.vstack([x.T, *richest]).T
    fits = (fit(*response, x, tolerance=0.1) for response in cases.responses)
    tests = [ScoreTest.of_fit(fitted.expansion, wider) for fitted in fits]
    cost, factors = math.log(effective_rows(weights)), dict(factors)

    def merit(column: int, option: Spline) -> float:
        trial = factors | {column: option}
        main_terms = option.width * len(options) if option.knots else 0
        if count_terms(sets, trial) + main_terms > room:
            return -np.inf
        with_it = [members for members in sets if column in members]
        products = InteractionBasis.fit(with_it, trial, cases.values, weights)
        terms = products.terms(cases.values, len(weights))
        gains = (test.gain(terms) for test in tests)
        return round(sum(gain - cost * rank for gain, rank in gains), 4)

    for _ in range(2 if len(options) <= FEW_MEMBERS else 1):
        for column, forms in options.items():
            factors[column] = forms[int(np.argmax([merit(column, form) for form in forms]))]
    return factors


def _as_rich_as(basis: AnyBasis, factor: AnyBasis) -> AnyBasis:
    if (
        isinstance(basis, Spline)
        and isinstance(factor, Spline)
        and len(basis.knots) < len(factor.knots)
    ):
        basis = replace(basis, knots=factor.knots)
    if (
        isinstance(basis, Calendar)
        and isinstance(factor, Calendar)
        and basis.seasonals != factor.seasonals
    ):
        basis = replace(basis, seasonals=factor.seasonals, is_cyclic=True)
    return basis

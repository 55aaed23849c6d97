"""Which terms an interaction gets in the regression: lines and levels, bent as BIC prefers."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arl_cli.arrays import effective_rows, value_codes
from arl_cli.method.regression.design import Cases, Codings
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.method.terms.coding import Coding, unaliased
from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.dates import Calendar
from arl_cli.method.terms.factor import Factor
from arl_cli.method.terms.products import (
    NO_INTERACTIONS,
    ColumnSet,
    InteractionBasis,
    count_terms,
    with_subsets,
)
from arl_cli.method.terms.protocol import LEAST_ROWS, MOST_FACTOR_LEVELS
from arl_cli.method.terms.tags import Indicators

# By judgement. They bound the width and the time.
MOST_TERMS, MOST_TRIAL_ROWS, FEW_MEMBERS = 120, 10_000, 4
LEVELS, KNOTS = (MOST_FACTOR_LEVELS + 1, 8, 4), (3, 5)


def choose_products(
    cases: Cases, codings: Codings, interactions: Sequence[ColumnSet], room: int
) -> tuple[Codings, InteractionBasis]:
    """With no more than `room` further terms; the last interactions give way. A member that bends
    as a factor comes back bent as a column too."""
    room = min(room, MOST_TERMS)
    wanted = [own for own in interactions if all(at in codings and codings[at].width for at in own)]
    for levels in LEVELS:
        factors = {at: _plain(cases, at, codings[at], levels) for own in wanted for at in own}
        if count_terms(with_subsets(wanted), factors) <= room:
            break
    held: list[ColumnSet] = []
    for own in wanted:
        held += [own] * (count_terms(with_subsets([*held, own]), factors) <= room)
    if not held:
        return codings, NO_INTERACTIONS
    sets, step = with_subsets(held), -(-len(cases.rows) // MOST_TRIAL_ROWS)
    tried = cases if step == 1 else cases.take(np.arange(len(cases.rows)) % step == 0)
    codings, factors = _bend(tried, codings, sets, factors, room)
    products = InteractionBasis.fit(sets, factors, cases.values, cases.sample.weights)
    x = np.vstack([cases.design(codings).x.T, products.at(cases.values, len(cases.rows))]).T
    return codings, replace(
        products, kept=unaliased(x, cases.sample.weights)[x.shape[1] - products.width :]
    )


def _plain(cases: Cases, place: int, coding: Coding, levels: int) -> Coding:
    if isinstance(coding, Curve):
        return replace(coding, knots=(), marks_gaps=False)
    if isinstance(coding, Indicators):
        return coding.first(levels - 1)
    values = cases.values(place)
    common = int((np.bincount(value_codes(values)) >= LEAST_ROWS).sum())
    return Factor.fit(values, cases.sample.weights, max(2, min(levels, common + 1)))


def _bend(
    cases: Cases, codings: Codings, sets: list[ColumnSet], factors: Codings, room: int
) -> tuple[Codings, Codings]:
    members, weights = list(dict.fromkeys(at for own in sets for at in own)), cases.sample.weights
    lines = {at: own for at in members if isinstance(own := factors[at], Curve)}
    options = {
        at: [own, *own.with_each_cycle(), *filter(None, map(own.bent, KNOTS))]
        for at, own in lines.items()
    }
    options = {at: own for at, own in options.items() if len(own) > 1}
    if not options:
        return codings, factors
    x = cases.design(codings, products=InteractionBasis.fit(sets, factors, cases.values, weights)).x
    # A member's own bend is no credit to its products.
    richest = [
        (at, own) for at in options for own in (*lines[at].with_each_cycle(), options[at][-1])
    ]
    wider = np.vstack([x.T, *(own.at(cases.values(at)) for at, own in richest)]).T
    left = [
        ScoreTest.of_fit(fit(*own, x, tolerance=0.1).expansion, wider) for own in cases.responses
    ]
    cost, codings, factors = math.log(effective_rows(weights)), dict(codings), dict(factors)

    def merit(place: int, option: Curve) -> float:
        trial = factors | {place: option}
        if count_terms(sets, trial) + option.width * len(options) * bool(option.knots) > room:
            return -np.inf
        products = InteractionBasis.fit(
            [own for own in sets if place in own], trial, cases.values, weights
        )
        terms = products.at(cases.values, len(weights))
        return round(sum(gain - cost * rank for gain, rank in (own.gain(terms) for own in left)), 4)

    for place in [*options] * (1 + (len(options) <= FEW_MEMBERS)):
        merits = [merit(place, option) for option in options[place]]
        factors[place] = options[place][int(np.argmax(merits))]
    for place in options:
        own, factor = codings[place], factors[place]
        if (
            isinstance(own, Curve)
            and isinstance(factor, Curve)
            and len(own.knots) < len(factor.knots)
        ):
            codings[place] = own = replace(own, knots=factor.knots)
        if isinstance(own, Calendar) and isinstance(factor, Calendar) and factor.waves != own.waves:
            codings[place] = replace(own, waves=factor.waves, is_cyclic=True)
    return codings, factors

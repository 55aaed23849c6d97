"""An interaction, told as one member's effect at several values of the others."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from arl_cli.arrays import Floats, effective_rows
from arl_cli.method.regression.effects import Regression
from arl_cli.method.regression.errors import FEW
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.method.terms.coding import Coding, Pair
from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.dates import Calendar
from arl_cli.method.terms.factor import POOLED
from arl_cli.method.terms.products import ColumnSet
from arl_cli.method.terms.protocol import LEAST_ROWS

# By judgement; they decide only what is said.
MOST_SHOWN = 4
LEFT_AFTER_LOG = 0.1  # of an interaction's evidence


@dataclass(frozen=True)
class ConditionalEffects:
    """For one label, in the unit that the target was read in."""

    place: int
    label: int
    pair: Pair
    where: list[dict[int, float]]  # the other members' values
    estimates: Floats
    margins: Floats
    clarity: float  # the gap between the highest and the lowest, in standard errors


def conditional_effects(regression: Regression, members: ColumnSet) -> ConditionalEffects | None:
    """The clearest telling. None if the regression lacks it, or the rows cannot show it."""
    model = regression.model
    codings = model.design.products.codings
    if members not in model.design.products.set_of_term:
        return None
    # Many levels are easier to read as the places where another column acts.
    free = [at for at in members if at != model.cases.problem.by_column]
    subjects = [at for at in free if isinstance(codings[at], Curve) or codings[at].width == 1]
    tellings = (
        own
        for place in sorted(subjects or free, key=list(model.design.terms).index)
        for pair in _pairs(codings[place])
        for own in _tellings(regression, place, pair, [at for at in members if at != place])
    )
    return max(tellings, key=lambda own: round(own.clarity, 3), default=None)


def _pairs(coding: Coding) -> list[Pair]:
    bent = coding.pairs_about_the_median() if isinstance(coding, Curve) and coding.knots else []
    return [pair for pair in dict.fromkeys([*coding.pairs(), *bent]) if POOLED not in pair]


def _settings(coding: Coding) -> Floats:
    if isinstance(coding, Calendar) and coding.waves:
        return coding.waves[-1].points
    return np.unique(_pairs(coding) if isinstance(coding, Curve) else coding.grid())


def _tellings(
    regression: Regression, place: int, pair: Pair, others: list[int]
) -> list[ConditionalEffects]:
    cases, design = regression.model.cases, regression.model.design
    codings = design.products.codings
    settings = {at: _settings(codings[at]) for at in others} | {place: np.array(pair)}
    near = [codings[at].nearest(cases.values(at), own) for at, own in settings.items()]
    support = np.array(
        [(near[-1] & np.all(own, axis=0)).sum(axis=1).min() for own in product(*near[:-1])]
    )
    where = np.array(list(product(*(settings[at] for at in others))))[support >= LEAST_ROWS]
    if len(where) < 2:
        return []
    given, scarce = dict(zip(others, where.T, strict=True)), support[support >= LEAST_ROWS] < FEW
    start, end = (
        design.products.averaged(given | {place: np.full(len(where), value)}, len(where))
        for value in pair
    )
    weights, own = np.zeros((design.x.shape[1], len(where))), design.codings[place].between([pair])
    weights[design.product_terms], weights[design.terms[place]] = end - start, own

    tellings, unit = [], float(cases.scaling.spread[0])
    for label, inference in zip(cases.sample.family.labels, regression.inferences, strict=True):
        found = inference.main.contrast(weights, scarce)
        _, distance = inference.spread(place, regression.rivals(place), own)
        margins = found.critical * np.sqrt(found.variance + distance)
        if (known := np.flatnonzero(np.isfinite(margins))).size < 2:
            continue
        high = known[(found.value - margins / 2)[known].argmax()]
        rest = known[known != high]
        low = rest[(found.value + margins / 2)[rest].argmin()]
        gap = inference.main.contrast((weights[:, high] - weights[:, low])[:, None])
        clarity = float(np.nan_to_num(abs(gap.value[0]) / math.sqrt(gap.variance[0] + 1e-300)))
        shown = known if len(known) <= MOST_SHOWN else np.sort([low, high])
        places = [dict(zip(others, values, strict=True)) for values in where[shown].tolist()]
        sizes = unit * found.value[shown], unit * margins[shown]
        tellings.append(ConditionalEffects(place, label, pair, places, *sizes, clarity))
    return tellings


def gone_under_log(model: RegressionFit, interactions: list[ColumnSet]) -> list[ColumnSet]:
    """Of a positive number's interactions, those that are only effects that multiply."""
    cases, design = model.cases, model.design
    family, y, sets = cases.sample.family, cases.problem.y[cases.rows], design.products.set_of_term
    if not sets or y.min() <= 0:
        return []
    bent = (
        (own.bent(5) or own).at(cases.values(at))
        for at, own in design.codings.items()
        if isinstance(own, Curve) and at in design.products.codings
    )
    x = np.vstack([np.delete(design.x.T, design.product_terms, axis=0), *bent]).T
    plain, logged = (
        ScoreTest.of_fit(fit(family, replace(cases.sample.outcome, y=own), x).expansion, x)
        for own in (cases.sample.y, np.log(y))
    )
    cost, gone = math.log(effective_rows(cases.sample.weights)), []
    for members in (own for own in interactions if own in sets):
        terms = design.x.T[design.product_terms[[{*own} <= {*members} for own in sets]]]
        (before, rank), (after, _) = plain.gain(terms), logged.gain(terms)
        if after < min(before / 2, max(LEFT_AFTER_LOG * before, cost * rank)):
            gone.append(members)
    return gone

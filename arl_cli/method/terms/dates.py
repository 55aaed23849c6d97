"""A date's terms: those of a number, and harmonics and spells of the cycles that it spans."""

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.prior import Prior
from arl_cli.method.terms.numbers import number_terms
from arl_cli.method.terms.protocol import SHAPES, Shape, Terms
from arl_cli.model.cycles import Cycle, TimeOfDay, Weekday, spanned_by
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.values import NumberValues

SCREENED = 0.4  # the weight of a number's heaviest factor, which each cycle's plainest get too
Weighted = list[tuple[float, Floats | Mask]]  # terms with their prior weights, the heaviest first


def date_terms(values: NumberValues, prior: Prior) -> Terms:
    trend, known = number_terms([values], prior), values.known
    seconds, weights, factors, cyclic = values.observed[known], [], [], []
    for candidates in (_candidates(cycle, seconds) for cycle in spanned_by(seconds)):
        for weight, term in candidates:
            mean = term.mean()
            if np.count_nonzero(np.abs(term - mean) > 0.1) >= LEAST_ROWS:
                cyclic.append(np.full(len(known), mean))  # a cycle has no median for a gap
                cyclic[-1][known] = term
                weights.append(weight)
                factors.append(SCREENED if weight == candidates[0][0] else 0.0)
    return Terms(
        np.vstack([trend.z, *cyclic]),
        np.zeros(len(trend.z) + len(cyclic), dtype=np.intp),
        np.append(trend.shape, np.full(len(cyclic), SHAPES.index(Shape.CYCLE))),
        np.append(trend.weight, weights),
        np.append(trend.factor, factors),
    )


def _candidates(cycle: Cycle, seconds: Floats) -> Weighted:
    step = cycle.step(seconds)
    if isinstance(cycle, Weekday):
        weekend, long_weekend, friday_and_saturday = step >= 5, step >= 4, np.isin(step, (4, 5))
        days = [long_weekend, friday_and_saturday, *(step == day for day in range(7))]
        waves = [cycle.harmonic(cycle.points[step], 1, shift / 4) for shift in range(2)]
        return [(0.4, weekend), *((0.03, term) for term in [*days, *waves])]
    # A wave of any phase is near one of four, and so needs but one term.
    terms: Weighted = [(0.1, cycle.harmonic(seconds, 1, shift / 8)) for shift in range(4)]
    terms += [(0.03, cycle.harmonic(seconds, 2, shift / 4)) for shift in range(2)]
    if isinstance(cycle, TimeOfDay):
        working_day, night = (step >= 9) & (step < 17), (step >= 22) | (step < 6)
        terms += [(0.05, working_day), (0.05, night)]
        return terms + [(0.01, step // 3 == spell) for spell in range(8)]
    return terms + [(0.01, step == month) for month in range(12)]

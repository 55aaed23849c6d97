"""Which of a date's cycles the regression gets, and in which form: as BIC prefers."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from arl_cli.arrays import effective_rows
from arl_cli.method.regression.design import Cases, Codings
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.method.terms.dates import Calendar

TREND_KNOTS = 5
# By judgement. Past this many, a term costs half, as one step may need all of a cycle's levels.
FULL_PRICE_TERMS = 3


def choose_cycles(cases: Cases, lines: Codings, cyclic: Collection[int], room: int) -> Codings:
    """With no more than `room` further terms. A column that is `cyclic` gets at least one."""
    lines, cost = dict(lines), math.log(effective_rows(cases.sample.weights))
    for place, own in lines.items():
        while isinstance(own, Calendar) and (
            options := [o for o in own.with_each_cycle() if o.width - own.width <= room]
        ):
            # A bent trend must not pass for the time of year.
            x = cases.design(lines | {place: own.bent(TREND_KNOTS) or own}).x
            fits = (fit(*response, x, tolerance=0.1) for response in cases.responses)
            left = [ScoreTest.of_fit(found.expansion, x) for found in fits]
            gains = [
                [one.gain(option.at(cases.values(place))) for one in left] for option in options
            ]
            total, rank = np.sum(gains, axis=1).T
            merits = total - cost * (rank + np.minimum(rank, FULL_PRICE_TERMS * len(left))) / 2
            if merits.max() <= 0 and (own.waves or place not in cyclic):
                break
            best = options[merits.round(4).argmax()]
            room -= best.width - own.width
            lines[place] = own = replace(best, is_cyclic=place in cyclic)
    return lines

"""Which of a date's cycles the regression gets, and in which form: forward selection by BIC.

    merit = score statistic - log(rows) * terms      (Schwarz, 1978)

Past the first few, a term costs half, as one step in a cycle may need all of its levels.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from arl_cli.arrays import effective_rows
from arl_cli.method.regression.design import Bases, Cases
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.model.bases.calendar import Calendar

TREND_KNOTS = 5
FULL_PRICE_TERMS = 3  # by judgement


def choose_cycles(cases: Cases, lines: Bases, cyclic: Collection[int], room: int) -> Bases:
    """With no more than `room` further terms. A column that is `cyclic` gets at least one."""
    lines, cost = dict(lines), math.log(effective_rows(cases.sample.weights))
    for column, basis in lines.items():
        while isinstance(basis, Calendar):
            options = [
                wider for wider in basis.with_each_cycle() if wider.width - basis.width <= room
            ]
            if not options:
                break
            # A bent trend must not pass for the time of year.
            x = cases.design(lines | {column: basis.bent(TREND_KNOTS) or basis}).x
            fits = (fit(*response, x, tolerance=0.1) for response in cases.responses)
            tests = [ScoreTest.of_fit(fitted.expansion, x) for fitted in fits]
            candidates = (option.terms(cases.numbers(column)) for option in options)
            gains = [[test.gain(terms) for test in tests] for terms in candidates]
            total, rank = np.sum(gains, axis=1).T
            merits = total - cost * (rank + np.minimum(rank, FULL_PRICE_TERMS * len(tests))) / 2
            if merits.max() <= 0 and (basis.seasonals or column not in cyclic):
                break
            best = options[merits.round(4).argmax()]
            room -= best.width - basis.width
            lines[column] = basis = replace(best, is_cyclic=column in cyclic)
    return lines

"""Separation (Albert and Anderson, 1984): values of one column whose rows all have one outcome.

The maximum likelihood ratio is then infinite, so its size says nothing, and the counts say it all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.points import Gap, Point, PointContrast
from arl_cli.model.values import NumberValues, Values


@dataclass(frozen=True)
class Separation:
    point: Point  # a level, or the value of a number beyond which the rows lie
    side: int  # of a number: 1 above that value, and -1 below. For a level, 0.
    rows: int
    outcome: int  # 1 if all have the highest outcome, and -1 the lowest


def find_separations(basis: AnyBasis, values: Values, extremes: Floats) -> list[Separation]:
    """`extremes` are the family's. The separation of most rows comes first."""
    if not extremes.any():
        return []
    if isinstance(basis, Spline) and isinstance(values, NumberValues):
        found = list(_along(values.observed[values.known], extremes[values.known]))
        points: list[Point] = [Gap()] if basis.marks_gaps else []
    else:
        found, points = [], list(dict.fromkeys(chain(*basis.contrasts())))
    for point in points:
        rows = extremes[basis.scarce_rows(values, PointContrast(point, point))]
        if len(rows) and rows[0] and (rows == rows[0]).all():
            found.append(Separation(point, 0, len(rows), int(rows[0])))
    return sorted(found, key=lambda separation: -separation.rows)


def _along(numbers: Floats, extremes: Floats) -> Iterator[Separation]:
    for sense in (1, -1):
        # Rows that resist a steeper slope on either side must all lie at one value.
        below, above = numbers[extremes != sense], numbers[extremes != -sense]
        if len(below) and len(above) and below.max() <= above.min():
            for side, edge in ((1, below.max()), (-1, above.min())):
                if rows := int(np.count_nonzero(side * numbers > side * edge)):
                    yield Separation(float(edge), side, rows, side * sense)


def is_separated(contrast: PointContrast, separations: list[Separation]) -> bool:
    return any(
        Gap() not in contrast if separation.side else separation.point in contrast
        for separation in separations
    )

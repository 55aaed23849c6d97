"""A ceiling or a floor as censoring: the tobit model (Tobin, 1958).

    y = min(max(y*, floor), ceiling)        y* = x'b + normal noise

On the observed scale, two additive effects seem to interact wherever together they reach the bound.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from arl_cli.arrays import Floats
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.likelihood import Expansion
from arl_cli.method.families.protocol import Family
from arl_cli.method.responses.response import Response
from arl_cli.method.robust import winsorise
from arl_cli.method.scaling import Scaling

# By judgement. A heap is this share of the rows, and this many times the value beside it.
HEAP, SPIKE, MANY_VALUES = 0.1, 3.0, 20
SMALL_WHOLE = 10  # up to here, a floor of whole numbers is that of a count
EM_ROUNDS = 30


def censored_sides(family: Family, y: Floats) -> Floats | None:
    """1 for the rows at a ceiling, -1 at a floor, and otherwise 0. None if there is neither."""
    if not isinstance(family, Gaussian):
        return None
    ends, sides = [y.min(), y.max()], np.zeros(len(y))
    for side, bound in zip((-1, 1), ends, strict=True):
        if (heap := y == bound).mean() < HEAP:
            continue
        distinct, sizes = np.unique(y, return_counts=True)
        as_read = np.exp(distinct).round(6) if family.logged else distinct
        is_count = side < 0 and 0 <= as_read[0] <= SMALL_WHOLE and not (as_read % 1).any()
        is_spike = (
            len(distinct) > MANY_VALUES and heap.sum() >= SPIKE * sizes[1 if side < 0 else -2]
        )
        if is_spike and not is_count and as_read[0 if side < 0 else -1] != 0:
            sides[heap] = side
    return sides if sides.any() else None


def tobit_response(y: Floats, sides: Floats) -> Response:
    clipped = winsorise(y)
    return Response(Scaling.of(clipped[:, None], np.ones(len(y))).apply(clipped), sides)


def tobit_expansion(response: Response, x: Floats, weights: Floats) -> Expansion:
    """At the maximum likelihood fit, which EM finds, and in units of the noise."""
    sides, limits = response.side, response.values
    assert sides is not None
    solve = np.linalg.pinv(x * np.sqrt(weights)[:, None], rcond=1e-8) * np.sqrt(weights)
    expected, noise = limits, 1.0
    for _ in range(EM_ROUNDS):
        means = x @ (solve @ expected)
        depth = sides * (limits - means) / noise
        mills = np.exp(-(depth**2) / 2 - log_ndtr(-depth)) / math.sqrt(2 * math.pi)
        residuals = np.where(sides, sides * mills, (limits - means) / noise)
        curvature = np.where(sides, mills * (mills - depth), 1.0).clip(0, 1)
        expected = means + noise * residuals
        noise *= max(math.sqrt(np.average(residuals**2 + 1 - curvature, weights=weights)), 1e-3)
    return Expansion(0.0, residuals, curvature, weights)

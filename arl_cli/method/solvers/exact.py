"""Finish a lasso exactly, by an active set (Osborne, Presnell and Turlach, 2000).

    minimise  b'G b / 2 - xy'b + l1 |b|_1 + l2 |b|^2 / 2

On near-copies coordinate descent crawls, and stops with its weight spread over all of them.
Given the signs the problem is linear, so a few solves do what thousands of sweeps cannot.
"""

from typing import Protocol

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.convergence import give_up

# Keeps the solve defined where the active features are collinear, without moving the optimum.
DAMPING = 1e-10
SLACK = 1e-7
MOST_ENTERING, LEAST_ROUNDS, ROUNDS_PER_FEATURE = 10, 100, 2  # by judgement; they bound the time


class GramMatrix(Protocol):
    def among(self, features: Ints) -> Floats:
        """G, on some features."""

    def times(self, features: Ints, coef: Floats) -> Floats:
        """G b, for a b that is zero elsewhere."""


def solve_exactly(gram: GramMatrix, xy: Floats, l1: float, l2: float, start: Floats) -> Floats:
    active = np.flatnonzero(start)
    coef, signs = start[active], np.sign(start[active])
    for _ in range(LEAST_ROUNDS + ROUNDS_PER_FEATURE * min(len(xy), 1000)):
        kept, coef = _settle(gram.among(active), xy[active] - l1 * signs, l2, coef, signs)
        active, signs = active[kept], signs[kept]
        gradient = xy - gram.times(active, coef)
        gradient[active] = 0.0
        excess = np.abs(gradient) - l1 * (1 + SLACK) - 1e-13
        entering = np.flatnonzero(excess > 0)
        if not len(entering):
            break
        entering = entering[np.argsort(-excess[entering].round(11), kind="stable")[:MOST_ENTERING]]
        active = np.append(active, entering)
        coef = np.append(coef, np.zeros(len(entering)))
        signs = np.append(signs, np.sign(gradient[entering]))
    else:
        give_up(["The exact lasso fit"])
    solved = np.zeros(len(xy))
    solved[active] = coef
    return solved


def _settle(
    gram: Floats, right_side: Floats, l2: float, coef: Floats, signs: Floats
) -> tuple[Ints, Floats]:
    """The optimum for these signs. A coefficient that would change its sign leaves at zero."""
    kept = np.arange(len(coef))
    damping = DAMPING * gram.diagonal() + 1e-300
    gram = gram + np.diag(l2 + damping)
    while len(kept):
        kept_gram, kept_side = gram[np.ix_(kept, kept)], right_side[kept] + damping[kept] * coef
        aim = np.linalg.solve(kept_gram, kept_side)
        crossing = signs[kept] * aim <= 0
        if not crossing.any():
            return kept, np.asarray(aim, dtype=np.float64)
        gaps = np.abs(coef - aim)
        reach = np.where(crossing, np.abs(coef) / np.maximum(gaps, 1e-300), np.inf)
        leaving = reach <= reach.min() * (1 + SLACK)
        to_first = np.where(leaving, 0.0, coef + reach.min() * (aim - coef))
        # Dropping all that cross saves many solves, where it does better.
        at_once = np.where(crossing, 0.0, aim)
        near, far = (b @ kept_gram @ b / 2 - kept_side @ b for b in (to_first, at_once))
        coef, leaving = (at_once, crossing) if far < near else (to_first, leaving)
        kept, coef = kept[~leaving], coef[~leaving]
    return kept, coef

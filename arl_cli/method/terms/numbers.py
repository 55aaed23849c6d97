"""A number's line, its bends through the ranks, its gaps and its extremes."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.scaling import Scaling
from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.protocol import EXTREMES, LEAST_ROWS, SHAPES, Shape, Terms
from arl_cli.method.terms.wild import count_pulled_in

# By judgement, with most weight on the line; benchmarks/findings.py checks the calibration.
FEW_VALUES = 5
# A number's further terms, from its standardised value v and its rank r, with their prior weights.
BENDS: list[tuple[Shape, float, Callable[[Floats, Floats], Floats]]] = [
    (Shape.MONOTONE, 0.12, lambda v, r: r),
    (Shape.MONOTONE, 0.04, lambda v, r: np.sign(r)),
    (Shape.CURVED, 0.07, lambda v, r: r * r),
    (Shape.CURVED, 0.05, lambda v, r: v * v),
    (Shape.CURVED, 0.02, lambda v, r: (5 * r * r - 3) * r),
]
VALUE_WEIGHT, GAPS_WEIGHT, EXTREMES_WEIGHT = 0.7, 0.1, 0.3
EXTREME_SHARE = 0.02  # of the variance, from which what pulling in took off is a term
_SHAPES = [Shape.LINEAR, *(shape for shape, _, _ in BENDS), Shape.MISSING]
_WEIGHTS = [VALUE_WEIGHT, *(weight for _, weight, _ in BENDS), GAPS_WEIGHT, EXTREMES_WEIGHT]
_FACTOR_WEIGHTS = [0.3, 0.4, 0.2, 0.1, 0, 0, 0, 0]  # the value, its rank, a step, and a U


@dataclass(frozen=True, eq=False)
class NumberTerms(Terms):
    which: Ints  # per term, its place in `_WEIGHTS`
    ordered: Floats  # (columns, rows): the values fitted on, rising, with gaps at the median
    scaling: Scaling

    in_runs = True
    coding = Curve

    @classmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        rows, gaps = values.shape[1], np.isnan(values)
        gap_counts = gaps.sum(axis=1)
        for at in np.flatnonzero(gap_counts).tolist():
            values[at, gaps[at]] = np.median(values[at, ~gaps[at]]) if gap_counts[at] < rows else 0
        order = np.argsort(values, axis=1)
        order += np.arange(0, values.size, rows)[:, None]  # flat places are several times quicker
        ordered = values.take(order)
        steps = ordered[:, 1:] != ordered[:, :-1]
        ranks = np.empty(values.shape)
        ranks.put(order, _mid_ranks(steps))

        inner, extremes = _pulled_in(values, ordered)
        varies = np.ptp(inner, axis=1) > 0
        graded = varies & (steps.sum(axis=1) >= FEW_VALUES)
        has_gaps = np.minimum(gap_counts, rows - gap_counts) >= LEAST_ROWS
        telling = extremes.var(axis=1) > EXTREME_SHARE * inner.var(axis=1)
        column, which = np.nonzero(
            np.column_stack([varies, *[graded] * len(BENDS), has_gaps, telling])
        )
        shape = np.array([*map(SHAPES.index, _SHAPES), EXTREMES])[which]
        scaling = Scaling.of(inner.T, np.ones(rows))
        weights = np.array([_WEIGHTS, _FACTOR_WEIGHTS])[:, which]
        terms = cls(column, shape, weights[0], weights[1], which, ordered, scaling)
        return terms, terms._from(inner, extremes, ranks, gaps)

    def at(self, values: Floats) -> Floats:
        gaps = np.isnan(values)
        values = np.where(gaps, np.median(self.ordered, axis=1, keepdims=True), values)
        ranks = [
            (known.searchsorted(own, "left") + known.searchsorted(own, "right") - 1) / 2
            for known, own in zip(self.ordered, values, strict=True)
        ]
        return self._from(*_pulled_in(values, self.ordered), np.array(ranks), gaps)

    def _from(self, inner: Floats, extremes: Floats, ranks: Floats, gaps: Mask) -> Floats:
        inner, ranks = self.scaling.apply(inner.T).T, ranks * (2 / (self.ordered.shape[1] - 1)) - 1
        z = np.empty((len(self.column), gaps.shape[1]))
        bends = (bend(inner, ranks) for _, _, bend in BENDS)
        for at, term in enumerate(chain([inner], bends, [gaps, extremes])):
            own = np.flatnonzero(self.which == at)
            z[own] = term if len(own) == len(term) else term[self.column[own]]
        return z


def _pulled_in(values: Floats, ordered: Floats) -> tuple[Floats, Floats]:
    """The values, so that no term that counts rests on a single row; and what that took off."""
    pulled = count_pulled_in(ordered.shape[1])
    size = np.maximum(np.maximum(-ordered[:, :1], ordered[:, -1:]), np.finfo(np.float64).tiny)
    inner = np.clip(values, ordered[:, pulled, None], ordered[:, -1 - pulled, None]) / size
    return inner, values / size - inner


def _mid_ranks(steps: Mask) -> Floats:
    """For sorted rows, from where their values change. Ties share the middle of their places."""
    ranks = np.tile(np.arange(steps.shape[1] + 1.0), (len(steps), 1))
    tied = np.zeros((len(steps), steps.shape[1] + 2), dtype=bool)
    np.logical_not(steps, out=tied[:, 1:-1])
    first, last = np.flatnonzero(tied[:, 1:] != tied[:, :-1]).reshape(-1, 2).T
    middles = (first + last) / 2 - (first - first % ranks.shape[1])
    ranks[tied[:, 1:] | tied[:, :-1]] = middles.repeat(last - first + 1)
    return ranks

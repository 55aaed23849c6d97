"""A number's line, its bends through the ranks, its gaps and its extremes."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.prior import Prior
from arl_cli.method.scaling import Scaling
from arl_cli.method.terms.protocol import EXTREMES, SHAPES, Shape, Terms
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.outliers import count_winsorised
from arl_cli.model.values import NumberValues

FEW_VALUES = 5  # a number with no more has no bends; by judgement
# A number's bends, from its standardised value v and its rank r, which runs from -1 to 1.
BENDS: list[tuple[Shape, Callable[[Floats, Floats], Floats]]] = [
    (Shape.MONOTONE, lambda v, r: r),
    (Shape.MONOTONE, lambda v, r: np.sign(r)),
    (Shape.CURVED, lambda v, r: r * r),
    (Shape.CURVED, lambda v, r: v * v),
    (Shape.CURVED, lambda v, r: (5 * r * r - 3) * r),
]
EXTREME_SHARE = 0.02  # of the variance, from which what winsorising took off is a term
_SHAPES = [Shape.LINEAR, *(shape for shape, _ in BENDS), Shape.MISSING]
_FACTOR_WEIGHTS = [0.3, 0.4, 0.2, 0.1, 0, 0, 0, 0]  # the value, its rank, a step, and a U


def number_terms(run: Sequence[NumberValues], prior: Prior) -> Terms:
    """Of many columns at once, so that a wide table needs few NumPy calls."""
    values = np.array([column.observed for column in run])
    rows, gaps = values.shape[1], np.isnan(values)
    gap_counts = gaps.sum(axis=1)
    for index in np.flatnonzero(gap_counts).tolist():
        values[index] = run[index].filled()
    order = np.argsort(values, axis=1)
    order += np.arange(0, values.size, rows)[:, None]  # flat indices are several times quicker
    ordered = values.take(order)
    steps = ordered[:, 1:] != ordered[:, :-1]
    ranks = np.empty(values.shape)
    ranks.put(order, _mid_ranks(steps))

    inner, extremes = _winsorised(values, ordered)
    varies = np.ptp(inner, axis=1) > 0
    graded = varies & (steps.sum(axis=1) >= FEW_VALUES)
    has_gaps = np.minimum(gap_counts, rows - gap_counts) >= LEAST_ROWS
    has_extremes = extremes.var(axis=1) > EXTREME_SHARE * inner.var(axis=1)
    offered = np.column_stack([varies, *[graded] * len(BENDS), has_gaps, has_extremes])
    column, form = np.nonzero(offered)

    inner = Scaling.of(inner.T, np.ones(rows)).apply(inner.T).T
    ranks = ranks * (2 / (rows - 1)) - 1
    z, bends = np.empty((len(column), rows)), (bend(inner, ranks) for _, bend in BENDS)
    for index, of_each_column in enumerate(chain([inner], bends, [gaps, extremes])):
        terms = np.flatnonzero(form == index)
        z[terms] = of_each_column if len(terms) == len(run) else of_each_column[column[terms]]
    shape = np.array([*map(SHAPES.index, _SHAPES), EXTREMES])[form]
    return Terms(z, column, shape, _weights(prior)[form], np.array(_FACTOR_WEIGHTS)[form])


def _weights(prior: Prior) -> Floats:
    monotone = prior.rank_weight, prior.median_step_weight
    curved = prior.squared_rank_weight, prior.square_weight, prior.cubic_weight
    return np.array(
        [prior.line_weight, *monotone, *curved, prior.gaps_weight, prior.extremes_weight]
    )


def _winsorised(values: Floats, ordered: Floats) -> tuple[Floats, Floats]:
    """The values, so that no term that counts rests on a single row; and what that took off."""
    winsorised = count_winsorised(ordered.shape[1])
    size = np.maximum(np.maximum(-ordered[:, :1], ordered[:, -1:]), np.finfo(np.float64).tiny)
    inner = np.clip(values, ordered[:, winsorised, None], ordered[:, -1 - winsorised, None]) / size
    return inner, values / size - inner


def _mid_ranks(steps: Mask) -> Floats:
    """For sorted rows, from where their values change. Ties share the middle of their positions."""
    ranks = np.tile(np.arange(steps.shape[1] + 1.0), (len(steps), 1))
    tied = np.zeros((len(steps), steps.shape[1] + 2), dtype=bool)
    np.logical_not(steps, out=tied[:, 1:-1])
    first, last = np.flatnonzero(tied[:, 1:] != tied[:, :-1]).reshape(-1, 2).T
    middles = (first + last) / 2 - (first - first % ranks.shape[1])
    ranks[tied[:, 1:] | tied[:, :-1]] = middles.repeat(last - first + 1)
    return ranks

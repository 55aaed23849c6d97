"""Ordered levels: a trend in their ranks, a bowl, steps, and each level's departure from those."""

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.prior import Prior
from arl_cli.method.terms.protocol import SHAPES, Shape, Terms
from arl_cli.model.bases.ordinal import steps_up_to
from arl_cli.model.limits import LEAST_ROWS, MOST_LEVELS
from arl_cli.model.values import NumberValues


def rank_terms(values: NumberValues, prior: Prior) -> Terms:
    ranks, gaps = values.filled(), values.gaps
    levels, sizes = np.unique(ranks[~gaps], return_counts=True)
    common = levels[sizes >= LEAST_ROWS][:MOST_LEVELS]
    terms: list[tuple[Shape, float, Floats | Mask]] = []
    if len(levels) > 1:
        terms.append((Shape.LINEAR, prior.line_weight, ranks))
    if len(common) > 3:
        terms.append((Shape.CURVED, prior.square_weight, (ranks - common.mean()) ** 2))
    if min(gaps.sum(), sizes.sum()) >= LEAST_ROWS:
        terms.append((Shape.MISSING, prior.gaps_weight, gaps))
    if len(common) > 2:
        steps = common[2:-1]  # the first step and the last are those levels' indicators
        for step in steps_up_to(steps, ranks):
            terms.append((Shape.MONOTONE, prior.steps_weight / len(steps), step))
        has_rank = ~gaps if values.imputed is None else ~gaps | values.fillable
        for level in common:
            share = has_rank * np.maximum(1 - np.abs(ranks - level), 0.0)
            terms.append((Shape.LEVELS, prior.levels_weight / len(common), share))
    shape = np.array([SHAPES.index(shape) for shape, _, _ in terms], dtype=np.intp)
    weight = np.array([weight for _, weight, _ in terms], dtype=np.float64)
    z = np.array([term for _, _, term in terms], dtype=np.float64).reshape(-1, len(ranks))
    factor = np.where(shape == SHAPES.index(Shape.MISSING), 0.0, weight)
    return Terms(z, np.zeros_like(shape), shape, weight, factor)

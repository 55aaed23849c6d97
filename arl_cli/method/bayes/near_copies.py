"""Columns that are equal but for rounding or a unit, such as minutes and their charge.

The sampler may give one the line and the other the curve, and so be sure of both.
"""

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.bayes.credible_sets import InclusionDraws
from arl_cli.model.values import NumberValues, ValuesOf

# By judgement. Rounding is looked for above the first correlation, in columns of many values.
# Above the second, two likely columns are one unless it is their difference that matters.
CLOSE, ALL_BUT_EQUAL, MANY_VALUES = 0.99, 0.999, 20
LEAST_PROBABILITY, LIKELY = 0.3, 0.5
ROUNDING_SLACK = 1.3


def find_near_copies(
    inclusion: InclusionDraws, terms: Candidates, effects: Floats, values: ValuesOf
) -> dict[int, list[int]]:
    """Each column that may matter, with its near-copies. `effects` is (blocks, terms)."""
    probability = dict(zip(inclusion.columns.tolist(), inclusion.held.mean(axis=1), strict=True))
    anchors = [
        column
        for column in sorted(probability, key=lambda column: -probability[column])
        if probability[column] >= LEAST_PROBABILITY
    ]
    columns, plainest = np.unique(terms.column, return_index=True)
    # A few rows rule out nearly every pair.
    z = terms.z[plainest, :: max(1, terms.z.shape[1] // 1000)]
    z = z - z.mean(axis=1, keepdims=True)
    z /= np.maximum(np.linalg.norm(z, axis=1, keepdims=True), 1e-30)
    closeness = np.abs(z[np.searchsorted(columns, anchors)] @ z.T)

    def part(column: int) -> Floats:
        member_terms = terms.of(column)
        return np.asarray(effects[:, member_terms] @ terms.z[member_terms])

    def is_copy(anchor: int, other: int, correlation: float) -> bool:
        if correlation > ALL_BUT_EQUAL and probability.get(other, 0.0) > LIKELY:
            one, another = part(anchor), part(other)
            if (one + another).var() > (one.var() + another.var()) / 2:
                return True
        first, second = values(anchor), values(other)
        if not (isinstance(first, NumberValues) and isinstance(second, NumberValues)):
            return False
        return equal_but_for_rounding(first.observed, second.observed)

    copies: dict[int, list[int]] = {}
    taken: set[int] = set()
    for anchor, sizes in zip(anchors, closeness, strict=True):
        if anchor in taken:
            continue
        taken.add(anchor)
        close = zip(columns[sizes > CLOSE].tolist(), sizes[sizes > CLOSE].tolist(), strict=True)
        if twins := [
            other for other, size in close if other not in taken and is_copy(anchor, other, size)
        ]:
            copies[anchor] = twins
            taken.update(twins)
    return copies


def equal_but_for_rounding(one: Floats, other: Floats) -> bool:
    """Whether a line through them misses by no more than their last digits allow."""
    known = ~np.isnan(one) & ~np.isnan(other)
    pair, steps = [], []
    for values in (one[known], other[known]):
        if len(distinct := np.unique(values)) < MANY_VALUES:
            return False
        size = np.abs(distinct).max()
        spread = (values / size).std()
        pair.append((values / size - (values / size).mean()) / spread)
        steps.append(max(np.diff(distinct / size).min(), np.finfo(np.float32).eps) / spread)
    misses = pair[1] - np.mean(pair[0] * pair[1]) * pair[0]
    # A rounding error is uniform over one step.
    usual, widest = np.hypot(*steps) / np.sqrt(12), sum(steps)
    return bool(misses.std() < ROUNDING_SLACK * usual and np.ptp(misses) < ROUNDING_SLACK * widest)

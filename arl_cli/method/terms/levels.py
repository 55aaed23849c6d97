"""An indicator for each common level, or tag."""

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.prior import Prior
from arl_cli.method.terms.protocol import SHAPES, Shape, Terms
from arl_cli.model.bases.tags import common_tags
from arl_cli.model.limits import LEAST_ROWS, MOST_INTERACTING_LEVELS, MOST_LEVELS
from arl_cli.model.values import LevelValues, TagValues


def level_terms(values: LevelValues) -> Terms:
    """Levels with too few rows for a term join the commonest."""
    gaps = values.fillable if values.imputed is not None else np.zeros(len(values.codes), bool)
    levels, sizes = np.unique(values.codes[~gaps], return_counts=True)
    if not len(levels):
        return _indicators(np.empty((0, len(gaps))), np.empty(0, dtype=bool))
    ranked = np.argsort(-sizes, kind="stable")[:MOST_LEVELS]
    common = levels[np.sort(ranked[sizes[ranked] >= LEAST_ROWS])]
    codes = np.where(np.isin(values.codes, common), values.codes, levels[ranked[0]])
    indicated = common if len(common) > 2 else common[1:]
    may_interact = np.isin(indicated, levels[ranked[:MOST_INTERACTING_LEVELS]])
    members = (codes == indicated[:, None]).astype(np.float64)
    if values.imputed is not None:
        members[:, gaps] = values.shares(indicated.tolist())
    return _indicators(members, may_interact)


def tag_terms(values: TagValues) -> Terms:
    tags = common_tags(values)
    return _indicators(values.filled()[tags], np.arange(len(tags)) < MOST_INTERACTING_LEVELS)


def with_gap_term(terms: Terms, values: LevelValues | TagValues, prior: Prior) -> Terms:
    """Once gaps are imputed, it takes a further term to say what they themselves tell."""
    if values.imputed is None or values.imputed.shape[1] < LEAST_ROWS:
        return terms
    weight = max(terms.weight.sum(), 1.0) * prior.gaps_weight / prior.line_weight
    return terms.with_term(values.fillable, Shape.MISSING, weight)


def _indicators(members: Floats, may_interact: Mask) -> Terms:
    return Terms(
        members,
        column=np.zeros(len(members), dtype=np.intp),
        shape=np.full(len(members), SHAPES.index(Shape.LEVELS)),
        weight=np.ones(len(members)),
        factor=may_interact.astype(np.float64),
    )

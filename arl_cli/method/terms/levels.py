"""An indicator for each common level, or tag."""

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.method.terms.protocol import SHAPES, Shape, Terms
from arl_cli.model.bases.tags import common_tags
from arl_cli.model.limits import LEAST_ROWS, MOST_INTERACTING_LEVELS, MOST_LEVELS
from arl_cli.model.values import LevelValues, TagValues


def level_terms(values: LevelValues) -> Terms:
    """Levels with too few rows for a term join the commonest."""
    levels, sizes = np.unique(values.codes, return_counts=True)
    ranked = np.argsort(-sizes, kind="stable")[:MOST_LEVELS]
    common = levels[np.sort(ranked[sizes[ranked] >= LEAST_ROWS])]
    codes = np.where(np.isin(values.codes, common), values.codes, levels[ranked[0]])
    indicated = common if len(common) > 2 else common[1:]
    may_interact = np.isin(indicated, levels[ranked[:MOST_INTERACTING_LEVELS]])
    return _indicators(codes == indicated[:, None], may_interact)


def tag_terms(values: TagValues) -> Terms:
    tags = common_tags(values)
    return _indicators(values.present[tags], np.arange(len(tags)) < MOST_INTERACTING_LEVELS)


def _indicators(members: Mask, may_interact: Mask) -> Terms:
    return Terms(
        members.astype(np.float64),
        column=np.zeros(len(members), dtype=np.intp),
        shape=np.full(len(members), SHAPES.index(Shape.LEVELS)),
        weight=np.ones(len(members)),
        factor=may_interact.astype(np.float64),
    )

"""A target that is almost constant. Many zeros are sound, so long as enough rows differ."""

import numpy as np

from arl_cli.dataset.checks.scene import Scene
from arl_cli.wording import count, quoted

LEAST_DIFFERING = 10
MOST_SHARE = 0.1


def check_near_constant(scene: Scene) -> list[str]:
    target, rows = scene.dataset.target, scene.dataset.rows
    if target is None:
        return []
    if target.events is not None:
        assert target.beside is not None
        differing, deed = np.flatnonzero(target.beside), "has its event"
    else:
        distinct, sizes = np.unique(target.y, return_counts=True)
        differing, deed = np.flatnonzero(target.y != distinct[sizes.argmax()]), "differs"
    if not 0 < len(differing) < LEAST_DIFFERING or len(differing) > MOST_SHARE * rows:
        return []
    return [
        f"The target {quoted(target.name)} is almost constant: it {deed} in only "
        f"{len(differing)} of {count(rows, 'row')} ({scene.name_rows(differing)}). Any selection "
        "or score rests on those; gather more like them."
    ]

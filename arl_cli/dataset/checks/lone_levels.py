"""A selected level that only one row has, and so fits that row and nothing else."""

import numpy as np

from arl_cli.dataset.checks.scene import Scene
from arl_cli.wording import listing, quoted


def check_lone_levels(scene: Scene) -> list[str]:
    features = scene.features
    if scene.selected is None:
        return []
    x, lone = features.problem.sample.x, []
    for at in np.flatnonzero(scene.selected).tolist():
        if features.level_rows(at) is None:
            continue
        ends = [np.flatnonzero(x[:, at] == end) for end in (x[:, at].min(), x[:, at].max())]
        odd, usual = sorted(ends, key=len)
        if len(odd) == 1 and len(usual) == len(x) - 1:
            lone.append(f"{quoted(features.names[at])} ({scene.name_rows(features.rows[odd])})")
    if not lone:
        return []
    rests = "is selected, but rests" if len(lone) == 1 else "are selected, but each rests"
    return [
        f"{listing(lone, 3)} {rests} on one row, whose own error it fits. Merge such a level "
        "with another, or --drop its column."
    ]

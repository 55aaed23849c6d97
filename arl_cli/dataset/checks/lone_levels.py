"""A selected level that only one row has, and so fits that row and nothing else."""

import numpy as np

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import listing, quoted


def check_lone_levels(context: CheckContext) -> list[str]:
    features = context.features
    if context.selected is None:
        return []
    x, lone = features.problem.sample.x, []
    for at in np.flatnonzero(context.selected).tolist():
        if features.level_rows(at) is None:
            continue
        ends = [np.flatnonzero(x[:, at] == end) for end in (x[:, at].min(), x[:, at].max())]
        odd, usual = sorted(ends, key=len)
        if len(odd) == 1 and len(usual) == len(x) - 1:
            named = context.dataset.name_rows(features.problem.rows[odd])
            lone.append(f"{quoted(features.names[at])} ({named})")
    if not lone:
        return []
    rests = "is selected, but rests" if len(lone) == 1 else "are selected, but each rests"
    return [
        f"{listing(lone, 3)} {rests} on one row, whose own error it fits. Merge such a level "
        "with another, or --drop its column."
    ]

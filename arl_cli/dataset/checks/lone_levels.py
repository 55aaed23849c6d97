"""A selected level that only one row has, and so fits that row and nothing else."""

import numpy as np

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import listing, quoted, shell_word


def check_lone_levels(context: CheckContext) -> list[str]:
    features = context.features
    if context.selected is None:
        return []
    x, lone = features.problem.sample.x, {}
    for index in np.flatnonzero(context.selected).tolist():
        if features.level_rows(index) is None:
            continue
        ends = [
            np.flatnonzero(x[:, index] == end) for end in (x[:, index].min(), x[:, index].max())
        ]
        odd, usual = sorted(ends, key=len)
        if len(odd) == 1 and len(usual) == len(x) - 1:
            lone[index] = features.problem.rows[odd]
    earned = {
        features.columns[index] for index in np.flatnonzero(context.selected) if index not in lone
    }
    # One missing cell is no level that anybody chose, and there is nothing to mend.
    offered, column = context.dataset.offered, features.problem.column
    lone = {
        index: row
        for index, row in lone.items()
        if not np.isnan(offered[column[index]].values[row[0]])
    }
    if not lone:
        return []
    named = [
        f"{quoted(features.names[index])} ({context.dataset.name_rows(lone[index])})"
        for index in lone
    ]
    idle = list(dict.fromkeys(features.columns[index] for index in lone).keys() - earned)
    rests = "is selected, but rests" if len(lone) == 1 else "are selected, but each rests"
    remedy = "Mend the cell if it is a slip, or else remove the row."
    if idle:
        remedy = (
            f"Nothing else speaks for its column: pass --drop {shell_word(','.join(sorted(idle)))}."
        )
    return [f"{listing(named, 3)} {rests} on one row, whose own error it fits. {remedy}"]

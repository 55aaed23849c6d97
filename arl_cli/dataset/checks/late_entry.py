"""A time of entry among the columns. No row can end before it, so it seems to protect."""

import re

import numpy as np

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import quoted, shell_word

NAMED = re.compile(r"entry|enter|start|begin|enrol|recruit|baseline|inclusion|^t(ime)?_?[01]$|_in$")
LEAST_BEFORE, LEAST_VALUES = 0.95, 3
# The share of other rows' times that it would pass: none, if it is on another scale.
LEAST_OVERLAP, LEAST_NAMED_OVERLAP, LEAST_SURPRISE = 0.08, 0.01, 12


def check_late_entry(context: CheckContext) -> list[str]:
    dataset = context.dataset
    if dataset.outcome.event is None or dataset.outcome.entry is not None:
        return []
    times, found = dataset.outcome.y, []
    ordered, busy = np.sort(times), {*dataset.roles.outcome, dataset.roles.weights}
    for column in dataset.table.columns:
        if column.levels or column.unusable or column.name in busy:
            continue
        values = column.values[dataset.used]
        if np.mean(values < times) < LEAST_BEFORE or len(np.unique(values)) < LEAST_VALUES:
            continue
        overlap = np.searchsorted(ordered, np.nan_to_num(values), "left").mean() / len(times)
        named = bool(NAMED.search(column.name.lower()))
        telling = overlap > LEAST_OVERLAP and overlap * len(times) > LEAST_SURPRISE
        if np.mean(values > times) <= overlap / 20 and (
            telling or (named and overlap > LEAST_NAMED_OVERLAP)
        ):
            found.append((named, round(overlap, 9), column.name))
    if not found:
        return []
    name = max(found)[-1]
    return [
        f"{quoted(name)} lies before the target's time in each row, like a time of entry. If rows "
        "were watched only from then on, it and whatever goes with it will seem to protect. "
        f"Pass --entry {shell_word(name)}."
    ]

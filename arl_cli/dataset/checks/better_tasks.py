"""A target that is read as plain classes or a plain number, though another task suits it."""

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.table.column import ReadAs
from arl_cli.table.roles import Task
from arl_cli.wording import quoted

LEAST_ZEROS, LEAST_SIZES, LEAST_SKEW = 0.15, 15, 1.0
MOST_USUAL_COUNT = 20  # the median of whole numbers that may well count events


def check_better_tasks(context: CheckContext) -> list[str]:
    dataset, roles = context.dataset, context.dataset.roles
    if roles.target is None or roles.stated_task is not Task.AUTO or roles.log_target:
        return []
    column, name = dataset.table.column(roles.target).take(dataset.used), quoted(roles.target)
    if column.read_as is ReadAs.ORDERED and len(dataset.target.classes) > 2:
        ranks = column.ranked_values
        low, high = (
            column.label(column.values[end(ranks)]) for end in (np.nanargmin, np.nanargmax)
        )
        return [
            f"The target {name} runs from {quoted(low)} to {quoted(high)}, but is fitted as "
            "classes without an order, which finds less. Pass --task ordered."
        ]
    if dataset.family.is_squared and _holds_amounts(column.values):
        return [
            f"The target {name} is zero in {np.mean(column.values == 0):.0%} of the rows and "
            "skewed, so its largest values sway the fit. Pass --task amounts."
        ]
    return []


def _holds_amounts(values: Floats) -> bool:
    sizes = values[values > 0]
    if (
        values.min() < 0
        or np.mean(values == 0) < LEAST_ZEROS
        or len(np.unique(sizes)) < LEAST_SIZES
    ):
        return False
    if not (sizes % 1).any() and np.median(sizes) <= MOST_USUAL_COUNT:
        return False
    centred = values / values.max() - np.mean(values / values.max())
    return bool(np.mean(centred**3) > LEAST_SKEW * centred.std() ** 3)

"""Another event's time, which ends with follow-up and so gives away how long that lasted."""

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.partitions import few_valued
from arl_cli.table.column import Column
from arl_cli.wording import quoted, quoted_listing, shell_word

LEAST_EQUAL, LEAST_TIMES, MOST_CROSSING = 0.1, 10, 0.02
# The share of the rows that end with follow-up, and of the others, that its own event marks.
MARKS = 0.9


def is_an_earlier_time(column: Column, times: Floats) -> bool:
    equal = column.values == times
    if column.levels or equal.mean() < LEAST_EQUAL or len(np.unique(times[equal])) < LEAST_TIMES:
        return False
    return bool(
        min(np.mean(column.values < times), np.mean(column.values > times)) <= MOST_CROSSING
    )


def check_earlier_events(context: CheckContext) -> list[str]:
    dataset, warnings = context.dataset, []
    if dataset.outcome.event is None:
        return []
    for column in dataset.offered:
        if not is_an_earlier_time(column, dataset.outcome.y):
            continue
        equal = column.values == dataset.outcome.y
        marks = _events_of(context, equal) if not equal.all() else []
        also = f", and {quoted_listing(marks)} says in which" if marks else ""
        warnings.append(
            f"{quoted(column.name)} equals the target's time in {equal.mean():.0%} of the rows"
            f"{also}. Another event's time that ends with follow-up is a leak, as it is not known "
            f"at the start. Pass --drop {shell_word(','.join([column.name, *marks]))}."
        )
    return warnings


def _events_of(context: CheckContext, equal: Mask) -> list[str]:
    """Columns of two values that all but say where the times are equal."""
    features, found = context.features, []
    equal = equal[features.problem.rows]
    for column_index, codes in few_valued(context.dataset, features.problem.rows):
        shares = codes[equal].mean(), codes[~equal].mean()
        if codes.max() == 1 and min(shares) <= 1 - MARKS and max(shares) >= MARKS:
            found.append(context.dataset.offered[column_index].name)
    return found

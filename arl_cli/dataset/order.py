"""--order-by: each row's place in time."""

import re

import numpy as np

from arl_cli.arrays import Ints
from arl_cli.dataset.outcomes import rows_with_value
from arl_cli.errors import InputError
from arl_cli.names import folded
from arl_cli.table.column import Column
from arl_cli.wording import count, quoted


def places_in_time(column: Column) -> Ints:
    name = quoted(column.name)
    if column.unusable:
        raise InputError(
            f"--order-by {name} cannot be used ({column.unusable}). Mend it, or name another."
        )
    if gaps := int((~rows_with_value(column)).sum()):
        raise InputError(
            f"--order-by {name} is missing in {count(gaps, 'row')}. "
            "Fill those cells, or remove the rows."
        )
    # Text such as 2024-Q1 or wave03 sorts rightly if only its digits vary, with any year first.
    patterns = {re.sub("[0-9]", "0", folded(level)) for level in column.levels}
    if len(patterns) > 1 or any(re.search("0[^0]+0000", pattern) for pattern in patterns):
        raise InputError(
            f"--order-by {name} holds text such as {quoted(column.levels[-1])}, whose "
            "order is not known. Name a column of numbers or dates."
        )
    times = np.unique(column.values, return_inverse=True)[1]
    if not times.any():
        raise InputError(f"--order-by {name} has one value only. Name a column with several.")
    return times

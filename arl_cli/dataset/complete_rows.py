"""--missing drop: complete-case analysis."""

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.errors import InputError
from arl_cli.model.schemas.tags import TagSchema
from arl_cli.table.column import Column, ColumnReading, ReadAs
from arl_cli.wording import count, listing, quoted


def complete_rows(columns: list[Column], used: Mask, least_rows: int) -> Mask:
    """Those of the `used` rows that have a value in every column."""
    complete, sizes = used.copy(), {}
    for column in columns:
        if (gaps := _gaps(column, used)).any():
            complete &= ~gaps
            sizes[column.name] = int(gaps.sum())
    if complete.sum() < least_rows:
        worst = sorted(sizes, key=lambda name: (-sizes[name], name))
        named = listing([f"{quoted(name)} ({sizes[name]:,})" for name in worst], 5)
        raise InputError(
            f"--missing drop leaves {count(int(complete.sum()), 'row')} of {int(used.sum()):,}, "
            f"and at least {least_rows} are needed. The most gaps are in {named}. Leave those out "
            "with --drop, or fill the gaps with --missing regression."
        )
    return complete


def _gaps(column: Column, used: Mask) -> Mask:
    if column.read_as is ReadAs.TAGS:
        reading, weights = ColumnReading(column.kind), np.ones(int(used.sum()))
        return TagSchema.learn(column.take(used), reading, weights).values(column).gaps & used
    return np.isnan(column.values) & used

"""A number such as -999 that stands for a gap. Zero is never taken for one."""

import re
from collections.abc import Iterator

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.table.column import Column, number_label, stacked
from arl_cli.wording import count, listing, quoted

NINES = re.compile(r"-?9{2,}(\.9+)?|-?9{2,}[78]|-9{3,}0+|-?8{3,}|-9|-32768|32767|65535")
LEAST_VALUES, MANY_VALUES = 3, 20
LEAST_REPEATS = 5
MOST_LISTED = 5


def find_sentinels(column: Column) -> Iterator[tuple[float, int]]:
    """Each one's value and count. It lies at an end, or beside another, as 998 does."""
    distinct, sizes = np.unique(column.values[~np.isnan(column.values)], return_counts=True)
    for values, counts in ((distinct, sizes), (distinct[::-1], sizes[::-1])):
        for few in (1, 2, 3):
            if _stand_apart(values[:few], counts[:few], values[few:]):
                yield from zip(values[:few].tolist(), counts[:few].tolist(), strict=True)
                break


def _stand_apart(ends: Floats, counts: Ints, rest: Floats) -> bool:
    if len(rest) < LEAST_VALUES or not ends.all():
        return False
    gap, width = abs(ends[-1] / 2 - rest[0] / 2), abs(rest[0] / 2 - rest[-1] / 2)
    if all(NINES.fullmatch(number_label(value)) for value in ends):
        # Below a column of amounts, it is out of place however large they are.
        below_amounts = ends.max() <= -99 and rest.min() >= 0
        return bool(below_amounts or gap > width * (0.5 if counts.sum() > 1 else 2))
    # Any other number must repeat, far from a column that otherwise runs through many values.
    heap = len(ends) == 1 and counts[0] >= LEAST_REPEATS and ends[0] % 1 == 0
    return bool(heap and len(rest) >= MANY_VALUES and gap > 1.5 * width)


def suspects(context: CheckContext) -> list[Column]:
    """With a numeric target, as it stands in the file."""
    dataset, found = context.dataset, []
    for chunk, values in stacked(context.numeric):
        ends = np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])
        round_ends = ((ends % 1 == 0) | (np.abs(ends) % 1 > 0.899)) & (np.abs(ends) >= 1)
        for index, side in zip(*np.nonzero(round_ends), strict=True):
            end = ends[index, side]
            repeats = end % 1 == 0 and np.count_nonzero(values[index] == end) >= LEAST_REPEATS
            if (repeats and np.ptp(ends[index] / 2) > 1) or NINES.fullmatch(number_label(end)):
                found.append(context.numeric[chunk.start + index])
    if dataset.roles.target is not None and not dataset.target.classes:
        found.append(dataset.table.column(dataset.roles.target).take(dataset.used))
    return list(dict.fromkeys(found))


def check_sentinels(context: CheckContext) -> list[str]:
    columns: dict[float, list[str]] = {}
    for column in suspects(context):
        for value, cells in find_sentinels(column):
            columns.setdefault(value, []).append(f"{quoted(column.name)} ({count(cells, 'cell')})")
    return [
        f"{number_label(value)} stands far from the other values of {listing(where)}. "
        f"If it means missing, pass --na={number_label(value)}."
        for value, where in sorted(columns.items(), key=lambda item: -len(item[1]))[:MOST_LISTED]
    ]

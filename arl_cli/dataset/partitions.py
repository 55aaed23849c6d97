"""Columns that may name subpopulations."""

import numpy as np

from arl_cli.arrays import Ints, value_codes
from arl_cli.dataset.assemble import Dataset
from arl_cli.model.schemas import kind_of
from arl_cli.names import name_order
from arl_cli.table.column import Column, stacked

# By judgement.
MOST_SUBPOPULATIONS = 30
ROWS_PER_SUBPOPULATION = 10


def find_partitions(dataset: Dataset, rows: Ints) -> tuple[tuple[int, Ints], ...]:
    """The --by column, or else every column with few enough values to name subpopulations."""
    if dataset.by:
        names = [column.name for column in dataset.offered]
        by_index = names.index(dataset.by.name) if dataset.by.name in names else len(names)
        return ((by_index, value_codes(dataset.by.values[rows])),)
    found = few_valued(dataset, rows)
    return tuple(pair for pair in found if not _is_measurement(dataset.offered[pair[0]], pair[1]))


def _is_measurement(column: Column, codes: Ints) -> bool:
    """An amount that is mostly zero has few values too, but its others hardly repeat."""
    sizes = np.bincount(codes)
    return kind_of(column).is_quantity and len(sizes) > 2 and float(np.median(sizes)) <= 2


def few_valued(dataset: Dataset, rows: Ints) -> tuple[tuple[int, Ints], ...]:
    most = min(MOST_SUBPOPULATIONS, len(rows) // ROWS_PER_SUBPOPULATION)
    found = []
    # The first rows are enough to rule out nearly every measurement.
    for chunk, head in stacked(dataset.offered, rows[: 3 * MOST_SUBPOPULATIONS]):
        steps = (np.diff(np.sort(head, axis=1), axis=1) > 0).sum(axis=1)
        for column_index in (chunk.start + np.flatnonzero(steps < most)).tolist():
            codes = value_codes(dataset.offered[column_index].values[rows])
            if 0 < codes.max() < most:
                found.append((column_index, codes))
    return tuple(sorted(found, key=lambda pair: name_order(dataset.offered[pair[0]].name)))

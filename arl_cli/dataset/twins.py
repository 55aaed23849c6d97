"""Rows that are copies of each other, as after oversampling or a bad join."""

from collections.abc import Iterator

import numpy as np

from arl_cli.arrays import Floats, Ints, value_codes
from arl_cli.method.outcome import Outcome
from arl_cli.model.schemas import kind_of
from arl_cli.table.column import Column

# By judgement, and checked for false alarms on the public tables.
LEAST_SHARE = 0.1
LEAST_COPIED_ROWS = 5
MANY_VALUES = 20
MOST_CHANCE_MATCHES = 0.05  # per row
TELLING_SHARE = 0.95


def find_twins(offered: list[Column], outcome: Outcome) -> Ints | None:
    """A label that copies share, or None unless over a tenth of the rows are copies.

    Discrete answers repeat by themselves, and far more often than shuffled columns would. So
    copies must agree on many-valued measurements that alone tell the other rows apart.
    """
    rows = len(outcome.y)
    labels, compared = np.zeros(rows, dtype=np.intp), []
    for values, may_number_rows in _compared(offered, outcome):
        codes = value_codes(values)
        if may_number_rows and codes.max() == rows - 1:
            continue  # copies may have been numbered anew
        labels = _refined(labels, codes)
        if labels.max() + 1 >= (1 - LEAST_SHARE) * rows:
            return None
        compared.append(values)
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    # One heap of equal rows, such as the customers who bought nothing, is no copying.
    if (sizes > 1).sum() < LEAST_COPIED_ROWS or (
        np.sort(sizes)[:-1] - 1
    ).sum() <= LEAST_SHARE * rows / 2:
        return None
    measured, log_matches = np.zeros(len(first), dtype=np.intp), np.log(len(first))
    for values in compared:
        codes = value_codes(values[first])
        if codes.max() + 1 >= min(MANY_VALUES, max(8, 0.8 * len(first))):
            # How likely another row is to share the value of a typical copied one.
            log_matches += np.median(np.log(np.bincount(codes)[codes] / len(first))[sizes > 1])
            measured = _refined(measured, codes)
    telling = measured.max() + 1 >= TELLING_SHARE * len(first)
    return labels if telling and log_matches < np.log(MOST_CHANCE_MATCHES) else None


def _compared(offered: list[Column], outcome: Outcome) -> Iterator[tuple[Floats, bool]]:
    yield from ((values, False) for values in outcome.observed)
    for column in offered:
        yield column.values, not kind_of(column).is_quantity or not (column.values % 1 > 0).any()


def _refined(labels: Ints, codes: Ints) -> Ints:
    return value_codes(labels * (codes.max() + 1) + codes)

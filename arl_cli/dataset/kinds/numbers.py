"""A number is one feature, with its gaps at the median."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.kinds.protocol import ColumnKind, Feature
from arl_cli.method.terms.numbers import NumberTerms
from arl_cli.method.terms.protocol import Terms
from arl_cli.table.column import Column, Kind, stacked


class Numbers(ColumnKind):
    terms: ClassVar[type[Terms]] = NumberTerms
    is_quantity = True

    def claims(self, column: Column) -> bool:
        return column.kind in (Kind.NUMERIC, Kind.OTHER)

    def features(
        self, columns: dict[int, Column], weights: Floats, rows: Ints | None
    ) -> Iterator[Feature]:
        places = list(columns)
        for chunk, values in stacked(list(columns.values()), rows):
            varies = np.fmin.reduce(values, axis=1) < np.fmax.reduce(values, axis=1)
            has_gaps = np.isnan(values.max(axis=1))
            for at in np.flatnonzero(varies).tolist():
                place = places[chunk.start + at]
                # Other rows may have gaps where these have none.
                gaps = has_gaps[at] if rows is None else columns[place].missing
                fill = weighted_median(values[at], weights) if gaps else None
                yield Feature(columns[place].name, place, fill)


def weighted_median(values: Floats, weights: Floats) -> float:
    """With whole-number weights, the median of the rows repeated that many times."""
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(values[known])]
    share = np.cumsum(weights[order]) / weights[order].sum()
    low, high = np.searchsorted(share, [0.5 - 1e-12, 0.5 + 1e-12])
    return float(values[order[low]] / 2 + values[order[high]] / 2)

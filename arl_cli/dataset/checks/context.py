"""What a check may look at."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import Features
from arl_cli.lazy import cached_property
from arl_cli.model.schemas import kind_of
from arl_cli.table.column import Column, stacked

BULK_ROWS, BULK = 2000, (0.1, 0.9)


@dataclass(frozen=True)
class CheckContext:
    features: Features
    corr: float
    selected: Mask | None = None  # over the features, once there is a selection

    @property
    def dataset(self) -> Dataset:
        return self.features.dataset

    @cached_property
    def numeric(self) -> list[Column]:
        return [column for column in self.dataset.offered if kind_of(column).is_quantity]

    @cached_property
    def with_gaps(self) -> list[Column]:
        return [column for column in self.dataset.offered if np.isnan(column.values.min())]

    @cached_property
    def stretched(self) -> list[Column]:
        """The numeric columns with an end that reaches far past the bulk of their rows."""
        found = []
        # The bulk shows in a few rows. In canonical order, they do not depend on the file's.
        rows = self.features.problem.rows[:: -(-self.dataset.rows // BULK_ROWS)]
        for chunk, values in stacked(self.numeric):
            bulk = np.sort(values[:, rows], axis=1)  # gaps come last
            known = np.maximum((~np.isnan(bulk)).sum(axis=1) - 1, 0)
            low, high = (bulk[np.arange(len(bulk)), (share * known).astype(int)] for share in BULK)
            least, most = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
            far = np.maximum(most / 2 - high / 2, low / 2 - least / 2) > high - low
            found += [self.numeric[chunk.start + offset] for offset in np.flatnonzero(far)]
        return found

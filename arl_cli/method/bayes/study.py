"""What the sampler is given."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, at_rows
from arl_cli.method.draws import sample_rows
from arl_cli.method.targets.protocol import TargetKind

MOST_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Study:
    """Columns and rows both stand in canonical order; the columns through `rows`."""

    columns: list[Floats]  # as read, with NaN for a gap
    has_levels: Mask
    places: Ints  # what `Problem.column` calls each
    rows: Ints
    kind: TargetKind
    y: Floats  # unscaled
    beside: Floats | None
    weights: Floats
    fixed: Floats  # (rows, any): features that are in every model
    by: Ints | None = None  # subpopulations, whose means are in every model
    units: Ints | None = None
    times: Ints | None = None

    def take(self, kept: Ints) -> "Study":
        return replace(
            self,
            rows=self.rows[kept],
            y=self.y[kept],
            beside=at_rows(self.beside, kept),
            weights=self.weights[kept],
            fixed=self.fixed[kept],
            by=at_rows(self.by, kept),
            units=at_rows(self.units, kept),
            times=at_rows(self.times, kept),
        )

    def sampled(self, seed: int) -> "Study":
        """At most `MOST_ROWS`. The rarer strata are served first, so a rare class stays whole."""
        if len(self.y) <= MOST_ROWS:
            return self
        strata = self.kind.strata(self.y, self.beside)
        members = sorted((np.flatnonzero(strata == s) for s in np.unique(strata)), key=len)
        kept, room = [], MOST_ROWS
        for served, rows in enumerate(members):
            kept.append(rows[sample_rows(len(rows), room // (len(members) - served), seed)])
            room -= len(kept[-1])
        return self.take(np.sort(np.concatenate(kept)))

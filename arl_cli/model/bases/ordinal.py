"""Ordered levels as a straight trend in their ranks or, once bent, as a step up to each level."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, quantiles
from arl_cli.model.bases.spline import SHARES, Spline
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.points import Gap, PointContrast, coordinates
from arl_cli.model.values import NumberValues


@dataclass(frozen=True, eq=False)
class OrdinalBasis(Spline):
    """The knots are the levels that have a step."""

    levels: tuple[float, ...] = ()  # the ranks of those with enough rows

    @classmethod
    def fit(cls, values: NumberValues, weights: Floats) -> Self:
        line, known = super().fit(values, weights), values.known
        if not known.any():
            return line
        levels, sizes = np.unique(values.observed[known], return_counts=True)
        table = quantiles(values.observed[known], weights[known], SHARES)  # none is an outlier
        common = levels[(sizes >= LEAST_ROWS) & np.isin(levels, table)]
        return replace(line, quantiles=table, reach=(-1.0, 2.0), levels=tuple(common.tolist()))

    def bent(self, knots: int) -> Self | None:
        return replace(self, knots=self.levels) if len(self.levels) > 2 else None

    @property
    def has_many_values(self) -> bool:
        return False

    def _powers(self, values: Floats) -> Floats:
        if not self.knots:
            return super()._powers(values)
        return steps_up_to(np.array(self.knots[1:]), values)

    def contrasts_with_the_median(self) -> list[PointContrast]:
        middle = self.quantile(0.5)
        return [PointContrast(middle, level) for level in self.levels if level != middle]

    def _grid_values(self) -> Floats:
        return np.unique(self.quantiles)

    def scarce_rows(self, values: NumberValues, contrast: PointContrast) -> Mask:
        if not self.knots or Gap() in contrast:
            return super().scarce_rows(values, contrast)
        return np.asarray(
            min(values.observed == coordinates(contrast)[:, None], key=np.count_nonzero)
        )


def steps_up_to(levels: Floats, ranks: Floats) -> Floats:
    """(levels, rows). An imputed rank between two levels has a share in both."""
    return np.clip(ranks - levels[:, None] + 1, 0.0, 1.0)

"""Ordered levels, as their ranks: a trend, and each level's own departure from it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, quantiles
from arl_cli.method.terms.coding import Pair
from arl_cli.method.terms.curve import SHARES, Curve
from arl_cli.method.terms.protocol import LEAST_ROWS, MOST_LEVELS, SHAPES, Shape, Terms

# By judgement, with the trend weighted as a number's line is. The last two are shared out.
TREND, BOWL, GAPS, STEPS, LEVELS = 0.7, 0.05, 0.1, 0.1, 0.15


@dataclass(frozen=True, eq=False)
class Ladder(Curve):
    """A straight trend or, once bent, a step to each level. The knots are then those levels."""

    levels: tuple[float, ...] = ()  # those with enough rows

    @classmethod
    def fit(cls, values: Floats, weights: Floats) -> Self:
        line, known = super().fit(values, weights), ~np.isnan(values)
        if not known.any():
            return line
        levels, sizes = np.unique(values[known], return_counts=True)
        table = quantiles(values[known], weights[known], SHARES)  # no level is wild
        return replace(
            line,
            table=table,
            reach=(-1.0, 2.0),
            levels=tuple(levels[(sizes >= LEAST_ROWS) & np.isin(levels, table)].tolist()),
        )

    def bent(self, knots: int) -> Self | None:
        return replace(self, knots=self.levels) if len(self.levels) > 2 else None

    def _powers(self, values: Floats) -> Floats:
        if not self.knots:
            return super()._powers(values)
        return np.asarray(values >= np.array(self.knots[1:])[:, None], dtype=np.float64)

    def pairs_about_the_median(self) -> list[Pair]:
        middle = self.quantile(0.5)
        return [(middle, level) for level in self.levels if level != middle]

    def grid(self) -> Floats:
        return np.append(np.unique(self.table), [np.nan] * self.marks_gaps)

    def along_grid(self, values: Floats) -> None:
        return None

    def scarce_rows(self, values: Floats, pair: Pair) -> Mask:
        if not self.knots or np.isnan(pair).any():
            return super().scarce_rows(values, pair)
        return np.asarray(min((values == end for end in pair), key=np.count_nonzero))


@dataclass(frozen=True, eq=False)
class RankTerms(Terms):
    common: Floats  # the levels with enough rows, rising
    middle: float
    kept: Mask  # of all the terms that `_all` gives

    coding = Ladder

    @classmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        known = values[0][~np.isnan(values[0])]
        levels, sizes = np.unique(known, return_counts=True)
        common = levels[sizes >= LEAST_ROWS][:MOST_LEVELS]
        middle, many, few = (
            float(np.median(known)) if len(known) else 0.0,
            len(common),
            max(len(common) - 3, 0),
        )
        z = _all(values[0], common, middle)
        shapes = [
            Shape.LINEAR,
            Shape.CURVED,
            Shape.MISSING,
            *[Shape.MONOTONE] * few,
            *[Shape.LEVELS] * many,
        ]
        weight = np.array(
            [TREND, BOWL, GAPS, *[STEPS / max(few, 1)] * few, *[LEVELS / max(many, 1)] * many]
        )
        gaps = values.shape[1] - len(known)
        kept = np.array(
            [
                len(levels) > 1,
                many > 3,
                min(gaps, len(known)) >= LEAST_ROWS,
                *[many > 2] * (few + many),
            ]
        )
        shape = np.array(list(map(SHAPES.index, shapes)))
        factor = np.where(np.isin(shape, [SHAPES.index(Shape.MISSING)]), 0.0, weight)
        return cls(
            0 * shape[kept], shape[kept], weight[kept], factor[kept], common, middle, kept
        ), z[kept]

    def at(self, values: Floats) -> Floats:
        return np.asarray(_all(values[0], self.common, self.middle)[self.kept])


def _all(values: Floats, common: Floats, middle: float) -> Floats:
    """The first step and the last are those levels' own indicators."""
    gaps = np.isnan(values)
    ranks = np.where(gaps, middle, values)
    bowl = (ranks - (common.mean() if len(common) else 0.0)) ** 2
    return np.vstack([ranks, bowl, gaps, ranks >= common[2:-1, None], values == common[:, None]])

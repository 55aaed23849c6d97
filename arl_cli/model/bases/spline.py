"""A number as a line or a natural cubic spline, with an indicator for its gaps.

With knots t_1 < ... < t_K, the spline has the terms x and d_k(x) - d_{K-1}(x), where

    d_k(x) = ((x - t_k)+^3 - (x - t_K)+^3) / (t_K - t_k)

so that it is straight beyond the outer knots (Hastie, Tibshirani and Friedman, 2009, section
5.2.1). The terms are then rotated to be uncorrelated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, quantiles
from arl_cli.lazy import cached_property
from arl_cli.model.bases.protocol import Basis
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.outliers import inlier_range
from arl_cli.model.points import Gap, Point, PointContrast, coordinates
from arl_cli.model.values import Median, NumberValues

SHARES = np.linspace(0, 1, 201)
OUTER_KNOTS = (0.05, 0.95)  # as Harrell (2015) advises
GRID_POINTS = 41


@dataclass(frozen=True, eq=False)
class Spline(Basis[NumberValues]):
    quantiles: Floats  # at `SHARES`, with outliers pulled in
    median: Median  # the schema's, at which a gap stands unless it is imputed
    gaps: int  # how many, if they are enough for a term
    reach: tuple[float, float] = (0.0, 1.0)  # how far it is followed, in units of the range
    knots: tuple[float, ...] = ()
    marks_gaps: bool = False
    step: float | None = None  # a value that has a term to itself, as a closed gate does
    stored: tuple[Floats, Floats] | None = None  # `standard`, as a saved model has it

    @classmethod
    def fit(cls, values: NumberValues, weights: Floats) -> Self:
        known, observed = values.known, values.observed
        if not known.any():
            return cls(np.zeros(len(SHARES)), values.median, 0)
        gaps = int(values.gaps.sum())
        if not known.all():
            observed, weights = observed[known], weights[known]
        table = quantiles(observed, weights, SHARES)
        low, high = inlier_range(observed, table)
        # New rows may lie a range beyond these, unless that side has outliers already.
        reach = -float(low <= table[0]), 1.0 + float(high >= table[-1])
        enough = min(gaps, len(observed)) >= LEAST_ROWS
        table = np.clip(table, low, high)
        step = values.step if values.step == table[0] < table[-1] else None
        return cls(table, values.median, gaps if enough else 0, reach, step=step)

    def bent(self, knots: int) -> Self | None:
        """None if the column has too few values for that many knots."""
        shares = np.linspace(*OUTER_KNOTS, knots)
        # Where values heap, as at zero, the knots are spread over the distinct ones.
        for table in (self.quantiles, np.unique(self.quantiles)):
            distinct = np.unique(table[(shares * (len(table) - 1)).round().astype(np.intp)])
            if len(distinct) == knots:
                return replace(self, knots=tuple(distinct.tolist()))
        return None

    def with_each_cycle(self) -> list[Self]:
        """With one more of the cycles that its values span, in each of that cycle's forms."""
        return []

    def shaped_like(self, other: "Spline") -> Self:
        bent = self.bent(len(other.knots)) if other.knots else None
        return replace(bent or self, marks_gaps=other.marks_gaps and self.gaps > 0)

    def quantile(self, share: float) -> float:
        return float(self.quantiles[round(share * (len(SHARES) - 1))])

    @property
    def width(self) -> int:
        return int(self.standard[1].shape[0]) + self.marks_gaps

    @property
    def is_continuous(self) -> bool:
        return not self.marks_gaps and len(np.unique(self.quantiles)) > len(SHARES) / 4

    @property
    def has_many_values(self) -> bool:
        """Too many to compare or draw each."""
        return len(np.unique(self.quantiles)) > LEAST_ROWS

    def _unit(self, values: Floats) -> Floats:
        """From 0 to 1. Halving keeps the widest range finite."""
        low, high = self.quantiles[0] / 2, self.quantiles[-1] / 2
        with np.errstate(over="ignore"):
            unit: Floats = (values / 2 - low) / ((high - low) or 1.0)
        return unit.clip(*self.reach)

    def _powers(self, values: Floats) -> Floats:
        """The line, and truncated cubes that are straight again past the last knot."""
        line = self._unit(values)[None]
        steps = [] if self.step is None else [values > self.step]
        if not self.knots:
            return np.vstack([line, *steps]) if steps else line
        knots = self._unit(np.array(self.knots))[:, None]
        ramps = np.clip(line, None, knots[-1]) - knots[:-1]
        np.maximum(ramps, 0.0, out=ramps)
        beyond = 3 * np.maximum(line - knots[-1], 0.0)
        cubes = (
            ramps * (ramps * ramps + beyond * (knots[-1] - knots[:-1])) / (knots[-1] - knots[:-1])
        )
        return np.vstack([line, cubes[:-1] - cubes[-1], *steps])

    @cached_property
    def standard(self) -> tuple[Floats, Floats]:
        """The powers' centre, and what makes them uncorrelated over the quantiles."""
        if self.stored:
            return self.stored
        powers = self._powers(self.quantiles)
        centre = powers.mean(axis=1, keepdims=True)
        spread = powers.std(axis=1)
        if not spread.all():
            return centre, np.zeros((0, len(powers)))
        if len(powers) == 1:
            return centre, 0.5 / spread[None]
        rotation, sizes, _ = np.linalg.svd((powers - centre) / spread[:, None], full_matrices=False)
        real = sizes > 1e-10 * sizes[0]
        return centre, (rotation[:, real] / sizes[real]).T / spread * 0.5 * np.sqrt(len(SHARES))

    def terms(self, values: NumberValues) -> Floats:
        centre, rotation = self.standard
        powers = self._powers(values.filled(with_a_value_that_occurs=True)) - centre
        terms = rotation @ powers if rotation.shape != (1, 1) else rotation * powers
        if values.skipped is not None:
            terms[:, values.skipped] = 0.0
        return np.vstack([terms, values.gaps]) if self.marks_gaps else terms

    def terms_at(self, points: Sequence[Point]) -> Floats:
        return self.terms(NumberValues(coordinates(points), self.median))

    def outliers(self, values: NumberValues) -> Mask:
        observed = values.observed
        return np.asarray((observed < self.quantiles[0]) | (observed > self.quantiles[-1]))

    def spans(self) -> list[PointContrast]:
        """Ever wider, from the quartiles to the ends."""
        ends = ((self.quantile(tail), self.quantile(1 - tail)) for tail in (0.25, 0.1, 0.025, 0))
        return [PointContrast(low, high) for low, high in ends if low < high]

    def contrasts(self) -> list[PointContrast]:
        """The quartiles or, where those are one value, it and a typical other one."""
        if (usual := self.quantile(0.25)) < self.quantile(0.75):
            return self.spans()[:1]
        side = 1 if (self.quantiles > usual).sum() >= (self.quantiles < usual).sum() else -1
        other = self._typical_beyond(usual, side)
        return [PointContrast(min(usual, other), max(usual, other))] if other != usual else []

    def _typical_beyond(self, value: float, side: int) -> float:
        beyond = self.quantiles[side * self.quantiles > side * value][::side]
        return float(beyond[(len(beyond) - 1) // 2]) if len(beyond) else value

    def narrowed(self, contrast: PointContrast) -> list[PointContrast]:
        """Ever narrower contrasts of values that occur, about the middle of this one's rows."""
        start, end = coordinates(contrast).tolist()
        inside = self.quantiles[
            (self.quantiles >= min(start, end)) & (self.quantiles <= max(start, end))
        ]
        distinct = np.unique(inside)
        if len(distinct) < 3 or not all(isinstance(point, float) for point in contrast):
            return []
        middle, pairs = int(np.searchsorted(distinct, inside[len(inside) // 2])), []
        for halvings in range(1, len(distinct).bit_length()):
            width = max((len(distinct) - 1) >> halvings, 1)
            low = min(max(middle - width // 2, 0), len(distinct) - 1 - width)
            pair = distinct[[low, low + width]].tolist()
            pairs.append(PointContrast(*(pair if start < end else pair[::-1])))
        return list(dict.fromkeys(pairs))

    def contrasts_with_the_median(self) -> list[PointContrast]:
        middle = self.quantile(0.5)
        low, high = (
            self.quantile(near)
            if self.quantile(near) != middle
            else self._typical_beyond(middle, side)
            for near, side in ((0.1, -1), (0.9, 1))
        )
        return [PointContrast(middle, end) for end in (low, high) if end != middle]

    def contrasts_of_its_shape(self) -> list[PointContrast]:
        """With those that show a bend, if it has one."""
        bent = self.contrasts_with_the_median() if self.knots else []
        return list(dict.fromkeys([*self.contrasts(), *bent]))

    def conditions(self) -> list[Point]:
        ends = coordinates(list(chain(*self.contrasts_of_its_shape())))
        return list(np.unique(ends).tolist())

    def grid(self) -> list[Point]:
        return [*self._grid_values().tolist(), *([Gap()] if self.marks_gaps else [])]

    def _grid_values(self) -> Floats:
        distinct = np.unique(self.quantiles)
        if len(distinct) <= LEAST_ROWS:
            return distinct
        low, high = self.quantile(0.01), self.quantile(0.99)
        low, high = (low, high) if low < high else distinct[[0, -1]]
        even = 2 * np.linspace(low / 2, high / 2, GRID_POINTS)
        return np.union1d(even, self.quantiles[2:-2:14])

    def along_grid(self, values: NumberValues) -> Floats | None:
        """The rows' positions on the grid's line, or None if the grid is a few separate values."""
        return values.observed if self.has_many_values else None

    def nearest(self, values: NumberValues, points: Sequence[Point]) -> Mask:
        positions = coordinates(points)[:, None]
        known = np.unique(positions[~np.isnan(positions)])
        closest = known[np.searchsorted(known[1:] / 2 + known[:-1] / 2, values.observed)]
        return np.where(values.known, closest == positions, np.isnan(positions) & values.gaps)

    def scarce_rows(self, values: NumberValues, contrast: PointContrast) -> Mask:
        if Gap() in contrast:
            return values.gaps
        middle = (coordinates(contrast) / 2).sum()
        return np.asarray(
            min(values.observed < middle, values.observed > middle, key=np.count_nonzero)
        )

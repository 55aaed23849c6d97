"""A number in the regression: a line or a natural cubic spline, and an indicator for its gaps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, quantiles
from arl_cli.lazy import cached_property
from arl_cli.method.terms.coding import Coding, Pair
from arl_cli.method.terms.protocol import LEAST_ROWS
from arl_cli.method.terms.wild import inlier_range

SHARES = np.linspace(0, 1, 201)
OUTER_KNOTS = (0.05, 0.95)  # as Harrell (2015) advises
GRID_POINTS = 41


@dataclass(frozen=True, eq=False)
class Curve(Coding):
    table: Floats  # the quantiles at `SHARES`, with wild values pulled in
    gaps: int  # how many, if they are enough for a term
    reach: tuple[float, float] = (0.0, 1.0)  # how far it is followed, in units of the range
    knots: tuple[float, ...] = ()
    marks_gaps: bool = False

    @classmethod
    def fit(cls, values: Floats, weights: Floats) -> Self:
        known = ~np.isnan(values)
        gaps = len(values) - int(known.sum())
        if gaps == len(values):
            return cls(np.zeros(len(SHARES)), 0)
        own, weights = (values[known], weights[known]) if gaps else (values, weights)
        table = quantiles(own, weights, SHARES)
        low, high = inlier_range(own, table)
        # New rows may lie a range beyond these, unless that side has wild values already.
        reach = -float(low <= table[0]), 1.0 + float(high >= table[-1])
        return cls(np.clip(table, low, high), gaps * (min(gaps, len(own)) >= LEAST_ROWS), reach)

    def bent(self, knots: int) -> Self | None:
        """None if the column has too few values for that many knots."""
        shares = np.linspace(*OUTER_KNOTS, knots)
        # Where values heap, as at zero, the knots are spread over the distinct ones.
        for table in (self.table, np.unique(self.table)):
            places = np.unique(table[(shares * (len(table) - 1)).round().astype(np.intp)])
            if len(places) == knots:
                return replace(self, knots=tuple(places.tolist()))
        return None

    def with_each_cycle(self) -> list[Self]:
        """With one more of the cycles that its values span, in each of that cycle's forms."""
        return []

    def shaped_like(self, other: "Curve") -> Self:
        bent = self.bent(len(other.knots)) if other.knots else None
        return replace(bent or self, marks_gaps=other.marks_gaps and self.gaps > 0)

    def quantile(self, share: float) -> float:
        return float(self.table[round(share * (len(SHARES) - 1))])

    @property
    def width(self) -> int:
        return int(self._standard[1].shape[0]) + self.marks_gaps

    @property
    def is_continuous(self) -> bool:
        return not self.marks_gaps and len(np.unique(self.table)) > len(SHARES) / 4

    def _unit(self, values: Floats) -> Floats:
        """From 0 to 1. Halving keeps the widest range finite."""
        low, high = self.table[0] / 2, self.table[-1] / 2
        with np.errstate(over="ignore"):
            unit: Floats = (values / 2 - low) / ((high - low) or 1.0)
        return unit.clip(*self.reach)

    def _powers(self, values: Floats) -> Floats:
        """The line, and truncated cubes that are straight again past the last knot."""
        line = self._unit(values)[None]
        if not self.knots:
            return line
        knots = self._unit(np.array(self.knots))[:, None]
        ramps = np.clip(line, None, knots[-1]) - knots[:-1]
        np.maximum(ramps, 0.0, out=ramps)
        beyond = 3 * np.maximum(line - knots[-1], 0.0)
        cubes = (
            ramps * (ramps * ramps + beyond * (knots[-1] - knots[:-1])) / (knots[-1] - knots[:-1])
        )
        return np.vstack([line, cubes[:-1] - cubes[-1]])

    @cached_property
    def _standard(self) -> tuple[Floats, Floats]:
        """The powers' centre, and what makes them uncorrelated over the quantiles."""
        powers = self._powers(self.table)
        centre = powers.mean(axis=1, keepdims=True)
        spread = powers.std(axis=1)
        if not spread.all():
            return centre, np.zeros((0, len(powers)))
        if not self.knots:
            return centre, 0.5 / spread[None]
        turn, sizes, _ = np.linalg.svd((powers - centre) / spread[:, None], full_matrices=False)
        real = sizes > 1e-10 * sizes[0]
        return centre, (turn[:, real] / sizes[real]).T / spread * 0.5 * np.sqrt(len(SHARES))

    def at(self, values: Floats) -> Floats:
        gaps, (centre, turn) = np.isnan(values), self._standard
        powers = self._powers(np.where(gaps, self.table[len(SHARES) // 2], values)) - centre
        terms = turn @ powers if self.knots or not len(turn) else turn * powers
        return np.vstack([terms, gaps]) if self.marks_gaps else terms

    def wild(self, values: Floats) -> Mask:
        return np.asarray((values < self.table[0]) | (values > self.table[-1]))

    def spans(self) -> list[Pair]:
        """Ever wider, from the quartiles to the ends."""
        spans = (
            (self.quantile(share), self.quantile(1 - share)) for share in (0.25, 0.1, 0.025, 0)
        )
        return [(low, high) for low, high in spans if low < high]

    def pairs(self) -> list[Pair]:
        return self.spans()[:1] if self.quantile(0.25) < self.quantile(0.75) else self.spans()[-1:]

    def pairs_about_the_median(self) -> list[Pair]:
        middle = self.quantile(0.5)
        low, high = (
            self.quantile(near) if self.quantile(near) != middle else self.quantile(end)
            for near, end in ((0.1, 0), (0.9, 1))
        )
        return [(middle, end) for end in (low, high) if end != middle]

    def grid(self) -> Floats:
        distinct = np.unique(self.table)
        if len(distinct) > LEAST_ROWS:
            low, high = self.quantile(0.01), self.quantile(0.99)
            low, high = (low, high) if low < high else distinct[[0, -1]]
            even = 2 * np.linspace(low / 2, high / 2, GRID_POINTS)
            distinct = np.union1d(even, self.table[2:-2:14])
        return np.append(distinct, [np.nan] * self.marks_gaps)

    def along_grid(self, values: Floats) -> Floats | None:
        """The rows on the grid's line, or None if the grid is a few separate values."""
        return values if len(np.unique(self.table)) > LEAST_ROWS else None

    def nearest(self, values: Floats, settings: Floats) -> Mask:
        known = np.unique(settings[~np.isnan(settings)])
        own = known[np.searchsorted(known[1:] / 2 + known[:-1] / 2, values)]
        return np.where(np.isnan(values), np.isnan(settings)[:, None], own == settings[:, None])

    def scarce_rows(self, values: Floats, pair: Pair) -> Mask:
        if np.isnan(pair).any():
            return np.isnan(values)
        middle = pair[0] / 2 + pair[1] / 2
        return min(values < middle, values > middle, key=np.count_nonzero)

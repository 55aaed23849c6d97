"""A date's terms: those of a number, and those of the cycles that it spans.

A real date moves its trend and all its cycles at once, but an effect compares one of them alone.
So the ends of a comparison are marked, by a multiple of a number that is past any date.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.terms.coding import Pair, unaliased
from arl_cli.method.terms.curve import Curve
from arl_cli.method.terms.cycles import CYCLES, Cycle, spanned_by
from arl_cli.method.terms.numbers import NumberTerms
from arl_cli.method.terms.protocol import LEAST_ROWS, SHAPES, Shape, Terms

MARK = 2.0**46
TREND = 1  # the cycles follow, in their order
SCREENED = 0.4  # the weight of a number's heaviest factor, which each cycle's plainest get too


def marked(cycle: Cycle | None, seconds: Floats) -> Floats:
    return seconds + MARK * (TREND + (0 if cycle is None else 1 + CYCLES.index(cycle)))


def unmarked(value: float) -> tuple[Cycle | None, float]:
    mark = 0 if np.isnan(value) else round(value / MARK)
    if not TREND <= mark <= TREND + len(CYCLES):
        return None, value
    return CYCLES[mark - TREND - 1] if mark > TREND else None, value - mark * MARK


@dataclass(frozen=True, eq=False)
class Wave:
    """A cycle in one of its forms."""

    cycle: Cycle
    centre: Floats  # of each term
    kept: Mask  # those that the rows tell apart
    points: Floats  # marked; those that have rows

    @classmethod
    def fit(cls, cycle: Cycle, width: int, seconds: Floats) -> "Wave":
        terms, steps = cycle.terms(seconds, width), cycle.step(seconds)
        sizes = np.bincount(steps, minlength=len(cycle.points))
        kept = unaliased(np.vstack([np.ones(len(seconds)), terms]).T, np.ones(len(seconds)))[1:]
        points = cycle.points[sizes >= min(LEAST_ROWS, np.sort(sizes)[-2])]
        return cls(cycle, terms[kept].mean(axis=1), kept, marked(cycle, points))

    def at(self, seconds: Floats) -> Floats:
        return np.asarray(
            self.cycle.terms(seconds, len(self.kept))[self.kept] - self.centre[:, None]
        )


@dataclass(frozen=True, eq=False)
class Calendar(Curve):
    offered: tuple[Wave, ...] = ()
    waves: tuple[Wave, ...] = ()  # those that it has, the strongest first
    is_cyclic: bool = False  # whether the first of them says more than the trend

    @classmethod
    def fit(cls, values: Floats, weights: Floats) -> Self:
        line = super().fit(values, weights)
        known = values[~np.isnan(values)]
        offered = (
            Wave.fit(cycle, width, known) for cycle in spanned_by(known) for width in cycle.forms
        )
        return replace(line, offered=tuple(own for own in offered if own.kept.any()))

    def with_each_cycle(self) -> list[Self]:
        had = [wave.cycle for wave in self.waves]
        return [
            replace(self, waves=(*self.waves, own)) for own in self.offered if own.cycle not in had
        ]

    def shaped_like(self, other: Curve) -> Self:
        own = super().shaped_like(other)
        if not isinstance(other, Calendar):
            return own
        forms = [(wave.cycle, len(wave.kept)) for wave in other.waves]
        waves = [
            wave for form in forms for wave in self.offered if (wave.cycle, len(wave.kept)) == form
        ]
        return replace(own, waves=tuple(waves), is_cyclic=other.is_cyclic and bool(waves))

    @property
    def width(self) -> int:
        return super().width + sum(len(wave.centre) for wave in self.waves)

    @property
    def is_continuous(self) -> bool:
        return not self.waves and super().is_continuous

    def _parts(self, values: Floats) -> tuple[Floats, Floats]:
        marks = np.nan_to_num(values / MARK).round() * bool(self.waves)
        return marks, values - marks * MARK

    def at(self, values: Floats) -> Floats:
        marks, seconds = self._parts(values)
        terms = [super().at(np.where(marks > TREND, np.median(self.table), seconds))]
        for wave in self.waves:
            moves = ((marks == 0) | (marks == round(wave.points[0] / MARK))) & ~np.isnan(values)
            terms.append(wave.at(np.nan_to_num(seconds)) * moves)
        return np.vstack(terms)

    def quantile(self, share: float) -> float:
        return super().quantile(share) + MARK * TREND * bool(self.waves)

    def extremes(self, coef: Floats) -> list[Pair]:
        """Each cycle's lowest point and its highest, under these coefficients."""
        pairs = []
        for wave in self.waves:
            heights = (coef @ self.at(wave.points)).round(9)
            pairs.append((wave.points.item(heights.argmin()), wave.points.item(heights.argmax())))
        return [pair for pair in pairs if pair[0] != pair[1]]

    def grid(self) -> Floats:
        if not self.waves:
            return super().grid()
        return self.waves[0].points if self.is_cyclic else marked(None, self._trend.grid())

    @property
    def _trend(self) -> Self:
        return replace(self, waves=(), is_cyclic=False)

    def along_grid(self, values: Floats) -> Floats | None:
        if not self.is_cyclic:
            own = super().along_grid(values)
            return marked(None, own) if own is not None and self.waves else own
        cycle = self.waves[0].cycle
        return marked(cycle, values % cycle.period) if len(self.grid()) > 12 else None

    def nearest(self, values: Floats, settings: Floats) -> Mask:
        cycle, seconds = unmarked(np.nanmax(settings))[0], self._parts(settings)[1]
        if cycle is None:
            return super().nearest(values, seconds)
        steps = cycle.step(np.nan_to_num(values))
        return np.asarray((steps == cycle.step(seconds)[:, None]) & ~np.isnan(values))

    def scarce_rows(self, values: Floats, pair: Pair) -> Mask:
        if unmarked(pair[0])[0] is None:
            return super().scarce_rows(values, (unmarked(pair[0])[1], unmarked(pair[1])[1]))
        return np.asarray(min(self.nearest(values, np.array(pair)), key=np.count_nonzero))


@dataclass(frozen=True, eq=False)
class DateTerms(Terms):
    number: NumberTerms
    cycles: tuple[Cycle, ...]
    means: Floats  # of the cycles' terms, which gaps get
    kept: Mask

    coding = Calendar

    @classmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        known = values[0][~np.isnan(values[0])]
        cycles = spanned_by(known)
        number, z = NumberTerms.fit(values.copy())
        weights, factors, rows = [], [], [np.empty((0, len(known)))]
        for candidates in (cycle.candidates(known) for cycle in cycles):
            weights += [weight for weight, _ in candidates]
            factors += [SCREENED * (weight == candidates[0][0]) for weight, _ in candidates]
            rows += [np.array([own for _, own in candidates], dtype=np.float64)]
        cyclic = np.vstack(rows)
        means = cyclic.mean(axis=1) if cycles else np.empty(0)
        kept = (np.abs(cyclic - means[:, None]) > 0.1).sum(axis=1) >= LEAST_ROWS
        terms = cls(
            np.append(number.column, np.zeros(kept.sum(), dtype=np.intp)),
            np.append(number.shape, np.full(kept.sum(), SHAPES.index(Shape.CYCLE))),
            np.append(number.weight, np.compress(kept, weights)),
            np.append(number.factor, np.compress(kept, factors)),
            number,
            cycles,
            means,
            kept,
        )
        return terms, np.vstack([z, terms._cyclic(values[0])])

    def _cyclic(self, values: Floats) -> Floats:
        seconds = np.nan_to_num(values)
        z = [own for cycle in self.cycles for _, own in cycle.candidates(seconds)]
        filled = np.where(np.isnan(values), self.means[:, None], np.reshape(z, (-1, len(values))))
        return np.asarray(filled[self.kept])

    def at(self, values: Floats) -> Floats:
        return np.vstack([self.number.at(values), self._cyclic(values[0])])

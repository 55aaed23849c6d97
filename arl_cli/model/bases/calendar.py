"""A date as a trend, plus harmonics or levels for the cycles that it spans.

A real date moves its trend and all its cycles at once, but a contrast moves one of them alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.model.bases.protocol import Basis, unaliased
from arl_cli.model.bases.spline import Spline
from arl_cli.model.cycles import Cycle, spanned_by
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.points import Phase, Point, PointContrast, coordinates
from arl_cli.model.values import NumberValues

MOST_SEPARATE_PHASES = 12  # more are drawn as a line


@dataclass(frozen=True, eq=False)
class Seasonal:
    """A cycle in one of its forms."""

    cycle: Cycle
    centre: Floats  # of each term
    kept: Mask  # the terms that the rows tell apart
    phases: tuple[Phase, ...]  # those that have rows

    @classmethod
    def fit(cls, cycle: Cycle, width: int, seconds: Floats) -> "Seasonal":
        terms, ones = cycle.terms(seconds, width), np.ones(len(seconds))
        sizes = np.bincount(cycle.step(seconds), minlength=len(cycle.points))
        kept = unaliased(np.vstack([ones, terms]).T, ones)[1:]
        points = cycle.points[sizes >= min(LEAST_ROWS, np.sort(sizes)[-2])]
        phases = tuple(Phase(cycle, point) for point in points.tolist())
        return cls(cycle, terms[kept].mean(axis=1), kept, phases)

    @property
    def form(self) -> tuple[Cycle, int]:
        return self.cycle, len(self.kept)

    def terms(self, seconds: Floats) -> Floats:
        """A cycle has no median, so a gap stands at its mean."""
        terms = self.cycle.terms(np.nan_to_num(seconds), len(self.kept))[self.kept]
        return np.asarray((terms - self.centre[:, None]) * ~np.isnan(seconds))


@dataclass(frozen=True, eq=False)
class Calendar(Spline):
    offered: tuple[Seasonal, ...] = ()
    seasonals: tuple[Seasonal, ...] = ()  # those that it has, the strongest first
    is_cyclic: bool = False  # whether the first of them says more than the trend

    @classmethod
    def fit(cls, values: NumberValues, weights: Floats) -> Self:
        known = values.observed[values.known]
        forms = [(cycle, width) for cycle in spanned_by(known) for width in cycle.forms]
        seasonals = (Seasonal.fit(cycle, width, known) for cycle, width in forms)
        offered = tuple(seasonal for seasonal in seasonals if seasonal.kept.any())
        return replace(super().fit(values, weights), offered=offered)

    def with_each_cycle(self) -> list[Self]:
        had = [seasonal.cycle for seasonal in self.seasonals]
        further = (seasonal for seasonal in self.offered if seasonal.cycle not in had)
        return [replace(self, seasonals=(*self.seasonals, seasonal)) for seasonal in further]

    def shaped_like(self, other: Spline) -> Self:
        trend = super().shaped_like(other)
        if not isinstance(other, Calendar):
            return trend
        by_form = {seasonal.form: seasonal for seasonal in self.offered}
        forms = (seasonal.form for seasonal in other.seasonals)
        seasonals = tuple(by_form[form] for form in forms if form in by_form)
        return replace(trend, seasonals=seasonals, is_cyclic=other.is_cyclic and bool(seasonals))

    @property
    def width(self) -> int:
        return super().width + sum(len(seasonal.centre) for seasonal in self.seasonals)

    @property
    def is_continuous(self) -> bool:
        return not self.seasonals and super().is_continuous

    def terms(self, values: NumberValues) -> Floats:
        cyclic = (seasonal.terms(values.observed) for seasonal in self.seasonals)
        return np.vstack([super().terms(values), *cyclic])

    def terms_at(self, points: Sequence[Point]) -> Floats:
        seconds = coordinates(points)
        cycles = [point.cycle if isinstance(point, Phase) else None for point in points]
        on_trend = np.where([cycle is None for cycle in cycles], seconds, self.quantile(0.5))
        terms = [super().terms(NumberValues(on_trend, self.median))]
        for seasonal in self.seasonals:
            terms.append(seasonal.terms(seconds) * [cycle == seasonal.cycle for cycle in cycles])
        return np.vstack(terms)

    def extremes(self, coef: Floats) -> list[PointContrast]:
        """Each cycle's lowest point and its highest, under these coefficients."""
        contrasts = []
        for phases in (seasonal.phases for seasonal in self.seasonals):
            heights = (coef @ self.terms_at(phases)).round(9)
            if heights.min() < heights.max():
                contrasts.append(PointContrast(phases[heights.argmin()], phases[heights.argmax()]))
        return contrasts

    def conditions(self) -> list[Point]:
        return list(self.seasonals[-1].phases) if self.seasonals else super().conditions()

    def grid(self) -> list[Point]:
        return list(self.seasonals[0].phases) if self.is_cyclic else super().grid()

    def along_grid(self, values: NumberValues) -> Floats | None:
        if not self.is_cyclic:
            return super().along_grid(values)
        if len(self.grid()) <= MOST_SEPARATE_PHASES:
            return None
        return values.observed % self.seasonals[0].cycle.period

    def nearest(self, values: NumberValues, points: Sequence[Point]) -> Mask:
        if not isinstance(first := points[0], Phase):
            return super().nearest(values, points)
        steps = first.cycle.step(np.nan_to_num(values.observed))
        return np.asarray((steps == first.cycle.step(coordinates(points))[:, None]) & values.known)

    def scarce_rows(self, values: NumberValues, contrast: PointContrast) -> Mask:
        basis = Basis if isinstance(contrast.start, Phase) else Spline
        return basis.scarce_rows(self, values, contrast)

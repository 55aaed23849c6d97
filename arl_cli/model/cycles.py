"""What comes round again in a date: the weekday, the time of day and the time of year."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from arl_cli.arrays import Floats, Ints

HOUR, DAY, WEEK, YEAR = 3600.0, 86_400.0, 604_800.0, 365.2425 * 86_400
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
# By judgement: the turns that tell a cycle from a trend, and how bunched its phases may be.
LEAST_TURNS, LEAST_YEARS, MOST_BUNCHED = 2.0, 1.4, 0.9


class Cycle(ABC):
    name: ClassVar[str]
    period: ClassVar[float]
    points: ClassVar[Floats]  # moments in 1970 at which it is compared and drawn
    forms: ClassVar[tuple[int, ...]]  # how many terms it may have in the regression

    def is_spanned(self, seconds: Floats) -> bool:
        """For distinct moments that rise."""
        bunched = abs(np.exp(2j * np.pi * (seconds % self.period) / self.period).mean())
        least = LEAST_YEARS if self.period == YEAR else LEAST_TURNS
        return bool(np.ptp(seconds) >= least * self.period - DAY and bunched < MOST_BUNCHED)

    @abstractmethod
    def step(self, seconds: Floats) -> Ints:
        """The index among `points` that each moment falls in."""

    @abstractmethod
    def spell(self, seconds: float) -> str: ...

    def terms(self, seconds: Floats, width: int) -> Floats:
        """Harmonics, which are pairs of a cosine and a sine, or a level for each point."""
        if width == len(self.points) - 1:
            return np.asarray(self.step(seconds) == np.arange(1, width + 1)[:, None], dtype=float)
        waves = [self.harmonic(seconds, 1 + index // 2, index % 2 / 4) for index in range(width)]
        return 0.7 * np.array(waves)  # which vary about as much as an even indicator

    def harmonic(self, seconds: Floats, order: int, shift: float) -> Floats:
        return np.asarray(
            np.cos(2 * np.pi * (order * (seconds % self.period) / self.period - shift))
        )


@dataclass(frozen=True)
class Weekday(Cycle):
    name, period, forms = "the weekday", WEEK, (6,)
    points = (4.5 + np.arange(7.0)) * DAY  # 1970 began on a Thursday

    def is_spanned(self, seconds: Floats) -> bool:
        """Not by monthly dates, whose weekdays only the calendar chose."""
        days = np.unique(seconds // DAY)
        varies = len(np.unique(self.step(seconds))) > 1
        return bool(varies and np.ptp(days) >= 13 and np.diff(days).min() < 28)

    def step(self, seconds: Floats) -> Ints:
        return ((seconds // DAY + 3) % 7).astype(np.intp)

    def spell(self, seconds: float) -> str:
        return WEEKDAYS[self.step(np.array([seconds]))[0]]


@dataclass(frozen=True)
class TimeOfDay(Cycle):
    name, period, forms = "the time of day", DAY, (2, 4, 8, 23)
    points = np.arange(24.0) * HOUR

    def is_spanned(self, seconds: Floats) -> bool:
        return bool(np.ptp(seconds) > 1.5 * DAY) and super().is_spanned(seconds)

    def step(self, seconds: Floats) -> Ints:
        return (seconds // HOUR % 24).astype(np.intp)

    def spell(self, seconds: float) -> str:
        return f"{seconds // HOUR % 24:02.0f}:{seconds // 60 % 60:02.0f}"


@dataclass(frozen=True)
class TimeOfYear(Cycle):
    name, period, forms = "the time of year", YEAR, (2, 4, 11)
    points = (np.arange(12.0) + 0.5) / 12 * YEAR

    def step(self, seconds: Floats) -> Ints:
        months = np.floor(seconds).astype("datetime64[s]").astype("datetime64[M]")
        return np.asarray(months.astype(np.intp) % 12)

    def spell(self, seconds: float) -> str:
        return MONTHS[self.step(np.array([seconds]))[0]]


CYCLES: tuple[Cycle, ...] = (Weekday(), TimeOfDay(), TimeOfYear())


def spanned_by(seconds: Floats) -> tuple[Cycle, ...]:
    distinct = np.unique(seconds[~np.isnan(seconds)])
    return tuple(cycle for cycle in CYCLES if len(distinct) > 2 and cycle.is_spanned(distinct))

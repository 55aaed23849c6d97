"""One value of a column, at which the model can be asked, and the contrast between two.

A number is a plain float. For a date, that is a point of its trend, with every cycle at its mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.cycles import Cycle


@dataclass(frozen=True)
class Gap:
    pass


@dataclass(frozen=True, order=True)
class Level:
    code: int  # its index among the schema's levels


@dataclass(frozen=True)
class RareLevels:
    """All those that are pooled."""


@dataclass(frozen=True)
class Phase:
    """A point of one cycle of a date, with the trend at its median and the others at their mean."""

    cycle: Cycle
    seconds: float


@dataclass(frozen=True)
class Tag:
    index: int  # among the schema's tags
    present: bool = True


@dataclass(frozen=True)
class NoTags:
    pass


Point = float | Gap | Level | RareLevels | Phase | Tag | NoTags


class PointContrast(NamedTuple):
    start: Point
    end: Point


def coordinates(points: Sequence[Point]) -> Floats:
    """Where points lie along a line, or NaN for those that have no such position."""
    positions = (point.seconds if isinstance(point, Phase) else point for point in points)
    return np.array([position if isinstance(position, float) else np.nan for position in positions])

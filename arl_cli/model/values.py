"""A column's values in some rows, as its schema types them. This is where a gap is filled."""

from dataclasses import dataclass
from itertools import starmap

import numpy as np
from numpy.typing import NDArray

from arl_cli.arrays import Floats, Ints, Mask

Codes = NDArray[np.int32]
GAP_CODE, UNSEEN_CODE = -1, -2  # a gap comes first, so that a lone indicator always points one way


@dataclass(frozen=True, slots=True)
class Median:
    """The two middle values, which differ only where the weight splits evenly between them."""

    low: float
    high: float

    @property
    def midpoint(self) -> float:
        return self.low / 2 + self.high / 2

    @classmethod
    def of_each(cls, values: Floats, weights: Floats) -> list["Median"]:
        """For (columns, rows). Whole-number weights give the median of rows that are repeated."""
        known = np.count_nonzero(~np.isnan(values), axis=1)
        if weights.min() == weights.max():
            ordered, middle = np.sort(values), np.column_stack([known - 1, known]) // 2
        else:
            order = np.argsort(values)  # gaps come last
            ordered = np.take_along_axis(values, order, axis=1)
            running = np.cumsum(weights[order] * ~np.isnan(ordered), axis=1)
            halves = (running[:, -1:] * half for half in (0.5 - 1e-12, 0.5 + 1e-12))
            middle = np.column_stack([(running < half).sum(axis=1) for half in halves])
        ends = np.take_along_axis(ordered, middle, axis=1)
        return list(starmap(cls, np.nan_to_num(ends).tolist()))


@dataclass(frozen=True, eq=False, slots=True)
class NumberValues:
    """Numbers, seconds, or the ranks of ordered levels."""

    observed: Floats  # NaN for a gap
    median: Median  # of the training rows

    @property
    def gaps(self) -> Mask:
        return np.isnan(self.observed)

    def filled(self, with_a_value_that_occurs: bool = False) -> Floats:
        """The regression asks for a value that occurs, as its contrasts quote such values."""
        if not (gaps := self.gaps).any():
            return self.observed
        fill = self.median.low if with_a_value_that_occurs else self.median.midpoint
        return np.where(gaps, fill, self.observed)

    def take(self, rows: Ints) -> "NumberValues":
        return NumberValues(self.observed.take(rows), self.median)


@dataclass(frozen=True, eq=False, slots=True)
class LevelValues:
    """A gap is a level like any other."""

    codes: Codes  # indices of the schema's levels, or `GAP_CODE`, or `UNSEEN_CODE`
    pooled: tuple[int, ...] = ()  # the codes that are too rare for a term each

    def take(self, rows: Ints) -> "LevelValues":
        return LevelValues(self.codes.take(rows), self.pooled)


@dataclass(frozen=True, eq=False, slots=True)
class TagValues:
    """An empty cell has no tag."""

    present: Mask  # (the schema's tags, rows)

    def take(self, rows: Ints) -> "TagValues":
        return TagValues(self.present.take(rows, axis=1))


Values = NumberValues | LevelValues | TagValues

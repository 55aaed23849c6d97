"""Lists of tags, as a bit for each. In a comparison, minus a tag's bit means "without it"."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.terms.coding import Coding, Pair
from arl_cli.method.terms.protocol import (
    LEAST_ROWS,
    MOST_FACTOR_LEVELS,
    MOST_LEVELS,
    SHAPES,
    Shape,
    Terms,
)

EVERY_BIT: Floats = np.exp2(np.arange(MOST_LEVELS, dtype=np.float64))


def _has(values: Floats, bits: Floats) -> Mask:
    """(bits, rows)"""
    return np.asarray((np.maximum(values, 0).astype(np.int64) & bits.astype(np.int64)[:, None]) > 0)


def _common(values: Floats) -> Floats:
    """The bits of those that enough rows have, and enough lack."""
    bits = EVERY_BIT[values.max() >= EVERY_BIT]
    having = _has(values, bits).sum(axis=1)
    return np.asarray(bits[np.minimum(having, len(values) - having) >= LEAST_ROWS])


@dataclass(frozen=True, eq=False)
class Indicators(Coding):
    bits: Floats  # the commonest first
    shares: Floats

    @classmethod
    def fit(cls, values: Floats, weights: Floats) -> Self:
        bits = _common(values)
        return cls(bits, _has(values, bits) @ weights / weights.sum())

    @classmethod
    def inputs(cls, values: Floats) -> list[Floats]:
        return list(_has(values, EVERY_BIT[max(values.max(), 1) >= EVERY_BIT]).astype(np.float64))

    def first(self, most: int) -> Self:
        return replace(self, bits=self.bits[:most], shares=self.shares[:most])

    @property
    def width(self) -> int:
        return len(self.bits)

    def at(self, values: Floats) -> Floats:
        return np.asarray(_has(values, self.bits) - self.shares[:, None])

    def pairs(self) -> list[Pair]:
        return [(-bit, bit) for bit in self.bits.tolist()]

    def grid(self) -> Floats:
        return np.append(0.0, self.bits)

    def nearest(self, values: Floats, settings: Floats) -> Mask:
        having = _has(values, np.abs(settings))
        own = having == (settings > 0)[:, None]
        return np.asarray(np.where(settings[:, None] == 0, values == 0, own))

    def scarce_rows(self, values: Floats, pair: Pair) -> Mask:
        (having,) = _has(values, np.abs(pair[1:]))
        return np.asarray(min(having, ~having, key=np.count_nonzero) if pair[1] else values == 0)


@dataclass(frozen=True, eq=False)
class TagTerms(Terms):
    bits: Floats

    coding = Indicators

    @classmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        bits = _common(values[0])
        places = np.arange(len(bits))
        shape, factor = np.full(len(bits), SHAPES.index(Shape.LEVELS)), places < MOST_FACTOR_LEVELS
        terms = cls(0 * places, shape, np.ones(len(bits)), factor.astype(np.float64), bits)
        return terms, terms.at(values)

    def at(self, values: Floats) -> Floats:
        return _has(values[0], self.bits).astype(np.float64)

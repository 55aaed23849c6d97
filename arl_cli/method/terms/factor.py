"""Levels in the regression: an indicator for each but one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, totals
from arl_cli.method.terms.coding import Coding, Pair
from arl_cli.method.terms.protocol import GAP, LEAST_ROWS, MOST_LEVELS

POOLED = -np.inf  # as a level: all those past the commonest


@dataclass(frozen=True, eq=False)
class Factor(Coding):
    levels: Floats  # the reference first; gaps are `np.inf`
    shares: Floats  # of the weight
    pooled: Floats
    compared: int  # how many of the levels, from the first

    @classmethod
    def fit(cls, values: Floats, weights: Floats, most: int | None = MOST_LEVELS) -> Self:
        levels, codes, sizes = np.unique(_filled(values), return_inverse=True, return_counts=True)
        shares = totals(codes, weights / weights.sum())
        ranked = np.argsort(-shares.round(12), kind="stable")
        common = np.flatnonzero(sizes >= min(LEAST_ROWS, np.sort(sizes)[-2:].min()))
        if len(common) == 2:
            # Two values go in the order that a finding's direction uses, with gaps first.
            common = common[np.argsort(np.where(levels[common] == np.inf, GAP, levels[common]))]
            ranked = np.append(common, ranked[~np.isin(ranked, common)])
        own, rest = np.split(ranked, [most - 1 if most and len(levels) > most else len(levels)])
        return cls(
            np.append(levels[own], [POOLED] * bool(len(rest))),
            np.append(shares[own], [shares[rest].sum()] * bool(len(rest))),
            np.append(levels[rest], POOLED),
            2 if len(common) == 2 else len(own) + bool(len(rest)),
        )

    @property
    def width(self) -> int:
        return len(self.levels) - 1

    def members(self, values: Floats) -> Mask:
        """(levels, rows)"""
        filled = _filled(values)
        members: Mask = filled == self.levels[:, None]
        if self.levels[-1] == POOLED:
            members[-1] = np.isin(filled, self.pooled)
        return members

    def at(self, values: Floats) -> Floats:
        """A level that was not seen in fitting stands at the mean of all."""
        members = self.members(values)
        return np.asarray(members[1:] - self.shares[1:, None] * members.any(axis=0))

    def pairs(self) -> list[Pair]:
        reference, *others = self.grid().tolist()
        return [(reference, other) for other in others]

    def grid(self) -> Floats:
        return np.where(self.levels == np.inf, np.nan, self.levels)[: self.compared]

    def nearest(self, values: Floats, settings: Floats) -> Mask:
        return np.asarray(self.members(values)[self.members(settings).argmax(axis=0)])

    def scarce_rows(self, values: Floats, pair: Pair) -> Mask:
        filled = _filled(values)
        sides = (
            np.isin(filled, self.pooled) if end == POOLED else filled == end
            for end in _filled(np.array(pair))
        )
        return np.asarray(min(sides, key=np.count_nonzero))


def _filled(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.inf, values)

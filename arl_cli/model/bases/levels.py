"""Levels as a centred indicator for each but the reference (treatment coding)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask, totals
from arl_cli.model.bases.protocol import Basis
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.points import Gap, Level, Point, PointContrast, RareLevels
from arl_cli.model.values import GAP_CODE, UNSEEN_CODE, LevelValues


@dataclass(frozen=True, eq=False)
class LevelBasis(Basis[LevelValues]):
    separate: tuple[int, ...]  # the codes that are told apart, the reference first
    pooled: tuple[int, ...]  # those that share one further level
    shares: Floats  # of the weight, per level
    compared: int  # how many of the levels, from the first
    usual_fill: Floats | None = None  # per level, its mean share among the imputed gaps

    @classmethod
    def fit(cls, values: LevelValues, weights: Floats, most: int | None = None) -> Self:
        """With the schema's pooling, or else with no more than `most` levels."""
        if values.skipped is not None:
            asked = np.flatnonzero(~values.skipped)
            values, weights = values.take(asked), weights[asked]
        codes, of_row, sizes = np.unique(values.codes, return_inverse=True, return_counts=True)
        shares = totals(of_row, weights / weights.sum())
        ranked = np.lexsort((codes == GAP_CODE, -shares.round(12)))
        common = np.flatnonzero(sizes >= min(LEAST_ROWS, np.sort(sizes)[-2:].min()))
        if len(common) == 2:  # two values go in the order that a finding's direction uses
            ranked = np.append(common, ranked[~np.isin(ranked, common)])
        is_rare = np.isin(codes[ranked], values.pooled)
        if most is not None:
            is_rare = (np.arange(len(codes)) >= most - 1) & (len(codes) > most)
        separate, rare = ranked[~is_rare], ranked[is_rare]
        shares = np.append(shares[separate], [shares[rare].sum()] if len(rare) else [])
        compared = 2 if len(common) == 2 else len(shares)
        basis = cls(tuple(codes[separate].tolist()), tuple(codes[rare].tolist()), shares, compared)
        if values.imputed is None or not (gaps := values.fillable).any():
            return basis
        return replace(basis, usual_fill=np.average(basis._fill(values), 1, weights[gaps]))

    @property
    def width(self) -> int:
        return len(self.shares) - 1

    def members(self, values: LevelValues) -> Mask:
        """(levels, rows)"""
        members: Mask = values.codes == np.array(self.separate)[:, None]
        if self.pooled:
            members = np.vstack([members, np.isin(values.codes, self.pooled)])
        return members if values.skipped is None else members & ~values.skipped

    def terms(self, values: LevelValues) -> Floats:
        """A level that was not seen in fitting stands at the mean of all, as does a skipped row.
        An imputed gap departs from the usual gap as far as its shares do."""
        members = self.members(values)
        terms: Floats = members - self.shares[:, None] * members.any(axis=0)
        if values.imputed is not None:
            usual = self.shares if self.usual_fill is None else self.usual_fill
            terms[:, values.fillable] += self._fill(values) - usual[:, None]
        return terms[1:]

    def _fill(self, values: LevelValues) -> Floats:
        pooled = [values.shares(self.pooled).sum(axis=0)] if self.pooled else []
        return np.vstack([values.shares(self.separate), *pooled])

    def _as_values(self, points: Sequence[Point]) -> LevelValues:
        def code(point: Point) -> int:
            if isinstance(point, RareLevels):
                return self.pooled[0] if self.pooled else UNSEEN_CODE
            return point.code if isinstance(point, Level) else GAP_CODE

        return LevelValues(np.array(list(map(code, points)), dtype=np.int32))

    def terms_at(self, points: Sequence[Point]) -> Floats:
        return self.terms(self._as_values(points))

    def contrasts(self) -> list[PointContrast]:
        reference, *others = self.grid()
        return [PointContrast(reference, other) for other in others]

    def grid(self) -> list[Point]:
        points: list[Point] = [Gap() if code == GAP_CODE else Level(code) for code in self.separate]
        return [*points, RareLevels()][: self.compared]

    def conditions(self) -> list[Point]:
        grid = self.grid()
        levels = sorted(point for point in grid if isinstance(point, Level))
        in_order: list[Point] = [RareLevels(), *levels, Gap()]
        return [point for point in in_order if point in grid]

    def nearest(self, values: LevelValues, points: Sequence[Point]) -> Mask:
        return np.asarray(
            self.members(values)[self.members(self._as_values(points)).argmax(axis=0)]
        )

    def scarce_rows(self, values: LevelValues, contrast: PointContrast) -> Mask:
        sides = (
            np.isin(values.codes, self.pooled if isinstance(point, RareLevels) else code)
            for point, code in zip(contrast, self._as_values(contrast).codes, strict=True)
        )
        return np.asarray(min(sides, key=np.count_nonzero))

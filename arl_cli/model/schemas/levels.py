"""Levels. A gap is one more, and past the commonest they are pooled."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import ClassVar, Self

import numpy as np

from arl_cli.arrays import Floats, Ints, totals
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.limits import MOST_LEVELS
from arl_cli.model.points import Level, Point, RareLevels
from arl_cli.model.schemas.protocol import GAP_NAME, LassoFeature, Schema, gap_name, name_apart
from arl_cli.model.values import GAP_CODE, UNSEEN_CODE, LevelValues
from arl_cli.names import folded
from arl_cli.table.column import Column, ColumnReading, Kind
from arl_cli.table.levels import match_levels

POOLED_NAME = "(rare)"


@dataclass(frozen=True)
class LevelSchema(Schema):
    levels: tuple[str, ...]  # those that the training rows have, in order of name
    has_gaps: bool
    pooled: tuple[int, ...] = ()  # codes

    basis: ClassVar[type[AnyBasis]] = LevelBasis
    has_levels, may_order = True, False

    @classmethod
    def claims(cls, column: Column) -> bool:
        return column.kind is Kind.CATEGORICAL

    @classmethod
    def learn(cls, column: Column, reading: ColumnReading, weights: Floats) -> Self:
        of_gaps, *of_levels = totals(_codes(column) + 1, weights, len(column.levels) + 1).tolist()
        levels = tuple(compress(column.levels, of_levels))
        schema = cls(column.name, reading, levels, of_gaps > 0)
        if len(groups := schema._groups()) <= MOST_LEVELS:
            return schema
        by_code = [*filter(None, of_levels), of_gaps]
        sizes = np.round([sum(by_code[code] for code in group) for group in groups], 9)
        rare = np.argsort(-sizes, kind="stable")[MOST_LEVELS - 1 :]
        return replace(schema, pooled=tuple(code for index in rare for code in groups[index]))

    def _groups(self) -> list[tuple[int, ...]]:
        """The codes of each indicator. For the lasso, a level called Missing joins the gaps."""
        named_missing = [code for code, level in enumerate(self.levels) if _is_gap_name(level)]
        others = (code for code in range(len(self.levels)) if code not in named_missing)
        groups: list[tuple[int, ...]] = [(code,) for code in others]
        return [(GAP_CODE, *named_missing), *groups] if self.has_gaps or named_missing else groups

    def values(self, column: Column) -> LevelValues:
        found = match_levels(column.levels, self.levels)
        by_level = [*(UNSEEN_CODE if code is None else code for code in found), GAP_CODE]
        return LevelValues(np.array(by_level, dtype=np.int32)[_codes(column)], self.pooled)

    def features(self) -> list[LassoFeature]:
        groups, pooled = self._groups(), set(self.pooled)
        if len(groups) <= 2:
            groups = groups[1:]  # one indicator says all there is to say about two levels
        names = [*self.levels, GAP_NAME]
        features = [
            LassoFeature(f"{self.name}={names[group[0]]}", group)
            for group in groups
            if group[0] not in pooled
        ]
        if rare := len(groups) - len(features):
            features.append(LassoFeature(f"{self.name}={POOLED_NAME}", self.pooled, rare))
        return features

    def quote(self, point: Point) -> str:
        if isinstance(point, Level):
            return self.levels[point.code]
        if isinstance(point, RareLevels):
            return name_apart(POOLED_NAME, "(pooled)", self.levels)
        return gap_name(self.levels)


def _codes(column: Column) -> Ints:
    return np.nan_to_num(column.values, nan=GAP_CODE).astype(np.intp)


def _is_gap_name(level: str) -> bool:
    return len(level) == len(GAP_NAME) and folded(level) == folded(GAP_NAME)

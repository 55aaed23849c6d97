"""Lists of tags. The common ones are each present or absent."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.bases.tags import TagBasis
from arl_cli.model.limits import LEAST_ROWS, MOST_LEVELS
from arl_cli.model.points import Gap, Point, Tag
from arl_cli.model.schemas.protocol import LassoFeature, Schema, gap_name, name_apart
from arl_cli.model.values import TagValues
from arl_cli.names import folded
from arl_cli.table.column import Column, ColumnReading, ReadAs
from arl_cli.table.tags import BRACKETS, split_tags


@dataclass(frozen=True)
class TagSchema(Schema):
    separator: str
    tags: tuple[str, ...]  # the commonest first, each in its commonest spelling
    empty_is_gap: bool = False  # or else it means that no tag applies

    basis = TagBasis
    may_order = False

    @classmethod
    def claims(cls, column: Column) -> bool:
        return column.read_as is ReadAs.TAGS

    @classmethod
    def learn(cls, column: Column, reading: ColumnReading, weights: Floats) -> Self:
        separator, known = str(column.separator), column.values[~np.isnan(column.values)]
        sizes = np.bincount(known.astype(np.intp), minlength=len(column.levels)).tolist()
        spellings: dict[str, Counter[str]] = {}
        for cell, size in zip(column.levels, sizes, strict=True):
            for key, tag in _tags_of(cell, separator).items() if size else ():
                spellings.setdefault(key, Counter())[tag] += size
        rows = {key: counts.total() for key, counts in spellings.items()}
        common = [key for key in rows if LEAST_ROWS <= rows[key] < len(column.values)]
        common.sort(key=lambda key: (-rows[key], key))
        tags = tuple(spellings[key].most_common(1)[0][0] for key in common[:MOST_LEVELS])
        shares = np.array(list(rows.values())) / max(len(known), 1)
        empty_is_gap = separator == BRACKETS or _too_many_empty(column, shares)
        return cls(column.name, reading, separator, tags, empty_is_gap)

    def values(self, column: Column) -> TagValues:
        cells = [*(_tags_of(cell, self.separator) for cell in column.levels), {}]
        by_level = [[key in cell for cell in cells] for key in map(folded, self.tags)]
        levels = np.nan_to_num(column.values, nan=-1).astype(np.intp)
        present = np.array(by_level, dtype=bool).reshape(-1, len(cells)).take(levels, 1)
        return TagValues(present, (levels < 0) & self.empty_is_gap)

    def features(self) -> list[LassoFeature]:
        return [LassoFeature(f"{self.name}={tag}", (index,)) for index, tag in enumerate(self.tags)]

    def quote(self, point: Point) -> str:
        if isinstance(point, Tag):
            return self.tags[point.index] if point.present else f"no {self.tags[point.index]}"
        if isinstance(point, Gap):
            return gap_name(self.tags)
        return name_apart("(no tag)", "(blank)", self.tags)


def _too_many_empty(column: Column, shares: Floats) -> bool:
    """Whether empty cells are twice as common as if the tags were ticked independently. `shares`
    are among the other cells, and so too high by the factor 1 - P(no tag)."""
    untagged = 0.0
    for _ in range(50):
        untagged = float(np.prod(1 - shares * (1 - untagged)))
    return column.missing > 2 * untagged * len(column.values) + LEAST_ROWS


def _tags_of(cell: str, separator: str) -> dict[str, str]:
    """By the form in which their case does not matter."""
    return {folded(tag): tag for tag in split_tags(cell, separator)}

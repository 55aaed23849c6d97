"""A list of tags is an indicator for each common one."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.kinds.protocol import ColumnKind, Feature
from arl_cli.method.problem import Predictor
from arl_cli.method.terms.protocol import LEAST_ROWS, MOST_LEVELS
from arl_cli.method.terms.tags import TagTerms
from arl_cli.names import folded
from arl_cli.table.column import Column, ReadAs
from arl_cli.table.tags import split_tags


class Tags(ColumnKind):
    terms = TagTerms
    may_order = False

    def claims(self, column: Column) -> bool:
        return column.read_as is ReadAs.TAGS

    def features(
        self, columns: dict[int, Column], weights: Floats, rows: Ints | None
    ) -> Iterator[Feature]:
        for place, column in columns.items():
            for tag, levels in _common(column, rows):
                yield Feature(f"{column.name}={tag}", place, levels=levels)

    def predictor(self, column: Column) -> Predictor:
        """A bit for each tag. An empty cell has none."""
        bits = np.zeros(len(column.levels) + 1)
        for at, (_, levels) in enumerate(_of_all_rows(column)):
            bits[levels] += 2.0**at
        return Predictor(bits[np.nan_to_num(column.values, nan=-1).astype(np.intp)], self.terms)

    def quote(self, column: Column, value: float) -> str:
        if not value:
            return "(no tag)"
        return "no " * (value < 0) + _of_all_rows(column)[int(np.log2(abs(value)))][0]


@lru_cache(maxsize=8)
def _of_all_rows(column: Column) -> list[tuple[str, Ints]]:
    return _common(column, None)


def _common(column: Column, rows: Ints | None) -> list[tuple[str, Ints]]:
    """The commonest first, each in its commonest spelling and with the levels that hold it."""
    values = column.values if rows is None else column.values[rows]
    sizes = np.bincount(values[~np.isnan(values)].astype(np.intp), minlength=len(column.levels))
    holders: dict[str, list[int]] = {}
    spellings: dict[str, Counter[str]] = {}
    for level, cell in enumerate(column.levels):
        for key, tag in {
            folded(tag): tag for tag in split_tags(cell, str(column.separator))
        }.items():
            holders.setdefault(key, []).append(level)
            spellings.setdefault(key, Counter())[tag] += sizes[level]
    having = {key: own.total() for key, own in spellings.items()}
    common = [key for key, own in having.items() if LEAST_ROWS <= own < len(values)]
    common.sort(key=lambda key: (-having[key], key))
    return [
        (spellings[key].most_common(1)[0][0], np.array(holders[key]))
        for key in common[:MOST_LEVELS]
    ]

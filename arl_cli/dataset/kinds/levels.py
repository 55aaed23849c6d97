"""Levels are an indicator each, and gaps are a level."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.kinds.protocol import MISSING_LEVEL, ColumnKind, Feature
from arl_cli.method.terms.levels import LevelTerms
from arl_cli.method.terms.protocol import GAP, MOST_LEVELS, Terms
from arl_cli.names import folded
from arl_cli.table.column import Column, Kind

POOLED_LEVEL = "(rare)"


class Levels(ColumnKind):
    terms: ClassVar[type[Terms]] = LevelTerms
    has_levels, may_order = True, False

    def claims(self, column: Column) -> bool:
        return column.kind is Kind.CATEGORICAL

    def features(
        self, columns: dict[int, Column], weights: Floats, rows: Ints | None
    ) -> Iterator[Feature]:
        for place, column in columns.items():
            yield from _indicators(column if rows is None else column.take(rows), place, weights)


def _indicators(column: Column, place: int, weights: Floats) -> Iterator[Feature]:
    # Slot 0 is for gaps, and takes in any level that is itself called "Missing".
    slots = np.nan_to_num(column.values, nan=GAP).astype(np.intp) + 1
    twins = [at for at, level in enumerate(column.levels) if _is_missing_level(level)]
    slots[np.isin(slots - 1, twins)] = 0
    totals = np.bincount(slots, weights)
    seen = np.flatnonzero(totals)
    if len(seen) <= 2:
        seen = seen[1:]  # one indicator says all there is to say about two levels
    rare = seen[:0]
    if len(seen) > MOST_LEVELS:
        ranked = seen[np.argsort(-totals[seen].round(9), kind="stable")]
        seen, rare = ranked[: MOST_LEVELS - 1], ranked[MOST_LEVELS - 1 :]

    def codes(of: Ints) -> Ints:
        return np.append(of - 1, twins if 0 in of else []).astype(np.intp)

    for slot in seen.tolist():
        label = column.levels[slot - 1] if slot else MISSING_LEVEL
        yield Feature(f"{column.name}={label}", place, levels=codes(np.array([slot])))
    if len(rare):
        yield Feature(f"{column.name}={POOLED_LEVEL}", place, levels=codes(rare), pooled=len(rare))


def _is_missing_level(level: str) -> bool:
    return len(level) == len(MISSING_LEVEL) and folded(level) == folded(MISSING_LEVEL)

"""Columns to features: fill the gaps and spell out the levels, as learned from given rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.errors import InputError
from arl_cli.names import folded, name_order
from arl_cli.table.column import Column, Kind, stacked
from arl_cli.wording import listing, quoted

MOST_LEVELS = 50
MISSING_LEVEL = "Missing"
POOLED_LEVEL = "(rare)"


@dataclass(frozen=True, eq=False, slots=True)
class Feature:
    name: str
    column: int  # its place among the encoder's columns
    fill: float | None = None  # for a number with gaps, the median
    levels: Ints | None = None  # for an indicator, the codes that make it 1; -1 is a gap


@dataclass(frozen=True)
class Encoder:
    columns: list[Column]
    height: int
    features: list[Feature]  # in order of name; none is constant on the rows fitted
    pooled: dict[str, int]  # column -> how many rare levels share one indicator

    @classmethod
    def fit(cls, columns: list[Column], weights: Floats, rows: Ints | None = None) -> Self:
        """Learn from `rows` alone, or from all."""
        taken = slice(None) if rows is None else rows
        height, weights = len(weights), weights[taken]
        numeric = [at for at, column in enumerate(columns) if column.kind is not Kind.CATEGORICAL]
        features = []
        for block, values in stacked([columns[at] for at in numeric], rows):
            varies = np.fmin.reduce(values, axis=1) < np.fmax.reduce(values, axis=1)
            has_gaps = np.isnan(values.max(axis=1))
            for at in np.flatnonzero(varies).tolist():
                place = numeric[block.start + at]
                # Other rows may have gaps where these have none.
                gaps = has_gaps[at] if rows is None else columns[place].missing
                fill = weighted_median(values[at], weights) if gaps else None
                features.append(Feature(columns[place].name, place, fill))
        pooled = {}
        taken_names = {column.name for column in columns}
        for place, column in enumerate(columns):
            if column.kind is Kind.CATEGORICAL:
                indicators, pooled[column.name] = _indicators(column, column.values[taken], weights)
                for label, codes in indicators:
                    features.append(
                        Feature(_unique(f"{column.name}={label}", taken_names), place, levels=codes)
                    )
        features.sort(key=lambda feature: name_order(feature.name))
        return cls(columns, height, features, pooled)

    def widths(self) -> Ints:
        """How many features each column gives."""
        return np.bincount(
            [feature.column for feature in self.features], minlength=len(self.columns)
        )

    def check_size(self, max_cells: int) -> None:
        cells = self.height * len(self.features)
        if cells > max_cells:
            widths = self.widths()
            widest = [
                f"{quoted(self.columns[at].name)} ({widths[at]})"
                for at in np.argsort(-widths, kind="stable")[: max(1, (widths > 1).sum())]
            ]
            raise InputError(
                f"{self.height:,} rows by {len(self.features):,} features make {cells:,} cells, "
                f"past --max-cells {max_cells:,}. The most features come from {listing(widest)}; "
                "--drop some columns, or raise --max-cells."
            )

    def transform(self, rows: Ints | None = None, places: Ints | None = None) -> Floats:
        """A column-major matrix. A level that was not seen in fitting is all zeros."""
        taken = slice(None) if rows is None else rows
        wanted = self.features if places is None else [self.features[at] for at in places.tolist()]
        x = np.empty((self.height if rows is None else len(rows), len(wanted)), order="F")
        for out, feature in zip(x.T, wanted, strict=True):
            values = self.columns[feature.column].values[taken]
            if feature.levels is None:
                out[:] = values
                if feature.fill is not None:
                    out[np.isnan(out)] = feature.fill
            else:
                one = len(feature.levels) == 1
                out[:] = values == feature.levels[0] if one else np.isin(values, feature.levels)
                if -1 in feature.levels:
                    out[np.isnan(values)] = 1
        return x


def weighted_median(values: Floats, weights: Floats) -> float:
    """With whole-number weights, the median of the rows repeated that many times."""
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(values[known])]
    share = np.cumsum(weights[order]) / weights[order].sum()
    low, high = np.searchsorted(share, [0.5 - 1e-12, 0.5 + 1e-12])
    return float(values[order[low]] / 2 + values[order[high]] / 2)


def _indicators(
    column: Column, values: Floats, weights: Floats
) -> tuple[list[tuple[str, Ints]], int]:
    """Each indicator's label and codes, and how many levels were pooled."""
    # Slot 0 is for gaps, and takes in any level that is itself called "Missing".
    slots = np.nan_to_num(values, nan=-1).astype(np.intp) + 1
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

    indicators = [
        (column.levels[slot - 1] if slot else MISSING_LEVEL, codes(np.array([slot])))
        for slot in seen.tolist()
    ]
    return indicators + [(POOLED_LEVEL, codes(rare))] * bool(len(rare)), len(rare)


def _is_missing_level(level: str) -> bool:
    return len(level) == len(MISSING_LEVEL) and folded(level) == folded(MISSING_LEVEL)


def _unique(name: str, taken: set[str]) -> str:
    """A column may itself be called `site=north`."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    taken.add(candidate)
    return candidate

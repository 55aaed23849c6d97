"""Are the new rows like the training rows? A small summary of each column is all that it takes."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.table.column import Column, ColumnReading, Kind, ReadAs, Spelling
from arl_cli.table.levels import as_levels, match_levels
from arl_cli.wording import count, quoted, quoted_listing

# All by judgement, so that a file like the training file gets no warning.
MOST_LEVELS_KEPT = 500
FAR_SHARE, SHIFTED_SHARE, LEAST_SHIFTED_ROWS = 0.02, 0.9, 10
LEAST_EMPTY_ROWS, BY_CHANCE = 3, 1e-3
END_SHARES = np.array([0, 0.05, 0.95, 1])


@dataclass(frozen=True)
class Summary:
    name: str
    reading: ColumnReading
    gaps: float  # the share of the rows
    levels: list[str] | None = None  # None for numbers, and for very many levels
    lone: float = 0.0  # the share of the rows whose level no other row has
    ends: list[float] | None = None  # the quantiles at `END_SHARES`

    @classmethod
    def of(cls, column: Column) -> "Summary":
        known = column.values[~np.isnan(column.values)]
        summary = cls(column.name, ColumnReading.of(column), 1 - len(known) / len(column.values))
        if not len(known) or column.read_as is ReadAs.TAGS:
            return summary
        if not column.levels:
            nearest = np.around(END_SHARES * (len(known) - 1)).astype(np.intp)
            return replace(summary, ends=np.sort(known)[nearest].tolist())  # quicker than quantile
        sizes = np.bincount(known.astype(np.intp))
        if np.count_nonzero(sizes) > MOST_LEVELS_KEPT:
            return summary
        levels = [column.levels[code] for code in np.flatnonzero(sizes).tolist()]
        return replace(summary, levels=levels, lone=float((sizes == 1).sum() / len(known)))

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Summary":
        kind, is_duration, spelling = (
            stored["reading"][key] for key in ("kind", "is_duration", "spelling")
        )
        reading = ColumnReading(Kind(kind), bool(is_duration), Spelling(**spelling))
        levels, ends = (
            stored["levels"] and list(map(str, stored["levels"])),
            stored["ends"] and list(map(float, stored["ends"])),
        )
        return cls(
            str(stored["name"]), reading, float(stored["gaps"]), levels, float(stored["lone"]), ends
        )


@dataclass
class _Tally:
    rows: int = 0
    known: int = 0
    far: int = 0
    shifted: int = 0
    example: float = math.nan
    unseen: Counter[str] = field(default_factory=Counter)


class DriftWatch:
    """It takes a file a piece at a time, and then says what differs."""

    def __init__(self, summaries: Iterable[Summary], predicts: bool) -> None:
        self._watched = {summary.name: (summary, _Tally()) for summary in summaries}
        self._predicts = predicts

    def observe(self, columns: Iterable[Column]) -> None:
        for column in (column for column in columns if column.name in self._watched):
            summary, tally = self._watched[column.name]
            if summary.levels is not None and not column.levels:
                column = as_levels(column.name, column.values)
            known = column.values[~np.isnan(column.values)]
            tally.rows, tally.known = tally.rows + len(column.values), tally.known + len(known)
            if summary.levels is not None and column.levels:
                sizes = np.bincount(known.astype(np.intp), minlength=len(column.levels)).tolist()
                found = zip(
                    column.levels, match_levels(column.levels, summary.levels), sizes, strict=True
                )
                for level, code, size in found:
                    if code is None and size:  # past a few names, only the count matters
                        tally.unseen[
                            level if len(tally.unseen) < 50 else next(iter(tally.unseen))
                        ] += size
            elif summary.ends and not column.levels:
                _count_far(tally, known, summary.ends)

    def warnings(self) -> list[str]:
        found = (self._warning(*pair) for pair in self._watched.values())
        return [warning for warning in found if warning]

    def _warning(self, summary: Summary, tally: _Tally) -> str | None:
        name = f"Column {quoted(summary.name)}"
        if not tally.known:
            if tally.rows < LEAST_EMPTY_ROWS or summary.gaps**tally.rows > BY_CHANCE:
                return None
            fate = " Every row gets a filled value." if self._predicts else ""
            return (
                f"{name} is empty here, and was not in training.{fate} Check how the file was "
                "exported."
            )
        # Where training had levels of one row, as many new ones are to be expected (Good, 1953).
        if (rows := tally.unseen.total()) > (
            3 * summary.lone * tally.known + 3 if summary.lone else 0
        ):
            fate = " Such rows are predicted as an average one." if self._predicts else ""
            return (
                f"{name} has {quoted_listing(tally.unseen, 3)} in {count(rows, 'row')}, which "
                f"training did not see.{fate} Check the spelling, or select again with such rows."
            )
        is_date = summary.reading.kind is Kind.DATE
        has_moved = (
            not is_date
            and tally.known >= LEAST_SHIFTED_ROWS
            and tally.shifted > SHIFTED_SHARE * tally.known
        )
        if summary.ends and (tally.far > FAR_SHARE * tally.known or has_moved):
            low, *_, high = summary.ends
            span = f", such as {tally.example:.6g} where training ran from {low:.6g} to {high:.6g}"
            span = "" if is_date else span
            rows = tally.shifted if has_moved else tally.far
            return (
                f"{name} lies far from the training values in {count(rows, 'row')}{span}. Check "
                "its unit."
            )
        return None


def _count_far(tally: _Tally, known: Floats, ends: list[float]) -> None:
    """Far is a whole range beyond the ends. A smaller unit may stay inside it, but not in its
    middle."""
    least, low, high, most = (end / 4 for end in ends)
    far = (known / 4 < 2 * least - most) | (known / 4 > 2 * most - least)
    shifted = (known / 4 < low) | (known / 4 > high)
    if far.any() and not tally.far:
        tally.example = known[far].item(0)
    elif shifted.any() and math.isnan(tally.example):
        tally.example = known[shifted].item(0)
    tally.far += int(far.sum())
    tally.shifted += int(shifted.sum())

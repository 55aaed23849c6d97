"""A sheet's cells as its author saw them: merged cells whole, and dates and times in full."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from typing import Any

from arl_cli.formats.sheet_facts import Cell, SheetFacts
from arl_cli.formats.stored import since_midnight
from arl_cli.wording import count, quoted, quoted_listing

Line = tuple[int, list[Any]]  # a row's number, and its cells
# By judgement: a clock that has run for under this many days is no date.
LONGEST_CLOCK = dt.timedelta(59)
_ODS_TIME = re.compile(r"(-?)PT(\d{1,7})H(\d\d)M(\d\d(?:\.\d+)?)S")


class Mender:
    def __init__(self, facts: SheetFacts, left: int, names: list[str], across: bool) -> None:
        """`left` is the sheet's column of the first name. Merged cells are filled downwards, and
        if `across` sideways too."""
        self._facts, self._left, self._names, self._across = facts, left, names, across
        self._day_zero = dt.datetime(1904, 1, 1) if facts.from_1904 else dt.datetime(1899, 12, 30)
        self._wide: list[Cell] = []
        self._uncomputed: dict[int, int] = {}
        self._no_dates: dict[int, int] = {}

    def lines(self, lines: Iterable[Line]) -> Iterator[list[Any]]:
        """Of the data rows, with None for a gap."""
        starting: dict[int, list[tuple[int, Cell]]] = {}
        for (top, left), end in self._facts.merged:
            starting.setdefault(top, []).append((left, end))
        uncomputed, width = set(self._facts.uncomputed), len(self._names)
        running: dict[int, tuple[int, Any]] = {}  # per column: the last row, and the value
        for number, cells in lines:
            row, cells = number - 1, [None if cell == "" else cell for cell in cells]
            for index, cell in enumerate(cells) if self._facts.negatives or uncomputed else ():
                if (row, index + self._left) in uncomputed:
                    self._uncomputed[index] = self._uncomputed.get(index, 0) + 1
                    cells[index] = None
                elif type(cell) is dt.time:
                    cells[index] = self._signed(cell, (row, index + self._left))
            for left, (bottom, right) in starting.get(row, ()):
                if 0 <= (first := left - self._left) < width and cells[first] is not None:
                    last = min(right - self._left, width - 1) if self._across else first
                    running |= dict.fromkeys(range(first, last + 1), (bottom, cells[first]))
                    self._wide += [(row, first)] if right > left and not self._across else []
            for index, (bottom, value) in running.items():
                if row <= bottom:
                    cells[index] = value
            yield cells

    def _signed(self, clock: dt.time, cell: Cell) -> dt.time | dt.datetime:
        for days in self._facts.negatives.get(cell, ()):
            apart = (days - since_midnight(clock) / dt.timedelta(1) + 0.5) % 1 - 0.5
            if abs(apart) < 1e-6 and -days < (self._day_zero - dt.datetime.min).days:
                return self._day_zero + dt.timedelta(milliseconds=round(days * 86_400_000))
        return clock

    def column(self, index: int, cells: Iterable[Any]) -> list[Any]:
        """A clock that passes 24:00 or falls below zero turns into a date near day zero."""
        cells = [
            _ods_time(cell) if type(cell) is str and "PT" in cell[:3] else cell for cell in cells
        ]
        spans = {
            row: self._since_day_zero(cell)
            for row, cell in enumerate(cells)
            if isinstance(cell, dt.date)
        }
        if not spans:
            return cells
        clocks = [row for row, cell in enumerate(cells) if type(cell) is dt.time]
        years = max(map(abs, spans.values())) / dt.timedelta(365)
        if max(map(abs, spans.values())) < LONGEST_CLOCK or (clocks and years < 1):
            return [spans.get(row, cell) for row, cell in enumerate(cells)]
        # Among dates, a bare 00:00 is a zero, or a date that could not be recovered.
        for row in clocks if len(clocks) < len(spans) else ():
            self._no_dates[index], cells[row] = self._no_dates.get(index, 0) + 1, None
        return cells

    def _since_day_zero(self, day: dt.date) -> dt.timedelta:
        moment = day if isinstance(day, dt.datetime) else dt.datetime.combine(day, dt.time())
        # The calendar that starts in 1900 has a 29 February in that year.
        early = not self._facts.from_1904 and dt.datetime(1900, 1, 1) <= moment < dt.datetime(
            1900, 3, 1
        )
        return moment - self._day_zero - dt.timedelta(early)

    def warnings(self) -> list[str]:
        names, warnings = self._names, []
        if self._uncomputed:
            warnings.append(
                f"{count(sum(self._uncomputed.values()), 'formula')} in "
                f"{quoted_listing(names[index] for index in self._uncomputed)} came without a "
                "stored result, and counted as missing. Saving the file from a spreadsheet stores "
                "them."
            )
        if self._wide:
            warnings.append(
                f"Merged cells span several columns in {count(len(self._wide), 'place')}, first in "
                f"row {self._wide[0][0] + 1} from {quoted(names[self._wide[0][1]])}. Only the "
                "first column got the value. Unmerge and fill them if it holds for all."
            )
        return warnings + [
            f"Column {quoted(names[index])} has {count(cells, 'time')} of day among its dates, "
            "counted as missing. A zero, or a date before 1900, can be stored like that."
            for index, cells in self._no_dates.items()
        ]


def _ods_time(cell: str) -> dt.timedelta | str:
    if (found := _ODS_TIME.fullmatch(cell)) is None:
        return cell
    span = dt.timedelta(hours=int(found[2]), minutes=int(found[3]), seconds=float(found[4]))
    return -span if found[1] else span

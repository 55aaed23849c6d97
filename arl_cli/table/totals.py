"""Rows of totals, known by their arithmetic alone, as their label may be in any language.

A subtotal adds up the rows since the last one. A total of a higher level follows it, and adds up
the rows since an earlier one. Such a chain must run through the table, downwards or upwards. The
rows are taken a window at a time, so that they may lie on disk.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.table.column import Column, Kind
from arl_cli.wording import count, listing

# All by judgement. Evidence is roughly minus the logarithm of the chance of a coincidence.
FIRST_COLUMNS, LAST_COLUMNS = 12, 8
TOLERANCE = 1e-3  # of the total, for rounding
ROW_EVIDENCE, CHAIN_EVIDENCE, PLAIN_EVIDENCE = 4.5, 16.0, 25.0
LONGEST_GROUP, MOST_GROUPS_IN_A_LEVEL, MOST_NOTES = 20_000, 1000, 5
WINDOW = 50_000


@dataclass(frozen=True)
class Amounts:
    rows: int
    window: Callable[[int, int], Floats]  # (rows, columns), from a start up to an end

    def upwards(self) -> "Amounts":
        return Amounts(
            self.rows, lambda start, end: self.window(self.rows - end, self.rows - start)[::-1]
        )

    def row(self, index: int) -> Floats:
        return self.window(index, index + 1)


def summable(columns: list[Column]) -> list[Column]:
    numeric = [column for column in columns if column.kind is Kind.NUMERIC]
    return numeric[:FIRST_COLUMNS] + numeric[FIRST_COLUMNS:][-LAST_COLUMNS:]


def totals_among(columns: list[Column], rows: int) -> Ints:
    chosen = summable(columns)
    if not chosen:
        return np.empty(0, dtype=np.intp)
    return find_totals(
        Amounts(rows, lambda start, end: np.column_stack([one.values[start:end] for one in chosen]))
    )


def totals_warning(totals: Ints, rows: int) -> list[str]:
    if totals.tolist() == [rows - 1]:
        return ["The last row holds the totals of the rows above it, so it was left out."]
    numbers = listing([f"{row + 1:,}" for row in totals.tolist()], 4)
    were = "it was" if len(totals) == 1 else "they were"
    return [
        f"{count(len(totals), 'row holds', 'rows hold')} the totals of other rows, so {were} left "
        f"out: data row {numbers}."
    ] * bool(len(totals))


def find_totals(amounts: Amounts) -> Ints:
    if amounts.rows <= 3:
        return np.empty(0, dtype=np.intp)
    with np.errstate(all="ignore"):
        downwards = _chain(amounts)
        found = downwards or [amounts.rows - 1 - row for row in _chain(amounts.upwards())]
        return np.array(sorted(found or _grand_total(amounts)), dtype=np.intp)


def _evidence(values: Floats, sums: Floats, neighbours: Floats | None = None) -> Floats:
    """Per row, that it holds the sums. A cell that repeats its neighbour, like a year, is no vote
    against."""
    sizes = np.abs(values)
    agrees = (np.abs(values - sums) <= TOLERANCE * sizes) & (sizes > 0)
    votes = (sizes > 0) & (agrees | (values != neighbours))
    evidence = np.zeros(len(agrees))
    rows = np.flatnonzero(agrees.any(axis=1))
    sizes = np.broadcast_to(sizes, agrees.shape)[rows]
    chances = np.where(sizes % 1 == 0, np.maximum(1 / sizes, TOLERANCE), TOLERANCE)
    evidence[rows] = np.where(agrees[rows], -np.log(chances), 0.0).sum(axis=1)
    is_usual = 2 * agrees[rows].sum(axis=1) >= votes[rows].sum(axis=1)
    evidence[rows] *= is_usual | (evidence[rows] >= CHAIN_EVIDENCE)
    return evidence


def _next_subtotal(amounts: Amounts, start: int, longest: int) -> tuple[int, float, Floats] | None:
    """Its row and its evidence, and the sums of its two or more members."""
    length, most = 32, min(longest, amounts.rows - start)
    while most > 2:
        values = amounts.window(start, start + min(length, most))
        members = np.nan_to_num(values)
        sums, nonzero = members.cumsum(axis=0)[1:-1], (members != 0).cumsum(axis=0)[1:-1]
        evidence = _evidence(values[2:], np.where(nonzero >= 2, sums, np.nan), values[1:-1])
        if (evidence >= ROW_EVIDENCE).any():
            first = int((evidence >= ROW_EVIDENCE).argmax())
            return start + 2 + first, float(evidence[first]), sums[first]
        most, length = most * (length < most), length * 8
    return None


def _chain(amounts: Amounts) -> list[int]:
    """The first row may be the grand total of a chain whose subtotals stand below their rows."""
    for start in (0, 1):
        rows, sums = _chain_from(amounts, start)
        if rows and not start:
            return rows
        if rows and _evidence(amounts.row(0), sums[None])[0] >= ROW_EVIDENCE:
            return [0, *rows]
    return []


def _chain_from(amounts: Amounts, start: int) -> tuple[list[int], Floats]:
    """And the sums of all its members."""
    rows, evidence, groups, singles, longest = list[int](), 0.0, 0, 0, 0
    running = [np.zeros(amounts.row(0).shape[1])]  # the sums up to each subtotal
    while start + 1 < amounts.rows and singles <= groups + 3:
        member, following = amounts.window(start, start + 2)
        is_single = _evidence(following[None], member[None], member[None])[0] >= ROW_EVIDENCE
        # A row that is repeated may be a group of one, or only begin a larger group.
        if found := _next_subtotal(amounts, start, 200 if is_single else LONGEST_GROUP):
            groups += 1
        elif is_single:
            found, singles = (start + 1, 0.0, np.nan_to_num(member)), singles + 1
        else:
            break
        rows.append(found[0])
        running.append(running[-1] + found[2])
        evidence, longest, start = evidence + found[1], max(longest, found[0] - start), found[0] + 1
        while start < amounts.rows and len(running) > 2:
            since = running[-1] - np.array([running[0], *running[-MOST_GROUPS_IN_A_LEVEL:-2]])
            higher = _evidence(np.broadcast_to(amounts.row(start), since.shape), since).max()
            if higher < ROW_EVIDENCE:
                break
            rows.append(start)
            evidence, start = evidence + higher, start + 1
    # Notes or means may follow, and a last group may lack its subtotal.
    left = amounts.rows - start
    is_whole = left == 0 or (
        left <= max(MOST_NOTES, longest * (groups > 1))
        and evidence >= PLAIN_EVIDENCE
        and left < start
    )
    is_plain = is_whole and evidence >= CHAIN_EVIDENCE and singles <= groups
    return rows if is_plain else [], running[-1]


def _grand_total(amounts: Amounts) -> list[int]:
    """The last row or the first, if it adds up the others in most of the columns that it fills."""
    first, last = amounts.row(0)[0], amounts.row(amounts.rows - 1)[0]
    between, nonzero = np.zeros(len(first)), np.zeros(len(first))
    for start in range(1, amounts.rows - 1, WINDOW):
        values = np.nan_to_num(amounts.window(start, min(start + WINDOW, amounts.rows - 1)))
        between, nonzero = between + values.sum(axis=0), nonzero + (values != 0).sum(axis=0)
    for row, total, other in ((amounts.rows - 1, last, first), (0, first, last)):
        other = np.nan_to_num(other)
        sums = np.where(
            (nonzero + (other != 0) >= 3) & (between + other != 0), between + other, np.nan
        )
        agreeing = int((np.abs(total - sums) <= TOLERANCE * np.abs(sums)).sum())
        is_usual = agreeing > np.isfinite(total).sum() / 2 and (agreeing > 1 or amounts.rows > 10)
        if is_usual and (row or _evidence(total[None], sums[None])[0] >= 2 * ROW_EVIDENCE):
            return [row]
    return []

"""Which rows to draw: at random with a share for each class, whole units, or stretches in time."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.dataset.sampling.survey import Question, Survey, priority_of
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.spellings import MISSING_WORDS, is_number
from arl_cli.formats.stored import StoredGrid
from arl_cli.method.dependence.series import Series
from arl_cli.table.read import read_table
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import quoted

RARE_SHARE = 0.05
STRETCHES, LEAST_STRETCH = 10, 200  # by judgement: spread over the series, and each one long
CONTEXT_CELLS = 2000  # from all over a column, so that every chunk reads its dates one way


@dataclass(frozen=True)
class Plan:
    """A row is drawn if its luck is under its stratum's bar. Strata are classes, or one for all."""

    question: Question
    strata: dict[str, int]  # empty if there is only the one
    totals: Ints
    bars: Floats
    quotas: Ints | None = None  # if set, the bars are generous and the luckiest rows stay
    context: pl.Series | None = None  # in a series: the stretches' ends, and then other times
    ends: int = 0
    takes_all_rows: bool = False  # of a unit

    def candidates(self, grid: Grid, offset: int) -> tuple[Ints, Ints, Floats]:
        """Some rows of a chunk, with their strata and their luck."""
        usable, labels = self.question.labels(grid)
        strata = np.zeros(len(usable), dtype=np.intp)
        if self.strata and labels is not None:
            strata = labels.replace_strict(self.strata, default=-1).to_numpy()
            usable = usable & (strata >= 0)
        if self.question.unit is not None:
            priority = self.question.units(grid, usable)
        else:
            priority = priority_of(offset + np.arange(len(usable)), self.question.seed)
        if self.context is not None and self.question.time is not None:
            cells = pl.concat([self.context, grid.cells([self.question.time])[0]])
            times = _times(cells, grid.header.names[self.question.time], grid.reading)
            usable = usable & _within(times[len(self.context) :], times[: self.ends])
        if self.question.unit is not None and self.takes_all_rows:
            # A unit's row without a target may hold its age, or the like.
            strata = np.where(usable, strata, -1)
            usable = np.ones_like(usable)
        rows = np.flatnonzero(usable & (priority <= self.bars[strata]))
        return rows, strata[rows], priority[rows]


def make_plan(question: Question, survey: Survey, roles: Roles, first: Grid) -> Plan:
    labels = _classes(survey, roles, first, question)
    strata = {label: index for index, label in enumerate(labels)}
    totals = np.array(list(labels.values()) or [survey.usable])
    everything = np.ones(len(totals))
    if totals.sum() <= question.size:
        return Plan(question, strata, totals, everything)
    if question.unit is not None:
        bars = everything * _unit_bar(question, survey, first)
        return Plan(question, strata, totals, bars, takes_all_rows=survey.rows <= 3 * survey.usable)
    if question.time is not None:
        context, ends, share = _stretches(question, survey, first)
        # Many rows may share a moment, and then each moment is thinned.
        excess = share * survey.usable / question.size
        return Plan(
            question,
            strata,
            totals,
            everything / (excess if excess > 1.3 else 1),
            None,
            context,
            ends,
        )
    quotas = _quotas(totals, question.size)
    # Six standard deviations above the quota, so that it is all but surely met.
    return Plan(question, strata, totals, (quotas + 6 * np.sqrt(quotas) + 20) / totals, quotas)


def _classes(survey: Survey, roles: Roles, first: Grid, question: Question) -> dict[str, int]:
    """The rows of each, or of each state of the event. Empty for any other target."""
    labels, task = dict(sorted((survey.labels or {}).items())), roles.stated_task
    filled = {label: rows for label, rows in labels.items() if label not in MISSING_WORDS}
    numbers = all(map(is_number, filled))
    labels = filled if numbers or task is Task.SURVIVAL else labels
    declared = survey.has_levels or question.outcome in first.labelled
    guessed = (
        task is Task.AUTO and not roles.log_target and (len(labels) == 2 or declared or not numbers)
    )
    return labels if guessed or task in (Task.CLASSIFICATION, Task.SURVIVAL) else {}


def _quotas(totals: Ints, size: int) -> Ints:
    """Rare classes get all their rows, as far as half the sample goes, and the others the rest."""
    rare, quotas = totals < RARE_SHARE * totals.sum(), np.zeros_like(totals)
    if totals[rare].sum() >= totals.sum() / 2:
        rare[:] = False
    room = size // 2
    for served, stratum in enumerate(np.argsort(totals, kind="stable")[: rare.sum()]):
        quotas[stratum] = min(totals[stratum], room // (rare.sum() - served))
        room -= quotas[stratum]
    edges = np.cumsum(totals[~rare]) / totals[~rare].sum() * (size - quotas.sum())
    quotas[~rare] = np.diff(edges.round(), prepend=0)
    return np.minimum(quotas, totals)


def _unit_bar(question: Question, survey: Survey, first: Grid) -> float:
    reached = np.cumsum(survey.unit_rows)
    last = max(1, int(np.abs(reached - question.size).argmin()))
    if last >= len(reached) or reached[last] > 2 * question.size:
        name = quoted(first.header.names[question.unit or 0])
        raise InputError(
            f"--sample {question.size} cannot hold two whole units of --fold-by {name}: "
            f"one has {survey.unit_rows[:2].max():,.0f} rows. Raise it, or name smaller units."
        )
    return float(survey.unit_priority[last])


def _stretches(question: Question, survey: Survey, first: Grid) -> tuple[pl.Series, int, float]:
    """Cells for the start and end of each, then others; how many ends; and the share of the rows
    that lie between them."""
    assert survey.moments is not None
    cells = survey.moments.sort("priority").get_column("time")
    times = _times(cells, first.header.names[question.time or 0], first.reading, checked=True)
    order = np.argsort(times, kind="stable")
    number = int(np.clip(question.size // LEAST_STRETCH, 2, STRETCHES))
    length = question.size / survey.usable / number
    # Each lies at a random place within its own equal share of the series.
    starts = np.arange(number) / number + priority_of(np.arange(number), question.seed + 2) * (
        1 / number - length
    )
    low = (starts * len(order)).astype(np.intp)
    high = np.minimum(low + max(math.ceil(length * len(order)) - 1, 1), len(order) - 1)
    ends = order[np.column_stack([low, high]).ravel()]
    context = pl.concat([cells.gather(ends), cells.head(CONTEXT_CELLS)])
    return context, len(ends), float(_within(times, times[ends]).mean())


def _within(times: Floats, ends: Floats) -> Mask:
    return np.asarray(((times[:, None] >= ends[::2]) & (times[:, None] <= ends[1::2])).any(axis=1))


def _times(cells: pl.Series, name: str, reading: ReadOptions, checked: bool = False) -> Floats:
    grid = StoredGrid("column", Header([name], frozenset()), [cells], reading)
    (column,) = read_table(grid, {}, quantities={name}, has_totals=False).columns
    if checked:
        Series.read([column], [])
    return column.values

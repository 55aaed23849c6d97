"""Rows in time: a date or counter along which the target drifts.

Two series that wander correlate by chance, and shuffled folds then test a row on its own
neighbours. A file that was merely sorted, by the target or by site, and then numbered is sound.
"""

from collections.abc import Iterator

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, ranks_of, totals, value_codes
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.left_out import NUMBERINGS
from arl_cli.dataset.partitions import MOST_SUBPOPULATIONS, ROWS_PER_SUBPOPULATION
from arl_cli.method.correlation import centre_within
from arl_cli.method.responses.plain import plain_responses
from arl_cli.method.responses.response import Response
from arl_cli.model.schemas import kind_of
from arl_cli.names import TIME_WORDS, named_like_a_time, words_of
from arl_cli.table.column import Column
from arl_cli.table.dates import DAY
from arl_cli.wording import quoted, shell_word

LEAST_MOMENTS = 20
WINDOWS = (1, 10)
LEAST_CORRELATION, LEAST_DEVIATIONS = 0.4, 5.0
SORTED_SHARE = 0.95
MOST_STRETCHES, RUNS_PER_VALUE = 50, 3


def check_drift(context: CheckContext) -> list[str]:
    dataset = context.dataset
    if dataset.roles.target is None or dataset.dependence.times is not None:
        return []
    responses = plain_responses(dataset.family, dataset.outcome)
    targets = [_net_ranks(response) for response in responses[:5]]
    found, units = [], dataset.dependence.units
    if unit := context.features.unit:  # a counter that walks through the patients is no series
        units = value_codes(unit.values)
    for column, is_counter in _candidates(context):
        known = np.flatnonzero(~np.isnan(column.values))
        moment = value_codes(column.values[known])
        if len(known) < dataset.rows / 2 or moment.max() + 1 < LEAST_MOMENTS:
            continue
        stretches = np.zeros_like(moment)
        if is_counter and moment.max() + 1 == len(known):
            stretches = _runs(context, known, moment)
            unsorted = ~_sorted_by_target(dataset, known, moment, stretches)[stretches]
            known, stretches, moment = (
                known[unsorted],
                stretches[unsorted],
                value_codes(moment[unsorted]),
            )
            if len(known) < LEAST_MOMENTS:
                continue
        for y in targets:
            drift = _drift(y[known], moment, stretches, None if units is None else units[known])
            if drift > max(LEAST_CORRELATION, LEAST_DEVIATIONS / np.sqrt(len(known))):
                found.append((kind_of(column).is_time, round(drift, 6), column.name))
    if not found:
        return []
    _, drift, name = max(found)
    return [
        f"The target drifts along {quoted(name)}: a row correlates {drift:.2f} with those just "
        "before it. Columns that drift too will seem to predict it, even held out. If the rows "
        f"are a series, pass --order-by {shell_word(name)}."
    ]


def _net_ranks(response: Response) -> Floats:
    values = response.values
    if response.fixed is not None:
        fixed = np.column_stack([response.fixed, np.ones(len(values))])
        values = values - fixed @ np.linalg.lstsq(fixed, values)[0]
    return ranks_of(values)


def _candidates(context: CheckContext) -> Iterator[tuple[Column, bool]]:
    """Each column that may order the rows, and whether it may only be numbering them."""
    dataset, roles = context.dataset, context.dataset.roles
    busy = {*roles.outcome, roles.weights, roles.fold_by, *roles.place}
    for column in dataset.table.columns:
        fate = dataset.dropped.get(column.name, "")
        if column.name in busy or column.name == getattr(context.features.unit, "name", None):
            continue
        if column.unusable or not kind_of(column).may_order:
            continue
        counter = fate in NUMBERINGS
        if not (counter or named_like_a_time(column.name) or kind_of(column).is_time):
            continue
        column = column.take(dataset.used)
        if kind_of(column).is_time and _is_time_of_day(column.values):
            continue
        if kind_of(column).is_time or counter or _is_evenly_spaced(column.values):
            yield column, not kind_of(column).is_time


def _is_evenly_spaced(values: Floats) -> bool:
    """A clock ticks, and meets about as many rows at each tick. A duration does neither."""
    distinct, sizes = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(distinct) < LEAST_MOMENTS:
        return False
    steps = np.diff(distinct)
    ticks = np.isclose(steps, np.median(steps), rtol=0.01).mean()
    return bool(ticks > 0.6 and sizes.var() <= 0.25 * sizes.mean())


def _is_time_of_day(seconds: Floats) -> bool:
    """One that comes round again, or that the rows do not follow, and so may be a duration."""
    known = seconds[~np.isnan(seconds)]
    repeats, steps = len(np.unique(known)) < len(known) / 2, np.diff(known)
    followed = max((steps >= 0).sum(), (steps <= 0).sum()) >= SORTED_SHARE * len(steps)
    return bool(((known >= 0) & (known <= DAY)).all() and (repeats or not followed))


def _runs(context: CheckContext, rows: Ints, moment: Ints) -> Ints:
    """Those of any column, such as a site, that the counter just walks through in turn."""
    order, stretches = np.argsort(moment), np.zeros(len(rows), dtype=np.intp)
    for name, codes in _few_valued(context):
        runs = np.append(0, np.cumsum(np.diff(codes[rows][order]) != 0))
        timely = TIME_WORDS.intersection(words_of(name))
        if runs[-1] < min(MOST_STRETCHES, RUNS_PER_VALUE * (codes.max() + 1)) and not timely:
            stretches[order] = value_codes(stretches[order] * MOST_STRETCHES + runs)
    return stretches


def _few_valued(context: CheckContext) -> Iterator[tuple[str, Ints]]:
    """With those that give no feature, since a file may be stored in blocks by another outcome."""
    dataset, problem = context.dataset, context.features.problem
    for column_index, codes in problem.partitions:
        yield context.features.partition_column(column_index).name, codes[np.argsort(problem.rows)]
    for column in dataset.table.columns:
        if column.name in dataset.dropped and column.name != dataset.roles.target:
            codes = value_codes(column.values[dataset.used])
            if codes.max() < min(MOST_SUBPOPULATIONS, len(codes) // ROWS_PER_SUBPOPULATION):
                yield column.name, codes


def _sorted_by_target(dataset: Dataset, rows: Ints, moment: Ints, stretches: Ints) -> Mask:
    """Per stretch, whether the counter follows the target itself."""
    order = np.argsort(moment)
    steps, stretch = np.diff(dataset.outcome.y[rows][order]), stretches[order][1:]
    steps[np.diff(stretches[order]) != 0] = 0
    rises, falls = (
        totals(stretch, moves, int(stretches.max()) + 1) for moves in (steps > 0, steps < 0)
    )
    in_runs = rises + falls < 2 * len(dataset.target.classes)
    return np.asarray(in_runs | (np.maximum(rises, falls) >= SORTED_SHARE * (rises + falls)))


def _drift(y: Floats, moment: Ints, stretches: Ints, units: Ints | None) -> float:
    """The correlation of a row with the mean of the moments before its own."""
    for labels in (stretches, units):
        if labels is not None:
            labels = value_codes(labels)
            y = centre_within(y[:, None], np.ones(len(y)), labels)[:, 0]
    running = np.append(0, np.cumsum(totals(moment, y) / np.bincount(moment)))
    best = 0.0
    for window in WINDOWS:
        late = moment >= window
        now, before = y[late], running[moment[late]] - running[moment[late] - window]
        if now.std() > 1e-9 and before.std() > 1e-9:
            best = max(best, float(np.mean((now - now.mean()) * before) / now.std() / before.std()))
    return best

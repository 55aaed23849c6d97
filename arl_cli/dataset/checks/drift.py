"""Rows in time: a date or counter along which the target drifts.

Two series that wander correlate by chance, and shuffled folds then test a row on its own
neighbours. A file that was merely sorted, by the target or by site, and then numbered is sound.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, at_rows, ranks_of, totals
from arl_cli.dataset.checks.scene import Scene
from arl_cli.dataset.left_out import NUMBERINGS
from arl_cli.dataset.target import Target
from arl_cli.method.correlation import centre_within
from arl_cli.method.targets.responses import Response
from arl_cli.names import words_of
from arl_cli.table.column import Column, Kind, value_codes
from arl_cli.table.dates import DAY
from arl_cli.wording import quoted, shell_word

TIME_WORDS = frozenset(
    {
        *("time", "timestamp", "date", "day", "days", "week", "month", "quarter", "year", "yr"),
        *("hour", "minute", "t", "step", "period", "tick", "epoch", "cycle", "seq", "sequence"),
    }
)
LEAST_MOMENTS = 20
WINDOWS = (1, 10)
LEAST_CORRELATION, LEAST_DEVIATIONS = 0.4, 5.0
SORTED_SHARE = 0.95
MOST_BLOCKS = 50


def check_drift(scene: Scene) -> list[str]:
    dataset = scene.dataset
    if dataset.target is None or dataset.times is not None:
        return []
    responses = dataset.target.kind.plain_responses(dataset.target.y, dataset.target.beside)
    targets = [_net_ranks(response) for response in responses[:5]]
    found = []
    for column, is_counter in _candidates(scene):
        known = np.flatnonzero(~np.isnan(column.values))
        moment = value_codes(column.values[known])
        if len(known) < dataset.rows / 2 or moment.max() + 1 < LEAST_MOMENTS:
            continue
        blocks = np.zeros_like(moment)
        if is_counter and moment.max() + 1 == len(known):
            blocks = _runs(scene, known, moment)
            unsorted = ~_sorted_by_target(dataset.target, known, moment, blocks)[blocks]
            known, blocks, moment = known[unsorted], blocks[unsorted], value_codes(moment[unsorted])
            if len(known) < LEAST_MOMENTS:
                continue
        for y in targets:
            drift = _drift(y[known], moment, blocks, at_rows(dataset.units, known))
            if drift > max(LEAST_CORRELATION, LEAST_DEVIATIONS / np.sqrt(len(known))):
                found.append((column.kind is Kind.DATE, round(drift, 6), column.name))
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


def _candidates(scene: Scene) -> Iterator[tuple[Column, bool]]:
    """Each column that may order the rows, and whether it may only be numbering them."""
    dataset, roles = scene.dataset, scene.dataset.roles
    busy = {*roles.outcome, roles.weights, roles.fold_by}
    for column in dataset.table.columns:
        fate = dataset.dropped.get(column.name, "")
        if column.name in busy or column.unusable or column.kind not in (Kind.DATE, Kind.NUMERIC):
            continue
        counter, words = fate in NUMBERINGS, words_of(column.name)
        named = not TIME_WORDS.isdisjoint(["".join(words), *words[:1], *words[-1:]])
        if not (counter or named or column.kind is Kind.DATE):
            continue
        column = replace(column, values=column.values[dataset.used])
        if column.kind is Kind.DATE and _is_time_of_day(column.values):
            continue
        if column.kind is Kind.DATE or counter or _is_evenly_spaced(column.values):
            yield column, column.kind is not Kind.DATE


def _is_evenly_spaced(values: Floats) -> bool:
    """A clock ticks, and meets about as many rows at each tick. A duration does neither."""
    distinct, sizes = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(distinct) < LEAST_MOMENTS:
        return False
    steps = np.diff(distinct)
    ticks = np.isclose(steps, np.median(steps), rtol=0.01).mean()
    return bool(ticks > 0.6 and sizes.var() <= 0.25 * sizes.mean())


def _is_time_of_day(seconds: Floats) -> bool:
    """One that comes round again, and so orders nothing."""
    known = seconds[~np.isnan(seconds)]
    return bool(((known >= 0) & (known <= DAY)).all() and len(np.unique(known)) < len(known) / 2)


def _runs(scene: Scene, rows: Ints, moment: Ints) -> Ints:
    """Those of any column, such as a site, that the counter just walks through in turn."""
    order, blocks = np.argsort(moment), np.zeros(len(rows), dtype=np.intp)
    for place, codes in scene.features.problem.splits:
        values = np.empty(scene.dataset.rows)
        values[scene.features.rows] = codes
        timely = TIME_WORDS.intersection(words_of(scene.features.split_column(place).name))
        runs = np.append(0, np.cumsum(np.diff(values[rows][order]) != 0))
        if runs[-1] < min(MOST_BLOCKS, 2 * codes.max() + 1) and not timely:
            blocks[order] = value_codes(blocks[order] * MOST_BLOCKS + runs)
    return blocks


def _sorted_by_target(target: Target, rows: Ints, moment: Ints, blocks: Ints) -> Mask:
    """Per block, whether the counter follows the target itself."""
    order = np.argsort(moment)
    steps, block = np.diff(target.y[rows][order]), blocks[order][1:]
    steps[np.diff(blocks[order]) != 0] = 0
    rises, falls = (totals(block, moves, int(blocks.max()) + 1) for moves in (steps > 0, steps < 0))
    in_runs = rises + falls < 2 * len(target.classes)
    return np.asarray(in_runs | (np.maximum(rises, falls) >= SORTED_SHARE * (rises + falls)))


def _drift(y: Floats, moment: Ints, blocks: Ints, units: Ints | None) -> float:
    """The correlation of a row with the mean of the moments before its own."""
    for labels in (blocks, units):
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

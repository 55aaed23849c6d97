"""The column that names a unit, such as a patient with several rows, where --fold-by does not.

The target must be alike within it, and something must show that it is no mere category: its name,
one row at each time, columns that hardly vary within it, or columns that go with it beyond its
one outcome.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtrc

from arl_cli.arrays import Floats, Ints, ranks_of, sums_by, value_codes
from arl_cli.dataset.assemble import Dataset
from arl_cli.method.correlation import centre_within
from arl_cli.method.draws import number_by_appearance, sample_rows
from arl_cli.method.problem import Problem
from arl_cli.method.responses.plain import plain_responses
from arl_cli.model.schemas import kind_of
from arl_cli.names import name_order, named_like_a_time, words_of
from arl_cli.table.column import Column, stacked

UNIT_WORDS = frozenset(
    {
        *("id", "nr", "pid", "subject", "subj", "patient", "participant", "person", "individual"),
        *("respondent", "speaker", "customer", "user", "student", "child", "household", "firm"),
        *("animal", "mouse", "rat", "pig", "cow", "chick", "donor", "player", "employee"),
        *("farm", "client", "pupil", "worker", "twin", "litter", "brood"),
    }
)
NUMBER_WORDS = frozenset({"id", "no", "nr", "num", "number", "code", "name"})
# These may also count something, such as years of school, and then have few values.
GROUP_WORDS, MOST_COUNTED = frozenset({"school", "classroom", "family", "hospital", "clinic"}), 30
OCCASION_WORDS = frozenset({"wave", "visit", "occasion", "round", "session", "trial", "age"})
CALENDAR_WORDS = frozenset({"hr", "hours", "mnth", "mo", "wk", "doy", "yday", "mday"})
AREA_WORDS = frozenset({"zip", "zipcode", "postcode", "postal"})
# All by judgement, and held to public panels and ordinary tables by tests/test_public_data.py.
LEAST_UNITS, LEAST_NAMED_UNITS = 12, 8
LEAST_ROWS_EACH, LEAST_REPEATED, MOST_IN_ONE = 1.5, 0.6, 0.25
TARGET_ALIKE, CLEAR, ONE_OUTCOME = 0.1, 1e-3, 0.98  # intraclass correlations, and a p-value
STEADY, LEANING, LEAST_WITNESSES, FOLLOWS = 0.85, 0.3, 3, 0.9
LEAST_DISTINCT, LEAST_FILLED, MOST_STEP, MOST_HEAPED = 0.98, 0.5, 2, 5
MOST_TRIED, MOST_ROWS, MOST_WITNESSES, STRONGEST = 8, 4000, 150, 3


def find_unit(dataset: Dataset, problem: Problem) -> Column | None:
    dependence, order = dataset.dependence, problem.rows
    if dataset.roles.target is None or dependence.clusters is not None:
        return None
    if not (responses := plain_responses(dataset.family, dataset.outcome)):
        return None
    tried, target = [], None
    for column, codes in _candidates(dataset):
        if target is None:
            target = np.column_stack([ranks_of(response.values) for response in responses[:5]])
        known = ~np.isnan(column.values)
        alike = _clearly_alike(codes[known], target[known])
        if alike <= TARGET_ALIKE and (
            _is_named(column) or _has_a_row_at_each_time(dataset, column)
        ):
            alike = _clearly_alike(*_net_of_growth(problem, column, target))
        if alike > TARGET_ALIKE:
            tried.append((column, codes, alike))
    tried.sort(
        key=lambda candidate: (
            not _is_named(candidate[0]),
            -round(candidate[2], 6),
            name_order(candidate[0].name),
        )
    )
    found = []
    for column, codes, alike in tried[:MOST_TRIED]:
        rows = _some_units(codes, order[~np.isnan(column.values[order])])
        steady, leaning = _witnesses(dataset, column, rows, alike > ONE_OUTCOME)
        named, crossed = _is_named(column), _has_a_row_at_each_time(dataset, column)
        witnessed = max(steady, leaning) >= LEAST_WITNESSES and _may_be_a_label(column)
        if named or crossed or witnessed:
            # A patient's height may tell the patients apart too, but a name or a number leads.
            merit = named, crossed, steady, int(codes.max()), _leads(dataset, column)
            found.append((merit, column))
    return max(found, key=lambda candidate: candidate[0])[1] if found else None


def _net_of_growth(problem: Problem, unit: Column, target: Floats) -> tuple[Ints, Floats]:
    """The units, and the target less what the strongest features do within them. Animals that
    grow differ far more from week to week than from each other."""
    known = np.flatnonzero(~np.isnan(unit.values[problem.rows]))
    codes, y = value_codes(unit.values[problem.rows[known]]), target[problem.rows[known]]
    x = problem.sample.x[known, :STRONGEST]
    within = centre_within(x, np.ones(len(known)), codes)
    within[:, within.std(axis=0) < 1e-6] = 0.0
    return codes, y - x @ np.linalg.lstsq(within, y, rcond=1e-6)[0]


def _is_named(column: Column) -> bool:
    words = [word for word in words_of(column.name) if word not in NUMBER_WORDS]
    word = "".join(words or words_of(column.name)[:1])
    if word in GROUP_WORDS:
        return len(np.unique(column.values)) > MOST_COUNTED
    return not UNIT_WORDS.isdisjoint([word, word.removesuffix("id")])


def _has_a_row_at_each_time(dataset: Dataset, unit: Column) -> bool:
    """As in a panel: no two of its rows share a time, and it has most of the times."""
    codes = value_codes(unit.values)
    for column in dataset.table.columns:
        timely = named_like_a_time(column.name) or kind_of(column).is_time
        if column.unusable or column.name in (unit.name, *dataset.roles.outcome):
            continue
        if timely or not OCCASION_WORDS.isdisjoint(words_of(column.name)):
            times = value_codes(column.values[dataset.used])
            cells = len(np.unique(codes * (times.max() + 1) + times))
            grid = (int(codes.max()) + 1) * (int(times.max()) + 1)
            if cells >= max(LEAST_DISTINCT * len(codes), LEAST_FILLED * grid):
                return True
    return False


def _may_be_a_label(column: Column) -> bool:
    """A district's income is as steady as its number, but its values lie far apart or heap."""
    words = words_of(column.name)
    if not AREA_WORDS.isdisjoint(words):
        return False
    if column.levels or "".join(words).endswith(tuple(NUMBER_WORDS)):
        return True
    distinct, sizes = np.unique(column.values[~np.isnan(column.values)], return_counts=True)
    even = sizes.max() <= MOST_HEAPED * np.median(sizes)
    return bool(even and np.median(np.diff(distinct)) <= MOST_STEP)


def _leads(dataset: Dataset, column: Column) -> tuple[bool, bool, int]:
    position = [other.name for other in dataset.table.columns].index(column.name)
    return not NUMBER_WORDS.isdisjoint(words_of(column.name)), bool(column.levels), -position


def _candidates(dataset: Dataset) -> Iterator[tuple[Column, Ints]]:
    """Text or whole numbers, left out or not, most of whose values have several rows."""
    roles = dataset.roles
    busy = {*roles.outcome, *roles.place, roles.weights, roles.order_by, roles.by}
    columns = dataset.table.columns
    for chunk, head in stacked(columns, dataset.used[:64]):
        for index in np.flatnonzero(~(head % 1 > 0).any(axis=1)).tolist():
            column = columns[chunk.start + index]
            if column.name in busy or column.unusable:
                continue
            kind, values = kind_of(column), column.values[dataset.used]
            span = np.fmax.reduce(values) - np.fmin.reduce(values)
            if not (kind.has_levels or kind.is_quantity) or not span >= LEAST_NAMED_UNITS - 1:
                continue
            distinct, sizes = np.unique(values[~np.isnan(values)], return_counts=True)
            if (
                LEAST_NAMED_UNITS <= len(sizes) <= sizes.sum() / LEAST_ROWS_EACH
                and (len(sizes) >= LEAST_UNITS or _is_named(column))
                and sizes[sizes > 1].sum() >= LEAST_REPEATED * len(values)
                and sizes.max() <= MOST_IN_ONE * len(values)
                and not (distinct % 1).any()
                and not named_like_a_time(column.name)
                and CALENDAR_WORDS.isdisjoint(words_of(column.name))
            ):
                yield column.take(dataset.used), np.searchsorted(distinct, values)


def _some_units(codes: Ints, rows: Ints) -> Ints:
    units = number_by_appearance(codes[rows])
    most = max(LEAST_UNITS, (int(units.max()) + 1) * MOST_ROWS // len(rows))
    rows = rows[np.isin(units, sample_rows(int(units.max()) + 1, most, 0))]
    return rows[sample_rows(len(rows), 2 * MOST_ROWS, 0)]


def intraclass(codes: Ints, values: Floats) -> Floats:
    """Per column, the share of its variance that lies between the codes, less that of chance."""
    within = centre_within(values, np.ones(len(codes)), codes)
    left = (within**2).sum(axis=0) / max(len(codes) - codes.max() - 1, 1)
    whole = values.var(axis=0, ddof=1)
    return np.asarray(np.where(whole > 1e-12, 1 - left / np.maximum(whole, 1e-12), 0.0))


def _clearly_alike(codes: Ints, target: Floats) -> float:
    alike, units = float(intraclass(codes, target).max()), int(codes.max()) + 1
    ratio = ((len(codes) - 1) / max(1 - alike, 1e-12) - (len(codes) - units)) / (units - 1)
    return alike if fdtrc(units - 1, len(codes) - units, max(ratio, 0.0)) < CLEAR else 0.0


def _witnesses(dataset: Dataset, unit: Column, rows: Ints, one_outcome: bool) -> tuple[int, int]:
    """How many columns hardly vary within it, and how many go with it beyond its one outcome."""
    others = [other for other in dataset.offered if other.name != unit.name]
    if len(others) > MOST_WITNESSES:
        others.sort(key=lambda other: name_order(other.name))
        others = others[:: -(-len(others) // MOST_WITNESSES)]
    codes = value_codes(unit.values[rows])
    ranks = np.array([ranks_of(other.values[rows]) for other in others]).reshape(-1, len(rows)).T
    ranks -= ranks.mean(axis=0)
    unit_ranks, squares = ranks_of(codes.astype(np.float64)), (ranks**2).sum(axis=0)
    follows = (unit_ranks @ ranks) ** 2 > FOLLOWS**2 * (unit_ranks @ unit_ranks) * squares
    # An indicator of one of its own values says nothing.
    odd = np.abs(ranks - np.median(ranks, axis=0)) > 1e-9
    ranks = ranks[:, ~follows & ((sums_by(codes, odd * 1.0) > 0).sum(axis=0) > 1)]
    steady = int((intraclass(codes, ranks) > STEADY).sum())
    if not one_outcome:
        return steady, 0
    outcome = dataset.outcome.y[rows]
    stretches = min(20, int(codes.max() + 1) // 4)
    if not dataset.target.classes:
        outcome = ((ranks_of(outcome) + 1) / 2 * stretches).astype(np.intp)
    beyond = centre_within(ranks, np.ones(len(rows)), value_codes(outcome))
    return steady, int((intraclass(codes, beyond) > LEANING).sum())

"""A column that gives the target away: by its values, by its levels, or by its gaps."""

from collections.abc import Iterator

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, ranks_of, totals, value_codes
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.features import Features
from arl_cli.dataset.partitions import few_valued
from arl_cli.method.scaling import Scaling
from arl_cli.model.schemas import kind_of
from arl_cli.table.column import Column
from arl_cli.wording import quoted_listing

LEAK_SHARE = 0.99
MOST_WRONG = 0.02  # of the mistakes that guessing would make
TRIMMED_LEAK_SHARE, TRIMMED = 0.9, 0.02
LEAST_ROWS_PER_LEVEL = 3
LEAST_GAPS = 5
REMEDY = "a likely leak. If it is unknown at prediction time, --drop it."


def check_leaks(context: CheckContext) -> list[str]:
    features, target = context.features, context.dataset.target
    if context.dataset.roles.target is None:
        return []
    if target.classes:
        by_value = _separate(features)
        deed = f"separates the {'two ' if len(target.classes) == 2 else ''}classes completely"
    else:
        by_value = _explain(features)
        deed = f"explains over {LEAK_SHARE:.0%} of the target's variance"
    leaks = {deed: features.named(np.flatnonzero(by_value))}
    named = {features.columns[feature_index] for feature_index in np.flatnonzero(by_value)}
    if unit := features.unit:  # one outcome a unit is no leak, and has a warning of its own
        leaks[deed] = [name for name in leaks[deed] if name != unit.name]
        named.add(unit.name)
    for noun, y, is_class in target.answers(context.dataset.outcome):
        for column in context.with_gaps:
            if column.name not in named and _gaps_tell(np.isnan(column.values), y, is_class):
                leaks.setdefault(f"gives {noun} away by its gaps", []).append(column.name)
                named.add(column.name)
        ordered = y[features.problem.rows]
        for column, codes in _levels(context):
            # A number with few values may be a true cause, such as a gene, so it must be surer.
            slack = MOST_WRONG if kind_of(column).has_levels else MOST_WRONG / 2
            if column.name not in named and _levels_tell(codes, ordered, is_class, slack):
                leaks.setdefault(f"gives {noun} away by its levels", []).append(column.name)
                named.add(column.name)
    return [
        f"{'Each of ' if len(names) > 1 else ''}{quoted_listing(names)} alone {deed}, {REMEDY}"
        for deed, names in leaks.items()
        if names
    ]


def _separate(features: Features) -> Mask:
    """Features on which no two classes overlap. Rows stand in order of class."""
    sample = features.problem.sample
    starts = np.unique(sample.y, return_index=True)[1]
    lows, highs = (
        np.sort(f.reduceat(sample.x.T, starts, axis=1)) for f in (np.minimum, np.maximum)
    )
    return np.asarray((highs[:, :-1] < lows[:, 1:]).all(axis=1))


def _explain(features: Features) -> Mask:
    sample, y = features.problem.sample, features.problem.y
    leaks = np.zeros(sample.features, dtype=bool)
    for values in [y, np.exp(y - y.max())] if features.dataset.target.logged else [y]:
        values = Scaling.of(values[:, None], sample.weights).apply(values)
        shares = ((sample.weights * values) @ sample.x / sample.rows) ** 2
        # One wild row that a feature happens to share would pass too, so the ends are set aside.
        trimmed = max(2, int(TRIMMED * len(y)))
        inner = values[trimmed:-trimmed]
        for feature_index in np.flatnonzero(shares > LEAK_SHARE):
            x = sample.x[trimmed:-trimmed, feature_index]
            if len(inner) < LEAST_GAPS or not np.ptp(inner):
                leaks[feature_index] = True
            elif np.ptp(x):
                leaks[feature_index] |= np.corrcoef(x, inner)[0, 1] ** 2 > TRIMMED_LEAK_SHARE
    return leaks


def _levels(context: CheckContext) -> Iterator[tuple[Column, Ints]]:
    """Columns of levels or of few values, as codes in canonical order."""
    features, offered = context.features, context.dataset.offered
    problem = features.problem
    few = dict(
        few_valued(context.dataset, features.problem.rows)
        if problem.by is not None
        else problem.partitions
    )
    for column_index, column in enumerate(offered):
        if column_index in few:
            yield column, few[column_index]
        elif kind_of(column).has_levels:
            yield column, value_codes(column.values[features.problem.rows])


def _levels_tell(codes: Ints, y: Floats, is_class: bool, slack: float) -> bool:
    sizes = np.bincount(codes)
    levels = np.count_nonzero(sizes)
    if levels > len(y) / LEAST_ROWS_PER_LEVEL:
        return False
    if is_class:
        classes = y.astype(np.intp)
        width = int(classes.max()) + 1
        table = np.bincount(codes * width + classes, minlength=len(sizes) * width).reshape(
            -1, width
        )
        # A level of one row would fit any class, so it must not be what tells the rare one.
        table = table[sizes > 1]
        guessed_wrong = table.sum() - table.sum(axis=0).max()
        wrong = table.sum() - table.max(axis=1).sum()
        return bool(guessed_wrong >= LEAST_GAPS and wrong <= slack * guessed_wrong)

    def left(values: Floats) -> float:
        within = values - (totals(codes, values) / np.maximum(sizes, 1))[codes]
        return float(within @ within / (len(y) - levels) / max(values.var(ddof=1), 1e-300))

    # A wild row with a level of its own would pass on the values, but not on the ranks.
    return left(y / max(np.abs(y).max(), 1e-300)) < 1 - LEAK_SHARE and left(ranks_of(y)) < 0.5


def _gaps_tell(gaps: Mask, y: Floats, is_class: bool) -> bool:
    """Whether the gaps, or the filled cells, are just the rows of some classes or of one value."""
    smaller = min(gaps.sum(), (~gaps).sum())
    if smaller < LEAST_GAPS:
        return False
    if is_class:
        classes = y.astype(np.intp)
        wrong = np.minimum(totals(classes, gaps), totals(classes, ~gaps)).sum()
    else:
        wrong = min(np.count_nonzero((y == np.median(y[side])) != side) for side in (gaps, ~gaps))
        if y[gaps].max() < y[~gaps].min() or y[~gaps].max() < y[gaps].min():
            wrong = 0
    return bool(wrong <= MOST_WRONG * smaller)

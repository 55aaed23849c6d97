"""A few values tens of spreads beyond the rest, as from a wrong unit. A long tail is sound."""

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.checks.sentinels import find_sentinels
from arl_cli.table.column import Column, Kind
from arl_cli.wording import quoted, quoted_listing

MOST_SHARE, MOST_ROWS = 0.05, 10
LEAST_VALUES = 10
LEAST_SPREADS = 25.0
LEAPS = (4.0, 30.0)  # times as far out as the furthest of the rest
IQR_OF_A_NORMAL = 1.349


def find_outliers(values: Floats) -> Ints:
    """Their indices. The longer the tail of the rest, the further they must leap from it."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return known
    low, middle, high = np.quantile(values[known] / 2, [0.25, 0.5, 0.75])
    if low == high:
        return known[:0]
    order = known[np.argsort(-np.abs(values[known] / 2 - middle), kind="stable")]
    reach = np.abs(values[order] / 2 - middle) / ((high - low) / IQR_OF_A_NORMAL)
    most = max(1, min(int(MOST_SHARE * len(known)), max(MOST_ROWS, len(known) // 200)))
    nearest, rest = reach[:most], reach[1 : most + 1]
    leaps = np.flatnonzero(nearest > np.maximum(LEAST_SPREADS, rest * np.clip(2 * rest, *LEAPS)))
    if not len(leaps) or len(np.unique(values[known])) < LEAST_VALUES:
        return known[:0]
    return order[: leaps[-1] + 1]


def _unexplained(column: Column) -> Ints:
    """Those that the check on sentinels does not speak for."""
    outlying = find_outliers(column.values)
    named = [value for value, _ in find_sentinels(column)] if len(outlying) else []
    return np.compress(~np.isin(column.values[outlying], named), outlying)


def check_outliers(context: CheckContext) -> list[str]:
    target, warnings = str(context.dataset.roles.target), []
    remedy = "Check the unit, and mend or remove"
    y = context.dataset.family.magnitudes(context.dataset.outcome)
    if y is not None and len(outlying := _unexplained(Column(target, Kind.NUMERIC, y))):
        warnings.append(
            f"The target {quoted(target)} lies tens of spreads beyond the rest in "
            f"{context.dataset.name_rows(outlying)}, which can sway the whole selection. "
            f"{remedy} {'that row' if len(outlying) == 1 else 'those rows'}."
        )
    columns: dict[str, list[str]] = {}
    for column in context.stretched:
        if len(outlying := _unexplained(column)):
            columns.setdefault(context.dataset.name_rows(outlying), []).append(column.name)
    if columns:
        mentions = [f"{quoted_listing(names, 3)} in {rows}" for rows, names in columns.items()]
        more = f"; and {len(mentions) - 3} more" if len(mentions) > 3 else ""
        warnings.append(
            f"A few values lie tens of spreads beyond the rest of their column: "
            f"{'; '.join(mentions[:3])}{more}. {remedy} them."
        )
    return warnings

"""Values that stand once for each unit, as an age does on the baseline row of a trial's export."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, value_codes
from arl_cli.table.column import Column, Table
from arl_cli.table.roles import Roles
from arl_cli.wording import quoted, quoted_listing, shell_word

# By judgement.
LEAST_UNITS, MOST_FILLED, LEAST_APART, LEAST_COVERED = 3, 0.6, 0.9, 0.5
COLUMNS_TRIED = 5  # a unit's name stands at the front


def spread_unit_values(table: Table, roles: Roles, used: Mask, warnings: list[str]) -> Table:
    """`used` are the rows that have a target."""
    busy = {*roles.outcome, *roles.drop, roles.fold_by}
    if roles.fold_by is None:
        warnings += [] if used.all() else _advice(table, busy, used)
        return table
    unit = table.column(roles.fold_by)
    codes = value_codes(unit.values)
    is_apart = ~used
    is_apart[np.unique(codes, return_index=True)[1]] = True
    spread = {
        column.name: replace(column, values=_spread(column.values, codes, unit))
        for column in table.columns
        if column.name not in busy and _stands_once(column, unit, codes, is_apart)
    }
    if not spread:
        return table
    warnings.append(
        f"Each {quoted(unit.name)} has {quoted_listing(spread)} on one row only, and that value "
        "was used for its other rows too. Pass --drop for any that belongs to that row alone."
    )
    columns = [spread.get(column.name, column) for column in table.columns]
    return replace(table, columns=columns, unit_values=tuple(spread))


def _stands_once(column: Column, unit: Column, codes: Ints, is_apart: Mask) -> bool:
    """And on a unit's first row or one without a target, as no chance pattern of gaps would."""
    if column.missing < (1 - MOST_FILLED) * len(codes):
        return False
    filled = ~np.isnan(column.values) & ~np.isnan(unit.values)
    return bool(
        filled.sum() >= LEAST_UNITS
        and np.bincount(codes[filled]).max() == 1
        and is_apart[filled].mean() >= LEAST_APART
    )


def _spread(values: Floats, codes: Ints, unit: Column) -> Floats:
    by_unit, filled = np.full(codes.max() + 1, np.nan), ~np.isnan(values)
    by_unit[codes[filled]] = values[filled]
    return np.where(np.isnan(unit.values), values, by_unit[codes])


def _advice(table: Table, busy: Collection[str | None], used: Mask) -> list[str]:
    first = int(used.argmax())
    stranded = [
        column
        for column in table.columns
        if column.name not in busy
        and np.isnan(column.values[first])
        and np.isnan(column.values[used]).all()
    ]
    for unit in table.columns[:COLUMNS_TRIED] if stranded else ():
        codes = value_codes(unit.values)
        names = [
            column.name
            for column in stranded
            if _stands_once(column, unit, codes, ~used)
            and np.isin(codes[used], codes[~np.isnan(column.values)]).mean() >= LEAST_COVERED
        ]
        if names and not unit.missing:
            return [
                f"The values of {quoted_listing(names)} stand only on rows without a target, once "
                f"for each {quoted(unit.name)}. Pass --fold-by {shell_word(unit.name)} to use them "
                "for its other rows."
            ]
    return []

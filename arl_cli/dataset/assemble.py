"""Give each column its part: target, weights, fold unit, candidate, or left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, blocks
from arl_cli.dataset.roles import Roles
from arl_cli.dataset.target import Target, build_target, rows_with_target
from arl_cli.errors import InputError
from arl_cli.method.correlation import linked
from arl_cli.table.column import FEW_LEVELS, Column, Kind, Table
from arl_cli.wording import count, quoted

LEAST_ROWS = 10
LEAST_ROWS_PER_SUBPOPULATION = 3


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows that are used, and the columns that may give features."""

    table: Table
    roles: Roles
    offered: list[Column]  # in file order
    dropped: dict[str, str]  # every other column, with the reason
    target: Target | None
    weights: Floats
    units: Ints | None
    by: Column | None
    warnings: list[str]
    times: Ints | None = None  # each row's place in the order of --order-by
    twins: Ints | None = None  # if many rows are copies, a label that they share
    folds: Ints | None = None  # those of a splitter

    @cached_property
    def fold_units(self) -> Ints | None:
        """Rows that must not be parted between training and test."""
        if self.folds is not None:
            return self.folds
        if self.units is None or self.twins is None:
            return self.twins if self.units is None else self.units
        return linked(self.units, self.twins)

    @property
    def rows(self) -> int:
        return len(self.weights)


def assemble(table: Table, roles: Roles, least_rows: int = LEAST_ROWS) -> Dataset:
    """`roles` use the table's own names."""
    place_of = {column.name: place for place, column in enumerate(table.columns)}
    warnings = list(table.warnings)

    def role(name: str | None) -> Column | None:
        if name is not None and name not in place_of:
            raise InputError(f"Column {quoted(name)} is empty. Name another.")
        return None if name is None else table.columns[place_of[name]]

    target_column, weight_column = role(roles.target), role(roles.weights)
    used = np.ones(table.rows, dtype=bool)
    if target_column:
        used = rows_with_target(target_column, warnings)
    weights = np.ones(table.rows)
    if weight_column:
        weights = _checked_weights(weight_column, used)
        used &= weights > 0
    if used.sum() < least_rows:
        raise InputError(
            f"Only {count(int(used.sum()), 'row')} of {table.rows:,} can be used, and at least "
            f"{least_rows} are needed. Give more rows that have a target"
            f"{' and a weight above zero' if weight_column else ''}."
        )

    columns = table.columns
    if not used.all():
        columns = [replace(column, values=column.values[used]) for column in columns]

    def cut(column: Column) -> Column:
        return columns[place_of[column.name]]

    weights = weights[used] / weights[used].max()
    target = None
    if target_column:
        target = build_target(target_column, cut(target_column).values, weights, roles)
        warnings += target.warnings
    fold_column, by_column = role(roles.fold_by), role(roles.by)
    dropped = _left_out(table.columns, columns, roles)
    return Dataset(
        table=table,
        roles=roles,
        offered=[column for column in columns if column.name not in dropped],
        dropped=dropped,
        target=target,
        weights=weights,
        units=_units(cut(fold_column)) if fold_column else None,
        by=_checked_by(cut(by_column)) if by_column else None,
        warnings=warnings,
    )


def value_codes(values: Floats) -> Ints:
    """Number the distinct values in rising order, with the missing ones last."""
    return np.unique(values, return_inverse=True)[1]


def stacked(columns: list[Column], rows: Ints | None = None) -> Iterator[tuple[slice, Floats]]:
    """Runs of columns as (columns, rows) arrays, so that wide tables need few NumPy calls."""
    taken = slice(None) if rows is None else rows
    for block in blocks(len(columns), len(columns[0].values[taken]) if columns else 0):
        yield block, np.array([column.values[taken] for column in columns[block]])


def _checked_weights(column: Column, used: Mask) -> Floats:
    name = quoted(column.name)
    if column.kind is not Kind.NUMERIC:
        raise InputError(f"The weights in {name} are not numbers. Name a numeric column.")
    for fault, wrong in (("missing", np.isnan(column.values)), ("negative", column.values < 0)):
        if (wrong & used).any():
            raise InputError(
                f"The weights in {name} are {fault} in {count(int((wrong & used).sum()), 'row')}, "
                f"first in data row {(wrong & used).argmax() + 1:,}. Give each row a weight of "
                "zero or more."
            )
    return column.values


def _units(column: Column) -> Ints:
    name = quoted(column.name)
    if column.missing:
        raise InputError(
            f"--fold-by {name} is missing in {count(column.missing, 'row')}. "
            "Fill those cells, or remove the rows."
        )
    units = value_codes(column.values)
    if not units.any():
        raise InputError(f"--fold-by {name} has one value only. Name a column with several.")
    return units


def _checked_by(column: Column) -> Column:
    values = int(value_codes(column.values).max()) + 1
    if not 2 <= values <= len(column.values) / LEAST_ROWS_PER_SUBPOPULATION:
        raise InputError(
            f"--by {quoted(column.name)} has {count(values, 'value')} in "
            f"{count(len(column.values), 'row')}. Name a column that sorts the rows into "
            "subpopulations, such as a site."
        )
    return column


def _left_out(whole: list[Column], columns: list[Column], roles: Roles) -> dict[str, str]:
    named = dict.fromkeys(roles.drop, "named in --drop")
    for name, reason in (
        (roles.fold_by, "the --fold-by column"),
        (roles.weights, "the --weights column"),
        (roles.target, "the target"),
    ):
        named |= {} if name is None else {name: reason}
    wanted = {*roles.use, *roles.keep}
    # To say what kind a column is, is to ask for it.
    wanted |= {*roles.numeric, *roles.categorical}
    dropped = {}
    for block, values in stacked(columns):
        lows, highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        for column, uncut, low, high in zip(
            columns[block], whole[block], lows.tolist(), highs.tolist(), strict=True
        ):
            fault = named.get(column.name) or column.unusable or _no_variation(column, low, high)
            if not fault and column.name not in wanted:
                fault = column.doubtful or _identifier(column, uncut, low, high)
            if fault and column.name in roles.keep:
                raise InputError(
                    f"--keep {quoted(column.name)} cannot be used ({fault}). Take it out of --keep."
                )
            if fault:
                dropped[column.name] = fault
    return dropped


def _no_variation(column: Column, low: float, high: float) -> str | None:
    if low < high:
        return None
    if low != high:  # NaN
        return "empty"
    # A single level and gaps make two levels; a single number fills its own gaps.
    return None if column.kind is Kind.CATEGORICAL and column.missing else "constant"


def _identifier(column: Column, uncut: Column, low: float, high: float) -> str | None:
    rows = len(column.values)
    if column.kind is Kind.CATEGORICAL:
        distinct = len(np.unique(column.values[~np.isnan(column.values)]))
        if distinct > FEW_LEVELS and distinct > rows / 2:
            return f"text with {distinct:,} distinct values, like an identifier"
    in_range = column.kind is Kind.NUMERIC and low >= 0 and rows - 1 <= high <= len(uncut.values)
    # Rows left out for want of a target make holes in a counter, so try it whole too.
    if in_range and (_counts_rows(column.values) or _counts_rows(uncut.values)):
        return "a row counter"
    return None


def _counts_rows(values: Floats) -> bool:
    ordered = np.sort(values)
    return len(values) > 2 and ordered[0] in (0, 1) and bool((np.diff(ordered) == 1).all())


def wanted_kinds(roles: Roles) -> dict[str, Kind]:
    # Long patient numbers would run together as floats, so they are read as text.
    kinds = {} if roles.fold_by is None else {roles.fold_by: Kind.CATEGORICAL}
    kinds |= dict.fromkeys(roles.numeric, Kind.NUMERIC)
    return kinds | dict.fromkeys(roles.categorical, Kind.CATEGORICAL)

"""Give each column its part: target, weights, fold unit, candidate, or left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.dataset.left_out import left_out
from arl_cli.dataset.order import places_in_time
from arl_cli.dataset.outcomes import rows_with_outcome
from arl_cli.dataset.roles import Roles
from arl_cli.dataset.target import Target, build_target, rows_with_target
from arl_cli.dataset.twins import find_twins
from arl_cli.errors import InputError
from arl_cli.method.correlation import linked
from arl_cli.table.column import Column, Kind, Table, value_codes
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
    used: Ints  # the table's rows that these are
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
    second = (
        role(roles.event if roles.exposure is None else roles.exposure) if target_column else None
    )
    if target_column:
        used = rows_with_outcome(target_column, second, used, roles)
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
        target = build_target(
            target_column, cut(target_column).values, weights, roles, second and cut(second)
        )
        warnings += target.warnings
    fold_column, by_column, order_column = role(roles.fold_by), role(roles.by), role(roles.order_by)
    dropped = left_out(table.columns, columns, roles)
    offered = [column for column in columns if column.name not in dropped]
    return Dataset(
        table=table,
        roles=roles,
        offered=offered,
        dropped=dropped,
        target=target,
        weights=weights,
        units=_units(cut(fold_column)) if fold_column else None,
        by=_checked_by(cut(by_column)) if by_column else None,
        warnings=warnings,
        times=places_in_time(cut(order_column)) if order_column else None,
        twins=find_twins(offered, target) if target else None,
        used=np.flatnonzero(used),
    )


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


def wanted_kinds(roles: Roles) -> dict[str, Kind]:
    # Long patient numbers would run together as floats, so they are read as text.
    kinds = {} if roles.fold_by is None else {roles.fold_by: Kind.CATEGORICAL}
    kinds |= dict.fromkeys(roles.numeric, Kind.NUMERIC)
    return kinds | dict.fromkeys(roles.categorical, Kind.CATEGORICAL)

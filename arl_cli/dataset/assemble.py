"""Give each column its part: target, weights, fold unit, candidate, or left out."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, value_codes
from arl_cli.dataset.complete_rows import complete_rows
from arl_cli.dataset.left_out import left_out
from arl_cli.dataset.lost_rows import check_left_out
from arl_cli.dataset.target import kind_of_target, rows_with_outcome
from arl_cli.dataset.targets.number import NumberTarget
from arl_cli.dataset.targets.protocol import Target
from arl_cli.dataset.twins import find_twins
from arl_cli.dataset.unit_values import spread_unit_values
from arl_cli.errors import InputError
from arl_cli.method.correlation import linked
from arl_cli.method.dependence import RELATIONS, Dependence
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.settings import Missing
from arl_cli.table.column import Column, Kind, Table
from arl_cli.table.roles import Roles
from arl_cli.wording import count, listing, quoted

# By judgement: two rows a fold, and enough for a mean and a spread.
LEAST_USABLE_ROWS = 10
LEAST_ROWS_PER_SUBPOPULATION = 1.8  # pairs, of which a few have lost a member


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows that are used, and the columns that may give features."""

    table: Table
    roles: Roles
    offered: list[Column]  # in file order
    dropped: dict[str, str]  # every other column, with the reason
    target: Target
    outcome: Outcome  # without a target, a number that is always zero
    dependence: Dependence
    by: Column | None
    warnings: list[str]
    used: Ints  # the table's rows that these are

    @property
    def family(self) -> Family:
        return self.target.family

    @property
    def rows(self) -> int:
        return len(self.outcome.y)

    def take(self, rows: Ints) -> "Dataset":
        return replace(
            self,
            offered=[column.take(rows) for column in self.offered],
            outcome=self.outcome.take(rows),
            dependence=self.dependence.take(rows),
            by=self.by and self.by.take(rows),
            used=self.used[rows],
        )

    @property
    def predictors(self) -> list[Column]:
        """Those that are offered, and then that of --by if it is not."""
        if self.by is None or self.by.name not in self.dropped:
            return self.offered
        return [*self.offered, self.by]

    @property
    def predictor_table(self) -> Table:
        return replace(self.table, columns=self.predictors, rows=self.rows)

    def name_rows(self, rows: Ints) -> str:
        origins = self.table.sampling.origin[self.used] if self.table.sampling else self.used
        numbers = [f"{row + 1:,}" for row in np.sort(origins[rows]).tolist()]
        return f"data row{'s' if len(rows) > 1 else ''} {listing(numbers)}"


def assemble(
    table: Table,
    roles: Roles,
    least_rows: int = LEAST_USABLE_ROWS,
    missing: Missing = Missing.REGRESSION,
) -> Dataset:
    """`roles` use the table's own names."""
    warnings, used = list(table.warnings), np.ones(table.rows, dtype=bool)
    named = {} if roles.target is None else {"target": roles.target, **roles.companions}
    observed = {role: table.column(name) for role, name in named.items()}
    if observed:
        used = rows_with_outcome(observed, roles, warnings)
    table = spread_unit_values(table, roles, used, warnings)
    weights = np.ones(table.rows)
    if roles.weights is not None:
        weights = _checked_weights(table.column(roles.weights), used)
        used &= weights > 0
    if used.sum() < least_rows:
        raise InputError(
            f"Only {count(int(used.sum()), 'row')} of {table.rows:,} can be used, and at least "
            f"{least_rows} are needed. Give more rows that have a target"
            f"{' and a weight above zero' if roles.weights is not None else ''}."
        )

    origin = table.sampling.origin if table.sampling else None
    if missing is Missing.DROP:
        dropped = left_out(table.columns, _of_rows(table, used), roles, origin)
        offered = [column for column in table.columns if column.name not in dropped]
        used = complete_rows(offered, used, least_rows)

    if observed:
        warnings += check_left_out(table, observed, used, roles)
    weights = weights[used] / weights[used].max()
    target: Target = NumberTarget(Gaussian())
    outcome = Outcome(np.zeros(len(weights)), weights)
    if observed := {role: column.take(used) for role, column in observed.items()}:
        target, outcome = kind_of_target(observed["target"], roles).read(
            observed, weights, roles, warnings
        )
    if (sampling := table.sampling) and sampling.by_outcome and observed:
        target, outcome = target.sampled(
            outcome, sampling.expansion[used] / sampling.expansion[used].min()
        )
    columns = _of_rows(table, used)
    dropped = left_out(table.columns, columns, roles, origin)
    offered = [column for column in columns if column.name not in dropped]
    relations = [
        way.read([table.column(name).take(used) for name in names], warnings)
        for way in RELATIONS
        if (names := roles.named(way.role))
    ]
    dependence = Dependence.of(relations, find_twins(offered, outcome) if observed else None)
    by = None if roles.by is None else _checked_by(table.column(roles.by).take(used))
    if (
        by
        and isinstance(target.family, Logistic)
        and target.family.compares_within(sets := value_codes(by.values))
    ):
        # A matched set stays in one fold.
        clusters = dependence.clusters
        dependence = replace(
            dependence, clusters=sets if clusters is None else linked(sets, clusters)
        )
    return Dataset(
        table,
        roles,
        offered,
        dropped,
        target,
        outcome,
        dependence,
        by,
        warnings,
        np.flatnonzero(used),
    )


def _of_rows(table: Table, used: Mask) -> list[Column]:
    return table.columns if used.all() else [column.take(used) for column in table.columns]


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


def _checked_by(column: Column) -> Column:
    values = int(value_codes(column.values).max()) + 1
    if not 2 <= values <= len(column.values) / LEAST_ROWS_PER_SUBPOPULATION:
        raise InputError(
            f"--by {quoted(column.name)} has {count(values, 'value')} in "
            f"{count(len(column.values), 'row')}. Name a column that sorts the rows into "
            "subpopulations, such as a site."
        )
    return column

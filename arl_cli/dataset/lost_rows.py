"""Are the rows that are left out like the rest? If their outcomes differ, every result is
biased."""

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.dataset.target import rows_with_target
from arl_cli.dataset.targets.protocol import Columns
from arl_cli.errors import InputError
from arl_cli.table.column import FEW_LEVELS, Column, Table, rows_with_value
from arl_cli.table.roles import Roles
from arl_cli.wording import count, quoted, shell_word

# By judgement.
LEAST_LOST, SHARP_GAP, LEAST_Z, NEARLY_ALL = 5, 0.25, 3.3, 0.95


def check_left_out(table: Table, observed: Columns, used: Mask, roles: Roles) -> list[str]:
    column = observed.get("event", observed["target"])
    lost = ~used & rows_with_value(column)
    if column is observed["target"]:
        lost &= rows_with_target(column, [])
    if lost.sum() < LEAST_LOST:
        return []
    distinct = np.unique(column.values[lost | used])
    has_classes = "event" in observed or bool(column.levels) or len(distinct) == 2
    if not has_classes or len(distinct) > FEW_LEVELS:
        return []
    among_lost, among_used = (
        (column.values[rows, None] == distinct).mean(axis=0) for rows in (lost, used)
    )
    code = int((among_lost - among_used).argmax())
    gap, share = (
        among_lost[code] - among_used[code],
        float(np.mean(column.values[lost | used] == distinct[code])),
    )
    if gap < SHARP_GAP or gap**2 < LEAST_Z**2 * share * (1 - share) * (
        1 / lost.sum() + 1 / used.sum()
    ):
        return []
    value, target = f"{quoted(column.name)} is {column.label(distinct[code])}", observed["target"]
    untimed = lost & np.isnan(target.values)
    if "event" in observed and gap >= NEARLY_ALL and untimed.sum() >= NEARLY_ALL * lost.sum():
        said = (
            f"{quoted(target.name)} is blank just where {value}, in "
            f"{count(int(untimed.sum()), 'row')}. Without those rows, a fit would know only how "
            "soon the event came to those who had it."
        )
        if other := _holding_their_times(table, untimed, used, target):
            raise InputError(
                f"{said} Their times seem to be in {quoted(other)}. Copy those into the blanks of "
                f"{quoted(target.name)}, and then pass --drop {shell_word(other)}."
            )
        return [f"{said} Fill in the time at which each was last seen."]
    return [
        f"The {count(int(lost.sum()), 'row')} left out differ from the rest: {value} in "
        f"{among_lost[code]:.0%} of them, and in {among_used[code]:.0%} of those in use. That can "
        "bias every result. Fill in what they lack."
    ]


def _holding_their_times(table: Table, untimed: Mask, used: Mask, target: Column) -> str | None:
    """A column that is filled just where the target is blank, or that elsewhere repeats it."""
    for column in table.columns:
        if (
            column is target
            or column.kind is not target.kind
            or np.mean(column.values[untimed] >= 0) < NEARLY_ALL
        ):
            continue
        values = column.values[used]
        if np.mean(np.isnan(values) | (values == target.values[used])) >= NEARLY_ALL:
            return column.name
    return None

"""The target: of what kind it is, and which rows have one."""

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.dataset.targets import TARGETS
from arl_cli.dataset.targets.protocol import Columns, Target
from arl_cli.errors import InputError
from arl_cli.formats.spellings import MISSING_CLASS_WORDS
from arl_cli.names import folded
from arl_cli.table.column import Column, rows_with_value
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted, quoted_listing


def kind_of_target(column: Column, roles: Roles) -> type[Target]:
    task = roles.stated_task
    if task is Task.AUTO:
        has_classes = column.levels or len(np.unique(column.values)) == 2
        task = Task.CLASSIFICATION if has_classes and not roles.log_target else Task.REGRESSION
    return next(target for target in TARGETS if target.task is task)


def rows_with_outcome(columns: Columns, roles: Roles, warnings: list[str]) -> Mask:
    """Those that have the target and all that belongs to it, once their values are checked."""
    used = rows_with_target(columns["target"], warnings)
    for role in roles.companions:
        used &= rows_with_value(columns[role])
    return kind_of_target(columns["target"], roles).check(columns, used, warnings)


def rows_with_target(column: Column, warnings: list[str]) -> Mask:
    if column.unusable:
        raise InputError(
            f"The target {quoted(column.name)} cannot be used ({column.unusable}). "
            "Pick another --target."
        )
    words = [
        code for code, level in enumerate(column.levels) if folded(level) in MISSING_CLASS_WORDS
    ]
    spelled_out = np.isin(column.values, words)
    if spelled_out.any():
        warnings.append(
            f"{quoted_listing(column.levels[code] for code in words)} in the target "
            f"{quoted(column.name)} counts as missing, in {count(int(spelled_out.sum()), 'row')}. "
            "If it is a class, rename it."
        )
    return ~np.isnan(column.values) & ~spelled_out

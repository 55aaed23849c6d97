"""Names of earlier releases that have no successor. Nothing else in the package uses them."""

import math
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, TypeVar

from arl_cli.arrays import Floats, Ints
from arl_cli.cli.bundles import flag
from arl_cli.method.prior import Prior
from arl_cli.method.settings import Settings
from arl_cli.model.limits import MOST_LEVELS
from arl_cli.options import options_of
from arl_cli.table.roles import Roles, Task

Choice = TypeVar("Choice", bound=StrEnum)
Values = TypeVar("Values", Floats, Ints)
Transform = Callable[[Floats], Floats]
By = Annotated[str | None, flag(Roles, "by")]
Seed = Annotated[int, flag(Settings, "seed")]
BASELINE_HELP, RULE_HELP, TOP_HELP = (
    options_of(Settings)[name].help for name in ("baseline", "rule", "top")
)
MOST_POINTS, RIDGE, TOP_FINDINGS = 10, 5.0, 8
DRAWN_TARGETS = {Task.COUNTS: "the rate of {}", Task.SURVIVAL: "the risk of the event"}


def at_rows(values: Values | None, rows: Ints | slice | None) -> Values | None:
    return values if values is None or rows is None else values[rows]


PUT_OFF: set[str] = set()


def put_off_imports() -> None:
    """No import is put off."""


DOUBT = 1 + Prior.size_b_per_column


MARK, TREND, POOLED = 2.0**46, 1, -math.inf
EVERY_BIT = [2.0**bit for bit in range(MOST_LEVELS)]

"""A target that is an amount, and often zero."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.dataset.targets.protocol import (
    Columns,
    Target,
    mean_of,
    require_amounts,
    require_variation,
)
from arl_cli.errors import InputError
from arl_cli.method.families.hurdle import LEAST_AMOUNTS, Hurdle
from arl_cli.method.outcome import Outcome
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted


@dataclass(frozen=True)
class AmountTarget(Target):
    task = Task.AMOUNTS
    guess = "one common amount"
    unfit = "too few amounts"
    scarcest = "Only {} rows are on the rarer side of zero"

    @classmethod
    def check(cls, columns: Columns, used: Mask, warnings: list[str]) -> Mask:
        require_amounts(columns["target"], used, "amounts")
        return used

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column = columns["target"]
        require_variation(column)
        name, sizes = quoted(column.name), column.values[column.values > 0]
        if len(sizes) == len(weights):
            raise InputError(
                f"--task amounts needs some zeros, but {name} has none. Pass --log-target instead."
            )
        if len(sizes) < LEAST_AMOUNTS or sizes.min() == sizes.max():
            raise InputError(
                f"--task amounts needs {LEAST_AMOUNTS} amounts above zero that are not all equal, "
                f"but {name} has {count(len(np.unique(sizes)), 'value')} in "
                f"{count(len(sizes), 'row')}. Leave out --task, or give more rows."
            )
        target = cls(Hurdle(float(np.median(np.log(sizes)))), mean_of(column, weights))
        return target, target.read_test(columns, weights, warnings)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        return Outcome(columns["target"].values, weights)

    def coefficient_unit(self, name: str) -> str:
        return f"log-odds of any {name}, or log of its size,"

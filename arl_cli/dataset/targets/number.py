"""A target that is a number, or its logarithm."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.dataset.targets.protocol import Columns, Target, mean_of, require_variation
from arl_cli.errors import InputError
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.outcome import Outcome
from arl_cli.table.column import Kind
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted

# By judgement: the longest usual rating scale.
FEW_WHOLE_NUMBERS = 10


@dataclass(frozen=True)
class NumberTarget(Target):
    task = Task.REGRESSION
    guess = "the mean"

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column, logged = columns["target"], roles.log_target
        require_variation(column)
        name, distinct = quoted(column.name), np.unique(column.values)
        if column.kind is Kind.CATEGORICAL:
            raise InputError(
                f"The target {name} holds text such as {quoted(column.label(distinct[-1]))}, but "
                f"{'--log-target' if logged else '--task regression'} needs numbers. "
                "Leave that option out, or pass --numeric to count the words as missing."
            )
        if logged and distinct[0] <= 0:
            remedy = "Leave out --log-target, or shift the target."
            if distinct[0] == 0:
                remedy = "Pass --task amounts instead, which fits whether and how much."
            raise InputError(
                f"--log-target needs values above zero, but {name} has "
                f"{count(int((column.values <= 0).sum()), 'value')} at or below it, down to "
                f"{distinct[0]:g}. {remedy}"
            )
        few_whole = len(distinct) <= FEW_WHOLE_NUMBERS and (distinct % 1 == 0).all()
        if few_whole and not logged and roles.task is Task.AUTO:
            warnings.append(
                f"The target {name} has only {len(distinct)} whole-number values and is treated "
                "as a quantity. If they are classes, pass --task classification; if they are "
                "grades, --task ordered"
                f"{'; if they count events, --task counts' if distinct[0] >= 0 else ''}."
            )
        target = cls(Gaussian(logged), mean_of(column, weights), logged)
        return target, target.read_test(columns, weights, warnings)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        column = columns["target"]
        if self.logged and (column.values <= 0).any():
            raise InputError(
                f"--log-target needs values above zero, but {quoted(column.name)} has others in "
                "the test file. Leave out --log-target, or remove those rows."
            )
        return Outcome(np.log(column.values) if self.logged else column.values, weights)

    def coefficient_unit(self, name: str) -> str:
        return f"standard deviations of {name}"

"""A number, under squared loss."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.method.outcome import Outcome
from arl_cli.method.scaling import Scaling
from arl_cli.method.targets.likelihood import Expectation, Scale
from arl_cli.method.targets.protocol import (
    Columns,
    Loss,
    TargetKind,
    mean_of,
    mean_square,
    require_variation,
)
from arl_cli.table.column import Kind
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted

# By judgement: the longest usual rating scale.
FEW_WHOLE_NUMBERS = 10


@dataclass(frozen=True)
class SquaredLoss:
    """The whole square, as users know it. `derivatives` are those of its half."""

    y: Floats
    weights: Floats
    has_intercept = True
    can_saturate = False

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(np.average((scores.T - self.y) ** 2, axis=-1, weights=self.weights))

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        return self.y - scores, np.ones(len(scores))

    def intercept(self) -> float:
        return float(np.average(self.y, weights=self.weights))


@dataclass(frozen=True)
class Number(TargetKind):
    task = Task.REGRESSION
    guess = "the mean"
    penalties = 100
    is_squared = True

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
                f"{'; if they count events, --task counts' * bool(distinct[0] >= 0)}."
            )
        kind = cls(mean_of(column, weights), logged)
        return kind, kind.read_test(columns, weights, warnings)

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

    def magnitudes(self, outcome: Outcome) -> Floats:
        return outcome.y

    def scaling(self, outcome: Outcome) -> Scaling:
        return Scaling.of(outcome.y[:, None], outcome.weights)

    def loss(self, outcome: Outcome) -> Loss:
        return SquaredLoss(outcome.y, outcome.weights)

    @property
    def scale(self) -> Scale:
        return Scale.RATIO if self.logged else Scale.DIFFERENCE

    def expectation(self, outcome: Outcome, scores: Floats) -> Expectation:
        return (
            Expectation(np.exp, "typical {}") if self.logged else Expectation(np.asarray, "mean {}")
        )

    def dispersion(self, outcome: Outcome, scores: Floats, fitted: int) -> float | None:
        return mean_square(outcome.y - scores, outcome.weights, fitted)

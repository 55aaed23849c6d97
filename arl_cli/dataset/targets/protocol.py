"""How a kind of target is read from its columns, and the words that describe it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.errors import InputError
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.table.column import Column, Kind
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted

Columns = Mapping[str, Column]  # by role: "target", and any that belong to it, such as "event"


@dataclass(frozen=True)
class Target(ABC):
    """The fields are what reading found."""

    family: Family
    mean: float | None = None  # before any transform
    logged: bool = False
    classes: tuple[str, ...] = ()
    event_value: str | None = None

    task: ClassVar[Task]
    guess: ClassVar[str]  # what a model without features predicts, in words
    unfit: ClassVar[str] = "nothing to fit"  # what a subset has when it sits out
    scarcest: ClassVar[str] = "There are only {} rows"  # why there are fewer folds
    pairs: ClassVar[str] = "pairs of rows"  # what its concordance compares

    @classmethod
    def check(cls, columns: Columns, used: Mask, warnings: list[str]) -> Mask:
        """Refuse values that this kind cannot have, by their row in the file. Returns the rows
        that stay."""
        return used

    @classmethod
    @abstractmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        """From the rows that are used."""

    @abstractmethod
    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        """Further rows, in the coding that `read` chose."""

    @abstractmethod
    def coefficient_unit(self, name: str) -> str: ...

    def sampled(self, outcome: Outcome, sampling: Floats) -> tuple[Self, Outcome]:
        """For rows that were drawn by their outcome. Fits weigh them, as in a case-cohort study."""
        weights = outcome.weights * sampling
        return self, replace(outcome, weights=weights / weights.max(), sampling=sampling)

    def answers(self, outcome: Outcome) -> list[tuple[str, Floats, bool]]:
        """What a column might give away: its name, its values, and whether they are classes."""
        return [("the target", outcome.y, bool(self.classes))]

    def telling_rows(self, outcome: Outcome) -> tuple[Ints, str]:
        """Those that any fit rests on, and what the target does in them."""
        distinct, sizes = np.unique(outcome.y, return_counts=True)
        return np.flatnonzero(outcome.y != distinct[sizes.argmax()]), "differs"


def mean_of(column: Column, weights: Floats) -> float:
    return float((weights / weights.sum() * column.values).sum())


def require_variation(column: Column) -> None:
    if column.values.min() == column.values.max():
        raise InputError(
            f"The target {quoted(column.name)} is constant: every row has "
            f"{quoted(column.label(column.values[0]))}. Pick a --target that varies."
        )


def require_amounts(column: Column, used: Mask, what: str, above_zero: bool = False) -> None:
    """Refuse text, and numbers below zero, or at it too."""
    name = quoted(column.name)
    if column.kind is Kind.CATEGORICAL or (column.kind is Kind.DATE and what != "times"):
        raise InputError(f"The {what} in {name} are not numbers. Name a numeric column.")
    wrong = used & ((column.values <= 0) if above_zero else (column.values < 0))
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(
            f"The {what} in {name} are {'zero or ' if above_zero else ''}negative in "
            f"{count(int(wrong.sum()), 'row')}, first in data row {first + 1:,} "
            f"({column.values[first]:g}). Mend or remove those rows, or name the value with --na."
        )

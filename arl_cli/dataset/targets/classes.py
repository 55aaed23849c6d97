"""A target of two classes or more."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.dataset.targets.protocol import Columns, Target, require_variation
from arl_cli.errors import InputError
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.outcome import Outcome
from arl_cli.table.levels import recoded
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted, quoted_listing


@dataclass(frozen=True)
class ClassTarget(Target):
    task = Task.CLASSIFICATION
    guess = "the commonest class"
    scarcest = "The smallest class has only {} rows"

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column = columns["target"]
        require_variation(column)
        distinct, codes, sizes = np.unique(column.values, return_inverse=True, return_counts=True)
        classes = tuple(column.label(value) for value in distinct)
        if lone := [label for label, size in zip(classes, sizes, strict=True) if size == 1]:
            remedy = "Remove or merge it, or name it with --na."
            if len(lone) > len(classes) / 2:
                remedy = "If it holds numbers, pass --numeric and --task regression."
            raise InputError(
                f"The target {quoted(column.name)} has only one row of class "
                f"{quoted_listing(lone, 3)}. {remedy}"
            )
        return cls(Logistic(classes), classes=classes), Outcome(codes.astype(np.float64), weights)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        coded = recoded(columns["target"], self.classes)
        if unseen := int((coded.values >= len(self.classes)).sum()):
            names = quoted_listing(coded.levels[len(self.classes) :])
            warnings.append(
                f"{count(unseen, 'row')} of class {names}, "
                "which the training file lacks, can only be predicted wrongly."
            )
        return Outcome(coded.values, weights)

    def sampled(self, outcome: Outcome, sampling: Floats) -> tuple[Self, Outcome]:
        """Unweighted, as in a case-control study, which moves only the intercept."""
        codes = range(len(self.classes))
        expansions = tuple(float(sampling[outcome.y == code].mean()) for code in codes)
        family = Logistic(self.classes, expansions)
        return replace(self, family=family), replace(outcome, sampling=sampling)

    def coefficient_unit(self, name: str) -> str:
        which = self.classes[1] if len(self.classes) == 2 else "the class shown against the rest"
        return f"log-odds of {which}"

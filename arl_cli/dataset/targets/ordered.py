"""A target of classes that have an order, such as a rating."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Mask
from arl_cli.dataset.targets.protocol import Columns, Target, require_variation
from arl_cli.errors import InputError
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.outcome import Outcome
from arl_cli.table.column import Column
from arl_cli.table.levels import recoded
from arl_cli.table.numbers import read_numbers
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted, quoted_listing, shell_word


@dataclass(frozen=True)
class OrderedTarget(Target):
    numbers: tuple[float, ...] = ()  # of the classes, if they are numbers

    task = Task.ORDERED
    guess = "each class by its share"

    @classmethod
    def check(cls, columns: Columns, used: Mask, warnings: list[str]) -> Mask:
        column = columns["target"]
        if column.ranks is None:
            return used
        off = used & np.isnan(column.ranked_values)
        if off.any():
            names = [column.label(value) for value in np.unique(column.values[off])]
            warnings.append(
                f"{quoted_listing(names)} has no place in the order of the target, so "
                f"{count(int(off.sum()), 'row is', 'rows are')} left out. "
                "--ordered can give it one."
            )
        return np.asarray(used & ~off)

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column = columns["target"]
        require_variation(column)
        _, first, codes = np.unique(_positions(column), return_index=True, return_inverse=True)
        values = column.values[first].tolist()
        classes = tuple(map(column.label, values))
        target = cls(
            Ordinal(classes), classes=classes, numbers=() if column.levels else tuple(values)
        )
        return target, Outcome(codes.astype(np.float64), weights)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        column = columns["target"]
        if self.numbers:  # a new number joins the class above it
            codes = np.searchsorted(self.numbers, column.values).clip(max=len(self.numbers) - 1)
            return Outcome(codes.astype(np.float64), weights)
        coded = recoded(column, self.classes)
        if unseen := coded.levels[len(self.classes) :]:
            raise InputError(
                f"The target has the class {quoted_listing(unseen)}, which the training file "
                "lacks. Remove those rows, or name it with --na."
            )
        return Outcome(coded.values, weights)

    def coefficient_unit(self, name: str) -> str:
        return f"log-odds of a higher {name}"


def _positions(column: Column) -> Floats:
    if column.ranks is not None or not column.levels:
        return column.ranked_values
    present, back = np.unique(column.values, return_inverse=True)
    names = [column.label(value) for value in present]
    numbers = read_numbers(pl.Series(names)).values(".")
    if np.isnan(numbers).any() and len(names) > 2:
        raise InputError(
            f"--task ordered needs the order of the classes of {quoted(column.name)}. Give it "
            f"from low to high, as in --ordered {shell_word(','.join(names[:12]))}."
        )
    return column.values if np.isnan(numbers).any() else numbers[back]

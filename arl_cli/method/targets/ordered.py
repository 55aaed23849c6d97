"""Classes that have an order, such as a rating, under proportional odds."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.special import expit

from arl_cli.arrays import Floats, Ints, Mask, effective_rows, ranks_of, totals
from arl_cli.errors import InputError
from arl_cli.method.outcome import Outcome
from arl_cli.method.targets.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.targets.proportional_odds import OrdinalLoss
from arl_cli.method.targets.protocol import Columns, TargetKind, require_variation
from arl_cli.table.column import Column, Kind
from arl_cli.table.levels import appended
from arl_cli.table.numbers import read_numbers
from arl_cli.table.roles import Roles, Task
from arl_cli.wording import count, quoted, quoted_listing, shell_word

MOST_BALANCED = 10  # classes; past that, folds are balanced on stretches of them
SURE = 0.99  # a fit that gives the rows' own classes this much, as a geometric mean, separates them


@dataclass(frozen=True)
class Ordered(TargetKind):
    """`classes` rise."""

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
        kind = cls(classes=classes, numbers=() if column.levels else tuple(values))
        return kind, Outcome(codes.astype(np.float64), weights)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        column = columns["target"]
        if self.numbers:  # a new number joins the class above it
            codes = np.searchsorted(self.numbers, column.values).clip(max=len(self.numbers) - 1)
            return Outcome(codes.astype(np.float64), weights)
        coded = appended(Column("", Kind.CATEGORICAL, np.empty(0), self.classes), column)
        if unseen := coded.levels[len(self.classes) :]:
            raise InputError(
                f"The target has the class {quoted_listing(unseen)}, which the training file "
                "lacks. Remove those rows, or name it with --na."
            )
        return Outcome(coded.values, weights)

    def coefficient_unit(self, name: str) -> str:
        return f"log-odds of a higher {name}"

    def balance(self, outcome: Outcome) -> Ints:
        if len(self.classes) <= MOST_BALANCED:
            return outcome.y.astype(np.intp)
        return ((ranks_of(outcome.y) + 1) / 2 * MOST_BALANCED).astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        """The rows outside the commonest class."""
        return len(self.telling_rows(outcome)[0])

    def most_folds(self, outcome: Outcome) -> int:
        return self.fewest(outcome)

    def loss(self, outcome: Outcome) -> OrdinalLoss:
        return OrdinalLoss(outcome.y, outcome.weights)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        return self.loss(outcome).expand

    @property
    def scale(self) -> Scale:
        return Scale.ODDS_RATIO

    def expectation(self, outcome: Outcome, scores: Floats) -> Expectation:
        """The chance of lying above the cut that splits the rows most evenly."""
        loss = self.loss(outcome)
        below = np.cumsum(totals(loss.codes, outcome.weights)) / outcome.weights.sum()
        at = int(np.abs(below[:-1] - 0.5).round(9).argmin()) + 1
        cut, name = loss.cuts(scores)[at], self.classes[int(loss.present[at])]
        chances = expit(scores - cut)
        information = np.average(chances * (1 - chances), weights=outcome.weights)
        return Expectation(
            lambda at: expit(at - cut),
            f"probability that {{}} is {name.replace('{', '{{').replace('}', '}}')} or higher",
            is_share=True,
            variance=1 / max(float(information) * effective_rows(outcome.weights), 1e-6),
        )

    def dispersion(self, outcome: Outcome, scores: Floats, fitted: int) -> float | None:
        return None if self.loss(outcome)(scores) < -np.log(SURE) else 1.0

    def cuts(self, training: Outcome, linear_predictor: Floats) -> Floats:
        """Below and above each class. One that the training rows lack gets no room."""
        loss = self.loss(training)
        return loss.cuts(linear_predictor)[
            np.searchsorted(loss.present, range(len(self.classes) + 1))
        ]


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

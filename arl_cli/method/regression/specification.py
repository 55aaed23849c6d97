"""Which columns, shapes and interactions the regression gets. Every fit of it starts here."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum
from itertools import chain
from typing import Self

from arl_cli.method.bayes.credible_sets import CredibleSet
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.problem import Problem
from arl_cli.method.terms.protocol import Shape
from arl_cli.model.bases.interactions import ColumnSet


class Bend(Enum):
    """When a number gets a spline."""

    NEVER = "never"
    IF_PLAIN = "if it is plain"
    IF_BETTER = "if BIC prefers it"
    ALWAYS = "always"


BENDS = {Shape.MONOTONE: Bend.IF_BETTER, Shape.CURVED: Bend.ALWAYS, Shape.CYCLE: Bend.IF_BETTER}


@dataclass(frozen=True)
class ColumnSpecification:
    bend: Bend = Bend.NEVER
    marks_gaps: bool = False  # whether its gaps get a term, whatever BIC prefers
    is_cyclic: bool = False  # the same for a date's best cycle

    @classmethod
    def of(cls, shape: Shape) -> Self:
        return cls(BENDS.get(shape, Bend.NEVER), shape is Shape.MISSING, shape is Shape.CYCLE)


@dataclass(frozen=True)
class Specification:
    columns: dict[int, ColumnSpecification]  # by index among the predictors, the surest first
    required: int  # how many of the first never give way when the rows are too few
    interactions: tuple[ColumnSet, ...] = ()

    def alone(self, column: int, wanted: ColumnSpecification, by: int | None) -> "Specification":
        """One column, with only --by beside it."""
        columns = {} if by is None else {by: self.columns[by]}
        return Specification(columns | {column: wanted}, len(columns | {column: wanted}))


def specify(
    problem: Problem,
    posterior: Posterior | None,
    ignored: Collection[int] = (),
    selected: Collection[int] | None = None,
) -> Specification:
    """The columns of --by and --keep, and then each likely column in the shape that was found.

    To score another rule's selection, pass it as `selected`: those columns then take the place of
    the likely ones, and BIC chooses their shapes.
    """
    columns = dict.fromkeys(problem.fixed_columns, ColumnSpecification(Bend.IF_PLAIN))
    interactions = tuple(found.members for found in posterior.interactions) if posterior else ()
    if selected is not None:
        chosen = [column for column in problem.candidates.tolist() if column in selected]
        columns |= dict.fromkeys(chosen, ColumnSpecification(Bend.IF_BETTER))
        return Specification(columns, len(columns), interactions)
    required = len(columns)
    for found in likely_sets(problem, posterior, ignored) if posterior else ():
        columns[found.members[0]] = ColumnSpecification.of(found.shape)
    interactions = tuple(members for members in interactions if {*members}.isdisjoint(ignored))
    for column in chain(*interactions):
        columns.setdefault(column, ColumnSpecification())
    return Specification(columns, required, interactions)


def likely_sets(
    problem: Problem, posterior: Posterior, ignored: Collection[int] = ()
) -> list[CredibleSet]:
    """The findings and the other likely columns, with members as indices of the predictors."""
    sets = []
    for found in (*posterior.findings, *posterior.likely):
        members = problem.candidates[found.members].tolist()
        if members := [column for column in members if column not in ignored]:
            sets.append(replace(found, members=members))
    return sets

"""Which columns, shapes and interactions the regression gets. Every fit of it starts here."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import chain
from typing import Self

from arl_cli.method.bayes.credible_sets import LIKELY, CredibleSet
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
    # Per kept column, those that are in the model only on its account.
    adjusters: dict[int, list[int]] = field(default_factory=dict)
    rescued: tuple[int, ...] = ()  # those that are in it only to make a spurious group whole
    groups: tuple[tuple[int, ...], ...] = ()  # the spurious ones, whose members may share an effect
    is_additive: bool = True  # as under --no-interactions

    def alone(self, column: int, wanted: ColumnSpecification, by: int | None) -> "Specification":
        """One column, with only --by beside it."""
        columns = {} if by is None else {by: self.columns[by]}
        return Specification(columns | {column: wanted}, len(columns | {column: wanted}))


@dataclass(frozen=True)
class SpuriousGroups:
    members: tuple[tuple[int, ...], ...] = ()  # the columns of each
    rescued: tuple[int, ...] = ()  # those that --rule bayes adds to the findings


def specify(
    problem: Problem,
    posterior: Posterior | None,
    ignored: Collection[int] = (),
    selected: Collection[int] | None = None,
    groups: SpuriousGroups | None = None,
) -> Specification:
    """The columns of --by and --keep, each likely column in the shape that was found, the kept
    columns' confounders, and the rescued members of spurious `groups`.

    To score another rule's selection, pass it as `selected`: those columns then take the place of
    the likely ones, and BIC chooses their shapes.
    """
    columns = dict.fromkeys(problem.fixed_columns, ColumnSpecification(Bend.IF_PLAIN))
    interactions = tuple(found.members for found in posterior.interactions) if posterior else ()
    is_additive = posterior is None or posterior.is_additive
    if selected is not None:
        chosen = [column for column in problem.candidates.tolist() if column in selected]
        columns |= dict.fromkeys(chosen, ColumnSpecification(Bend.IF_BETTER))
        return Specification(columns, len(columns), interactions, is_additive=is_additive)
    required = len(columns)
    probable = set(
        problem.candidates[posterior.probabilities > LIKELY].tolist() if posterior else ()
    )
    for found in likely_sets(problem, posterior, ignored) if posterior else ():
        columns[found.members[0]] = ColumnSpecification.of(found.shape)
        for member in found.members[1:]:
            if member in probable:
                columns[member] = ColumnSpecification(Bend.IF_BETTER)
    interactions = tuple(members for members in interactions if {*members}.isdisjoint(ignored))
    for column in chain(*interactions):
        columns.setdefault(column, ColumnSpecification())
    adjusters: dict[int, list[int]] = {}
    by_target = set(columns)
    for confounder in posterior.confounders if posterior else ():
        column = confounder.column
        if column not in ignored:
            known = columns.get(column, ColumnSpecification(Bend.IF_BETTER))
            columns[column] = _as_confounder(known, confounder.shape)
            if column not in {*by_target, *adjusters.get(confounder.of, ())}:
                adjusters.setdefault(confounder.of, []).append(column)
    groups = groups or SpuriousGroups()
    further = tuple(column for column in groups.rescued if column not in {*columns, *ignored})
    columns |= dict.fromkeys(further, ColumnSpecification())
    return Specification(
        columns, required, interactions, adjusters, further, groups.members, is_additive
    )


def _as_confounder(known: ColumnSpecification, shape: Shape) -> ColumnSpecification:
    """It bends if the kept column bends with it. One that is kept itself stays as its user may
    expect it, unless the target bends with it too."""
    bend = known.bend
    if shape in (Shape.MONOTONE, Shape.CURVED):
        bend = Bend.IF_BETTER if bend is Bend.IF_PLAIN else Bend.ALWAYS
    elif bend is Bend.NEVER:
        bend = Bend.IF_BETTER
    marks_gaps, is_cyclic = shape is Shape.MISSING, shape is Shape.CYCLE
    return ColumnSpecification(bend, known.marks_gaps or marks_gaps, known.is_cyclic or is_cyclic)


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

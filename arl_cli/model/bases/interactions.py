"""Interactions as tensor products: every product of the member columns' terms.

They are centred, as in a functional analysis of variance (Hooker, 2007), so that on average over
the rows they add nothing to any one member's effect. A column's main terms then give its average
effect, as they do without interactions.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations
from typing import Any, Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.points import Point
from arl_cli.model.values import ValuesOf

ColumnSet = tuple[int, ...]  # indices of the predictors, rising


def with_subsets(interactions: Iterable[ColumnSet]) -> list[ColumnSet]:
    """Three columns that interact bring their pairs, as is usual. The smallest come first."""
    subsets = (
        subset
        for members in interactions
        for size in range(2, len(members) + 1)
        for subset in combinations(members, size)
    )
    return sorted(dict.fromkeys(subsets), key=len)


def count_terms(sets: list[ColumnSet], bases: Mapping[int, AnyBasis]) -> int:
    return sum(math.prod(bases[column].width for column in members) for members in sets)


@dataclass(frozen=True, eq=False)
class InteractionBasis:
    sets: list[ColumnSet] = field(default_factory=list)
    bases: dict[int, AnyBasis] = field(default_factory=dict)  # of the members, as factors
    means: dict[ColumnSet, Floats] = field(default_factory=dict)  # of each member, and each set
    kept: Mask | slice = field(default_factory=lambda: slice(None))  # all but aliased terms

    @classmethod
    def fit(
        cls, sets: list[ColumnSet], bases: Mapping[int, AnyBasis], values: ValuesOf, weights: Floats
    ) -> Self:
        fitted = cls(sets, {column: bases[column] for members in sets for column in members})
        shares, factors = weights / weights.sum(), {}
        for column, terms in fitted.member_terms(values).items():
            fitted.means[column,] = terms @ shares
            factors[column] = fitted._centred(column, terms)
        for members in with_subsets(sets):
            products = _outer({(column,): factors[column] for column in members})
            fitted.means[members] = products @ shares
        return fitted

    @property
    def set_of_term(self) -> list[ColumnSet]:
        every = [
            members for members in self.sets for _ in range(count_terms([members], self.bases))
        ]
        return [every[term] for term in np.arange(len(every))[self.kept]]

    @property
    def width(self) -> int:
        return len(self.set_of_term)

    def member_terms(self, values: ValuesOf) -> dict[int, Floats]:
        return {column: basis.terms(values(column)) for column, basis in self.bases.items()}

    def member_terms_at(self, points: Mapping[int, Sequence[Point]]) -> dict[int, Floats]:
        members = (column for column in points if column in self.bases)
        return {column: self.bases[column].terms_at(points[column]) for column in members}

    def terms(self, values: ValuesOf, rows: int) -> Floats:
        """(terms, rows)"""
        return self.averaged(self.member_terms(values), rows)

    def averaged(self, given: Mapping[int, Floats], cases: int) -> Floats:
        """(terms, cases): the mean over training rows, if each had these terms of some members."""
        factors = {column: self._centred(column, terms) for column, terms in given.items()}
        blocks = [np.empty((0, cases))]
        for members in self.sets:
            known = {column: factors[column] for column in members if column in factors}
            products = self._times_the_rest(members, known)
            for column in known if len(members) > 2 else ():
                products = products - self._times_the_rest(members, {column: known[column]})
            products = products.reshape(math.prod(products.shape[:-1]), products.shape[-1])
            blocks.append(np.broadcast_to(products, (len(products), cases)))
        return np.vstack(blocks)[self.kept]

    def _centred(self, column: int, terms: Floats) -> Floats:
        """And doubled, so that a long product keeps its size."""
        return 2 * (terms - self.means[column,][:, None])

    def _times_the_rest(self, members: ColumnSet, factors: dict[int, Floats]) -> Floats:
        pieces: dict[ColumnSet, Floats] = {(column,): terms for column, terms in factors.items()}
        if rest := tuple(column for column in members if column not in factors):
            pieces[rest] = self.means[rest][..., None] * (len(rest) > 1)  # one alone is centred
        return _outer(pieces)


NO_INTERACTIONS = InteractionBasis()


def _outer(pieces: dict[ColumnSet, Floats]) -> Floats:
    """Each piece has an axis per member, and then one for the rows. So has the result."""
    members = sorted(chain(*pieces))
    operands: list[Any] = []
    for columns, piece in pieces.items():
        operands += [piece, [*map(members.index, columns), ...]]
    return np.asarray(np.einsum(*operands, [*range(len(members)), ...]))

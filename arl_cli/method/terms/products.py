"""Interactions in the regression: every product of the members' terms.

They are centred so that, averaged over the rows, they add nothing to any one member's effect. A
column's own terms thus give its average effect, as they do without interactions.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from math import prod
from typing import Any, Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.terms.coding import Coding

ColumnSet = tuple[int, ...]  # places among the predictors, rising
Values = Callable[[int], Floats]  # of a place


def with_subsets(interactions: Iterable[ColumnSet]) -> list[ColumnSet]:
    """Three columns that act together bring their pairs, as is usual. The smallest come first."""
    parts = (
        part
        for own in interactions
        for size in range(2, len(own) + 1)
        for part in combinations(own, size)
    )
    return sorted(dict.fromkeys(parts), key=len)


def count_terms(sets: list[ColumnSet], codings: Mapping[int, Coding]) -> int:
    return sum(prod(codings[place].width for place in own) for own in sets)


@dataclass(frozen=True, eq=False)
class InteractionBasis:
    sets: list[ColumnSet] = field(default_factory=list)
    codings: dict[int, Coding] = field(default_factory=dict)  # of the members, as factors
    means: dict[ColumnSet, Floats] = field(default_factory=dict)  # of each member, and each set
    kept: Mask | slice = field(default_factory=lambda: slice(None))  # all but sums of other terms

    @classmethod
    def fit(
        cls, sets: list[ColumnSet], codings: Mapping[int, Coding], values: Values, weights: Floats
    ) -> Self:
        own, shares = (
            {at: codings[at] for members in sets for at in members},
            weights / weights.sum(),
        )
        products = cls(
            sets, own, {(at,): coding.at(values(at)) @ shares for at, coding in own.items()}
        )
        factors = {at: products._factor(at, values(at)) for at in own}
        for members in with_subsets(sets):
            products.means[members] = _outer({(at,): factors[at] for at in members}) @ shares
        return products

    @property
    def set_of_term(self) -> list[ColumnSet]:
        every = [own for own in self.sets for _ in range(count_terms([own], self.codings))]
        return [every[at] for at in np.arange(len(every))[self.kept]]

    @property
    def width(self) -> int:
        return len(self.set_of_term)

    def _factor(self, place: int, values: Floats) -> Floats:
        """Twice a coding's terms, so that a long product keeps its size."""
        return 2 * (self.codings[place].at(values) - self.means[place,][:, None])

    def at(self, values: Values, rows: int) -> Floats:
        """(terms, rows)"""
        return self.averaged({place: values(place) for place in self.codings}, rows)

    def averaged(self, given: dict[int, Floats], cases: int) -> Floats:
        """(terms, cases): the mean over the rows, if each had these values of some columns."""
        factors = {at: self._factor(at, own) for at, own in given.items() if at in self.codings}
        terms = [np.empty((0, cases))]
        for members in self.sets:
            known = [at for at in members if at in factors]
            own = self._times_the_rest(members, {at: factors[at] for at in known})
            for at in known if len(members) > 2 else ():
                own = own - self._times_the_rest(members, {at: factors[at]})
            own = own.reshape(-1, own.shape[-1])
            terms.append(np.broadcast_to(own, (len(own), cases)))
        return np.vstack(terms)[self.kept]

    def _times_the_rest(self, members: ColumnSet, factors: dict[int, Floats]) -> Floats:
        pieces: dict[ColumnSet, Floats] = {(at,): own for at, own in factors.items()}
        if rest := tuple(at for at in members if at not in factors):
            pieces[rest] = self.means[rest][..., None] * (len(rest) > 1)  # one alone is centred
        return _outer(pieces)


NO_INTERACTIONS = InteractionBasis()


def _outer(pieces: dict[ColumnSet, Floats]) -> Floats:
    """Each piece has an axis per member, and then one for the rows. So has the result."""
    members = sorted(at for own in pieces for at in own)
    operands: list[Any] = []
    for own, piece in pieces.items():
        operands += [piece, [*map(members.index, own), ...]]
    return np.asarray(np.einsum(*operands, [*range(len(members)), ...]))

"""The prior odds on each term of a pool, given the terms that are in."""

from collections import Counter

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.bayes.model import Pool

MOST_FACTORS = 4


def prior_odds_of(pool: Pool, chance: Floats, members: Ints) -> "PriorOdds":
    prior = (HereditaryOdds if pool.model.terms.interactions else PriorOdds)(pool, chance)
    for term in members.tolist():
        prior.mark_in(term)
    return prior


class PriorOdds:
    """Terms go by their index in the pool. The odds have the precision of `chance`."""

    def __init__(self, pool: Pool, chance: Floats) -> None:
        self._model = pool.model
        # A term that reached the pool by a small chance stands for all those that did not.
        odds = np.array([pool.model.first_odds[pool.terms], pool.model.sibling_odds[pool.terms]])
        odds = odds.T.astype(chance.dtype, order="C") / chance[:, None]
        # Per term, its odds as its column's first term and as a further one. Only one applies.
        self._while_out, self._while_in = np.zeros_like(odds), np.zeros_like(odds)
        self._while_out[:, 0], self._while_in[:, 1] = odds.T
        self._now, self._factors = self._while_out.copy(), np.ones(2, chance.dtype)
        self._as_first, self._as_sibling = self._now.T
        self._starts, self._stops = pool.column_spans
        self._in_column: dict[int, int] = {}  # per column that is in, how many of its terms are
        self.size = 0

    def odds(self) -> Floats:
        self._factors[0] = self._model.column_odds(len(self._in_column))
        return np.asarray(self._now.dot(self._factors))

    def mark_in(self, term: int) -> None:
        start = self._starts.item(term)
        if not (others := self._in_column.get(start, 0)):
            column = slice(start, self._stops.item(term))
            self._now[column] = self._while_in[column]
        self._in_column[start] = others + 1
        self._as_sibling[term] = 0.0
        self.size += 1

    def mark_out(self, term: int) -> None:
        start = self._starts.item(term)
        if others := self._in_column.pop(start) - 1:
            self._in_column[start] = others
            self._as_sibling[term] = self._while_in.item(term, 1)
        else:
            column = slice(start, self._stops.item(term))
            self._now[column] = self._while_out[column]
        self.size -= 1


class HereditaryOdds(PriorOdds):
    """A column pays its odds once, whichever term brings it in. So a product of columns that are
    in is cheap, and so is the line of a column that a product holds."""

    def __init__(self, pool: Pool, chance: Floats) -> None:
        super().__init__(pool, chance)
        self._columns, self._interactions = pool.columns, pool.model.terms.interactions
        self._tail = int(np.searchsorted(self._columns, min(self._interactions)))
        self._holders: Counter[int] = Counter()  # per column that is in, its terms and products
        self._waiting = np.zeros(len(chance) - self._tail, dtype=np.intp)  # members that are out
        self._lines = np.zeros(len(chance))  # 1 for the terms of a member that is in
        # Per member, where its products stand after the tail's start, and where its own terms do.
        self._products_of: dict[int, list[int]] = {}
        for offset, column in enumerate(self._columns[self._tail :].tolist()):
            self._waiting[offset] = len(self._interactions[column].members)
            for member in self._interactions[column].members:
                self._products_of.setdefault(member, []).append(offset)
        members = sorted(
            {
                member
                for interaction in self._interactions.values()
                for member in interaction.members
            }
        )
        ends = (
            np.searchsorted(self._columns, members, side).tolist() for side in ("left", "right")
        )
        self._spans = dict(zip(members, map(slice, *ends), strict=True))

    def odds(self) -> Floats:
        bare = self._model.prior.product_only_weight
        size, steps = len(self._holders), [1.0]
        for more in range(MOST_FACTORS):
            steps.append(steps[-1] * bare * self._model.column_odds(size + more))
        odds = np.where(self._lines, 1 / bare, steps[1] / bare)
        odds[self._tail :] = np.take(steps, self._waiting)
        odds *= self._as_first
        odds += self._as_sibling
        return odds

    def mark_in(self, term: int) -> None:
        super().mark_in(term)
        self._count(term, 1)

    def mark_out(self, term: int) -> None:
        super().mark_out(term)
        self._count(term, -1)

    def _count(self, term: int, change: int) -> None:
        column = self._columns.item(term)
        for member in self._interactions[column].members if term >= self._tail else [column]:
            was_in = member in self._holders
            self._holders[member] += change
            if not self._holders[member]:
                del self._holders[member]
            if member in self._spans and was_in != (member in self._holders):
                self._lines[self._spans[member]] = not was_in
                self._waiting[self._products_of.get(member, [])] -= change

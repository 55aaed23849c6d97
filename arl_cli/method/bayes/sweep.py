"""One sweep of the sampler: visit each slot, take its term out, and refill it.

Every candidate is weighed in one vector operation, so a swap between near-copies is a single
step. That is why the chain mixes on correlated tables.
"""

import math

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.bayes.model import Pool

EMPTY = -1
SPARE_PLACES = 8


class Sweep:
    """Terms go by their place in the pool. Arrays lead with the parts; see `Model.log_factors`.

    Each term in S has a place in `inverse` (A), `beta` (A Z'y) and `products` (Z'z). Places that
    are free hold zeros in the first two, so nothing is ever moved.
    """

    def __init__(
        self,
        pool: Pool,
        chance: Floats,
        members: Ints,
        products: Floats,
        cross: Floats,
        squares: Floats,
        tau: Floats,
    ) -> None:
        model = self._model = pool.model
        self._pool, self._tau = pool, tau[:, None]
        self._terms = np.arange(len(model.terms.z))[pool.terms]
        k = len(members)
        self.held: list[int] = members.tolist()
        self._products = products
        self._inverse = np.linalg.inv(products[:, :, members] + np.eye(k) / tau[:, None, None])
        self._beta = (self._inverse @ cross[:, members, None])[:, :, 0]
        self._d = model.squares[:, pool.terms] + 1 / self._tau
        self._d -= np.einsum("qkp,qkp->qp", self._inverse @ products, products)
        self._c = cross - (self._beta[:, None] @ products)[:, 0]
        explained = (self._beta * cross[:, members]).sum(axis=1)
        self._rss = (squares - explained)[:, None]

        # A term that reached the pool by a small chance stands for all those that did not.
        self._first = model.first_odds[pool.terms] / chance
        self._sibling = model.sibling_odds[pool.terms] / chance
        column = model.terms.column[pool.terms]
        self._starts = np.searchsorted(column, column).tolist()
        self._stops = np.searchsorted(column, column, side="right").tolist()
        self._as_first, self._as_sibling = self._first.copy(), np.zeros(len(column))
        self._in_column: dict[int, list[int]] = {}
        self._size = 0
        for term in self.held:
            self._mark_in(term)

    def run(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The terms in S afterwards, as places among all terms, and their products."""
        slots = self._model.slots
        waiting: tuple[Floats, float] | None = None  # empty slots share their odds until S changes
        occupied = len(self.held)
        for place, luck in zip(
            rng.permutation(slots).tolist(), rng.random(slots).tolist(), strict=True
        ):
            if place < occupied:
                if self._revisit(place, luck):
                    waiting = None
                continue
            waiting = waiting or self._odds(self._d, self._c, self._rss)
            if (term := _draw(*waiting, luck)) != EMPTY:
                self._add(term)
                waiting = None
        places = np.argsort(self.held)[self.held.count(EMPTY) :]
        return self._terms[np.array(self.held, dtype=np.intp)[places]], self._products[:, places]

    def appeal(self) -> Floats:
        """Per term, its chance of being drawn, summed over the slots."""

        def chances(running: Floats, empty: float) -> Floats:
            return np.asarray(np.diff(running, prepend=0.0) / (running[-1] + empty))

        total = np.zeros(len(self._terms))
        if vacant := self._model.slots - self._size:
            total += vacant * chances(*self._odds(self._d, self._c, self._rss))
        for place, term in enumerate(self.held):
            self._mark_out(term)
            total += chances(*self._odds(*self._without(place)))
            self._mark_in(term)
        return total

    def _odds(self, d: Floats, c: Floats, rss: Floats) -> tuple[Floats, float]:
        """The running total of the odds on each term, and the odds on staying empty."""
        prior = self._as_first * self._model.column_odds(len(self._in_column))
        prior += self._as_sibling
        logs = self._model.log_factors(np.maximum(d, 1 / self._tau), c, rss, self._tau)
        top = max(float(logs.max(where=prior > 0, initial=0.0)), 0.0)
        logs -= top
        prior *= np.exp(np.minimum(logs, 0.0, out=logs), out=logs)
        return prior.cumsum(), (self._model.slots - self._size) * math.exp(-top)

    def _without(self, place: int) -> tuple[Floats, Floats, Floats]:
        """d, c and rss. Taking a term out is a change of rank one."""
        row = self._inverse[:, place : place + 1]
        pivot, beta = row[:, :, place], self._beta[:, place, None]
        overlap = (row @ self._products)[:, 0]
        shift = overlap / pivot
        return self._d + overlap * shift, self._c + shift * beta, self._rss + beta * beta / pivot

    def _revisit(self, place: int, luck: float) -> bool:
        """Whether S changed."""
        old, without = self.held[place], self._without(place)
        self._mark_out(old)
        new = _draw(*self._odds(*without), luck)
        if new == old:
            self._mark_in(old)
            return False
        self._d, self._c, self._rss = without
        row = self._inverse[:, place].copy()
        ratios = row / row[:, place, None]
        self._beta -= ratios * self._beta[:, place, None]
        self._inverse -= ratios[:, :, None] * row[:, None]
        self._inverse[:, place] = self._inverse[:, :, place] = self._beta[:, place] = 0.0
        self.held[place] = EMPTY
        if new != EMPTY:
            self._add(new, place)
        return True

    def _add(self, term: int, place: int | None = None) -> None:
        if place is None:
            place = self._free_place()
        products = self._pool.products(self._terms[term : term + 1])[:, 0]
        through = (self._inverse @ self._products[:, :, term, None])[:, :, 0]
        fresh = products - (through[:, None] @ self._products)[:, 0]
        d, c = np.maximum(self._d[:, term, None], 1 / self._tau), self._c[:, term, None]
        through[:, place] = -1.0
        self._inverse += through[:, :, None] * (through / d)[:, None]
        self._beta -= through * (c / d)
        self._d = self._d - fresh * fresh / d
        self._c = self._c - fresh * (c / d)
        self._rss = np.maximum(self._rss - c * c / d, 1e-15 * self._rss)
        self._products[:, place] = products
        self.held[place] = term
        self._mark_in(term)

    def _free_place(self) -> int:
        if EMPTY not in self.held:
            parts, used, pool = self._products.shape
            self.held += [EMPTY] * SPARE_PLACES
            inverse = np.zeros((parts, len(self.held), len(self.held)))
            inverse[:, :used, :used] = self._inverse
            self._inverse = inverse
            self._beta = np.hstack([self._beta, np.zeros((parts, SPARE_PLACES))])
            self._products = np.hstack([self._products, np.zeros((parts, SPARE_PLACES, pool))])
        return self.held.index(EMPTY)

    def _mark_in(self, term: int) -> None:
        start, stop = self._starts[term], self._stops[term]
        if start not in self._in_column:
            self._as_first[start:stop] = 0.0
            self._as_sibling[start:stop] = self._sibling[start:stop]
        self._in_column.setdefault(start, []).append(term)
        self._as_sibling[term] = 0.0
        self._size += 1

    def _mark_out(self, term: int) -> None:
        start, stop = self._starts[term], self._stops[term]
        self._in_column[start].remove(term)
        self._as_sibling[term] = self._sibling[term]
        if not self._in_column[start]:
            del self._in_column[start]
            self._as_first[start:stop] = self._first[start:stop]
            self._as_sibling[start:stop] = 0.0
        self._size -= 1


def _draw(running: Floats, empty: float, luck: float) -> int:
    total = float(running[-1])
    point = luck * (total + empty)
    return int(running.searchsorted(point, side="right")) if point < total else EMPTY

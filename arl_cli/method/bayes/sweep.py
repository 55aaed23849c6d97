"""One Gibbs sweep over slots: visit each, take its term out, and refill it or leave it empty.

    P(slot gets z) is proportional to prior odds(z | the others) * Bayes factor(z | the others)

Slots are the single effects of Wang, Sarkar, Carbonetto and Stephens (2020). Every candidate is
weighed in one vector operation, so a swap between near-copies is a single step. That is why the
chain mixes on correlated tables.
"""

import math

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.bayes.model import Pool
from arl_cli.method.bayes.prior_odds import PriorOdds
from arl_cli.method.bayes.span import Span

EMPTY = -1
LARGEST_LOG = {4: 60.0, 8: 500.0}  # by the bytes of a float: odds beyond it are scaled down

Odds = tuple[Floats, float, float]  # their running total over the terms, its end, and on no term


class Sweep:
    """Terms go by their index in the pool. `prior` must hold the members, and follows them."""

    def __init__(self, pool: Pool, prior: PriorOdds, members: Ints, spans: list[Span]) -> None:
        self._pool, self._prior, self._spans = pool, prior, spans
        self._slots = pool.model.slots
        self._held: list[int] = members.tolist()
        self._vacant: list[int] = []

    def run(self, rng: np.random.Generator) -> Ints:
        """The members afterwards."""
        slots, occupied = self._slots, len(self._held)
        waiting: Odds | None = None  # empty slots share their odds until the members change
        for slot, uniform in zip(
            rng.permutation(slots).tolist(), rng.random(slots).tolist(), strict=True
        ):
            if slot < occupied:
                waiting = self._revisit(slot, uniform, waiting)
                continue
            waiting = waiting or self._odds()
            if (term := _draw(waiting, uniform)) != EMPTY:
                if not self._vacant:
                    self._vacant.append(len(self._held))
                    self._held.append(EMPTY)
                self._add(term, self._vacant.pop())
                waiting = None
        return np.array(sorted(self._held)[len(self._vacant) :], dtype=np.intp)

    def entry_rates(self) -> Floats:
        """Per term, its chance of being drawn, summed over the slots."""
        total, empty = self._each_odds()
        vacant = self._slots - len(self._held)
        total *= vacant and vacant / (float(total.sum()) + empty)
        for slot, term in enumerate(self._held):
            self._lift(slot)
            odds, empty = self._each_odds()
            odds /= float(odds.sum()) + empty
            total += odds
            self._put_back(term)
        return total

    def _odds(self) -> Odds:
        odds, empty = self._each_odds()
        running = np.add.accumulate(odds)
        return running, running.item(-1), empty

    def _each_odds(self) -> tuple[Floats, float]:
        """On each term, and on staying empty. Blocks multiply their Bayes factors."""
        prior, logs = self._prior.odds(), self._spans[0].log_factors()
        for span in self._spans[1:]:
            logs += span.log_factors()
        top = 0.0
        if logs.item(logs.argmax()) > LARGEST_LOG[logs.itemsize]:  # far quicker than max()
            logs[prior == 0] = -np.inf
            top = max(logs.item(logs.argmax()), 0.0)
            logs -= top
        np.exp(logs, logs)
        logs *= prior
        return logs, (self._slots - self._prior.size) * math.exp(-top)

    def _revisit(self, slot: int, uniform: float, waiting: Odds | None) -> Odds | None:
        """The odds of the empty slots afterwards, if they are known."""
        old = self._held[slot]
        self._lift(slot)
        odds = self._odds()
        new = _draw(odds, uniform)
        if new == old:
            self._put_back(old)
            return waiting
        if new != EMPTY:
            self._add(new, slot)
            return None
        for span in self._spans:
            span.drop(slot)
        self._held[slot] = EMPTY
        self._vacant.append(slot)
        return odds

    def _lift(self, slot: int) -> None:
        self._prior.mark_out(self._held[slot])
        for span in self._spans:
            span.lift(slot)

    def _put_back(self, term: int) -> None:
        self._prior.mark_in(term)
        for span in self._spans:
            span.put_back()

    def _add(self, term: int, slot: int) -> None:
        products = self._pool.products_with(term)
        for block_index, span in enumerate(self._spans):
            span.add(term, slot, products[block_index])
        self._held[slot] = term
        self._prior.mark_in(term)


def _draw(odds: Odds, uniform: float) -> int:
    running, total, empty = odds
    point = uniform * (total + empty)
    return int(running.searchsorted(point, "right")) if point < total else EMPTY

"""One sweep of the sampler: visit each slot, take its term out, and refill it.

Every candidate is weighed in one vector operation, so a swap between near-copies is a single
step. That is why the chain mixes on correlated tables.
"""

import math

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.bayes.model import Pool
from arl_cli.method.bayes.prior import prior_of

EMPTY = -1
SPARE_ROWS = 24
LARGEST_LOG = 500.0


class Sweep:
    """Terms go by their place in the pool. Arrays lead with the blocks; see `Model.log_factors`.

    A is held as R'R, since on spectra A itself loses every digit. `factors` has the rows of
    R Z'z for every candidate z, and of R Z'y in its last column. A change of S appends a row
    and moves none, and `signs` says whether that row came or went.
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
        self._least = 1 / self._tau
        self._terms = np.arange(len(model.terms.z))[pool.terms]
        _, k, width = products.shape
        self.held: list[int] = members.tolist()
        self._products = list(products.transpose(1, 0, 2))
        gram = products[:, :, members] + np.eye(k) * self._least[:, None]
        root = np.linalg.inv(np.linalg.cholesky(gram))
        self._used: int = k
        self._signs = np.ones(k)
        self._root: Floats = np.asarray(root, dtype=np.float64)
        self._factors = root @ np.concatenate([products, cross[:, members, None]], axis=2)
        of_terms, of_y = self._factors[:, :, :width], self._factors[:, :, width]
        self._d = (
            model.squares[:, pool.terms]
            + self._least
            - np.einsum("qkp,qkp->qp", of_terms, of_terms)
        )
        self._c = cross - (of_y[:, None] @ of_terms)[:, 0]
        self._rss = np.maximum(squares - (of_y**2).sum(axis=1), 1e-15 * squares)[:, None]

        self._prior = prior_of(pool, chance)
        for term in self.held:
            self._prior.mark_in(term)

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
        products = np.reshape([self._products[at] for at in places], (len(places), *self._d.shape))
        return self._terms[np.array(self.held, dtype=np.intp)[places]], products.transpose(1, 0, 2)

    def entry_rates(self) -> Floats:
        """Per term, its chance of being drawn, summed over the slots."""
        total = np.zeros(len(self._terms))
        if vacant := self._model.slots - self._prior.size:
            odds, empty = self._each_odds(self._d, self._c, self._rss)
            total += odds * (vacant / (odds.sum() + empty))
        for place, term in enumerate(self.held):
            self._prior.mark_out(term)
            odds, empty = self._each_odds(*self._without(self._direction(place)[1]))
            odds /= odds.sum() + empty
            total += odds
            self._prior.mark_in(term)
        return total

    def _odds(self, d: Floats, c: Floats, rss: Floats) -> tuple[Floats, float]:
        """The running total of the odds on each term, and the odds on staying empty."""
        odds, empty = self._each_odds(d, c, rss)
        return np.add.accumulate(odds), empty

    def _each_odds(self, d: Floats, c: Floats, rss: Floats) -> tuple[Floats, float]:
        prior = self._prior.odds()
        logs = self._model.log_factors(np.maximum(d, self._least), c, rss, self._tau)
        top = 0.0
        if logs[logs.argmax()] > LARGEST_LOG:  # several times quicker than max()
            logs[prior == 0] = -np.inf
            top = max(float(logs.max()), 0.0)
            logs -= top
        prior *= np.exp(logs, out=logs)
        return prior, (self._model.slots - self._prior.size) * math.exp(-top)

    def _direction(self, place: int) -> tuple[Floats, Floats]:
        """What a member alone adds to the span: a unit vector, and everything's part along it."""
        own = self._root[:, None, : self._used, place]
        unit = own / np.sqrt(own @ own.transpose(0, 2, 1))
        return unit, (unit @ self._factors[:, : self._used])[:, 0]

    def _without(self, along: Floats) -> tuple[Floats, Floats, Floats]:
        """d, c and rss. Taking a term out is a change of rank one."""
        of_terms, of_y = along[:, :-1], along[:, -1:]
        return self._d + of_terms * of_terms, self._c + of_terms * of_y, self._rss + of_y * of_y

    def _revisit(self, place: int, luck: float) -> bool:
        """Whether S changed."""
        old, (unit, along) = self.held[place], self._direction(place)
        without = self._without(along)
        self._prior.mark_out(old)
        new = _draw(*self._odds(*without), luck)
        if new == old:
            self._prior.mark_in(old)
            return False
        self._d, self._c, self._rss = without
        root = self._root[:, : self._used]
        root -= unit.transpose(0, 2, 1) * (unit @ root)
        root[:, :, place] = 0.0
        row = self._append(-1.0)
        self._factors[:, row] = along
        self.held[place] = EMPTY
        if new != EMPTY:
            self._add(new, place)
        return True

    def _add(self, term: int, place: int | None = None) -> None:
        row = self._append(1.0)
        if place is None:
            place = self._free_place()
        products, factors = self._pool.products_with(int(self._terms[term])), self._factors[:, :row]
        own = factors[:, None, :, term]
        length = np.sqrt(np.maximum(self._d[:, term, None], self._least))
        fresh = (products - ((own * self._signs[:row]) @ factors)[:, 0, :-1]) / length
        of_y = self._c[:, term, None] / length
        through = (own @ self._root[:, :row])[:, 0]
        through[:, place] = -1.0
        self._root[:, row] = through / -length
        self._factors[:, row, :-1], self._factors[:, row, -1:] = fresh, of_y
        self._d = self._d - fresh * fresh
        self._c = self._c - fresh * of_y
        self._rss = np.maximum(self._rss - of_y * of_y, 1e-15 * self._rss)
        self._products[place], self.held[place] = products, term
        self._prior.mark_in(term)

    def _append(self, sign: float) -> int:
        if self._used == len(self._signs):
            blocks, _, width = self._factors.shape
            self._signs = np.append(self._signs, np.zeros(SPARE_ROWS))
            self._factors = np.hstack([self._factors, np.empty((blocks, SPARE_ROWS, width))])
            root = np.zeros((blocks, len(self._signs), len(self.held) + SPARE_ROWS))
            root[:, : self._used, : len(self.held)] = self._root[:, :, : len(self.held)]
            self._root = root
        self._signs[self._used] = sign
        self._used += 1
        return self._used - 1

    def _free_place(self) -> int:
        """`_append` keeps a spare column in `root` for each spare row."""
        if EMPTY not in self.held:
            self.held.append(EMPTY)
            self._products.append(self._d)
        return self.held.index(EMPTY)


def _draw(running: Floats, empty: float, luck: float) -> int:
    total = float(running[-1])
    point = luck * (total + empty)
    return int(running.searchsorted(point, side="right")) if point < total else EMPTY

"""One Markov chain: its set of terms, its taus, and any hidden values of the response."""

from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from arl_cli.arrays import Floats, blocks
from arl_cli.method.bayes.model import Model, Pool
from arl_cli.method.bayes.parts import Part
from arl_cli.method.bayes.sweep import Sweep

START_TAU = 0.1
SWEEPS_PER_POOL = 2


class Chain:
    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self.model, self._rng = model, rng
        self.members = np.empty(0, dtype=np.intp)
        self.beta = np.zeros((len(model.parts), 0))  # the posterior mean, given the members
        self._tau = np.clip(START_TAU, model.taus[:, 0], model.taus[:, -1])
        responses = [part.response for part in model.parts]
        self._hidden = any(response.side is not None for response in responses)
        self._set([r.values if r.side is None else r.values + 0.8 * r.side for r in responses])
        self._all_cross: Floats | None = None
        self.explained = 0.0  # the members' share of what the fixed columns leave

    def _set(self, values: list[Floats]) -> None:
        self._values = values
        pairs = zip(self.model.parts, values, strict=True)
        self._projected = [part.project(own) for part, own in pairs]
        self._squares = np.array([y @ y for y in self._projected])

    def advance(self, chances: Floats) -> Iterator[None]:
        """Draw a pool of candidates by their `chances`, and yield after each sweep over it.

        Members are always in the pool, and a term's prior odds are divided by its chance. That
        is an exact Gibbs step on the pair (S, pool), at a cost that ignores the table's width.
        """
        inside = self._rng.random(len(chances)) < chances
        inside[self.members] = True
        terms = np.flatnonzero(inside)
        pool = Pool(self.model, slice(None) if inside.all() else terms)
        products = pool.products(self.members)
        cross = self._cross(pool)
        for _ in range(SWEEPS_PER_POOL):
            places = np.searchsorted(terms, self.members)
            sweep = Sweep(pool, chances[terms], places, products, cross, self._squares, self._tau)
            self.members, products = sweep.run(self._rng)
            places = np.searchsorted(terms, self.members)
            self._update(products[:, :, places], cross[:, places])
            if self._hidden:
                cross = pool.cross(self._projected)
            yield

    def _cross(self, pool: Pool) -> Floats:
        if self._hidden:
            return pool.cross(self._projected)
        if self._all_cross is None:
            self._all_cross = self._cross_of_all()
        return self._all_cross[:, pool.terms]

    def _cross_of_all(self) -> Floats:
        return np.hstack([pool.cross(self._projected) for pool in self._every_pool()])

    def _every_pool(self) -> Iterator[Pool]:
        rows = max(len(part.scale) for part in self.model.parts)
        return (Pool(self.model, block) for block in blocks(len(self.model.terms.z), 2 * rows))

    def _update(self, gram: Floats, cross: Floats) -> None:
        """Draw each part's tau, and then its hidden values."""
        model = self.model
        values, vectors = np.linalg.eigh(gram)
        values, turned = np.maximum(values, 0.0), (cross[:, None] @ vectors)[:, 0]
        precisions = values[:, None] + 1 / model.taus[:, :, None]  # (parts, steps, members)
        rss = self._squares[:, None] - (turned[:, None] ** 2 / precisions).sum(axis=2)
        rss = np.maximum(rss, 1e-15 * self._squares[:, None])
        misfit = rss if model.known_noise else model.df[:, None] * np.log(rss)
        logs = -0.5 * (np.log(precisions * model.taus[:, :, None]).sum(axis=2) + misfit)
        each, step = np.arange(len(logs)), (logs + self._rng.gumbel(size=logs.shape)).argmax(axis=1)
        self._tau, precision = model.taus[each, step], precisions[each, step]
        self.explained = float(np.mean(1 - rss[each, step] / self._squares))
        self.beta = (vectors @ (turned / precision)[:, :, None])[:, :, 0]
        if self._hidden:
            # The symmetric root, since an eigenvector's sign is left to chance.
            roots = (vectors / np.sqrt(precision)[:, None]) @ vectors.transpose(0, 2, 1)
            self._set([self._redraw(at, roots[at], rss[at, step[at]]) for at in each.tolist()])

    def _redraw(self, at: int, root: Floats, rss: float) -> Floats:
        """The values that are known only by their limit (Albert and Chib, 1993)."""
        part, rng = self.model.parts[at], self._rng
        response, values, beta = part.response, self._values[at], self.beta[at]
        if response.side is None:
            return values
        noise = 1.0
        if response.known_noise:
            # A probit's scale is free, and moving it in one step speeds up the chain.
            stretch = np.sqrt(rng.chisquare(part.rows) / rss)
            values, beta = stretch * values, stretch * beta
        else:
            noise = np.sqrt(rss / rng.chisquare(part.df))
        beta = beta + noise * (root @ rng.standard_normal(len(beta)))
        hidden = np.flatnonzero(response.side * part.scale)
        wobble = noise * rng.standard_normal(len(values)) @ part.basis
        mean = self._fit(part, values, beta, wobble)[hidden]
        side = response.side[hidden]
        beyond = log_ndtr(side * (mean - response.values[hidden]) / noise)
        values = values.copy()
        values[hidden] = mean - side * noise * ndtri_exp(beyond - rng.exponential(size=len(hidden)))
        return values

    def _fit(self, part: Part, values: Floats, beta: Floats, wobble: Floats | float) -> Floats:
        effects = beta @ part.z[self.members].astype(np.float64)
        fixed = part.basis @ (((values - effects) * part.scale) @ part.basis + wobble)
        return np.asarray(effects + fixed / np.maximum(part.scale, 1e-150))

    def fits(self) -> list[Floats]:
        """Per part, the response as the members and the fixed columns predict it."""
        triples = zip(self.model.parts, self._values, self.beta, strict=True)
        return [self._fit(part, values, beta, 0.0) for part, values, beta in triples]

    def appeal(self) -> Floats:
        """For every term, how often a sweep from here would take it in."""
        model, members = self.model, self.members
        products = np.concatenate([p.products(members) for p in self._every_pool()], axis=2)
        if self._hidden or self._all_cross is None:
            self._all_cross = self._cross_of_all()
        everything, sure = Pool(model, slice(None)), np.ones(len(model.terms.z))
        sweep = Sweep(
            everything, sure, members, products, self._all_cross, self._squares, self._tau
        )
        return sweep.appeal()

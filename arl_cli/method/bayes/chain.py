"""One Markov chain of a collapsed Gibbs sampler (Liu, 1994) for the spike-and-slab model.

It draws the set of terms with the coefficients integrated out, then tau from its grid, and then
the coefficients. A latent response is drawn from its truncated normal distribution, given the fit
(Albert and Chib, 1993).
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from arl_cli.arrays import Floats, Ints, Singles, chunks
from arl_cli.method.bayes.model import Pool, SpikeAndSlab
from arl_cli.method.bayes.prior_odds import prior_odds_of
from arl_cli.method.bayes.span import Span
from arl_cli.method.bayes.sweep import Sweep

# By judgement. These change how fast a chain mixes, and not what it samples.
START_TAU = 0.1
SWEEPS_PER_POOL = 2
FEW_RESPONSES = 4
# Latent values cling to the last coefficients, so they are drawn several times where that is
# cheap beside a sweep.
MOST_REDRAWS, REDRAWN_PER_SWEEP = 4, 4000


class Chain:
    def __init__(self, model: SpikeAndSlab, rng: np.random.Generator) -> None:
        self.model, self._rng = model, rng
        self.members = np.empty(0, dtype=np.intp)
        self.beta = np.zeros((len(model.blocks), 0))  # the posterior mean, given the members
        self._tau = np.clip(START_TAU, model.taus[:, 0], model.taus[:, -1])
        self._roots = np.zeros((len(model.blocks), 0, 0))  # see `Span`
        self._latent = model.has_latent_values
        self._set([values.copy() for values in model.first_values])
        self._all_cross: Floats | None = model.first_cross  # z'y for every term, while up to date
        self.explained = 0.0  # the members' share of what the fixed columns leave

    def _set(self, values: list[Floats]) -> None:
        self._values, self._all_cross = values, None
        pairs = zip(self.model.blocks, values, strict=True)
        self._projected = [block.project(residual) for block, residual in pairs]
        self._squares = np.array([y @ y for y in self._projected])

    def advance(self, chances: Floats) -> Iterator[None]:
        """Draw a pool of candidates by their `chances`, and yield after each sweep over it.

        Members are always in the pool, and a term's prior odds are divided by its chance. That
        is an exact Gibbs step on the pair (S, pool), at a cost that ignores the table's width.
        """
        inside = self._rng.random(len(chances)) < chances
        inside[self.members] = True
        pool = Pool(self.model, np.flatnonzero(inside))
        slots = np.searchsorted(pool.indices, self.members)
        prior, products = prior_odds_of(pool, chances[pool.terms], slots), pool.products(slots)
        for _ in range(SWEEPS_PER_POOL):
            cross = self._cross(pool)
            spans = self._spans(pool, slots, products, cross)
            slots = Sweep(pool, prior, slots, spans).run(self._rng)
            self.members, products = pool.indices[slots], pool.products(slots)
            self._update(products[:, :, slots], cross[:, slots])
            yield

    def _spans(self, pool: Pool, slots: Ints, products: Floats, cross: Floats) -> list[Span]:
        return [
            Span(
                self._roots[index],
                products[index],
                block.squares[pool.terms],
                cross[index],
                cross[index, slots],
                self._squares.item(index),
                self._tau.item(index),
                None if block.response.known_noise else block.df,
            )
            for index, block in enumerate(self.model.blocks)
        ]

    def _cross(self, pool: Pool | None) -> Floats:
        """With the terms of a pool, or with all."""
        if self._all_cross is None:
            if pool and self._latent:
                return pool.cross(self._projected)
            self._all_cross = self.model.cross(self._projected)
        return self._all_cross[:, pool.terms] if pool else self._all_cross

    @staticmethod
    def catch_up(chains: list["Chain"]) -> None:
        """On a tall table, one pass over the terms serves the new latent values of all chains.
        Single precision is far finer than the noise that was just drawn."""
        model = chains[0].model
        if chains[0]._latent and model.gram is not None:
            scales = np.array([block.scale for block in model.blocks])
            responses = np.array([scales * chain._projected for chain in chains], dtype=np.float32)
            crosses = _times(model.blocks[0].z, responses.reshape(-1, scales.shape[1]))
            for chain, chain_crosses in zip(chains, np.split(crosses, len(chains)), strict=True):
                chain._all_cross = chain_crosses.astype(np.float64)

    def _update(self, gram: Floats, cross: Floats) -> None:
        """Draw each block's tau, and then its latent values."""
        model = self.model
        values, vectors = np.linalg.eigh(gram)
        values, turned = np.maximum(values, 0.0), (cross[:, None] @ vectors)[:, 0]
        precisions = values[:, None] + 1 / model.taus[:, :, None]  # (blocks, steps, members)
        rss = self._squares[:, None] - (turned[:, None] ** 2 / precisions).sum(axis=2)
        rss = np.maximum(rss, 1e-15 * self._squares[:, None])
        misfit = np.where(model.known_noise[:, None], rss, model.df[:, None] * np.log(rss))
        logs = -0.5 * (np.log(precisions * model.taus[:, :, None]).sum(axis=2) + misfit)
        each, step = np.arange(len(logs)), (logs + self._rng.gumbel(size=logs.shape)).argmax(axis=1)
        self._tau, precision = model.taus[each, step], precisions[each, step]
        self.explained = float(np.mean(1 - rss[each, step] / self._squares))
        self.beta = (vectors @ (turned / precision)[:, :, None])[:, :, 0]
        # The symmetric root, since an eigenvector's sign is left to chance.
        roots = (vectors / np.sqrt(precision)[:, None]) @ vectors.transpose(0, 2, 1)
        self._roots = roots / np.sqrt(self._tau)[:, None, None]
        if self._latent:
            drawn = model.blocks[0].z[self.members].astype(np.float64)  # such blocks share it
            self._set(
                [
                    self._redraw(block_index, drawn, roots[block_index])
                    for block_index in each.tolist()
                ]
            )

    def _redraw(self, block_index: int, z: Floats, root: Floats) -> Floats:
        """The values that are known only by their limit (Albert and Chib, 1993)."""
        block, rng = self.model.blocks[block_index], self._rng
        response, values, latent = block.response, self._values[block_index], block.latent
        if response.side is None:
            return values
        side, limits = response.side[latent], response.values[latent]
        for _ in range(min(MOST_REDRAWS, max(1, REDRAWN_PER_SWEEP // len(values)))):
            projected = block.project(values)
            turned = root @ (z @ (block.scale * projected))
            rss, noise, stretch = (
                max(float(projected @ projected - turned @ turned), 1e-12),
                1.0,
                1.0,
            )
            if response.known_noise:
                # A probit's scale is free, and moving it in one step speeds up the chain.
                stretch = math.sqrt(rng.chisquare(block.rows) / rss)
            else:
                noise = math.sqrt(rss / rng.chisquare(block.df))
            values = stretch * values
            beta = root @ (stretch * turned + noise * rng.standard_normal(len(turned)))
            wobble = noise * rng.standard_normal(len(values)) @ block.basis
            mean = block.fit(values, beta @ z, wobble)[latent]
            near = side * (limits - mean) / noise
            if response.reach is None:
                drawn = _normal_above(near, rng)
            else:
                drawn = _normal_between(near, near + response.reach[latent] / noise, rng)
            values[latent] = mean + side * noise * drawn
        return values

    def effects(self) -> Floats:
        """(blocks, terms): the posterior mean, given the members."""
        effects = np.zeros(self.model.squares.shape)
        effects[:, self.members] = self.beta
        return effects

    def entry_rates(self) -> Floats:
        """For every term, how often a sweep from here would take it in."""
        model, members = self.model, self.members
        everything, products = Pool(model, slice(len(model.terms.z))), model.rough_products(members)
        spans = self._spans(everything, members, products, self._cross(None))
        prior = prior_odds_of(everything, np.ones(len(model.terms.z), products.dtype), members)
        return Sweep(everything, prior, members, spans).entry_rates()


def _times(z: Singles, responses: Singles) -> Singles:
    if len(responses) > FEW_RESPONSES:
        return responses @ z.T
    # A matrix product would first copy all of z. A chunk in the cache serves each in turn.
    return np.hstack(
        [[z[chunk] @ y for y in responses] for chunk in chunks(len(z), 8 * z.shape[1])]
    )


def _normal_above(limits: Floats, rng: np.random.Generator) -> Floats:
    drawn, exponentials = rng.standard_normal(len(limits)), rng.exponential(size=len(limits))
    # Most plain draws pass; the others are made again by inversion, which is dearer.
    short = np.flatnonzero(drawn < limits)
    drawn[short] = -ndtri_exp(log_ndtr(-limits[short]) - exponentials[short])
    return drawn


def _normal_between(lows: Floats, highs: Floats, rng: np.random.Generator) -> Floats:
    """By inversion, mirrored into the lower tail, where logarithms keep their digits."""
    sign = np.where(lows + highs > 0, -1.0, 1.0)
    low, high = (log_ndtr(end(sign * lows, sign * highs)) for end in (np.minimum, np.maximum))
    return np.asarray(
        sign * ndtri_exp(high + np.log1p(rng.random(len(low)) * np.expm1(low - high)))
    )

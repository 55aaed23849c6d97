"""Spike-and-slab regression with a point mass at zero (Mitchell and Beauchamp, 1988).

    y = fixed columns + Z_S b + e      e ~ N(0, s^2)      b ~ N(0, tau s^2 I)

S is a set of terms, whose prior is in `method/prior.py`. With b and s integrated out, the marginal
likelihood is proportional to |I + tau Z'Z|^(-1/2) rss^(-df/2), where rss is that of the ridge fit
(George and McCulloch, 1997). Blocks share S, so their Bayes factors multiply.
"""

import math
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, chunks, totals
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.lazy import cached_property
from arl_cli.method.bayes.blocks import NO_VARIANCE, LikelihoodBlock
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.effort import Effort
from arl_cli.method.prior import Prior

ROWS_PER_SLOT = 3  # by judgement


@dataclass(frozen=True, eq=False)
class SpikeAndSlab:
    terms: Candidates
    blocks: list[LikelihoodBlock]
    prior: Prior
    effort: Effort
    runner: Runner = SERIAL

    @cached_property
    def known_noise(self) -> Mask:
        return np.array([block.response.known_noise for block in self.blocks])

    @cached_property
    def df(self) -> Floats:
        return np.array([block.df for block in self.blocks])

    @cached_property
    def squares(self) -> Floats:
        """(blocks, terms)"""
        return np.array([block.squares for block in self.blocks])

    @cached_property
    def _alive(self) -> Mask:
        """(blocks, terms): whether the fixed columns leave anything of a term."""
        rows = np.array([[block.rows] for block in self.blocks])
        return np.asarray(self.squares > 1e3 * NO_VARIANCE * rows)

    @cached_property
    def sibling_odds(self) -> Floats:
        return np.asarray(self.prior.sibling_odds * self.terms.weight * self._alive.any(axis=0))

    @cached_property
    def first_odds(self) -> Floats:
        """Scaled so that all the ways in which one column can be in weigh 1 together."""
        column = self.terms.column
        ways = np.expm1(totals(column, np.log1p(self.sibling_odds)))[column]
        # Only the best of an interaction's products are here, but all of them share its odds.
        for interaction_index, interaction in self.terms.interactions.items():
            ways[column == interaction_index] = (
                math.expm1(self.prior.sibling_odds) / interaction.odds
            )
        return np.asarray(self.sibling_odds / np.maximum(ways, 1e-300))

    @cached_property
    def columns(self) -> int:
        return len({*self.terms.column[self.first_odds > 0].tolist()} - {*self.terms.interactions})

    def column_odds(self, others: int) -> float:
        """The prior odds on one given column, when this many others are in."""
        return self.prior.column_odds(others, self.columns)

    @cached_property
    def slots(self) -> int:
        usable = int(np.count_nonzero(self.first_odds))
        return min(self.effort.most_slots, int(self.df.max() / ROWS_PER_SLOT), usable)

    @cached_property
    def taus(self) -> Floats:
        """(blocks, steps): the values that tau may take, all equally likely."""
        most = np.where(self.known_noise, self.prior.most_probit_tau, self.prior.most_tau)
        # z'z is about the number of rows, unless fixed columns or a filter have taken much of it.
        usual = [
            np.median(squares[left]) if left.any() else 1.0
            for squares, left in zip(self.squares, self._alive, strict=True)
        ]
        return np.geomspace(
            np.minimum(self.prior.least_signal / np.array(usual), most), most, self.prior.tau_steps
        ).T

    @cached_property
    def gram(self) -> Floats | None:
        """(blocks, terms, terms), where that is cheaper than products on demand."""
        terms = len(self.terms.z)
        if (
            terms > self.effort.most_gram_terms
            or len(self.blocks) * terms**2 > self.effort.most_gram_cells
        ):
            return None
        return np.array([block.gram(self.runner) for block in self.blocks])

    @cached_property
    def has_latent_values(self) -> bool:
        return any(block.response.side is not None for block in self.blocks)

    @cached_property
    def first_values(self) -> list[Floats]:
        """Per block. Latent ones start at a half-normal's mean."""
        return [block.response.within(0.8) for block in self.blocks]

    @cached_property
    def first_cross(self) -> Floats:
        pairs = zip(self.blocks, self.first_values, strict=True)
        return self.cross([block.project(values) for block, values in pairs])

    def prepare(self) -> None:
        """Work out what is dear now, so that a copy of the process need not."""
        _ = self.gram, self.slots, self.first_cross

    def cross(self, projected: list[Floats]) -> Floats:
        """(blocks, terms), in chunks that are small enough to hold in double precision."""
        runs = chunks(len(self.terms.z), 8 * max(map(len, projected)))
        return np.hstack([Pool(self, run).cross(projected) for run in runs])

    def rough_products(self, members: Ints) -> Floats:
        """(blocks, members, terms). Single precision will do for steering."""
        if self.gram is not None:
            return self.gram.take(members, axis=1)
        return np.array([block.rough_products(members) for block in self.blocks])


class Pool:
    """Some of the terms, and their products. Terms go by their index in the pool."""

    def __init__(self, model: SpikeAndSlab, terms: Ints | slice) -> None:
        self.model, self.terms = model, terms
        self.indices = np.r_[terms] if isinstance(terms, slice) else terms
        self._values: dict[int, Floats] = {}
        self._known: dict[int, Floats] = {}

    @cached_property
    def _loadings(self) -> list[Floats]:
        return [block.loadings[self.terms] for block in self.model.blocks]

    @cached_property
    def columns(self) -> Ints:
        return self.model.terms.column[self.terms]

    @cached_property
    def column_spans(self) -> tuple[Ints, Ints]:
        """Per term, where its column's terms start and stop in the pool."""
        edges = np.flatnonzero(np.diff(self.columns, prepend=-1, append=-1))
        sizes = np.diff(edges)
        return edges[:-1].repeat(sizes), edges[1:].repeat(sizes)

    def products_with(self, term: int) -> Floats:
        """(blocks, pool)"""
        if term not in self._known:
            if self.model.gram is None:
                self._known[term] = self._work_out([term])[:, 0]
            else:
                self._known[term] = self.model.gram[:, self.indices.item(term)].take(
                    self.indices, 1
                )
        return self._known[term]

    def _z(self, block: LikelihoodBlock) -> Floats:
        if id(block.z) not in self._values:
            self._values[id(block.z)] = block.z[self.terms].astype(np.float64)
        return self._values[id(block.z)]

    def products(self, terms: Ints) -> Floats:
        """(blocks, terms, pool)"""
        if self.model.gram is not None:
            return self.model.gram.take(self.indices[terms], 1).take(self.indices, 2)
        if unknown := [term for term in terms.tolist() if term not in self._known]:
            self._known.update(zip(unknown, self._work_out(unknown).swapaxes(0, 1), strict=True))
        rows = np.array([self._known[term] for term in terms.tolist()])
        return rows.reshape(len(terms), len(self.model.blocks), len(self.indices)).swapaxes(0, 1)

    def _work_out(self, terms: list[int]) -> Floats:
        pairs = zip(self.model.blocks, self._loadings, strict=True)
        return np.array(
            [block.products(terms, self._z(block), loadings) for block, loadings in pairs]
        )

    def cross(self, projected: list[Floats]) -> Floats:
        """(blocks, pool): z'y, for each block's projected response."""
        pairs = zip(self.model.blocks, projected, strict=True)
        return np.array([self._z(block) @ (block.scale * y) for block, y in pairs])

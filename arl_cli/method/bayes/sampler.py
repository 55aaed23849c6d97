"""Several chains, run until their inclusion probabilities agree (after Gelman and Rubin, 1992).

The Monte Carlo standard error is the standard deviation between the chains over the root of their
number. A pilot run adapts the chance with which each term is offered to a sweep.
"""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.bayes.chain import SWEEPS_PER_POOL, Chain
from arl_cli.method.bayes.model import SpikeAndSlab
from arl_cli.method.draws import Purpose, generator

# By judgement. They change how fast a chain mixes, and not what it samples.
POOL_SIZE = 400
UNSEEN_IN_POOL = 60
EAGERNESS = 20


@dataclass(frozen=True)
class Draws:
    members: list[Ints]  # per draw, the terms that count
    probabilities: Floats  # per column
    effects: Floats  # (blocks, terms): the posterior mean
    error: float  # the largest standard error of a column's probability
    full: bool  # whether the slots ran short
    explained: float


class Proposal:
    """Each term's chance of being drawn into a pool. It steers the effort, never the posterior."""

    def __init__(self, terms: int) -> None:
        self._mean, self._looks = np.zeros(terms), 0
        self.chances = np.ones(terms)

    @property
    def has_looked(self) -> bool:
        return self._looks > 0

    def learn(self, chain: Chain, settled: bool) -> None:
        if len(self._mean) <= POOL_SIZE:
            return
        # Old looks fade while the chains are on the move, and weigh equally after that.
        self._looks = self._looks + 1 if settled else min(self._looks + 1, 3)
        self._mean += (np.minimum(chain.entry_rates(), 1.0) - self._mean) / self._looks
        eagerness, floor = float(EAGERNESS), UNSEEN_IN_POOL / len(self._mean)
        while (chances := np.minimum(floor + eagerness * self._mean, 1.0)).sum() > POOL_SIZE:
            eagerness *= 0.8
        self.chances = chances


def run_pilot(model: SpikeAndSlab, proposal: Proposal) -> list[tuple[Ints, Floats]]:
    """A short chain's members and their coefficients. Its seed is fixed, so that every --seed
    samples the same posterior."""
    effort = model.effort
    thinned = replace(model, blocks=[block.thinned(effort.pilot_rows) for block in model.blocks])
    chain, draws = Chain(thinned, generator(0, Purpose.CHAIN)), []
    for round in range(effort.pilot_rounds):
        if round < 3 or round % 4 == 0:
            proposal.learn(chain, settled=False)
        for _ in chain.advance(proposal.chances):
            if round >= effort.pilot_rounds / 3:
                draws.append((chain.members, chain.beta))
    return draws


def pilot_fits(model: SpikeAndSlab, proposal: Proposal) -> list[Floats]:
    """The pilot's mean fit, per block."""
    draws, effects = run_pilot(model, proposal), np.zeros((len(model.blocks), len(model.terms.z)))
    for members, beta in draws:
        effects[:, members] += beta
    used = np.flatnonzero(effects.any(axis=0))
    return [
        block.fit(block.response.values, block_effects[used] @ block.z[used] / len(draws))
        for block, block_effects in zip(model.blocks, effects, strict=True)
    ]


Draw = tuple[Ints, Floats, float]  # the members, their coefficients, and the share explained


def run_chains(
    model: SpikeAndSlab, proposal: Proposal, seed: int, runner: Runner = SERIAL
) -> Draws:
    """Two pairs of chains. Each pair goes its own way, so it can have a core to itself."""
    model.prepare()
    second = runner.submit(partial(_run_pair, model, deepcopy(proposal), seed, 1), process=True)
    chains = [*_run_pair(model, proposal, seed, 0, runner), *second.result()]
    shares = [_shares(model, draws) for draws in chains]
    error = float(np.std(shares, axis=0, ddof=1).max() / np.sqrt(len(chains)))
    # A pair that ran longer must not outvote one that settled elsewhere, so its draws are thinned.
    length = min(map(len, chains))
    draws = [
        kept[index * len(kept) // (2 * length)] for kept in chains for index in range(2 * length)
    ]
    effects = np.zeros((len(model.blocks), len(model.terms.z)))
    for members, beta, _ in draws:
        effects[:, members] += beta / len(draws)
    crowded = np.mean([len(members) >= 0.9 * model.slots for members, _, _ in draws]) > 0.1
    return Draws(
        [model.terms.counted(members) for members, _, _ in draws],
        _shares(model, draws),
        effects,
        error,
        full=bool(crowded) and model.slots < int(np.count_nonzero(model.first_odds)),
        explained=float(np.mean([explained for _, _, explained in draws])),
    )


def _run_pair(
    model: SpikeAndSlab, proposal: Proposal, seed: int, pair: int, runner: Runner
) -> list[list[Draw]]:
    chains = [Chain(model, generator(seed, Purpose.CHAIN, pair + 1, side + 1)) for side in range(2)]
    kept: list[list[Draw]] = [[], []]
    effort = model.effort
    done, rounds, visits = 0, effort.warm_up_rounds + effort.first_rounds, 0
    # What a sweep costs beyond its slots, counted in slots.
    overhead = 10 + sum(
        3 + len(block.latent) // 1000 for block in model.blocks if len(block.latent)
    )
    # A pilot has shown where to look first.
    next_look, in_turn = 2 * proposal.has_looked, cycle(chains)
    while True:
        for round in range(done, rounds):
            runner.announce("Weighing the columns", round, rounds)
            if round >= next_look:
                proposal.learn(next(in_turn), settled=round >= effort.warm_up_rounds)
                # A look at every term is dear, and teaches ever less.
                next_look += 1 + 3 * round // 4
            for _ in zip(*(chain.advance(proposal.chances) for chain in chains), strict=True):
                Chain.catch_up(chains)
                for chain, draws in zip(chains, kept, strict=True):
                    draws.append((chain.members, chain.beta, chain.explained))
                    visits += len(chain.members) + overhead
        # The warm-up grows with the run, in case a chain was slow to arrive.
        start = max(effort.warm_up_rounds, rounds // 5) * SWEEPS_PER_POOL
        one, other = (_shares(model, draws[start:]) for draws in kept)
        gap = np.abs(one - other).max()
        worth_more = gap > effort.wide_gap and len(model.terms.z) <= effort.narrow_terms
        budget = effort.most_visits * (effort.narrow_budget if worth_more else 1)
        done, rounds = rounds, min(2 * rounds, effort.most_rounds, rounds * budget // visits)
        if gap <= effort.agreement or rounds < 1.2 * done:
            return [draws[start:] for draws in kept]


def _shares(model: SpikeAndSlab, draws: list[Draw]) -> Floats:
    drawn = np.concatenate([model.terms.columns_in(members) for members, _, _ in draws])
    return np.bincount(drawn, minlength=model.terms.column[-1] + 1) / len(draws)

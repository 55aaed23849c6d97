"""Run the chains until they agree, and keep their draws."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.bayes.chain import SWEEPS_PER_POOL, Chain
from arl_cli.method.bayes.model import Model
from arl_cli.method.draws import Purpose, generator

CHAINS = 4
PILOT_ROUNDS = 12  # a round is one pool per chain
WARM_UP_ROUNDS = 8
FIRST_ROUNDS = 24
MOST_ROUNDS = 400
# Rounds double while a column's probability has a larger standard error than this, and the
# sweeps have visited fewer full slots than that.
WANTED_ERROR, MOST_VISITS = 0.05, 25_000
DISAGREEMENT = 0.12
POOL_SIZE = 500
UNSEEN_IN_POOL = 100
EAGERNESS = 20


@dataclass(frozen=True)
class Draws:
    members: list[Ints]  # per draw, the terms that count
    effects: Floats  # (parts, terms): the posterior mean
    error: float  # the largest standard error of a column's probability
    full: bool  # whether the slots ran short
    explained: float


class Appeal:
    """Each term's chance of a place in a pool. It steers the effort, never the posterior."""

    def __init__(self, terms: int) -> None:
        self._mean, self._looks = np.zeros(terms), 0
        self.chances = np.ones(terms)

    def learn(self, chain: Chain, settled: bool) -> None:
        if len(self._mean) <= POOL_SIZE:
            return
        # Old looks fade while the chains are on the move, and weigh equally after that.
        self._looks = self._looks + 1 if settled else min(self._looks + 1, 3)
        self._mean += (np.minimum(chain.appeal(), 1.0) - self._mean) / self._looks
        eagerness, floor = float(EAGERNESS), UNSEEN_IN_POOL / len(self._mean)
        while (chances := np.minimum(floor + eagerness * self._mean, 1.0)).sum() > POOL_SIZE:
            eagerness *= 0.8
        self.chances = chances


def run_pilot(model: Model, appeal: Appeal, seed: int) -> list[Floats]:
    """A short chain's mean fit, per part."""
    chain, fits = Chain(model, generator(seed, Purpose.CHAIN)), []
    for round in range(PILOT_ROUNDS):
        if round < 3 or round % 3 == 0:
            appeal.learn(chain, settled=False)
        fits += [chain.fits() for _ in chain.advance(appeal.chances) if round >= PILOT_ROUNDS / 3]
    return [np.mean(own, axis=0) for own in zip(*fits, strict=True)]


def run_chains(model: Model, appeal: Appeal, seed: int, runner: Runner = SERIAL) -> Draws:
    chains = [Chain(model, generator(seed, Purpose.CHAIN, at + 1)) for at in range(CHAINS)]
    kept: list[list[tuple[Ints, Floats]]] = [[] for _ in chains]
    done, rounds, visits = 0, WARM_UP_ROUNDS + FIRST_ROUNDS, 0
    next_look, in_turn = 0, cycle(chains)
    while True:
        for round in range(done, rounds):
            runner.announce("Weighing the columns", round, rounds)
            if round >= next_look:
                appeal.learn(next(in_turn), settled=round >= WARM_UP_ROUNDS)
                next_look += 1 + round // 4  # a look at every term is dear, and teaches ever less
            for chain, own in zip(chains, kept, strict=True):
                for _ in chain.advance(appeal.chances):
                    own.append((chain.members, chain.beta))
                    visits += len(chain.members) + 5
        # The warm-up grows with the run, in case a chain was slow to arrive.
        start = max(WARM_UP_ROUNDS, rounds // 5) * SWEEPS_PER_POOL
        shares = [_shares(model, own[start:]) for own in kept]
        error = float(np.std(shares, axis=0, ddof=1).max() / np.sqrt(CHAINS))
        done, rounds = rounds, min(2 * rounds, MOST_ROUNDS, rounds * MOST_VISITS // visits)
        if error <= WANTED_ERROR or rounds < 1.2 * done:
            break
    draws = [draw for own in kept for draw in own[start:]]
    effects = np.zeros((len(model.parts), len(model.terms.z)))
    for members, beta in draws:
        effects[:, members] += beta / len(draws)
    crowded = np.mean([len(members) >= 0.9 * model.slots for members, _ in draws]) > 0.1
    full = bool(crowded) and model.slots < int(np.count_nonzero(model.first_odds))
    return Draws(
        [model.terms.counted(members) for members, _ in draws],
        effects,
        error,
        full,
        float(np.mean([chain.explained for chain in chains])),
    )


def _shares(model: Model, draws: list[tuple[Ints, Floats]]) -> Floats:
    column = model.terms.column
    drawn = np.concatenate([np.unique(column[model.terms.counted(m)]) for m, _ in draws])
    return np.bincount(drawn, minlength=column[-1] + 1) / len(draws)

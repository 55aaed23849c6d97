"""Credible sets (Wang, Sarkar, Carbonetto and Stephens, 2020), read off the sampler's draws.

A set is a column, or a few look-alikes, with P(at least one member is in the model) >= 1 - fdr.
The screen calls it a finding.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, Singles, chunks, ranks_of
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.bayes.model import SpikeAndSlab
from arl_cli.method.terms.protocol import SHAPES, Shape

# ALIKE is SuSiE's least correlation within a set. The others are by judgement.
LEAST_PROBABILITY = 0.05
ALIKE = 0.5
LIKELY = 0.5  # the median probability model of Barbieri and Berger (2004)
# Members whose probabilities sum to more are no alternatives. They are a set only if two of them
# are likely, so that it says "one or both".
MOST_MASS = 1.5
STRAIGHT, MONOTONE = 0.95, 0.85  # correlations that make an effect linear, or monotone


@dataclass(frozen=True)
class CredibleSet:
    members: list[int]  # columns, most probable first
    probability: float
    shape: Shape
    direction: int | None


@dataclass(frozen=True)
class InclusionDraws:
    """Which draws hold which columns."""

    columns: Ints  # those that any draw holds, rising
    held: Mask  # (columns, draws)

    @classmethod
    def of(cls, draws: list[Ints], column: Ints) -> "InclusionDraws":
        return cls.of_columns([column[terms] for terms in draws])

    @classmethod
    def of_columns(cls, draws: list[Ints]) -> "InclusionDraws":
        columns, positions = np.unique(np.concatenate(draws), return_inverse=True)
        held = np.zeros((len(columns), len(draws)), dtype=bool)
        held[positions, np.repeat(np.arange(len(draws)), list(map(len, draws)))] = True
        return cls(columns, held)

    def merged(self, copies: dict[int, list[int]]) -> "InclusionDraws":
        """With each column standing for its copies."""
        held = self.held.copy()
        for column, duplicates in copies.items():
            held[self.columns == column] |= held[np.isin(self.columns, duplicates)].any(axis=0)
        kept = ~np.isin(
            self.columns, [copy for duplicates in copies.values() for copy in duplicates]
        )
        return InclusionDraws(self.columns[kept], held[kept])

    def any_of(self, columns: Ints) -> float:
        """The probability that at least one of them matters."""
        return float(self.held[np.isin(self.columns, columns)].any(axis=0).mean())


def find_sets(
    inclusion: InclusionDraws, terms: Candidates, fdr: float
) -> list[tuple[list[int], float]]:
    """Each finding's columns, and its probability."""
    held, probability = inclusion.held, inclusion.held.mean(axis=1)
    plainest = np.searchsorted(terms.column, inclusion.columns)
    z = terms.z[plainest]
    free, wanted = np.ones(len(held), dtype=bool), (1 - fdr) * held.shape[1] - 1e-9
    starts = np.argsort(-probability, kind="stable")
    starts = starts[probability[starts] >= min(LEAST_PROBABILITY, 1 - fdr)]
    of_starts = (
        row for chunk in chunks(len(starts), len(z)) for row in _alike(z[starts[chunk]], z)
    )
    sets = []
    for start, alike in zip(starts, of_starts, strict=True):
        if not free[start]:
            continue
        members, covered, candidates = [start], held[start].copy(), np.flatnonzero(free & alike)
        while covered.sum() < wanted:
            gains = held[np.ix_(candidates, ~covered)].sum(axis=1)
            if not gains.any():
                break
            members.append(candidates[gains.argmax()])
            covered |= held[members[-1]]
            candidates = candidates[_alike(z[members[-1]], z[candidates])]
        if covered.sum() < wanted:
            continue
        for member in sorted(members, key=lambda candidate: probability[candidate]):
            others = [other for other in members if other != member]
            if held[others].any(axis=0).sum() >= wanted:
                members = others
        if probability[members].sum() <= MOST_MASS or (probability[members] > LIKELY).sum() > 1:
            free[members] = False
            members.sort(key=lambda member: (-probability[member], member))
            sets.append(
                (inclusion.columns[members].tolist(), float(held[members].any(axis=0).mean()))
            )
    return sets


def _alike(some: Singles, others: Singles) -> Mask:
    # The margin keeps a correlation of exactly one half on one side in any unit.
    return np.asarray(np.abs(some @ others.T) > (ALIKE + 1e-4) * others.shape[1])


def describe_effect(
    model: SpikeAndSlab, effects: Floats, column: int, near_copies: Sequence[int] = ()
) -> tuple[Shape, int | None]:
    """The shape and direction of a column's mean effect, in the block that shows it best."""
    group_terms = np.concatenate([model.terms.of(one) for one in (column, *near_copies)])
    shapes = [SHAPES[code] for code in model.terms.shape[group_terms]]
    block = int((effects[:, group_terms] ** 2 * model.squares[:, group_terms]).sum(axis=1).argmax())
    beta, sense = effects[block, group_terms], model.blocks[block].response.sense
    z = model.terms.z[group_terms].astype(np.float64)
    if (of_cycles := np.array([shape is Shape.CYCLE for shape in shapes])).any():
        if (beta[of_cycles] @ z[of_cycles]).std() > (beta[~of_cycles] @ z[~of_cycles]).std():
            return Shape.CYCLE, None
        beta, z, shapes = beta[~of_cycles], z[~of_cycles], list(compress(shapes, ~of_cycles))
    if (of_gaps := np.array([shape is Shape.MISSING for shape in shapes])).any():
        gaps, beta, z = abs(beta[of_gaps].sum()), beta[~of_gaps], z[~of_gaps]
        if not len(beta) or gaps > (beta @ z).std():
            return Shape.MISSING, None
    if shapes[0] is Shape.LEVELS:
        return Shape.LEVELS, int(np.sign(beta[0]) * sense) or None if len(beta) == 1 else None
    effect = beta @ z
    if abs(straight := _correlation(effect, z[0])) > STRAIGHT:
        return Shape.LINEAR, int(np.sign(straight) * sense) or None
    if abs(ranked := _correlation(ranks_of(effect), ranks_of(z[0]))) > MONOTONE:
        return Shape.MONOTONE, int(np.sign(ranked) * sense) or None
    return Shape.CURVED, None


def _correlation(one: Floats, other: Floats) -> float:
    spreads = one.std() * other.std()
    return float(np.mean((one - one.mean()) * other) / spreads) if spreads else 0.0

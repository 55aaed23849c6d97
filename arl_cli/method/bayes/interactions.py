"""From draws to interactions: columns of which a product more likely matters than not."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.method.bayes.candidates import InteractionPrior
from arl_cli.method.bayes.credible_sets import InclusionDraws


@dataclass(frozen=True)
class InteractionPosterior:
    members: tuple[int, ...]  # indices among the predictors
    probability: float


def find_interactions(
    drawn: InclusionDraws,
    interactions: dict[int, InteractionPrior],
    column_indices: list[int],
    least: float,
) -> list[InteractionPosterior]:
    """Surest first. `column_indices` has, per column, the predictor that stands for it."""
    held: dict[tuple[int, ...], Mask] = {}
    for column, draws in zip(drawn.columns.tolist(), drawn.held, strict=True):
        if prior := interactions.get(column):
            members = tuple(
                sorted({column_indices[member] for member in (*prior.members, *prior.fixed)})
            )
            held[members] = draws | held.get(members, np.False_)
    found = [InteractionPosterior(members, float(draws.mean())) for members, draws in held.items()]
    found = [
        interaction
        for interaction in found
        if len(interaction.members) > 1 and interaction.probability > least
    ]
    return sorted(
        found, key=lambda interaction: (-interaction.probability, len(interaction.members))
    )

"""From draws to interactions: columns of which a product more likely matters than not."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.method.bayes.candidates import InteractionPrior
from arl_cli.method.bayes.credible_sets import InclusionDraws


@dataclass(frozen=True)
class InteractionPosterior:
    members: tuple[int, ...]  # places among the predictors
    probability: float


def find_interactions(
    drawn: InclusionDraws,
    interactions: dict[int, InteractionPrior],
    places: list[int],
    least: float,
) -> list[InteractionPosterior]:
    """Surest first. `places` has, per column, the predictor that stands for it."""
    held: dict[tuple[int, ...], Mask] = {}
    for column, draws in zip(drawn.columns.tolist(), drawn.held, strict=True):
        if own := interactions.get(column):
            members = tuple(sorted({places[at] for at in (*own.members, *own.fixed)}))
            held[members] = draws | held.get(members, np.False_)
    found = [InteractionPosterior(members, float(draws.mean())) for members, draws in held.items()]
    found = [own for own in found if len(own.members) > 1 and own.probability > least]
    return sorted(found, key=lambda own: (-own.probability, len(own.members)))

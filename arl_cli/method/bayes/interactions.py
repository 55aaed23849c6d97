"""From draws to interactions: columns of which a product more likely matters than not."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.method.bayes.candidates import Interplay
from arl_cli.method.bayes.findings import InclusionDraws


@dataclass(frozen=True)
class Together:
    members: tuple[int, ...]  # places among the predictors
    probability: float


def find_interactions(
    drawn: InclusionDraws, interplays: dict[int, Interplay], places: list[int], least: float
) -> list[Together]:
    """Surest first. `places` has, per column, the predictor that stands for it."""
    held: dict[tuple[int, ...], Mask] = {}
    for column, draws in zip(drawn.columns.tolist(), drawn.held, strict=True):
        if own := interplays.get(column):
            members = tuple(sorted({places[at] for at in (*own.members, *own.fixed)}))
            held[members] = draws | held.get(members, np.False_)
    found = [Together(members, float(draws.mean())) for members, draws in held.items()]
    found = [own for own in found if len(own.members) > 1 and own.probability > least]
    return sorted(found, key=lambda own: (-own.probability, len(own.members)))

"""Centre and spread, learned from some rows and applied to any."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats


@dataclass(frozen=True)
class Scaling:
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, x: Floats, weights: Floats) -> "Scaling":
        share = weights / weights.sum()
        # Dividing by the largest size first keeps the squares finite in any unit.
        size = np.maximum(np.maximum(x.max(axis=0), -x.min(axis=0)), np.finfo(np.float64).tiny)
        unit = x / size
        centre = share @ unit
        unit -= centre
        unit *= unit
        spread = np.sqrt(share @ unit)
        return cls(centre * size, np.where(spread > 0, spread, 1.0) * size)

    def apply(self, x: Floats) -> Floats:
        return (x - self.centre) / self.spread


UNSCALED = Scaling(np.zeros(1), np.ones(1))

"""A number as a broken line: one ramp from 0 to 1 between each knot and the next.

Under a ridge, this is a first-order penalised spline (Eilers and Marx, 1996). The knots are
quantiles, so it follows a skewed column, a threshold or a code, and it is flat beyond them.
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.model.bases.spline import Spline
from arl_cli.model.values import NumberValues


@dataclass(frozen=True, eq=False)
class Ramps(Spline):
    @classmethod
    def over(cls, line: Spline, most: int) -> "Ramps":
        """With at most this many ramps."""
        knots = np.unique(line.quantiles)
        if len(knots) > most + 1:
            knots = np.unique(
                line.quantiles[
                    np.linspace(0, len(line.quantiles) - 1, most + 1).round().astype(np.intp)
                ]
            )
        return cls(line.quantiles, line.median, 0, knots=tuple(knots.tolist()))

    @property
    def width(self) -> int:
        return len(self.knots) - 1

    def terms(self, values: NumberValues) -> Floats:
        knots = np.array(self.knots)[:, None] / 2
        inside = (
            values.filled(with_a_value_that_occurs=True).clip(self.knots[0], self.knots[-1]) / 2
        )
        return np.asarray(np.clip((inside - knots[:-1]) / np.diff(knots, axis=0), 0.0, 1.0))

"""The terms that the sampler may choose from: a few simple functions of each column."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask


class Shape(StrEnum):
    LINEAR = "linear"
    MONOTONE = "monotone"
    CURVED = "curved"
    LEVELS = "levels"
    MISSING = "missing"
    INTERACTION = "interaction"
    CYCLE = "cycle"


SHAPES = list(Shape)
EXTREMES = -1  # in place of a shape: it soaks up a few rows, but never counts for its column


@dataclass(frozen=True, eq=False)
class Terms:
    """Of one column, or of a run of numbers. A column's plainest term stands first."""

    z: Floats  # (terms, rows)
    column: Ints  # per term, the one in the run that it counts for
    shape: Ints  # indices of `SHAPES`, or `EXTREMES`
    weight: Floats  # in the prior, against the column's other terms
    factor: Floats  # its weight as a factor of a product; a column's heaviest are screened

    def with_term(self, z: Floats | Mask, shape: Shape, weight: float) -> "Terms":
        """One column's, and one more that is no factor."""
        return Terms(
            np.vstack([self.z, z]),
            np.append(self.column, 0),
            np.append(self.shape, SHAPES.index(shape)),
            np.append(self.weight, weight),
            np.append(self.factor, 0.0),
        )

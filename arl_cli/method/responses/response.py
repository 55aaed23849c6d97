"""A target as the sampler sees it: numbers with normal noise, some known only by a limit."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Response:
    values: Floats  # what was seen, or the limit
    side: Floats | None = None  # 1 if the true value is above the limit, -1 below, 0 if seen
    rows: Mask | None = None  # those that take part, if not all
    known_noise: bool = False  # as in a probit, where it is 1
    huberised: bool = False  # whether wild rows and fanning noise are evened out first
    fixed: Floats | None = None  # (rows, any): further columns that are in every model
    sense: int = 1  # -1 if it runs against the coefficients, 0 if they have no direction
    reach: Floats | None = None  # how far past its limit the true value may lie, if not any way

    def within(self, depth: float) -> Floats:
        """Values this far past their limits, or else midway between two."""
        if self.side is None:
            return self.values
        depths = depth if self.reach is None else np.minimum(self.reach / 2, depth)
        return self.values + self.side * depths

"""95% prediction intervals, for a row's own value."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats


@dataclass(frozen=True, eq=False)
class NumberIntervals:
    """linear predictor + quantile * spread, where the logarithm of the spread is a curve in the
    linear predictor, plus a weighted sum of the model's terms."""

    quantiles: Floats  # of the held-out residuals over their spread: the low and the high
    grid: Floats  # of the linear predictor, between whose points the curve is straight
    curve: Floats
    coefficients: Floats
    bounds: Floats  # of the logarithm of the spread

    def spread(self, terms: Floats, linear_predictor: Floats) -> Floats:
        logs = np.interp(linear_predictor, self.grid, self.curve) + self.coefficients @ terms
        return np.asarray(np.exp(logs.clip(*self.bounds)))


@dataclass(frozen=True, eq=False)
class CountIntervals:
    """Quantiles of a negative binomial, as a table by the logarithm of the mean."""

    grid: Floats
    low: Floats  # log(1 + quantile), before it is rounded up to a whole number
    high: Floats

    def around(self, means: Floats) -> list[Floats]:
        logs = np.log(np.maximum(means, 1e-300))
        ends = (np.interp(logs, self.grid, end) for end in (self.low, self.high))
        return [np.ceil(np.expm1(end)) for end in ends]

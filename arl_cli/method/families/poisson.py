"""Poisson regression, with Pearson's dispersion for its errors (Wedderburn, 1974).

E[y] = mu = exposure * exp(eta)        loss = mu - y + y log(y / mu)
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from arl_cli.arrays import Floats, Ints
from arl_cli.lazy import cached_property
from arl_cli.method.families.likelihood import Expectation, Scale
from arl_cli.method.families.protocol import Family, mean_square
from arl_cli.method.outcome import Outcome
from arl_cli.method.scaling import Scaling
from arl_cli.model.links import Link, LogLink

CLEAR_EXCESS = 0.25  # of Poisson's variance at the mean; by judgement
MOST_LOG_RATE = 30.0  # over the mean; keeps a wild prediction finite


@dataclass(frozen=True)
class PoissonLoss:
    """Half the deviance."""

    y: Floats
    offset: Floats | float
    weights: Floats
    has_intercept = True
    can_saturate = False

    def _log_means(self, linear_predictor: Floats) -> Floats:
        return np.asarray(np.minimum(linear_predictor.T + self.offset, MOST_LOG_RATE))

    @cached_property
    def _saturated(self) -> Floats:
        return np.asarray(xlogy(self.y, self.y) - self.y)

    def per_row(self, linear_predictor: Floats) -> Floats:
        logs = self._log_means(linear_predictor)
        return np.asarray(np.exp(logs) - self.y * logs + self._saturated)

    def __call__(self, linear_predictor: Floats) -> Floats:
        return np.asarray(self.per_row(linear_predictor) @ self.weights / self.weights.sum())

    def derivatives(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        means = np.exp(self._log_means(linear_predictor))
        return self.y - means, means

    def intercept(self) -> float:
        rate = self.weights @ self.y / (self.weights * np.exp(self.offset)).sum()
        return math.log(max(rate, 1e-6))


@dataclass(frozen=True)
class Poisson(Family):
    exposure: str | None = None  # its column
    exposure_unit: float = 1.0  # what the exposure was divided by

    overdisperses = True

    def magnitudes(self, outcome: Outcome) -> Floats:
        return outcome.y if outcome.offset is None else outcome.y / np.exp(outcome.offset)

    def scaling(self, outcome: Outcome) -> Scaling:
        """To a mean of one. That moves the intercept alone, and gives the penalty a scale."""
        return Scaling(
            np.zeros(1), np.array([np.average(outcome.y, weights=outcome.weights) or 1.0])
        )

    def rescaled(self, linear_predictor: Floats, scaling: Scaling) -> Floats:
        return np.asarray(linear_predictor - np.log(scaling.spread))

    def most_folds(self, outcome: Outcome) -> int:
        return int(np.count_nonzero(outcome.y)) if np.ptp(self.magnitudes(outcome)) > 0 else 0

    def excess_variances(self, outcome: Outcome, linear_predictor: Floats) -> Floats | None:
        """The negative binomial's, mu + alpha mu^2, with alpha by moments (Breslow, 1984)."""
        residuals, means = self.loss(outcome).derivatives(linear_predictor)
        alpha = 0.0
        for _ in range(10):
            weights = outcome.weights / (1 + alpha * means) ** 2
            alpha = max(
                float(weights @ (residuals**2 - means) / (weights @ means**2 + 1e-300)), 0.0
            )
        is_clear = alpha * np.average(means, weights=outcome.weights) > CLEAR_EXCESS
        return means + alpha * means**2 if is_clear else None

    def extremes(self, outcome: Outcome) -> Floats:
        return np.asarray(-1.0 * (outcome.y == 0))

    def balance(self, outcome: Outcome) -> Ints:
        """Where events are rare, every fold must get some."""
        return ((outcome.y > 0) & (np.mean(outcome.y > 0) < 0.5)).astype(np.intp)

    def loss(self, outcome: Outcome) -> PoissonLoss:
        offset = 0.0 if outcome.offset is None else outcome.offset
        return PoissonLoss(outcome.y, offset, outcome.weights)

    @property
    def scale(self) -> Scale:
        return Scale.RATE_RATIO

    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        return LogLink(self.exposure, self.exposure_unit)

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        label = "mean {}" if outcome.offset is None else "{} per unit of exposure"
        return Expectation(lambda log_rate: np.exp(log_rate) / self.exposure_unit, label)

    def dispersion(self, outcome: Outcome, linear_predictor: Floats, fitted: int) -> float | None:
        """Pearson's, as real counts vary more than Poisson's do."""
        residuals, means = self.loss(outcome).derivatives(linear_predictor)
        return mean_square(residuals / np.sqrt(np.maximum(means, 1e-12)), outcome.weights, fitted)

"""Counts, under Poisson loss."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from arl_cli.arrays import Floats, Ints
from arl_cli.lazy import cached_property
from arl_cli.method.outcome import Outcome
from arl_cli.method.scaling import Scaling
from arl_cli.method.targets.likelihood import Expectation, Scale
from arl_cli.method.targets.protocol import TargetKind, mean_square

MOST_LOG_RATE = 30.0  # over the mean; keeps a wild prediction finite


@dataclass(frozen=True)
class PoissonLoss:
    """Half the deviance."""

    y: Floats
    offset: Floats | float
    weights: Floats
    has_intercept = True
    can_saturate = False

    def _log_means(self, scores: Floats) -> Floats:
        return np.asarray(np.minimum(scores.T + self.offset, MOST_LOG_RATE))

    @cached_property
    def _at_best(self) -> Floats:
        return np.asarray(xlogy(self.y, self.y) - self.y)

    def per_row(self, scores: Floats) -> Floats:
        logs = self._log_means(scores)
        return np.asarray(np.exp(logs) - self.y * logs + self._at_best)

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(self.per_row(scores) @ self.weights / self.weights.sum())

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        means = np.exp(self._log_means(scores))
        return self.y - means, means

    def intercept(self) -> float:
        rate = self.weights @ self.y / (self.weights * np.exp(self.offset)).sum()
        return math.log(max(rate, 1e-6))


@dataclass(frozen=True)
class Poisson(TargetKind):
    exposure_unit: float = 1.0  # what the exposure was divided by

    overdisperses = True

    def magnitudes(self, outcome: Outcome) -> Floats:
        return outcome.y if outcome.offset is None else outcome.y / np.exp(outcome.offset)

    def scaling(self, outcome: Outcome) -> Scaling:
        """To a mean of one. That moves the intercept alone, and gives the penalty a scale."""
        return Scaling(
            np.zeros(1), np.array([np.average(outcome.y, weights=outcome.weights) or 1.0])
        )

    def rescaled(self, scores: Floats, scaling: Scaling) -> Floats:
        return np.asarray(scores - np.log(scaling.spread))

    def most_folds(self, outcome: Outcome) -> int:
        return int(np.count_nonzero(outcome.y)) if np.ptp(self.magnitudes(outcome)) > 0 else 0

    def balance(self, outcome: Outcome) -> Ints:
        """Where events are rare, every fold must get some."""
        return ((outcome.y > 0) & (np.mean(outcome.y > 0) < 0.5)).astype(np.intp)

    def loss(self, outcome: Outcome) -> PoissonLoss:
        offset = 0.0 if outcome.offset is None else outcome.offset
        return PoissonLoss(outcome.y, offset, outcome.weights)

    @property
    def scale(self) -> Scale:
        return Scale.RATE_RATIO

    def expectation(self, outcome: Outcome, scores: Floats) -> Expectation:
        label = "mean {}" if outcome.offset is None else "{} per unit of exposure"
        return Expectation(lambda at: np.exp(at) / self.exposure_unit, label)

    def dispersion(self, outcome: Outcome, scores: Floats, fitted: int) -> float | None:
        """Pearson's, as real counts vary more than Poisson's do."""
        residuals, means = self.loss(outcome).derivatives(scores)
        return mean_square(residuals / np.sqrt(np.maximum(means, 1e-12)), outcome.weights, fitted)

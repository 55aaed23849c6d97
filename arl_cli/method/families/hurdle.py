"""Cragg's (1971) hurdle model for amounts that are often zero, in two parts.

logit P(y > 0) = eta_any        E[log y | y > 0] = eta_size
"""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.likelihood import Expectation, Scale
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.model.links import LARGEST_LOG, HurdleLink, Link

ANY, SIZE = 0, 1
LEAST_AMOUNTS = 5  # by judgement
# The weight of a zero in the model of the size. It moves nothing, and leaves no sum empty.
ABSENT = 1e-15


@dataclass(frozen=True)
class LogSize(Gaussian):
    """The logarithm, on the rows that have an amount."""

    logged: bool = True

    def balance(self, outcome: Outcome) -> Ints:
        return _present(outcome).astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(_present(outcome).sum())

    def most_folds(self, outcome: Outcome) -> int:
        sizes = outcome.y[_present(outcome)]
        return len(sizes) if len(sizes) and np.ptp(sizes) > 0 else 0

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        return Expectation(np.exp, "typical {}, where there is any")


@dataclass(frozen=True)
class AnyAmount(Logistic):
    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        return replace(
            super().expectation(outcome, linear_predictor), label="probability of any {}"
        )


@dataclass(frozen=True)
class Hurdle(Family):
    typical: float = 0.0  # the logarithm that a zero is given, with no weight

    @property
    def labels(self) -> list[int]:
        return [ANY, SIZE]

    def name_of(self, label: int) -> str:
        return ("any", "size")[label]

    def response(self, outcome: Outcome, label: int) -> tuple[Family, Outcome]:
        present = outcome.y > 0
        if label == ANY:
            return AnyAmount(), replace(outcome, y=present.astype(np.float64))
        logs = np.log(outcome.y, out=np.full(len(present), self.typical), where=present)
        weights = outcome.weights * np.where(present, 1.0, ABSENT)
        return LogSize(), replace(
            outcome, y=logs, weights=weights, present=present.astype(np.float64)
        )

    def _spreads(self, outcome: Outcome) -> tuple[float, float]:
        """The share of the rows with an amount, and the variance of its logarithm."""
        sizes = self.response(outcome, SIZE)[1]
        deviations = sizes.y - np.average(sizes.y, weights=sizes.weights)
        variance = float(np.average(deviations**2, weights=sizes.weights))
        return float(
            sizes.weights.sum() / outcome.weights.sum()
        ), variance if variance > 1e-12 else 1.0

    def label_weights(self, outcome: Outcome) -> Floats:
        share, variance = self._spreads(outcome)
        return np.array([1.0, share / variance])

    def label_strengths(self, outcome: Outcome) -> Floats:
        """The root of each part's information on a coefficient."""
        share, variance = self._spreads(outcome)
        return np.sqrt([share * (1 - share), share / variance])

    def balance(self, outcome: Outcome) -> Ints:
        return (outcome.y > 0).astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(np.bincount(self.balance(outcome), minlength=2).min())

    @property
    def scale(self) -> Scale:
        return Scale.RATIO

    def scale_of(self, label: int) -> Scale:
        return Scale.ODDS_RATIO if label == ANY else Scale.RATIO

    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        sizes, present = self.response(outcome, SIZE)[1], outcome.y > 0
        residuals = (sizes.y - linear_predictor[:, SIZE])[present].clip(max=LARGEST_LOG / 2)
        return HurdleLink(float(np.average(np.exp(residuals), weights=sizes.weights[present])))


def _present(outcome: Outcome) -> Mask:
    assert outcome.present is not None
    return np.asarray(outcome.present > 0)

"""Logistic regression (Cox, 1958). With more than two classes, each is fitted against the rest.

P(y = 1) = 1 / (1 + exp(-eta))        loss = log(1 + exp(eta)) - y eta
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, logsumexp

from arl_cli.arrays import Floats, Ints
from arl_cli.method.families.conditional import ConditionalLogit, are_small_sets
from arl_cli.method.families.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.families.protocol import Family, Loss
from arl_cli.method.outcome import Outcome
from arl_cli.model.links import Link, LogitLink, SoftmaxLink


@dataclass(frozen=True)
class LogisticLoss:
    y: Floats
    weights: Floats
    has_intercept = True
    can_saturate = True

    def __call__(self, linear_predictor: Floats) -> Floats:
        against = (linear_predictor.T * (1 - 2 * self.y)).T
        losses = np.maximum(against, 0) + np.log1p(np.exp(-np.abs(against)))
        return np.asarray(self.weights @ losses / self.weights.sum())

    def derivatives(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        rate = expit(linear_predictor)
        return self.y - rate, rate * (1 - rate)

    def intercept(self) -> float:
        return float(logit(np.clip(self.weights / self.weights.sum() @ self.y, 1e-6, 1 - 1e-6)))


@dataclass(frozen=True)
class Logistic(Family):
    classes: tuple[str, ...] = ("0", "1")
    expansions: tuple[float, ...] = ()  # in a sample, the rows that one of each class stands for
    order: tuple[int, ...] = ()  # the codes from one end, if the classes seem to lie in an order

    def evidence_weights(self, outcome: Outcome) -> Floats:
        return outcome.weights

    def whole_weights(self, outcome: Outcome) -> Floats:
        return outcome.weights if outcome.sampling is None else outcome.weights * outcome.sampling

    @property
    def count(self) -> int:
        return len(self.classes)

    @property
    def labels(self) -> list[int]:
        return list(range(self.count)) if self.count > 2 else [1]

    def name_of(self, label: int) -> str | None:
        return self.classes[label]

    @property
    def independent_share(self) -> float:
        return (self.count - 1) / self.count if self.count > 2 else 1.0

    def response(self, outcome: Outcome, label: int) -> tuple[Family, Outcome]:
        return Logistic(), replace(outcome, y=(outcome.y == label).astype(np.float64))

    def multinomial_offset(self, linear_predictor: Floats, index: int) -> Floats | float:
        """The multinomial model's."""
        return (
            logsumexp(np.delete(linear_predictor, index, axis=0), axis=0) if self.count > 2 else 0.0
        )

    def absorbs(self, stratum: Ints) -> bool:
        return self.compares_within(stratum) or super().absorbs(stratum)

    def compares_within(self, stratum: Ints) -> bool:
        return self.count == 2 and are_small_sets(stratum)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        if outcome.stratum is not None and are_small_sets(outcome.stratum):
            return ConditionalLogit(outcome.y, outcome.stratum, outcome.weights)
        return super().likelihood(outcome)

    def extremes(self, outcome: Outcome) -> Floats:
        return np.asarray(2 * outcome.y - 1)

    def balance(self, outcome: Outcome) -> Ints:
        return outcome.y.astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(np.unique(outcome.y, return_counts=True)[1].min())

    def most_folds(self, outcome: Outcome) -> int:
        positives = int(outcome.y.sum())
        return min(positives, len(outcome.y) - positives)

    def loss(self, outcome: Outcome) -> Loss:
        return LogisticLoss(outcome.y, outcome.weights)

    @property
    def scale(self) -> Scale:
        return Scale.ODDS_RATIO

    @property
    def logit_link(self) -> LogitLink:
        return LogitLink(self.classes, self.expansions)

    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        return SoftmaxLink(self.classes, self.expansions) if self.count > 2 else self.logit_link

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        shift, member = 0.0, outcome.y == 1
        if outcome.sampling is not None:
            shift = np.log(outcome.sampling[member].mean() / outcome.sampling[~member].mean())
        return Expectation(
            lambda log_odds: expit(log_odds + shift), "probability of {}", is_share=True
        )

    def dispersion(self, outcome: Outcome, linear_predictor: Floats, fitted: int) -> float | None:
        separated = ((linear_predictor > 0) == (outcome.y == 1)).all()
        return None if separated else 1.0

"""The proportional odds model for ordered classes (McCullagh, 1980).

    logit P(y >= k) = eta - cut_k

Its likelihood is in `proportional_odds.py`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from arl_cli.arrays import Floats, Ints, effective_rows, ranks_of, totals
from arl_cli.method.families.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.families.proportional_odds import OrdinalLoss
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.model.links import CumulativeLogitLink, Link

MOST_BALANCED = 10  # classes; past that, folds are balanced on stretches of them
SURE = 0.99  # a fit that gives the rows' own classes this much, as a geometric mean, separates them


@dataclass(frozen=True)
class Ordinal(Family):
    classes: tuple[str, ...] = ()  # rising

    def absorbs(self, stratum: Ints) -> bool:
        return False

    def extremes(self, outcome: Outcome) -> Floats:
        return np.asarray(1.0 * (outcome.y == outcome.y.max()) - (outcome.y == outcome.y.min()))

    def balance(self, outcome: Outcome) -> Ints:
        if len(self.classes) <= MOST_BALANCED:
            return outcome.y.astype(np.intp)
        return ((ranks_of(outcome.y) + 1) / 2 * MOST_BALANCED).astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        """The rows outside the commonest class."""
        return len(outcome.y) - int(np.unique(outcome.y, return_counts=True)[1].max())

    def most_folds(self, outcome: Outcome) -> int:
        return self.fewest(outcome)

    def loss(self, outcome: Outcome) -> OrdinalLoss:
        return OrdinalLoss(outcome.y, outcome.weights)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        return self.loss(outcome).expand

    @property
    def scale(self) -> Scale:
        return Scale.ODDS_RATIO

    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        return CumulativeLogitLink(self.classes, self.cuts(outcome, linear_predictor[:, 0]))

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        """The chance of lying above the cut that splits the rows most evenly."""
        loss = self.loss(outcome)
        below = np.cumsum(totals(loss.codes, outcome.weights)) / outcome.weights.sum()
        middle = int(np.abs(below[:-1] - 0.5).round(9).argmin()) + 1
        cut, name = loss.cuts(linear_predictor)[middle], self.classes[int(loss.present[middle])]
        probabilities = expit(linear_predictor - cut)
        information = np.average(probabilities * (1 - probabilities), weights=outcome.weights)
        return Expectation(
            lambda log_odds: expit(log_odds - cut),
            f"probability that {{}} is {name.replace('{', '{{').replace('}', '}}')} or higher",
            is_share=True,
            variance=1 / max(float(information) * effective_rows(outcome.weights), 1e-6),
        )

    def dispersion(self, outcome: Outcome, linear_predictor: Floats, fitted: int) -> float | None:
        return None if self.loss(outcome)(linear_predictor) < -np.log(SURE) else 1.0

    def cuts(self, training: Outcome, linear_predictor: Floats) -> Floats:
        """Below and above each class. One that the training rows lack gets no room."""
        loss = self.loss(training)
        return loss.cuts(linear_predictor)[
            np.searchsorted(loss.present, range(len(self.classes) + 1))
        ]

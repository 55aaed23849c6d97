"""Times that have not all ended, under Cox's partial likelihood with Breslow's ties."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from arl_cli.arrays import Floats, Ints, totals
from arl_cli.method.outcome import Outcome
from arl_cli.method.targets.efron import LEAST_LOG_RISK, Efron
from arl_cli.method.targets.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.targets.protocol import Loss, TargetKind
from arl_cli.method.targets.risk_sets import RiskSets

EVENTS_PER_FOLD = 2  # the fewest that have an order


class CoxLoss:
    """Half the deviance: zero if each event is sure to be the next among the rows at risk."""

    has_intercept = False
    can_saturate = True

    def __init__(
        self, times: Floats, events: Floats, weights: Floats, entries: Floats | None = None
    ) -> None:
        self._sets = RiskSets(times, entries)
        self._events, self._share = events, weights / weights.sum()
        self._ending = totals(self._sets.moment, self._share * events)
        self._least = float(xlogy(self._ending, self._ending).sum())

    def _risks(self, scores: Floats) -> tuple[Floats, Floats]:
        """Each row's log risk, and per moment the sum of the risks of those still there."""
        logs = np.maximum(scores - scores.max(), LEAST_LOG_RISK)
        return logs, self._sets.risk(self._share * np.exp(logs))

    def __call__(self, scores: Floats) -> Floats:
        if scores.ndim == 2:
            return np.array([self(own) for own in scores.T])
        logs, at_risk = self._risks(scores)
        return np.asarray(
            self._ending @ np.log(at_risk) - (self._share * self._events) @ logs - self._least
        )

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        """The martingale residuals, and as curvature the events expected. Once centred, those
        bound the true Hessian from above, so that a Newton step does not overshoot."""
        logs, at_risk = self._risks(scores)
        expected = np.exp(logs) * np.maximum(self._sets.while_at_risk(self._ending / at_risk), 0.0)
        return self._events - expected, expected

    def intercept(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Survival(TargetKind):
    def balance(self, outcome: Outcome) -> Ints:
        return outcome.events.astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(outcome.events.sum())

    def most_folds(self, outcome: Outcome) -> int:
        return self.fewest(outcome) // EVENTS_PER_FOLD

    def loss(self, outcome: Outcome) -> Loss:
        return CoxLoss(outcome.y, outcome.events, outcome.weights, outcome.entry)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        return Efron(outcome.y, outcome.events, outcome.weights, outcome.entry)

    @property
    def scale(self) -> Scale:
        return Scale.HAZARD_RATIO

    def expectation(self, outcome: Outcome, scores: Floats) -> Expectation:
        """The chance of the event by the time that half of those seen have happened."""
        ended, top = outcome.y[outcome.events == 1], scores.max()
        horizon = np.quantile(ended, 0.5, method="inverted_cdf")
        efron = Efron(outcome.y, outcome.events, outcome.weights, outcome.entry)
        faced = efron.faced((outcome.weights * np.exp(scores - top))[:, None])[:, 0]
        early = np.sort(ended) <= horizon
        hazard = (efron.mean_weight / np.maximum(faced, 1e-300))[early].sum()
        return Expectation(
            lambda at: -np.expm1(-hazard * np.exp(at - top)),
            f"probability of the event by {{}} {horizon:.6g}",
            is_share=True,
            variance=1 / int(early.sum()),
        )

    def dispersion(self, outcome: Outcome, scores: Floats, fitted: int) -> float | None:
        return 1.0 if self.fewest(outcome) >= EVENTS_PER_FOLD * fitted else None

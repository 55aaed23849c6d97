"""Cox's (1972) proportional hazards model.

    hazard(t) = baseline(t) exp(eta)
    loss = sum over the events of: log(sum of exp(eta) over those at risk) - eta

Penalised fits take Breslow's (1974) rule for tied times, and the regression takes Efron's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from arl_cli.arrays import Floats, Ints, totals
from arl_cli.method.families.efron import LEAST_LOG_RISK, Efron
from arl_cli.method.families.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.families.protocol import MOST_EXPLICIT_STRATA, Family, Loss
from arl_cli.method.families.risk_sets import RiskSets
from arl_cli.method.outcome import Outcome
from arl_cli.model.links import BaselineHazard, HazardLink, Link

EVENTS_PER_FOLD = 2  # the fewest that have an order

HAZARD_GRID = 100  # the most times at which a fitted model keeps its baseline hazard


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

    def _risks(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        """Each row's log risk, and per moment the sum of the risks of those still there."""
        logs = np.maximum(linear_predictor - linear_predictor.max(), LEAST_LOG_RISK)
        return logs, self._sets.risk(self._share * np.exp(logs))

    def __call__(self, linear_predictor: Floats) -> Floats:
        if linear_predictor.ndim == 2:
            return np.array([self(column) for column in linear_predictor.T])
        logs, at_risk = self._risks(linear_predictor)
        return np.asarray(
            self._ending @ np.log(at_risk) - (self._share * self._events) @ logs - self._least
        )

    def derivatives(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        """The martingale residuals, and as curvature the events expected. Once centred, those
        bound the true Hessian from above, so that a Newton step does not overshoot."""
        logs, at_risk = self._risks(linear_predictor)
        expected = np.exp(logs) * np.maximum(self._sets.while_at_risk(self._ending / at_risk), 0.0)
        return self._events - expected, expected

    def intercept(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Cox(Family):
    def absorbs(self, stratum: Ints) -> bool:
        return True

    def compares_within(self, stratum: Ints) -> bool:
        return True

    def extremes(self, outcome: Outcome) -> Floats:
        return np.asarray(outcome.events - 1)

    def balance(self, outcome: Outcome) -> Ints:
        return outcome.events.astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(outcome.events.sum())

    def most_folds(self, outcome: Outcome) -> int:
        return self.fewest(outcome) // EVENTS_PER_FOLD

    def loss(self, outcome: Outcome) -> Loss:
        return CoxLoss(outcome.y, outcome.events, outcome.weights, outcome.entry)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        return Efron(outcome.y, outcome.events, outcome.weights, outcome.entry, outcome.stratum)

    @property
    def scale(self) -> Scale:
        return Scale.HAZARD_RATIO

    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        centre = float(np.average(linear_predictor[:, 0], weights=outcome.weights))
        log_risks = linear_predictor[:, 0] - centre
        by_stratum = []
        if outcome.stratum is not None and outcome.stratum.max() < MOST_EXPLICIT_STRATA:
            for code in np.unique(outcome.stratum[outcome.events == 1]).tolist():
                rows = outcome.stratum == code
                by_stratum.append(
                    BaselineHazard(int(code), *_baseline(outcome.take(rows), log_risks[rows]))
                )
        return HazardLink(centre, *_baseline(outcome, log_risks), tuple(by_stratum))

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        """The chance of the event by the time that half of those seen have happened."""
        top = linear_predictor.max()
        times, steps = _hazard_steps(outcome, linear_predictor - top)
        horizon = np.quantile(times, 0.5, method="inverted_cdf")
        hazard = steps[times <= horizon].sum()
        return Expectation(
            lambda log_risk: -np.expm1(-hazard * np.exp(log_risk - top)),
            f"probability of the event by {{}} {horizon:.6g}",
            is_share=True,
            variance=1 / np.count_nonzero(times <= horizon),
        )

    def dispersion(self, outcome: Outcome, linear_predictor: Floats, fitted: int) -> float | None:
        return 1.0 if self.fewest(outcome) >= EVENTS_PER_FOLD * fitted else None


def _hazard_steps(outcome: Outcome, log_risks: Floats) -> tuple[Floats, Floats]:
    """Each event's time, rising, and its step in the cumulative hazard of a row of risk one."""
    efron = Efron(outcome.y, outcome.events, outcome.weights, outcome.entry)
    risks = outcome.weights * np.exp(np.minimum(log_risks, -LEAST_LOG_RISK))
    at_risk = np.maximum(efron.risk_set_sums(risks[:, None])[:, 0], 1e-300)
    return np.sort(outcome.y[outcome.events == 1]), efron.mean_weight / at_risk


def _baseline(outcome: Outcome, log_risks: Floats) -> tuple[Floats, Floats]:
    """A bounded grid of times, and the cumulative hazard there."""
    times, steps = _hazard_steps(outcome, log_risks)
    # Quantiles of the events' times, so that each stretch holds as much of the evidence.
    grid = np.unique(times)
    if len(grid) > HAZARD_GRID:
        grid = np.unique(np.quantile(times, np.linspace(0, 1, HAZARD_GRID), method="nearest"))
    hazard = np.cumsum(steps)[np.searchsorted(times, grid, "right") - 1]
    start = 0.0 if outcome.entry is None else float(outcome.entry.min())
    if start < grid[0]:
        grid, hazard = np.append(start, grid), np.append(0.0, hazard)
    return grid, hazard

"""Cox's partial likelihood with Efron's rule for ties, weighted as in R's survival package.

Of d events at one moment, the k-th faces those at risk less k/d of each of the d.
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, by_columns, gram, sums_by, totals
from arl_cli.method.targets.likelihood import Expansion, TiedExpansion
from arl_cli.method.targets.risk_sets import RiskSets

LEAST_LOG_RISK = -300.0  # below the highest; keeps every sum of risks above zero


class Efron:
    def __init__(
        self, times: Floats, events: Floats, weights: Floats, entries: Floats | None = None
    ) -> None:
        self._sets, self.events, self.weights = RiskSets(times, entries), events, weights
        self.moment, self.moments = self._sets.moment, self._sets.moments
        self.ties = totals(self.moment, events)
        # From here on, one entry per event.
        self.when: Ints = np.sort(self.moment[events == 1])
        turn = np.arange(len(self.when)) - np.searchsorted(self.when, self.when)
        self.gone = turn / self.ties[self.when]
        self.mean_weight = totals(self.moment, weights * events)[self.when] / self.ties[self.when]

    def faced(self, values: Floats) -> Floats:
        """Per event, the sums of (rows, any) over those that it faces."""
        at_risk = self._sets.at_risk(values)[self.when]
        if self.gone.any():
            ended = self.events == 1
            at_risk -= self.gone[:, None] * sums_by(self.moment[ended], values[ended])[self.when]
        return at_risk

    def borne(self, values: Floats) -> Floats:
        """Per row, the sums of (events, any) over the events that faced it."""
        sums = self._sets.while_at_risk(sums_by(self.when, values, self.moments))
        if self.gone.any():
            spared = sums_by(self.when, self.gone[:, None] * values, self.moments)
            sums -= self.events[:, None] * spared[self.moment]
        return sums

    def __call__(self, scores: Floats) -> Expansion:
        logs = np.maximum(scores - scores.max(), LEAST_LOG_RISK)
        risks = np.exp(logs)
        # Late entries are subtracted, which must not leave less than the events themselves.
        own = totals(self.moment, self.weights * risks * self.events)[self.when] * (1 - self.gone)
        faced = np.maximum(self.faced((self.weights * risks)[:, None])[:, 0], own + 1e-300)
        expected = risks * np.maximum(self.borne((self.mean_weight / faced)[:, None])[:, 0], 0.0)
        deviance = 2 * (self.mean_weight @ np.log(faced) - (self.weights * self.events) @ logs)
        return _CoxExpansion(
            float(deviance), self.events - expected, expected, self.weights, self, risks, faced
        )


@dataclass(frozen=True, eq=False)
class _CoxExpansion(TiedExpansion):
    """The curvature is each row's expected number of events."""

    efron: Efron
    risks: Floats
    faced: Floats

    def _means(self, x: Floats) -> Floats:
        """Per event, the mean of those that it faces, by their risk."""
        return self.efron.faced(x * (self.weights * self.risks)[:, None]) / self.faced[:, None]

    def _expected(self, means: Floats) -> Floats:
        hazards = self.efron.mean_weight / self.faced
        return self.risks[:, None] * self.efron.borne(hazards[:, None] * means)

    def information(self, x: Floats) -> Floats:
        return super().information(x) - gram(by_columns(self._means, x), self.efron.mean_weight)

    def slope_variance(self, x: Floats, information: Floats) -> Floats:
        """The slopes are a sum over the events, so it is their weights that count."""
        own = self.weights * self.efron.events
        return information * (own @ own / max(own.sum(), 1e-300))

    def pulls(self, x: Floats) -> Floats:
        """The score residuals."""
        efron, means = self.efron, self._means(x)
        at_moment = sums_by(efron.when, means / efron.ties[efron.when, None], efron.moments)
        own = x * self.residuals[:, None] - efron.events[:, None] * at_moment[efron.moment]
        return self.weights[:, None] * (own + self._expected(means))

    def centred(self, x: Floats) -> Floats:
        return x - self._expected(self._means(x)) / np.maximum(self.curvature, 1e-300)[:, None]

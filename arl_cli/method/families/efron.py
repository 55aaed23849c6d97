"""Cox's partial likelihood with Efron's (1977) rule for ties, weighted as in R's survival package.

Of d events at one moment, the k-th has as its risk set all those at risk, less k/d of each of the
d. Its term of the log likelihood is eta - log(sum of exp(eta) over that set). With strata,
a risk set holds only the rows of one (Kalbfleisch and Prentice, 1980).
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, by_columns, gram, sums_by, totals, value_codes
from arl_cli.method.families.absorbed import less_their_means
from arl_cli.method.families.likelihood import Expansion, TiedExpansion
from arl_cli.method.families.risk_sets import RiskSets, on_one_clock

LEAST_LOG_RISK = -300.0  # below the highest; keeps every sum of risks above zero


class Efron:
    def __init__(
        self,
        times: Floats,
        events: Floats,
        weights: Floats,
        entries: Floats | None = None,
        stratum: Floats | None = None,
    ) -> None:
        self._sets, self.events, self.weights = (
            RiskSets(*on_one_clock(times, entries, stratum)),
            events,
            weights,
        )
        self.strata = None if stratum is None else value_codes(stratum)
        self.moment, self.moments = self._sets.moment, self._sets.moments
        self.ties = totals(self.moment, events)
        # From here on, one entry per event.
        self.event_moment: Ints = np.sort(self.moment[events == 1])
        turn = np.arange(len(self.event_moment)) - np.searchsorted(
            self.event_moment, self.event_moment
        )
        self.tie_share = turn / self.ties[self.event_moment]
        self.mean_weight = (
            totals(self.moment, weights * events)[self.event_moment] / self.ties[self.event_moment]
        )

    def risk_set_sums(self, values: Floats) -> Floats:
        """Per event, the sums of (rows, any) over its risk set."""
        at_risk = self._sets.at_risk(values)[self.event_moment]
        if self.tie_share.any():
            ended = self.events == 1
            at_risk -= (
                self.tie_share[:, None]
                * sums_by(self.moment[ended], values[ended])[self.event_moment]
            )
        return at_risk

    def sums_while_at_risk(self, values: Floats) -> Floats:
        """Per row, the sums of (events, any) over the events whose risk set holds it."""
        sums = self._sets.while_at_risk(sums_by(self.event_moment, values, self.moments))
        if self.tie_share.any():
            spared = sums_by(self.event_moment, self.tie_share[:, None] * values, self.moments)
            sums -= self.events[:, None] * spared[self.moment]
        return sums

    def __call__(self, linear_predictor: Floats) -> Expansion:
        if (
            self.strata is not None
        ):  # running sums pass through all strata, so none may dwarf another
            highest = np.full(self.strata.max() + 1, -np.inf)
            np.maximum.at(highest, self.strata, linear_predictor)
            linear_predictor = linear_predictor - highest[self.strata]
        logs = np.maximum(linear_predictor - linear_predictor.max(), LEAST_LOG_RISK)
        risks = np.exp(logs)
        # Late entries are subtracted, which must not leave less than the events themselves.
        tied_risk = totals(self.moment, self.weights * risks * self.events)[self.event_moment] * (
            1 - self.tie_share
        )
        risk_set_sums = np.maximum(
            self.risk_set_sums((self.weights * risks)[:, None])[:, 0], tied_risk + 1e-300
        )
        expected = risks * np.maximum(
            self.sums_while_at_risk((self.mean_weight / risk_set_sums)[:, None])[:, 0], 0.0
        )
        deviance = 2 * (
            self.mean_weight @ np.log(risk_set_sums) - (self.weights * self.events) @ logs
        )
        return CoxExpansion(
            float(deviance),
            self.events - expected,
            expected,
            self.weights,
            self,
            risks,
            risk_set_sums,
        )


@dataclass(frozen=True, eq=False)
class CoxExpansion(TiedExpansion):
    """The curvature is each row's expected number of events."""

    efron: Efron
    risks: Floats
    risk_set_totals: Floats  # per event

    def _means(self, x: Floats) -> Floats:
        """Per event, the mean of its risk set, by their risk."""
        return (
            self.efron.risk_set_sums(x * (self.weights * self.risks)[:, None])
            / self.risk_set_totals[:, None]
        )

    def within(self, x: Floats) -> Floats:
        if (strata := self.efron.strata) is None:
            return x
        return by_columns(
            lambda chunk: less_their_means(chunk, strata, self.weights * self.curvature), x
        )

    def trend_weights(self, trend: Floats) -> tuple[Floats, Floats]:
        """For a function of time, per event. A term's product with the first is the sum of its
        Schoenfeld residuals times that function, and the second weighs the term's variance."""
        efron = self.efron
        by_moment = totals(
            efron.event_moment, trend / efron.ties[efron.event_moment], efron.moments
        )
        expected = self._expected(np.column_stack([trend, trend**2]))
        return self.weights * (
            efron.events * by_moment[efron.moment] - expected[:, 0]
        ), self.weights**2 * expected[:, 1]

    def _expected(self, means: Floats) -> Floats:
        hazards = self.efron.mean_weight / self.risk_set_totals
        return self.risks[:, None] * self.efron.sums_while_at_risk(hazards[:, None] * means)

    def information(self, x: Floats) -> Floats:
        return super().information(x) - gram(by_columns(self._means, x), self.efron.mean_weight)

    def score_variance(self, x: Floats, information: Floats) -> Floats:
        """The score is a sum over the events, so it is their weights that count."""
        event_weights = self.weights * self.efron.events
        return information * (event_weights @ event_weights / max(event_weights.sum(), 1e-300))

    def score_contributions(self, x: Floats) -> Floats:
        """The score residuals."""
        efron, means = self.efron, self._means(x)
        at_moment = sums_by(
            efron.event_moment, means / efron.ties[efron.event_moment, None], efron.moments
        )
        event_part = x * self.residuals[:, None] - efron.events[:, None] * at_moment[efron.moment]
        return self.weights[:, None] * (event_part + self._expected(means))

    def centred(self, x: Floats) -> Floats:
        return x - self._expected(self._means(x)) / np.maximum(self.curvature, 1e-300)[:, None]

"""Calibration: do predictions match what is observed?

The slope is that of a logistic regression of the outcome on the predicted log odds (Cox, 1958). It
is 1 for honest probabilities, and less for overconfident ones. The plot has the mean outcome in
each tenth of the predictions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from arl_cli.arrays import Floats, Mask, gram, ranks_of, totals, value_codes
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.families.protocol import Family
from arl_cli.method.metrics.measures import HeldOut, Measure

BINS, LEAST_BIN_ROWS = 10, 10
MOST_LOG_ODDS = 20.0


def calibration_slope(family: Logistic, held: HeldOut) -> Measure:
    """Of many classes, the mean of their slopes."""
    chances = family.logit_link.probabilities(held.predicted.linear_predictor)
    weights = family.whole_weights(held.outcome)
    if np.array_equal(held.predicted.linear_predictor, held.guess.linear_predictor):
        return Measure.undefined(held.rows)
    return Measure.average(
        [_slope(logit(chances[:, code]), held.outcome.y == code, weights) for code in family.labels]
    )


def _slope(log_odds: Floats, member: Mask, weights: Floats) -> Measure:
    log_odds = log_odds.clip(-MOST_LOG_ODDS, MOST_LOG_ODDS)
    inside, outside = log_odds[member], log_odds[~member]
    overlaps = (
        len(inside)
        and len(outside)
        and inside.min() < outside.max()
        and outside.min() < inside.max()
    )
    if not overlaps:
        return Measure.undefined(len(member))
    x, coef = np.column_stack([np.ones(len(member)), log_odds - log_odds.mean()]), np.zeros(2)
    for _ in range(30):
        rate = expit(x @ coef)
        inverse = np.linalg.pinv(gram(x, weights * rate * (1 - rate)))
        contributions = x * (weights * (member - rate))[:, None]
        coef += (step := inverse @ contributions.sum(axis=0))
        if np.abs(step).max() < 1e-10:
            break
    return Measure(float(coef[1]), contributions @ inverse[1])


@dataclass(frozen=True, eq=False)
class Calibration:
    """Per bin, in the target's unit or as probabilities."""

    predicted: Floats
    observed: Floats
    margins: Floats  # half the width of 95% intervals
    is_share: bool


def calibrate(family: Family, held: HeldOut) -> Calibration | None:
    """Many classes are taken together. None for a target that has no mean to observe."""
    linear_predictor, y = held.predicted.linear_predictor, held.outcome.y
    weights = family.whole_weights(held.outcome)
    if isinstance(family, Logistic):
        predicted = family.logit_link.probabilities(linear_predictor)[:, family.labels].ravel()
        observed, weights = (
            (y[:, None] == family.labels).ravel() * 1.0,
            weights.repeat(len(family.labels)),
        )
    elif isinstance(family, Poisson):
        predicted = family.loss(held.outcome).derivatives(linear_predictor[:, 0])[1] * held.unit
        observed = y * held.unit
    elif family.is_squared:
        predicted, observed = (
            values * held.unit + held.origin for values in (linear_predictor[:, 0], y)
        )
    else:
        return None
    bins = min(BINS, len(predicted) // LEAST_BIN_ROWS)
    labels = value_codes(((ranks_of(predicted) + 1) / 2 * bins).astype(np.intp))
    if not labels.any():
        return None
    shares, size = weights / totals(labels, weights)[labels], max(np.abs(observed).max(), 1e-300)
    means = totals(labels, shares * observed)
    errors = np.sqrt(totals(labels, (shares * (observed - means[labels]) / size) ** 2)) * size
    return Calibration(
        totals(labels, shares * predicted), means, 1.96 * errors, isinstance(family, Logistic)
    )

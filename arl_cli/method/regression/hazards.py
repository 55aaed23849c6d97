"""A score test of proportional hazards, on Schoenfeld residuals (Grambsch and Therneau, 1994).

    U = sum over the events of g(t) * (z - the mean of z in the risk set)

with g the centred rank of the event's time. Every feature is tested, with Bonferroni's correction,
since an effect that crosses has an average of zero, and is often no finding.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from arl_cli.arrays import Floats, Ints, chunks, quantiles, ranks_of, sums_by, value_codes
from arl_cli.method.families.efron import CoxExpansion
from arl_cli.method.regression.design import Cases
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.sample import gather

# By judgement: the level of the test, and the least change of a ratio that is worth a warning.
LEVEL, LEAST_CHANGE = 0.005, 1.5
LEAST_EVENTS, LEAST_BEARING = 20, 10
CUTS = np.linspace(0.2, 0.8, 13)


@dataclass(frozen=True)
class ChangingHazard:
    feature: int
    time: float
    early: float  # the hazard ratio up to that time, between the feature's quartiles or two values
    late: float


def find_changing_hazard(fitted: RegressionFit) -> ChangingHazard | None:
    """The clearest, if any is clear."""
    cases, expansion = fitted.cases, fitted.fits[0].expansion
    if not isinstance(expansion, CoxExpansion) or expansion.efron.events.sum() < LEAST_EVENTS:
        return None
    efron, outcome, x = expansion.efron, cases.sample.outcome, cases.problem.sample.x
    times = outcome.y[efron.events == 1][np.argsort(efron.moment[efron.events == 1], kind="stable")]
    sizes = _statistics(cases, expansion, ranks_of(times), np.arange(x.shape[1]))
    if not len(sizes) or sizes.max() < -ndtri(LEVEL / 2 / len(sizes)):
        return None
    feature, cuts = np.array([sizes.round(6).argmax()]), np.unique(np.quantile(times, CUTS))
    cuts = np.array([float(f"{cut:.2g}") for cut in cuts])
    if not len(cuts := cuts[(cuts >= times.min()) & (cuts < times.max())]):
        return None
    cut = max(
        cuts,
        key=lambda cut: _statistics(cases, expansion, 1.0 * (times > cut), feature)[0].round(6),
    )
    z = gather(x, cases.rows, feature)[:, 0]
    low, high = quantiles(z, outcome.weights, np.array([0.25, 0.75]))
    z, offset = z / (high - low or np.ptp(z)), fitted.fits[0].linear_predictor
    if (column := int(cases.problem.column[feature[0]])) in fitted.design.terms:
        offset = offset - fitted.design.part(column, fitted.fits[0].coef)
    entry = np.full(len(z), -1.0) if outcome.entry is None else outcome.entry
    periods = (
        (
            replace(
                outcome, y=np.minimum(outcome.y, cut), event=outcome.events * (outcome.y <= cut)
            ),
            entry < cut,
        ),
        (replace(outcome, entry=np.maximum(entry, cut)), outcome.y > cut),
    )
    design = np.column_stack([np.ones(len(z)), z])
    early, late = (
        fit(cases.sample.family, period.take(rows), design[rows], offset=offset[rows]).coef.item(1)
        for period, rows in periods
    )
    if abs(early - late) < math.log(LEAST_CHANGE):
        return None
    return ChangingHazard(int(feature[0]), float(cut), math.exp(early), math.exp(late))


def _statistics(cases: Cases, expansion: CoxExpansion, trend: Floats, features: Ints) -> Floats:
    """The size of each feature's z, under the larger of the model's variance and the sandwich."""
    score_weights, variance_weights = expansion.trend_weights(
        trend - np.average(trend, weights=expansion.efron.mean_weight)
    )
    clusters, sizes = cases.sample.dependence.clusters, [np.empty(0)]
    for chunk in chunks(len(features), len(cases.rows)):
        z = gather(cases.problem.sample.x, cases.rows, features[chunk])
        z = expansion.within(z - np.average(z, 0, variance_weights))
        squares, contributions = z**2 * variance_weights[:, None], z * score_weights[:, None]
        if clusters is not None:
            contributions = sums_by(value_codes(clusters), contributions)
        variance = np.maximum(squares.sum(axis=0), (contributions**2).sum(axis=0))
        # A few rows give no normal statistic.
        bearing = squares.sum(axis=0) ** 2 / np.maximum((squares**2).sum(axis=0), 1e-300)
        sizes.append(
            np.abs(score_weights @ z) / np.sqrt(variance + 1e-12) * (bearing >= LEAST_BEARING)
        )
    return np.concatenate(sizes)

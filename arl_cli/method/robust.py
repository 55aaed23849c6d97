"""Winsorising, and Huber's (1964) pseudo-observations, for a target that is a number.

    pseudo-observation = fit + clip(y - fit, -k * spread, k * spread)

Without them, outliers hide true findings, and noise that fans out makes false ones.
"""

import numpy as np

from arl_cli.arrays import Floats, ranks_of

# The tightest clip is about Huber's 1.345. The others are by judgement, and are checked on the
# rough noise of benchmarks/findings.py.
TAIL_SHARE = 0.02
SPREADS = (3.0, 2.0, 1.3)  # where residuals may be clipped
CLEAR_GAIN = 0.95


def winsorise(values: Floats) -> Floats:
    """At twice the distance from the median to the edge of either tail."""
    ordered, tail = np.sort(values), max(2, int(TAIL_SHARE * len(values)))
    middle = np.median(ordered)
    low, high = 2 * ordered[[tail, -1 - tail]] - middle
    # Where nearly every value is the same, the few others are all that there is to explain.
    return np.clip(values, low, high) if low < high else values


def huberise(values: Floats, fit: Floats) -> tuple[Floats, Floats]:
    """New values, and each row's relative spread, given a pilot's fit."""
    residuals = values - fit
    sizes = np.abs(residuals)
    sizes = np.minimum(sizes, np.sort(sizes)[-1 - max(2, int(TAIL_SHARE * len(sizes)))])
    if not sizes.any():
        return values, np.ones(len(values))
    # Rounded, so that fits which differ by rounding error alone tie in any unit.
    powers = np.vander(ranks_of((fit - np.median(fit)).round(7)), 3)
    trend = powers @ np.linalg.lstsq(powers, sizes, rcond=1e-8)[0]
    # A normal standard deviation is 1.25 times the mean size.
    spread = 1.25 * np.maximum(trend, sizes.mean() / 2)
    return fit + spread * _clipped(residuals / spread), spread / spread.mean()


def _clipped(residuals: Floats) -> Floats:
    """One step of Huber's estimator, clipped tighter only where that clearly lowers the noise."""
    best = residuals
    for limit in SPREADS:
        inside = max(float(np.mean(np.abs(residuals) <= limit)), 0.5)
        candidate = np.clip(residuals, -limit, limit) / inside
        if best is residuals or candidate.var() < CLEAR_GAIN * best.var():
            best = candidate
    return best

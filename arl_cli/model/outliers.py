"""Outliers: values so far from the rest that one of them could turn a fit. A long tail is none."""

import numpy as np

from arl_cli.arrays import Floats

# By judgement. The sampler pulls in the outermost few of every column, whatever they are.
MOST_WINSORISED, ROWS_PER_WINSORISED = 4, 50
# Those are outliers at this many times the next one's distance from the median. A larger band, of
# up to a twentieth of the rows, must leap further from a column of many values.
FEW_LEAP, BAND_LEAP, BAND_SHARE, MANY_VALUES = 3.0, 10.0, 0.05, 10


def count_winsorised(rows: int) -> int:
    return min(MOST_WINSORISED, max(1, rows // ROWS_PER_WINSORISED))


def inlier_range(values: Floats, quantiles: Floats | None = None) -> tuple[float, float]:
    """The least and the most that are no outliers. Evenly spaced quantiles can save a sort."""
    ordered = np.sort(values) if quantiles is None else quantiles
    middle, tail = ordered[len(ordered) // 2], max(1, int(BAND_SHARE * len(ordered)))
    whole = float(ordered[0]), float(ordered[-1])
    if len(values) < MANY_VALUES:
        return whole
    ends, inner = (np.abs(ordered[[rank, -1 - rank]] / 2 - middle / 2).max() for rank in (0, tail))
    if ends / FEW_LEAP <= inner and len(values) >= 2 * ROWS_PER_WINSORISED:
        return whole
    distances = np.abs(values / 2 - middle / 2)
    reach, edge = np.sort(distances)[::-1], count_winsorised(len(values))
    band = int(BAND_SHARE * len(values))
    leaps = np.flatnonzero(reach[:band] / BAND_LEAP > reach[1 : band + 1]) + 1
    for leap in leaps[leaps > edge].tolist():
        if len(np.unique(reach[leap:])) >= MANY_VALUES:
            edge = leap
    if not reach[edge]:
        return whole
    inliers = values[distances / FEW_LEAP <= reach[edge]]
    return float(inliers.min()), float(inliers.max())

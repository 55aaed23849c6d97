"""Find unrecorded subpopulations as gaps in the density along a group's main direction.

k-means would not do: slicing one continuous population removes its correlation too.
"""

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.draws import Purpose, generator

# Set on the simulated populations of benchmarks/strata.py, for few false alarms.
LEAST_VALUES = 20  # members with fewer show gaps of their own making
HEAP_COUNT = 3  # times as frequent as the usual value
WIDEST_HEAP = 0.7  # in standard deviations
LEAST_WINDOW = 8
# The width spanned by m sorted rows has a log with variance 1/m, so a valley must be this many
# standard deviations wider than a peak on either side. For m = 20 that is five times as wide.
VALLEY_DEVIATIONS = 5.0
LEAST_VALLEY_RATIO = 1.5
# A few rows count as a subpopulation if they lie this many times the others' range away.
OUTLYING_RANGES = 2.0
HANDFUL = 12
OUTLYING_SHARE = 0.1


def outlying(sizes: Ints) -> Mask:
    """Which subpopulations are only a handful of rows, in a table where most are in others."""
    few = sizes <= HANDFUL
    return np.asarray(few & (sizes[few].sum() <= OUTLYING_SHARE * sizes.sum()))


def find_subpopulations(x: Floats, weights: Floats, seed: int) -> Ints | None:
    """Label the rows by subpopulation, rising along the first member; None if there is one."""
    rng = generator(seed, Purpose.DITHER)
    dithered, heaps = np.empty_like(x), np.zeros_like(x)
    fine = np.zeros(x.shape[1], dtype=bool)
    for index, values in enumerate(x.T):
        distinct, counts = np.unique(values, return_counts=True)
        fine[index] = len(distinct) >= LEAST_VALUES
        # Rounding piles rows onto a lattice, whose spaces would pass for gaps.
        step = np.median(np.diff(distinct))
        dithered[:, index] = values + step * rng.uniform(-0.5, 0.5, len(values))
        # So would the spaces between heaps of popular values, unless each heap is levelled.
        excess = np.maximum(counts / np.median(counts) - HEAP_COUNT, 0)
        if excess.any():
            rank = np.searchsorted(distinct, values)
            heaps[:, index] = np.minimum(HEAP_COUNT * step * excess, WIDEST_HEAP)[rank]
    # Coarse members are trusted only with the plainest gaps, those around outlying rows.
    valleys = bool(fine.sum() >= 2)
    used = fine if valleys else ~np.zeros_like(fine)
    direction = _main_direction(dithered[:, used], weights)
    position = dithered[:, used] @ direction
    if valleys:
        position += heaps[:, used] @ np.abs(direction) * rng.uniform(-0.5, 0.5, len(x))
    cuts = _cuts(np.sort(position), valleys)
    return np.searchsorted(cuts, position) if cuts else None


def _main_direction(x: Floats, weights: Floats) -> Floats:
    """By power iteration from the first member, which a correlated group settles at once."""
    direction = np.eye(1, x.shape[1])[0]
    for _ in range(8):
        direction = (weights * (x @ direction)) @ x
        direction /= np.linalg.norm(direction)
    return np.asarray(direction)


def _cuts(line: Floats, valleys: bool) -> list[float]:
    cuts = []
    stretches = [line]
    while stretches:
        stretch = stretches.pop()
        cut = _outlying_end(stretch) or (_deepest_valley(stretch) if valleys else None)
        if cut:
            cuts.append(float(stretch[cut - 1] + stretch[cut]) / 2)
            stretches += [stretch[:cut], stretch[cut:]]
    return sorted(cuts)


def _outlying_end(line: Floats) -> int | None:
    """Where a handful of rows at either end stand far from all the others."""
    if len(line) < 4 * HANDFUL:
        return None
    for few in range(HANDFUL, 0, -1):
        if line[few] - line[few - 1] > OUTLYING_RANGES * (line[-1 - HANDFUL] - line[few]):
            return few
        if line[-few] - line[-few - 1] > OUTLYING_RANGES * (line[-few - 1] - line[HANDFUL]):
            return len(line) - few
    return None


def _deepest_valley(line: Floats) -> int | None:
    """Narrow windows find clean gaps between small groups, wide ones shallow dips."""
    best, best_cut = VALLEY_DEVIATIONS, None
    window = max(LEAST_WINDOW, len(line) // 200)
    while 3 * window < len(line):
        widths = np.maximum(line[window:] - line[:-window], 1e-12)
        left = np.minimum.accumulate(widths)[: -2 * window]
        right = np.minimum.accumulate(widths[::-1])[::-1][2 * window :]
        ratios = widths[window:-window] / np.maximum(left, right)
        start = int(ratios.argmax())
        deviations = np.log(ratios[start]) * np.sqrt(window / 2)
        if ratios[start] > LEAST_VALLEY_RATIO and deviations > best:
            valley = line[start + window : start + 2 * window + 1]
            cut = start + window + int(np.diff(valley).argmax()) + 1
            # A sharp peak is not enough: the valley must be thin by the standard of both sides.
            usual = max(_usual_spacing(line[:cut]), _usual_spacing(line[cut:]))
            if np.ptp(valley) / window > LEAST_VALLEY_RATIO * usual:
                best, best_cut = deviations, cut
        window *= 2
    return best_cut


def _usual_spacing(line: Floats) -> float:
    """The mean distance between neighbours in the middle half."""
    quarter = len(line) // 4
    return float(line[-1 - quarter] - line[quarter]) / (len(line) - 1 - 2 * quarter)

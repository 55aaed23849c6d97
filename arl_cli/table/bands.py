"""Levels that are bands of one number, such as `<18`, `18-24` and `65+`."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

_DIGITS = r"-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[+-]?\d+)?|-?inf"
_NUMBER = rf"[$€£¥]? ?({_DIGITS})([km](?![a-z]))? ?[%€]?"
_UNIT = r"(?: ?(?!(?:or|and|to|plus)\b)[a-z/]+\b\.?){0,3}"
_BELOW = r"<=?|≤|under|below|less than|fewer than|up to|younger than|lt|le"
_ABOVE = r">=?|≥|over|above|more than|greater than|older than|at least|gt|ge"
_OR_MORE = r"\+|(?:or|and|&) (?:more|over|above|older|up|higher|greater)|plus"
_OR_LESS = r"(?:or|and|&) (?:less|under|below|younger|fewer|lower)"
_TO = "-|–|—|to|to under|to less than"
_SPELLINGS = {
    "range": rf"(?:ages? |from )?{_NUMBER}{_UNIT} ?(?:{_TO}) ?<?{_NUMBER}{_UNIT}",
    "interval": rf"[\[(] ?{_NUMBER} ?[,;-] ?{_NUMBER} ?[\])]",
    "below": rf"(?:{_BELOW}) ?{_NUMBER}{_UNIT}|{_NUMBER}{_UNIT} (?:{_OR_LESS}){_UNIT}",
    "above": rf"(?:{_ABOVE}) ?{_NUMBER}{_UNIT}|{_NUMBER}{_UNIT} ?(?:{_OR_MORE}){_UNIT}",
    "point": rf"{_NUMBER}(?: [a-z]+)?",
}
SIZES = {None: 1.0, "k": 1e3, "m": 1e6}
TIME_UNITS = {
    "min": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 30.0,
    "year": 360.0,
}
LEAST_TOUCHING = 0.6  # of the neighbours; a band may have no rows

# Its ends, how far past the upper one the next may begin, and the days in each end's unit, or NaN.
Band = tuple[float, float, float, float, float]


def _band(level: str) -> Band | None:
    text = " ".join(level.casefold().split())
    for spelling, pattern in _SPELLINGS.items():
        if not (found := re.fullmatch(pattern, text)):
            continue
        groups = found.groups()
        pairs = [pair for pair in zip(groups[::2], groups[1::2], strict=True) if pair[0]]
        ends = [float(digits.replace(",", "")) * SIZES[size] for digits, size in pairs]
        step = SIZES[pairs[-1][1]] / 10.0 ** len(pairs[-1][0].partition(".")[2])
        if len(ends) == 2 and not pairs[0][1] and ends[0] * SIZES[pairs[1][1]] < ends[1]:
            ends[0] *= SIZES[pairs[1][1]]  # 10-20k
        units = [TIME_UNITS[unit] for unit in re.findall("|".join(TIME_UNITS), text)] or [math.nan]
        low, high = ends[0], ends[-1]
        if spelling in ("below", "above"):
            low, high = (-math.inf, high) if spelling == "below" else (low, math.inf)
        rises = low * units[0] < high * units[-1] or low < high or spelling == "point"
        return (low, high, step, units[0], units[-1]) if rises else None
    return None


def ranks_of_bands(levels: Sequence[str]) -> list[float] | None:
    """None unless they tile a line, which codes such as `10-245` do not."""
    bands = []
    for level in levels:
        if (band := _band(level)) is None:
            return None
        bands.append(band)
    in_time = not any(math.isnan(band[3]) for band in bands)
    spans = [
        (low * first, high * last, step * last) if in_time else (low, high, step)
        for low, high, step, first, last in bands
    ]
    ordered = sorted(spans)
    if len({span[:2] for span in spans}) < len(spans) or all(low == high for low, high, _ in spans):
        return None
    if any(one[1] > other[0] for one, other in pairwise(ordered)):
        return None
    # Single values between open ends need not touch.
    if any(math.isfinite(high - low) and low < high for low, high, _ in spans):
        touching = [other[0] - one[1] <= one[2] * 1.001 for one, other in pairwise(ordered)]
        if sum(touching) < LEAST_TOUCHING * len(touching):
            return None
    return [float(ordered.index(span)) for span in spans]

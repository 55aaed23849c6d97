"""Which signals stand for the columns in an imputation, and on which scale."""

from collections.abc import Iterable

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, chunks
from arl_cli.model.imputation import IS_SKIPPED, VALUE, Signals, raw_signal
from arl_cli.model.limits import LEAST_ROWS, MOST_LEVELS
from arl_cli.model.outliers import FEW_LEAP, inlier_range
from arl_cli.model.values import NumberValues, TagValues, Values, ValuesOf, applicable

# A column with more gaps would become a copy of its neighbours, and take their probability. It is
# neither filled nor a neighbour. By judgement.
MOST_GAPS = 0.6


def learn_signals(values: ValuesOf, columns: Iterable[int], rows: Ints, weights: Floats) -> Signals:
    pairs = [(column, code) for column in columns for code in _codes(values(column), rows)]
    column, code = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    scales = [np.empty((4, 0))]
    for chunk in chunks(len(pairs), len(rows)):
        raw = np.array([raw_signal(values(index), kind, rows) for index, kind in pairs[chunk]])
        scales.append(_scales(raw, code[chunk] == VALUE, weights))
    signals = Signals(column, code, *np.hstack(scales))
    return signals.take(np.flatnonzero(signals.spread > 0))


def _codes(values: Values, rows: Ints) -> list[int]:
    skipped = 0 if values.skipped is None else np.count_nonzero(values.skipped[rows])
    codes = [IS_SKIPPED] if skipped >= LEAST_ROWS else []
    gaps, asked = np.count_nonzero(values.fillable.take(rows)), len(rows) - skipped
    if gaps > MOST_GAPS * asked or asked - gaps < 2 * LEAST_ROWS:
        return codes
    if isinstance(values, NumberValues):
        return [VALUE, *codes] if values.known.take(rows).any() else codes
    if isinstance(values, TagValues):
        sizes = values.present[:, rows].sum(axis=1)
    else:
        known = values.codes[rows][applicable(values)[rows]]
        sizes = np.bincount(known[known >= 0])
    common = np.argsort(-sizes, kind="stable")[:MOST_LEVELS]
    return [*np.sort(common[sizes[common] >= LEAST_ROWS]).tolist(), *codes]


def _scales(raw: Floats, is_number: Mask, weights: Floats) -> Floats:
    """The low end, the high end, the mean and the standard deviation of each of (signals, rows)."""
    known, ordered = ~np.isnan(raw), np.sort(raw)
    counts = known.sum(axis=1, keepdims=True)
    tails = np.maximum(counts // 20, 1)
    ranks = np.hstack([0 * counts, tails, counts // 2, counts - 1 - tails, counts - 1])
    low, inner_low, middle, inner_high, high = np.take_along_axis(ordered, ranks, axis=1).T
    reach = np.maximum(high / 2 - middle / 2, middle / 2 - low / 2)
    inner_reach = np.maximum(inner_high / 2 - middle / 2, middle / 2 - inner_low / 2)
    for signal in np.flatnonzero(is_number & (reach / FEW_LEAP > inner_reach)):
        low[signal], high[signal] = inlier_range(raw[signal, known[signal]])
    size = np.maximum(np.maximum(-low, high), np.finfo(np.float64).tiny)
    unit = np.where(known, raw.clip(low[:, None], high[:, None]), 0.0) / size[:, None]
    total = known @ weights
    centre = unit @ weights / total
    spread = np.sqrt(((unit - centre[:, None]) * known) ** 2 @ weights / total)
    return np.array([low, high, centre * size, spread * size * (low < high)])

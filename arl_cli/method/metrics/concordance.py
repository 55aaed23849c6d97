"""Harrell's concordance index (Harrell et al., 1982).

    C = (concordant pairs + tied pairs / 2) / comparable pairs

The pairs are counted by sorting, in time n log^2 n.
"""

import numpy as np

from arl_cli.arrays import Floats, Ints, totals, value_codes
from arl_cli.method.metrics.measures import Measure


def concordance(
    times: Floats, events: Floats, risks: Floats, weights: Floats, entries: Floats | None = None
) -> Measure:
    """Harrell's: of the pairs in which one is seen to end first, those where its risk is higher.
    A tie in risk counts as half. A row censored at the time of an event outlasted it."""
    rows = len(times)
    if entries is not None:  # a row of negative weight, censored at entry, undoes earlier pairs
        times, events = np.append(times, entries), np.append(events, np.zeros(rows))
        risks, weights = np.tile(risks, 2), np.append(weights, -weights)
    turn = value_codes(2 * value_codes(times) + (events == 0))
    rank, ending = value_codes(risks), weights * events
    later, earlier = totals(turn, weights), totals(turn, ending)
    compared = ending * (later.sum() - np.cumsum(later))[turn]
    compared += weights * (np.cumsum(earlier) - earlier)[turn]
    agreeing = ending * _later_and_lower(turn, rank, weights)
    agreeing += weights * _later_and_lower(turn.max() - turn, rank.max() - rank, ending)
    return Measure.of_pairs(
        *(counts.reshape(-1, rows).sum(axis=0) for counts in (agreeing, compared))
    )


def rising_with(values: Floats, predicted: Floats, weights: Floats) -> Measure:
    """Of the pairs whose values differ, those in which the higher has the higher score."""
    # Rounded, so that rounding error breaks no tie.
    return concordance(values, np.ones(len(values)), -predicted.round(10), weights)


def _later_and_lower(turn: Ints, rank: Ints, weights: Floats) -> Floats:
    """Per row, the weight of those with a later turn and a lower rank, and half of an equal one.

    Two turns first differ at one bit, so each bit settles its own pairs with one sort.
    """
    found, span = np.zeros(len(turn)), int(rank.max()) + 1
    for bit in range(int(turn.max()).bit_length()):
        late, chunk = (turn >> bit) & 1 == 1, (turn >> (bit + 1)) * span
        order = np.argsort((chunk + rank)[late])
        keys, running = (chunk + rank)[late][order], np.append(0, np.cumsum(weights[late][order]))
        early_keys = (chunk + rank)[~late]
        below, through = (
            running[np.searchsorted(keys, early_keys, side)] for side in ("left", "right")
        )
        found[~late] += (below + through) / 2 - running[np.searchsorted(keys, chunk[~late])]
    return found

"""Times that have not all ended, under Cox's partial likelihood with Breslow's ties.

`y` is the time, and `beside` is 1 where the event was seen then. Once the rows are sorted,
everything is a running sum, so time and memory are linear in the rows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, xlogy

from arl_cli.arrays import Floats, Ints, totals
from arl_cli.method.rows import Rows
from arl_cli.method.solvers.protocol import Loss
from arl_cli.method.targets.measures import Held, Measure
from arl_cli.method.targets.protocol import TargetKind
from arl_cli.method.targets.responses import Response

EVENTS_PER_FOLD = 2
LEAST_LOG_RISK = -300.0  # below the highest; keeps every sum of risks above zero


class CoxLoss:
    """Half the deviance: zero if each event is sure to be the next among the rows at risk."""

    has_intercept = False
    can_saturate = True

    def __init__(self, times: Floats, events: Floats, weights: Floats) -> None:
        self._moment = np.unique(times, return_inverse=True)[1]
        self._events, self._share = events, weights / weights.sum()
        self._ending = totals(self._moment, self._share * events)
        self._least = float(xlogy(self._ending, self._ending).sum())

    def _risks(self, scores: Floats) -> tuple[Floats, Floats]:
        """Each row's log risk, and per moment the sum of the risks of those still there."""
        logs = np.maximum(scores - scores.max(), LEAST_LOG_RISK)
        risks = totals(self._moment, self._share * np.exp(logs))
        return logs, np.maximum(np.cumsum(risks[::-1])[::-1], 1e-300)

    def __call__(self, scores: Floats) -> Floats:
        if scores.ndim == 2:
            return np.array([self(own) for own in scores.T])
        logs, at_risk = self._risks(scores)
        return np.asarray(
            self._ending @ np.log(at_risk) - (self._share * self._events) @ logs - self._least
        )

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        """The martingale residuals, and as curvature the events expected. Once centred, those
        bound the true Hessian from above, so that a Newton step does not overshoot."""
        logs, at_risk = self._risks(scores)
        expected = np.exp(logs) * np.cumsum(self._ending / at_risk)[self._moment]
        return self._events - expected, expected

    def intercept(self) -> float:
        return 0.0


def concordance(times: Floats, events: Floats, risks: Floats, weights: Floats) -> Measure:
    """Harrell's: of the pairs in which one is seen to end first, those where its risk is higher.
    A tie in risk counts as half. A row censored at the time of an event outlasted it."""
    turn = np.unique(
        2 * np.unique(times, return_inverse=True)[1] + (events == 0), return_inverse=True
    )[1]
    rank, ending = np.unique(risks, return_inverse=True)[1], weights * events
    later, earlier = totals(turn, weights), totals(turn, ending)
    compared = ending * (later.sum() - np.cumsum(later))[turn]
    compared += weights * (np.cumsum(earlier) - earlier)[turn]
    agreeing = ending * _later_and_lower(turn, rank, weights)
    agreeing += weights * _later_and_lower(turn.max() - turn, rank.max() - rank, ending)
    return Measure.of_pairs(agreeing, compared)


def _later_and_lower(turn: Ints, rank: Ints, weights: Floats) -> Floats:
    """Per row, the weight of those with a later turn and a lower rank, and half of an equal one.

    Two turns first differ at one bit, so each bit settles its own pairs with one sort.
    """
    found, span = np.zeros(len(turn)), int(rank.max()) + 1
    for bit in range(int(turn.max()).bit_length()):
        late, block = (turn >> bit) & 1 == 1, (turn >> (bit + 1)) * span
        order = np.argsort((block + rank)[late])
        keys, running = (block + rank)[late][order], np.append(0, np.cumsum(weights[late][order]))
        own = (block + rank)[~late]
        below, through = (running[np.searchsorted(keys, own, side)] for side in ("left", "right"))
        found[~late] += (below + through) / 2 - running[np.searchsorted(keys, block[~late])]
    return found


@dataclass(frozen=True)
class Survival(TargetKind):
    metric = "concordance"
    judged_by = ("concordance",)
    guess = "the order at random"
    unfit = "too few events"
    scarcest = "Only {} rows have the event"

    def strata(self, y: Floats, beside: Floats | None) -> Ints:
        return _events(beside).astype(np.intp)

    def fewest(self, y: Floats, beside: Floats | None) -> int:
        return int(_events(beside).sum())

    def most_folds(self, rows: Rows) -> int:
        return self.fewest(rows.y, rows.beside) // EVENTS_PER_FOLD

    def loss(self, y: Floats, beside: Floats | None, weights: Floats) -> Loss:
        return CoxLoss(y, _events(beside), weights)

    def dispersion(self, rows: Rows, scores: Floats, fitted: int) -> float | None:
        return 1.0 if self.fewest(rows.y, rows.beside) >= EVENTS_PER_FOLD * fitted else None

    def plain_responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        """The martingale residual of a model without features."""
        return [Response(self.loss(y, beside, np.ones(len(y))).derivatives(np.zeros(len(y)))[0])]

    def responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        """Each time as the normal score of the share that has ended by then, so that, as in
        Cox's model, only the order of the times matters. A censored one is a lower limit."""
        events, moment = _events(beside), np.unique(y, return_inverse=True)[1]
        at_risk = np.cumsum(np.bincount(moment)[::-1])[::-1]
        surviving = np.cumprod(1 - totals(moment, events) / (at_risk + 0.5))
        midway = (surviving + np.append(1.0, surviving[:-1])) / 2
        left = np.where(events == 1, midway[moment], surviving[moment])
        scores = -ndtri(np.minimum(left, 1 - 0.01 / len(y)))
        return [Response(scores, side=1 - events, sense=-1)]

    def measure(self, held: Held) -> dict[str, Measure]:
        risks = held.scores[:, 0].round(10)  # so that rounding error breaks no tie
        return {"concordance": concordance(held.y, _events(held.beside), risks, held.weights)}


def _events(beside: Floats | None) -> Floats:
    assert beside is not None
    return beside

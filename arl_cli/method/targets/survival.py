"""Times that have not all ended, under Cox's partial likelihood with Breslow's ties.

Once the rows are sorted, everything is a running sum, so time and memory are linear in the rows.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri, xlogy

from arl_cli.arrays import Floats, Ints, Mask, totals, value_codes
from arl_cli.errors import InputError, UsageError
from arl_cli.method.outcome import Outcome
from arl_cli.method.targets.efron import LEAST_LOG_RISK, Efron
from arl_cli.method.targets.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.targets.measures import HeldOut, Measure
from arl_cli.method.targets.protocol import (
    Columns,
    Loss,
    TargetKind,
    mean_of,
    require_amounts,
    require_variation,
)
from arl_cli.method.targets.responses import Response
from arl_cli.names import folded
from arl_cli.table.column import Column
from arl_cli.table.roles import NEEDS_EVENT, Roles, Task
from arl_cli.wording import quoted, quoted_listing

SEEN_WORDS = {"1": True, "0": False, "true": True, "false": False, "yes": True, "no": False}
SEEN_WORDS |= {"t": True, "f": False, "y": True, "n": False}
# A file's own labels for its codes may say more than a bare cell could be trusted to.
SEEN_LABELS = SEEN_WORDS | dict.fromkeys(
    ("dead", "died", "death", "deceased", "event", "failed"), True
)
SEEN_LABELS |= dict.fromkeys(("alive", "living", "survived", "censored", "no event"), False)
EVENTS_PER_FOLD = 2  # the fewest that have an order


class CoxLoss:
    """Half the deviance: zero if each event is sure to be the next among the rows at risk."""

    has_intercept = False
    can_saturate = True

    def __init__(self, times: Floats, events: Floats, weights: Floats) -> None:
        self._moment = value_codes(times)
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
    turn = value_codes(2 * value_codes(times) + (events == 0))
    rank, ending = value_codes(risks), weights * events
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
        late, chunk = (turn >> bit) & 1 == 1, (turn >> (bit + 1)) * span
        order = np.argsort((chunk + rank)[late])
        keys, running = (chunk + rank)[late][order], np.append(0, np.cumsum(weights[late][order]))
        own = (chunk + rank)[~late]
        below, through = (running[np.searchsorted(keys, own, side)] for side in ("left", "right"))
        found[~late] += (below + through) / 2 - running[np.searchsorted(keys, chunk[~late])]
    return found


@dataclass(frozen=True)
class Survival(TargetKind):
    task = Task.SURVIVAL
    metric = "concordance"
    judged_by = ("concordance",)
    skill = "concordance"
    guess = "the order at random"
    unfit = "too few events"
    scarcest = "Only {} rows have the event"

    @classmethod
    def check(cls, columns: Columns, used: Mask) -> None:
        if "event" not in columns:
            raise UsageError(NEEDS_EVENT)
        require_amounts(columns["target"], used, "times")

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column, (events, spelled) = columns["target"], read_events(columns["event"], warnings)
        if events.all():
            require_variation(column)
        kind = cls(mean_of(column, weights), event_value=spelled)
        return kind, Outcome(column.values, weights, events)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        event = columns["event"]
        if self.event_value == "2" and all(event.label(v) == "1" for v in np.unique(event.values)):
            raise InputError(f"--event {quoted(event.name)} shows no event. Give rows that do.")
        return Outcome(columns["target"].values, weights, read_events(event, [])[0])

    def coefficient_unit(self, name: str) -> str:
        return "log of the hazard ratio (+ means sooner)"

    def answers(self, outcome: Outcome) -> list[tuple[str, Floats, bool]]:
        events = _events(outcome)
        return super().answers(outcome) + [("the event", events, True)] * (not events.all())

    def telling_rows(self, outcome: Outcome) -> tuple[Ints, str]:
        return np.flatnonzero(_events(outcome)), "has its event"

    def balance(self, outcome: Outcome) -> Ints:
        return _events(outcome).astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(_events(outcome).sum())

    def most_folds(self, outcome: Outcome) -> int:
        return self.fewest(outcome) // EVENTS_PER_FOLD

    def loss(self, outcome: Outcome) -> Loss:
        return CoxLoss(outcome.y, _events(outcome), outcome.weights)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        return Efron(outcome.y, _events(outcome), outcome.weights)

    @property
    def scale(self) -> Scale:
        return Scale.HAZARD_RATIO

    def expectation(self, outcome: Outcome, scores: Floats) -> Expectation:
        """The chance of the event by the time that half of those seen have happened."""
        ended, top = outcome.y[_events(outcome) == 1], scores.max()
        horizon = np.quantile(ended, 0.5, method="inverted_cdf")
        efron = Efron(outcome.y, _events(outcome), outcome.weights)
        faced = efron.faced((outcome.weights * np.exp(scores - top))[:, None])[:, 0]
        early = np.sort(ended) <= horizon
        hazard = (efron.mean_weight / np.maximum(faced, 1e-300))[early].sum()
        return Expectation(
            lambda at: -np.expm1(-hazard * np.exp(at - top)),
            f"probability of the event by {{}} {horizon:.6g}",
            is_share=True,
            variance=1 / int(early.sum()),
        )

    def dispersion(self, outcome: Outcome, scores: Floats, fitted: int) -> float | None:
        return 1.0 if self.fewest(outcome) >= EVENTS_PER_FOLD * fitted else None

    def plain_responses(self, outcome: Outcome) -> list[Response]:
        """The martingale residual of a model without features."""
        ones = np.ones(len(outcome.y))
        return [Response(self.loss(replace(outcome, weights=ones)).derivatives(0 * ones)[0])]

    def responses(self, outcome: Outcome) -> list[Response]:
        """Each time as the normal score of the share that has ended by then, so that, as in
        Cox's model, only the order of the times matters. A censored one is a lower limit."""
        events, moment = _events(outcome), value_codes(outcome.y)
        at_risk = np.cumsum(np.bincount(moment)[::-1])[::-1]
        surviving = np.cumprod(1 - totals(moment, events) / (at_risk + 0.5))
        midway = (surviving + np.append(1.0, surviving[:-1])) / 2
        left = np.where(events == 1, midway[moment], surviving[moment])
        scores = -ndtri(np.minimum(left, 1 - 0.01 / len(left)))
        return [Response(scores, side=1 - events, sense=-1)]

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        risks = held.scores[:, 0].round(10)  # so that rounding error breaks no tie
        own = held.outcome
        return {"concordance": concordance(own.y, _events(own), risks, own.weights)}


def _events(outcome: Outcome) -> Floats:
    assert outcome.event is not None
    return outcome.event


def read_events(column: Column, warnings: list[str]) -> tuple[Floats, str]:
    """1 where the event was seen, and the value that says so."""
    name, distinct = quoted(column.name), np.unique(column.values)
    labels = [column.label(value) for value in distinct]
    words = [folded(label) for label in labels]
    names = [
        (column.value_labels or {}).get(v, own)
        for v, own in zip(distinct.tolist(), labels, strict=True)
    ]
    meanings = [
        SEEN_LABELS.get(folded(own)) if own != code else None
        for own, code in zip(names, labels, strict=True)
    ]
    glossed = f" ({', '.join(map('='.join, zip(labels, names, strict=True)))})" * (names != labels)
    if None not in meanings:
        seen, labels = list(map(bool, meanings)), names
    elif len(meanings) == 2 and meanings != [None, None]:
        # One label that is understood settles the other.
        seen = [not any(meanings) if own is None else own for own in meanings]
        labels = names
    elif "2" in words and set(words) <= {"1", "2"}:
        seen = [word == "2" for word in words]
        warnings.append(
            f"--event {name} is coded 1 and 2{glossed}, so 2 was taken as the event and 1 as "
            "censored, as R does. If it is the other way round, recode it as 1 for the event and 0."
        )
    elif set(words) <= SEEN_WORDS.keys():
        seen = [SEEN_WORDS[word] for word in words]
        if glossed:
            warnings.append(
                f"--event {name} has labels{glossed}, and 1 was taken as the event. "
                "If that is wrong, recode it."
            )
    else:
        raise InputError(
            f"--event {name} holds {quoted_listing(names, 4)}. Recode it as 1 for the event and "
            "0 for a time that has not ended; true/false, yes/no, and R's 2/1 will do too."
        )
    if not any(seen):
        raise InputError(
            f"--event {name} shows no event: every row has {quoted_listing(labels)}. "
            "Give rows in which the event was seen."
        )
    return np.isin(column.values, distinct[seen]).astype(np.float64), labels[seen.index(True)]

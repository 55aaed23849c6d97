"""Times that have not all ended, under Cox's partial likelihood with Breslow's ties."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import xlogy

from arl_cli.arrays import Floats, Ints, Mask, totals
from arl_cli.errors import InputError, UsageError
from arl_cli.method.outcome import Outcome
from arl_cli.method.targets.efron import LEAST_LOG_RISK, Efron
from arl_cli.method.targets.events import read_events
from arl_cli.method.targets.likelihood import Expectation, Likelihood, Scale
from arl_cli.method.targets.protocol import (
    Columns,
    Loss,
    TargetKind,
    mean_of,
    require_amounts,
    require_variation,
)
from arl_cli.method.targets.risk_sets import RiskSets
from arl_cli.table.roles import NEEDS_EVENT, Roles, Task
from arl_cli.wording import count, quoted

EVENTS_PER_FOLD = 2  # the fewest that have an order
MOST_NEVER_AT_RISK = 0.2  # of the rows; by judgement


class CoxLoss:
    """Half the deviance: zero if each event is sure to be the next among the rows at risk."""

    has_intercept = False
    can_saturate = True

    def __init__(
        self, times: Floats, events: Floats, weights: Floats, entries: Floats | None = None
    ) -> None:
        self._sets = RiskSets(times, entries)
        self._events, self._share = events, weights / weights.sum()
        self._ending = totals(self._sets.moment, self._share * events)
        self._least = float(xlogy(self._ending, self._ending).sum())

    def _risks(self, scores: Floats) -> tuple[Floats, Floats]:
        """Each row's log risk, and per moment the sum of the risks of those still there."""
        logs = np.maximum(scores - scores.max(), LEAST_LOG_RISK)
        return logs, self._sets.risk(self._share * np.exp(logs))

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
        expected = np.exp(logs) * np.maximum(self._sets.while_at_risk(self._ending / at_risk), 0.0)
        return self._events - expected, expected

    def intercept(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Survival(TargetKind):
    chosen: str | None = None  # --event-value

    task = Task.SURVIVAL
    guess = "the order at random"
    pairs = "pairs of times"
    unfit = "too few events"
    scarcest = "Only {} rows have the event"

    @classmethod
    def check(cls, columns: Columns, used: Mask, warnings: list[str]) -> Mask:
        if "event" not in columns:
            raise UsageError(NEEDS_EVENT)
        require_amounts(columns["target"], used, "times")
        if (entry := columns.get("entry")) is None:
            return used
        if entry.kind is not columns["target"].kind:
            raise InputError(
                f"--entry {quoted(entry.name)} is {entry.kind}, but the target is "
                f"{columns['target'].kind}. Give both on one clock, such as age."
            )
        late = used & (entry.values >= columns["target"].values)
        said = (
            f"--entry {quoted(entry.name)} is not before the target's time in "
            f"{count(int(late.sum()), 'row')}, first in data row {late.argmax() + 1:,}"
        )
        if late.sum() > MOST_NEVER_AT_RISK * used.sum():
            raise InputError(f"{said}. Give both on one clock: age at entry, and age at exit.")
        warnings += [f"{said}. Such rows were never at risk, and are left out."] * bool(late.any())
        return np.asarray(used & ~late)

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column = columns["target"]
        events, spelled = read_events(columns["event"], warnings, roles.event_value)
        if events.all():
            require_variation(column)
        kind = cls(mean_of(column, weights), event_value=spelled, chosen=roles.event_value)
        return kind, _outcome(columns, weights, events)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        event = columns["event"]
        if (
            self.event_value == "2"
            and not self.chosen
            and all(event.label(v) == "1" for v in np.unique(event.values))
        ):
            raise InputError(f"--event {quoted(event.name)} shows no event. Give rows that do.")
        return _outcome(columns, weights, read_events(event, [], self.chosen)[0])

    def coefficient_unit(self, name: str) -> str:
        return "log of the hazard ratio (+ means sooner)"

    def answers(self, outcome: Outcome) -> list[tuple[str, Floats, bool]]:
        events = outcome.events
        return super().answers(outcome) + [("the event", events, True)] * (not events.all())

    def telling_rows(self, outcome: Outcome) -> tuple[Ints, str]:
        return np.flatnonzero(outcome.events), "has its event"

    def balance(self, outcome: Outcome) -> Ints:
        return outcome.events.astype(np.intp)

    def fewest(self, outcome: Outcome) -> int:
        return int(outcome.events.sum())

    def most_folds(self, outcome: Outcome) -> int:
        return self.fewest(outcome) // EVENTS_PER_FOLD

    def loss(self, outcome: Outcome) -> Loss:
        return CoxLoss(outcome.y, outcome.events, outcome.weights, outcome.entry)

    def likelihood(self, outcome: Outcome) -> Likelihood:
        return Efron(outcome.y, outcome.events, outcome.weights, outcome.entry)

    @property
    def scale(self) -> Scale:
        return Scale.HAZARD_RATIO

    def expectation(self, outcome: Outcome, scores: Floats) -> Expectation:
        """The chance of the event by the time that half of those seen have happened."""
        ended, top = outcome.y[outcome.events == 1], scores.max()
        horizon = np.quantile(ended, 0.5, method="inverted_cdf")
        efron = Efron(outcome.y, outcome.events, outcome.weights, outcome.entry)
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


def _outcome(columns: Columns, weights: Floats, events: Floats) -> Outcome:
    entry = columns["entry"].values if "entry" in columns else None
    return Outcome(columns["target"].values, weights, events, entry=entry)

"""A target that is a time, which may not have ended yet."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.dataset.targets.events import read_events
from arl_cli.dataset.targets.protocol import (
    Columns,
    Target,
    mean_of,
    require_amounts,
    require_variation,
)
from arl_cli.errors import InputError, UsageError
from arl_cli.method.families.cox import Cox
from arl_cli.method.outcome import Outcome
from arl_cli.table.roles import NEEDS_EVENT, Roles, Task
from arl_cli.wording import count, quoted

MOST_NEVER_AT_RISK = 0.2  # of the rows; by judgement


@dataclass(frozen=True)
class SurvivalTarget(Target):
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
        warnings += (
            [f"{said}. Such rows were never at risk, and are left out."] if late.any() else []
        )
        return np.asarray(used & ~late)

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column = columns["target"]
        events, spelled = read_events(columns["event"], warnings, roles.event_value)
        if events.all():
            require_variation(column)
        target = cls(Cox(), mean_of(column, weights), event_value=spelled, chosen=roles.event_value)
        return target, _outcome(columns, weights, events)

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
        return super().answers(outcome) + (
            [("the event", events, True)] if not events.all() else []
        )

    def telling_rows(self, outcome: Outcome) -> tuple[Ints, str]:
        return np.flatnonzero(outcome.events), "has its event"


def _outcome(columns: Columns, weights: Floats, events: Floats) -> Outcome:
    entry = columns["entry"].values if "entry" in columns else None
    return Outcome(columns["target"].values, weights, events, entry=entry)

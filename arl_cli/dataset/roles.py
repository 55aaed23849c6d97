"""What the user may say about the columns. Free of heavy imports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from arl_cli.errors import UsageError
from arl_cli.names import NameFinder
from arl_cli.wording import quoted


class Task(StrEnum):
    AUTO = "auto"
    REGRESSION = "regression"
    CLASSIFICATION = "classification"
    COUNTS = "counts"
    SURVIVAL = "survival"


@dataclass(frozen=True)
class Roles:
    """The part that each named column plays."""

    target: str | None = None
    task: Task = Task.AUTO
    log_target: bool = False
    drop: tuple[str, ...] = ()
    use: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    weights: str | None = None
    fold_by: str | None = None
    by: str | None = None
    order_by: str | None = None
    exposure: str | None = None
    event: str | None = None
    overruled_targets: tuple[str, ...] = ()  # given to --target before the last one

    def __post_init__(self) -> None:
        implied = {"--exposure": Task.COUNTS} if self.exposure is not None else {}
        implied |= {"--event": Task.SURVIVAL} if self.event is not None else {}
        if len(implied) > 1:
            raise UsageError("--exposure is for counts and --event for survival. Pass only one.")
        for flag, task in implied.items():
            if self.task not in (Task.AUTO, task):
                raise UsageError(f"{flag} goes with --task {task}, not {self.task}. Leave one out.")
        if self.log_target and self.stated_task not in (Task.AUTO, Task.REGRESSION):
            flag = next(iter(implied), f"--task {self.task}")
            raise UsageError(f"--log-target needs a regression; leave out either it or {flag}.")

    @property
    def stated_task(self) -> Task:
        if self.event is not None:
            return Task.SURVIVAL
        return self.task if self.exposure is None else Task.COUNTS

    @property
    def outcome(self) -> list[str]:
        """The target, and any column that belongs to it."""
        return [name for name in (self.target, self.event, self.exposure) if name is not None]

    @property
    def quantities(self) -> set[str]:
        """Columns that are numbers by the part they play, however they are spelled."""
        named = (*self.numeric, self.weights, self.order_by, self.exposure, self.event)
        wants_number = self.log_target or self.stated_task not in (Task.AUTO, Task.CLASSIFICATION)
        return {name for name in (*named, *[self.target] * wants_number) if name is not None}


# Pairs of roles that one column cannot play together.
NEEDS_EVENT = "--task survival needs --event, the column that says whether a time has ended."

SINGLE_ROLES = ("target", "weights", "fold_by", "by", "order_by", "exposure", "event")
LIST_ROLES = ("drop", "use", "keep", "numeric", "categorical")

CONFLICTS = {
    "target": ("drop", "use", "keep", "weights", "fold_by", "by", "order_by", "exposure", "event"),
    "drop": ("use", "keep"),
    "weights": ("use", "keep", "categorical", "fold_by", "by"),
    "fold_by": ("use", "keep"),
    "order_by": ("use", "keep", "categorical", "weights"),
    "exposure": ("use", "keep", "categorical", "fold_by", "by"),
    "event": ("use", "keep", "weights", "fold_by", "by", "order_by"),
    "numeric": ("categorical",),
}


def resolve_roles(roles: Roles, names: Sequence[str]) -> Roles:
    """The same roles under the file's own spelling of each name."""
    finder = NameFinder(names)

    def typed(role: str) -> tuple[str, ...]:
        value = getattr(roles, role)
        return (value,) if isinstance(value, str) else value or ()

    resolved: dict[str, Any] = {
        role: finder.find(name, flag_of(role)) for role in SINGLE_ROLES for name in typed(role)
    }
    for role in LIST_ROLES:
        # A column that is named outright for a contrary part is no pattern's to take.
        rivals = [other for other in (*SINGLE_ROLES, *LIST_ROLES) if _clash(role, other)]
        spared = set().union(*(finder.named_outright(typed(other)) for other in rivals))
        if role in ("numeric", "categorical"):
            spared |= {name for other, name in resolved.items() if other in SINGLE_ROLES}
        resolved[role] = finder.find_all(typed(role), flag_of(role), spared)
    roles = replace(roles, **resolved)
    check_conflicts(roles)
    return roles


def flag_of(role: str) -> str:
    return f"--{role}".replace("_", "-")


def _clash(role: str, other: str) -> bool:
    return other in CONFLICTS.get(role, ()) or role in CONFLICTS.get(other, ())


def check_conflicts(roles: Roles) -> None:
    def named(role: str) -> set[str]:
        value = getattr(roles, role)
        return {value} if isinstance(value, str) else set(value or ())

    for role, others in CONFLICTS.items():
        for other in others:
            if both := named(role) & named(other):
                options = f"{flag_of(role)} and {flag_of(other)}"
                raise UsageError(
                    f"{quoted(min(both))} is given to both {options}. Take it out of one."
                )

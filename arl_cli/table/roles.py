"""What the user may say about the columns. Free of heavy imports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from arl_cli.errors import UsageError
from arl_cli.names import NameFinder
from arl_cli.options import flag_of, option, options_of
from arl_cli.wording import quoted, quoted_listing


class Task(StrEnum):
    AUTO = "auto"
    REGRESSION = "regression"
    CLASSIFICATION = "classification"
    COUNTS = "counts"
    SURVIVAL = "survival"
    ORDERED = "ordered"
    AMOUNTS = "amounts"


NEEDS_EVENT = (
    "A survival target needs --event, the column that says whether a time has ended. Add it, or "
    "leave out --task survival, --entry and --event-value."
)
_TASKS = f"{', '.join(list(Task)[:-1])} or {list(Task)[-1]}. Text or two values mean classes."


def _columns(help: str, clashes: str = "") -> Any:
    return option((), "Columns", "COLUMNS", help, clashes=clashes)


def _column(panel: str, help: str, clashes: str, **details: Any) -> Any:
    """One that is set apart for its role, and gives no feature."""
    clashes = f"target use keep {clashes}"
    return option(None, panel, "COLUMN", help, clashes=clashes, gives_features=False, **details)


@dataclass(frozen=True)
class Roles:
    """The part that each named column plays."""

    target: str | None = option(
        None, "Target", "COLUMN", "The column to predict.", clashes="drop use keep by"
    )
    task: Task = option(Task.AUTO, "Target", "TASK", _TASKS)
    log_target: bool = option(False, "Target", None, "Predict the target's logarithm.")
    drop: tuple[str, ...] = _columns(
        "Leave out. Takes comma lists, and patterns like 'lab_*'.", "use keep"
    )
    use: tuple[str, ...] = _columns("Offer despite looking like an id.")
    keep: tuple[str, ...] = _columns("Put in every fit, unpenalised.")
    numeric: tuple[str, ...] = _columns("Read as numbers.", "categorical")
    categorical: tuple[str, ...] = _columns("Read as levels.")
    weights: str | None = _column(
        "Columns", "Holds a weight for each row.", "categorical fold_by by", is_number=True
    )
    fold_by: str | None = _column(
        "Columns", "Names a unit with several rows, such as a patient.", ""
    )
    by: str | None = option(
        None, "Columns", "COLUMN", "Compare rows within its values, such as sites."
    )
    order_by: str | None = _column(
        "Columns", "Rows are a series, in the order of this column.", "categorical weights",
        is_number=True,
    )  # fmt: skip
    place: tuple[str, ...] = option(
        (), "Columns", "X,Y", "Rows lie on a map, at these coordinates.",
        clashes="target use keep categorical weights", is_number=True, gives_features=False,
    )  # fmt: skip
    hidden_sites: bool = option(
        False, "Findings", None, "Allow for sites or batches that no column records."
    )
    exposure: str | None = _column(
        "Target", "The target counts events over this much time or population.",
        "categorical fold_by by", is_number=True, implies=Task.COUNTS,
    )  # fmt: skip
    event: str | None = _column(
        "Target", "The target is a time, and this says whether the event was seen.",
        "weights fold_by by order_by", is_number=True, implies=Task.SURVIVAL,
    )  # fmt: skip
    event_value: str | None = option(
        None, "Target", "VALUE", "This value of --event is the event; all others are censoring."
    )
    entry: str | None = _column(
        "Target", "When a row came under observation, on the target's clock.",
        "categorical weights fold_by by event", is_number=True, implies=Task.SURVIVAL,
    )  # fmt: skip
    overruled_targets: tuple[str, ...] = ()  # given to --target before the last one

    def __post_init__(self) -> None:
        implied = {flag_of(role): ROLES[role].implies for role in self.companions}
        implied |= {} if self.event_value is None else {"--event-value": Task.SURVIVAL}
        if len(set(implied.values())) > 1:
            raise UsageError("--exposure is for counts and --event for survival. Pass only one.")
        for flag, task in implied.items():
            if self.task not in (Task.AUTO, task):
                raise UsageError(f"{flag} goes with --task {task}, not {self.task}. Leave one out.")
        if self.log_target and self.stated_task not in (Task.AUTO, Task.REGRESSION):
            flag = next(iter(implied), f"--task {self.task}")
            raise UsageError(f"--log-target needs a regression; leave out either it or {flag}.")

    def named(self, role: str) -> tuple[str, ...]:
        value = getattr(self, role)
        return (value,) if isinstance(value, str) else value or ()

    @property
    def companions(self) -> dict[str, str]:
        """By role, the columns that belong to the target."""
        return {
            role: name for role, spec in ROLES.items() if spec.implies for name in self.named(role)
        }

    @property
    def stated_task(self) -> Task:
        task = self.task if self.event_value is None else Task.SURVIVAL
        return next((Task(str(ROLES[role].implies)) for role in self.companions), task)

    @property
    def outcome(self) -> list[str]:
        return [*self.named("target"), *self.companions.values()]

    @property
    def quantities(self) -> set[str]:
        """Columns that are numbers by the part they play, however they are spelled."""
        roles = ["numeric", *(role for role, spec in ROLES.items() if spec.is_number)]
        if self.log_target or self.stated_task not in (
            Task.AUTO,
            Task.CLASSIFICATION,
            Task.ORDERED,
        ):
            roles.append("target")
        return {name for role in roles for name in self.named(role)}


ROLES = options_of(Roles)
SINGLE_ROLES = [role for role, spec in ROLES.items() if spec.metavar == "COLUMN"]
LIST_ROLES = [role for role, spec in ROLES.items() if spec.metavar in ("COLUMNS", "X,Y")]
# Pairs of roles that one column cannot play together.
CONFLICTS = [(role, other) for role, spec in ROLES.items() for other in spec.clashes.split()]


def resolve_roles(roles: Roles, names: Sequence[str]) -> Roles:
    """The same roles under the file's own spelling of each name."""
    finder = NameFinder(names)
    resolved: dict[str, Any] = {
        role: finder.find(name, flag_of(role))
        for role in SINGLE_ROLES
        for name in roles.named(role)
    }
    for role in LIST_ROLES:
        # A column that is named outright for a contrary part is no pattern's to take.
        rivals = [other for pair in CONFLICTS if role in pair for other in pair if other != role]
        spared = set().union(*(finder.named_outright(roles.named(other)) for other in rivals))
        if role in ("numeric", "categorical"):
            spared |= {name for other, name in resolved.items() if other in SINGLE_ROLES}
        resolved[role] = finder.find_all(roles.named(role), flag_of(role), spared)
    roles = replace(roles, **resolved)
    if len(roles.place) not in (0, 2):
        raise UsageError(
            f"--place takes two columns, not {quoted_listing(roles.place)}. "
            "Name both coordinates, as in --place longitude,latitude."
        )
    check_conflicts(roles)
    return roles


def check_conflicts(roles: Roles) -> None:
    for pair in CONFLICTS:
        role, other = sorted(pair, key=lambda role: role != "target")
        if both := set(roles.named(role)) & set(roles.named(other)):
            options = f"{flag_of(role)} and {flag_of(other)}"
            raise UsageError(f"{quoted(min(both))} is given to both {options}. Take it out of one.")

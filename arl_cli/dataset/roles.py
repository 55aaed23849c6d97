"""What the user may say about the columns. Free of heavy imports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from arl_cli.errors import UsageError
from arl_cli.names import NameFinder
from arl_cli.wording import quoted


class Task(StrEnum):
    AUTO = "auto"
    REGRESSION = "regression"
    CLASSIFICATION = "classification"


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

    def __post_init__(self) -> None:
        if self.log_target and self.task is Task.CLASSIFICATION:
            raise UsageError("--log-target needs a regression; leave out --task classification.")


# Pairs of roles that one column cannot play together.
CONFLICTS = {
    "target": ("drop", "use", "keep", "weights", "fold_by", "by"),
    "drop": ("use", "keep"),
    "weights": ("use", "keep", "categorical", "fold_by", "by"),
    "fold_by": ("use", "keep"),
    "numeric": ("categorical",),
}


def resolve_roles(roles: Roles, names: Sequence[str]) -> Roles:
    """The same roles under the file's own spelling of each name."""
    finder = NameFinder(names)

    def one(typed: str | None, option: str) -> str | None:
        return None if typed is None else finder.find(typed, option)

    resolved = replace(
        roles,
        target=one(roles.target, "--target"),
        drop=finder.find_all(roles.drop, "--drop"),
        use=finder.find_all(roles.use, "--use"),
        keep=finder.find_all(roles.keep, "--keep"),
        numeric=finder.find_all(roles.numeric, "--numeric"),
        categorical=finder.find_all(roles.categorical, "--categorical"),
        weights=one(roles.weights, "--weights"),
        fold_by=one(roles.fold_by, "--fold-by"),
        by=one(roles.by, "--by"),
    )
    check_conflicts(resolved)
    return resolved


def check_conflicts(roles: Roles) -> None:
    def named(role: str) -> set[str]:
        value = getattr(roles, role)
        return {value} if isinstance(value, str) else set(value or ())

    for role, others in CONFLICTS.items():
        for other in others:
            if both := named(role) & named(other):
                options = f"--{role} and --{other}".replace("_", "-")
                raise UsageError(
                    f"{quoted(min(both))} is given to both {options}. Take it out of one."
                )

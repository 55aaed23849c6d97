"""The target: which rows have one, and of what kind it is."""

from dataclasses import dataclass, field

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.dataset.outcomes import read_events
from arl_cli.dataset.roles import Roles, Task
from arl_cli.errors import InputError
from arl_cli.formats.spellings import MISSING_CLASS_WORDS
from arl_cli.method.targets.classes import Classes
from arl_cli.method.targets.counts import Counts
from arl_cli.method.targets.number import Number
from arl_cli.method.targets.protocol import TargetKind
from arl_cli.method.targets.survival import Survival
from arl_cli.names import folded
from arl_cli.table.column import Column, Kind
from arl_cli.wording import count, quoted, quoted_listing

FEW_WHOLE_NUMBERS = 10


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    y: Floats  # after any transform, or class codes
    logged: bool = False
    mean: float | None = None  # before any transform
    classes: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)
    beside: Floats | None = None  # the log of the exposure, or 1 where the event was seen
    event_value: str | None = None
    task: Task = Task.REGRESSION
    exposure_unit: float = 1.0  # what the exposure was divided by

    @property
    def kind(self) -> TargetKind:
        others = {Task.REGRESSION: Number(), Task.COUNTS: Counts(), Task.SURVIVAL: Survival()}
        return Classes(len(self.classes)) if self.classes else others[self.task]

    @property
    def strata(self) -> Ints:
        return self.kind.strata(self.y, self.beside)

    @property
    def events(self) -> int | None:
        return None if self.event_value is None or self.beside is None else int(self.beside.sum())


def rows_with_target(column: Column, warnings: list[str]) -> Mask:
    if column.unusable:
        raise InputError(
            f"The target {quoted(column.name)} cannot be used ({column.unusable}). "
            "Pick another --target."
        )
    words = [at for at, level in enumerate(column.levels) if folded(level) in MISSING_CLASS_WORDS]
    spelled_out = np.isin(column.values, words)
    if spelled_out.any():
        warnings.append(
            f"{quoted_listing(column.levels[at] for at in words)} in the target "
            f"{quoted(column.name)} counts as missing, in {count(int(spelled_out.sum()), 'row')}. "
            "If it is a class, rename it."
        )
    return ~np.isnan(column.values) & ~spelled_out


def build_target(
    column: Column, values: Floats, weights: Floats, roles: Roles, second: Column | None = None
) -> Target:
    """`values` are the column's, in the rows used. So are those of `second`, which is any event
    or exposure."""
    name, task = quoted(column.name), roles.stated_task
    mean = float((weights / weights.sum() * values).sum())
    if task is Task.SURVIVAL:
        assert second is not None
        notes: list[str] = []
        events, spelled = read_events(second, notes)
        if np.ptp(values) > 0 or np.ptp(events) > 0:
            return Target(column.name, values, False, mean, (), notes, events, spelled, task)
    if task is Task.COUNTS and second is not None and values.any():
        unit = float(np.median(second.values))
        offset = np.log(second.values / unit)
        return Target(column.name, values, mean=mean, beside=offset, task=task, exposure_unit=unit)
    distinct, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) == 1:
        raise InputError(
            f"The target {name} is constant: every row has {quoted(column.label(distinct[0]))}. "
            "Pick a --target that varies."
        )
    if task is Task.COUNTS:
        return Target(column.name, values, mean=mean, task=task)
    wants_number = roles.task is Task.REGRESSION or roles.log_target
    is_text = column.kind is Kind.CATEGORICAL
    if is_text and wants_number:
        raise InputError(
            f"The target {name} holds text such as {quoted(column.label(distinct[-1]))}, but "
            f"{'--log-target' if roles.log_target else '--task regression'} needs numbers. "
            "Leave that option out, or pass --numeric to count the words as missing."
        )
    if not wants_number and (is_text or len(distinct) == 2 or roles.task is Task.CLASSIFICATION):
        classes = tuple(column.label(value) for value in distinct)
        if lone := [label for label, size in zip(classes, sizes, strict=True) if size == 1]:
            remedy = "Remove or merge it, or name it with --na."
            if len(lone) > len(classes) / 2:
                remedy = "If it holds numbers, pass --numeric and --task regression."
            raise InputError(
                f"The target {name} has only one row of class {quoted_listing(lone, 3)}. {remedy}"
            )
        return Target(
            column.name, codes.astype(np.float64), classes=classes, task=Task.CLASSIFICATION
        )

    if roles.log_target and distinct[0] <= 0:
        raise InputError(
            f"--log-target needs values above zero, but {name} has "
            f"{count(int((values <= 0).sum()), 'value')} at or below it, down to {distinct[0]:g}. "
            "Leave out --log-target, or shift the target."
        )
    notes = []
    few_whole = len(distinct) <= FEW_WHOLE_NUMBERS and (distinct % 1 == 0).all()
    if few_whole and not wants_number:
        notes.append(
            f"The target {name} has only {len(distinct)} whole-number values and is treated as a "
            "quantity. If they are classes, pass --task classification"
            f"{'; if they count events, --task counts' * bool(distinct[0] >= 0)}."
        )
    y = np.log(values) if roles.log_target else values
    return Target(column.name, y, roles.log_target, mean, warnings=notes)

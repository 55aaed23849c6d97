"""The target: which rows have one, and whether it is a number or a class."""

from dataclasses import dataclass, field

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.dataset.roles import Roles, Task
from arl_cli.errors import InputError
from arl_cli.formats.spellings import MISSING_CLASS_WORDS
from arl_cli.method.targets.classes import Classes
from arl_cli.method.targets.number import Number
from arl_cli.method.targets.protocol import TargetKind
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

    @property
    def task(self) -> Task:
        return Task.CLASSIFICATION if self.classes else Task.REGRESSION

    @property
    def kind(self) -> TargetKind:
        return Classes(len(self.classes)) if self.classes else Number()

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


def build_target(column: Column, values: Floats, weights: Floats, roles: Roles) -> Target:
    """`values` are the column's, in the rows used."""
    name = quoted(column.name)
    distinct, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) == 1:
        raise InputError(
            f"The target {name} is constant: every row has {quoted(column.label(distinct[0]))}. "
            "Pick a --target that varies."
        )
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
        return Target(column.name, codes.astype(np.float64), classes=classes)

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
            "quantity. If they are classes, pass --task classification."
        )
    mean = float((weights / weights.sum() * values).sum())
    y = np.log(values) if roles.log_target else values
    return Target(column.name, y, roles.log_target, mean, warnings=notes)

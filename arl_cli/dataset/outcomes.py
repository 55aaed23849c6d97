"""Targets that take a second column: counts with their exposure, and times with their event."""

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.dataset.roles import NEEDS_EVENT, Roles, Task
from arl_cli.errors import InputError, UsageError
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.names import folded
from arl_cli.table.column import Column, Kind
from arl_cli.wording import count, quoted, quoted_listing

SEEN_WORDS = {"1": True, "0": False, "true": True, "false": False, "yes": True, "no": False}
SEEN_WORDS |= {"t": True, "f": False, "y": True, "n": False}


def require_amounts(column: Column, used: Mask, what: str, above_zero: bool = False) -> None:
    """Refuse text, and numbers below zero, or at it too."""
    name = quoted(column.name)
    if column.kind is Kind.CATEGORICAL or (column.kind is Kind.DATE and what != "times"):
        raise InputError(f"The {what} in {name} are not numbers. Name a numeric column.")
    wrong = used & ((column.values <= 0) if above_zero else (column.values < 0))
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(
            f"The {what} in {name} are {'zero or ' * above_zero}negative in "
            f"{count(int(wrong.sum()), 'row')}, first in data row {first + 1:,} "
            f"({column.values[first]:g}). Mend or remove those rows, or name the value with --na."
        )


def rows_with_value(column: Column) -> Mask:
    """In a column of yes and no, a word such as NA is a gap and not a third answer."""
    gaps = [at for at, level in enumerate(column.levels) if folded(level) in MISSING_WORDS]
    return ~np.isnan(column.values) & ~np.isin(column.values, gaps)


def read_events(column: Column, warnings: list[str]) -> tuple[Floats, str]:
    """1 where the event was seen, and the value that says so."""
    name, distinct = quoted(column.name), np.unique(column.values)
    labels = [column.label(value) for value in distinct]
    words = [folded(label) for label in labels]
    if "2" in words and set(words) <= {"1", "2"}:
        seen = [word == "2" for word in words]
        warnings.append(
            f"--event {name} is coded 1 and 2, so 2 was taken as the event and 1 as censored, as "
            "R does. If it is the other way round, recode it as 1 for the event and 0."
        )
    elif set(words) <= SEEN_WORDS.keys():
        seen = [SEEN_WORDS[word] for word in words]
    else:
        raise InputError(
            f"--event {name} holds {quoted_listing(labels, 4)}. Recode it as 1 for the event and "
            "0 for a time that has not ended; true/false, yes/no, and R's 2/1 will do too."
        )
    if not any(seen):
        raise InputError(
            f"--event {name} shows no event: every row has {quoted_listing(labels)}. "
            "Give rows in which the event was seen."
        )
    return np.isin(column.values, distinct[seen]).astype(np.float64), labels[seen.index(True)]


def rows_with_outcome(target: Column, second: Column | None, used: Mask, roles: Roles) -> Mask:
    """Those of the used rows that have their event or exposure too, once all are checked."""
    task = roles.stated_task
    if task is Task.SURVIVAL and second is None:
        raise UsageError(NEEDS_EVENT)
    if second is not None:
        used = used & rows_with_value(second)
    if task in (Task.COUNTS, Task.SURVIVAL):
        require_amounts(target, used, "counts" if task is Task.COUNTS else "times")
    if second is not None and task is Task.COUNTS:
        require_amounts(second, used, "exposures", above_zero=True)
    return used

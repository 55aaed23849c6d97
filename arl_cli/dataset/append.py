"""Put the rows of a test file under those of the training file."""

from dataclasses import replace

import numpy as np

from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.target import Target, rows_with_target
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid
from arl_cli.formats.spellings import rough_value
from arl_cli.names import NameFinder, folded
from arl_cli.table.cells import EXACT_INTEGERS
from arl_cli.table.column import Column, Kind, number_label
from arl_cli.table.read import read_table
from arl_cli.wording import count, quoted, quoted_listing


def append_test_rows(training: Dataset, grid: Grid) -> Dataset:
    """The training file alone has decided each column's kind and fate."""
    roles, target = training.roles, training.target
    assert target is not None
    originals = {column.name: column for column in training.table.columns}
    needed = [target.name, *(column.name for column in training.offered)]
    needed += [roles.weights] if roles.weights else []
    finder = NameFinder(grid.header.names)
    spelled = {name: match for name in needed if (match := finder.match(name)) is not None}
    if lacking := [name for name in needed if name not in spelled]:
        raise InputError(
            f"The test file has other columns: it lacks {quoted_listing(lacking)}. "
            "Give it the training file's columns, or --drop those."
        )
    unneeded = set(grid.header.names) - set(spelled.values())
    kinds = {
        spelled[name]: originals[name].kind
        for name in needed
        if originals[name].kind is Kind.CATEGORICAL or name in roles.numeric
    }
    table = read_table(grid, kinds, unneeded)
    warnings = list(table.warnings)
    known = NameFinder(list(originals))
    if extra := [c.name for c in table.columns if c.name in unneeded and not known.match(c.name)]:
        warnings.append(f"{quoted_listing(extra)}, which the training file lacks, is not used.")
    read = {column.name: column for column in table.columns}
    columns = {name: _checked(read.get(spelled[name]), originals[name]) for name in needed}

    used = rows_with_target(columns[target.name], warnings)
    weights = np.ones(table.rows)
    if roles.weights:
        weights = columns[roles.weights].values
        if not (weights[used] >= 0).all():
            raise InputError("The test file has negative or missing weights. Give each row one.")
        used &= weights > 0
    if used.sum() < 2:
        raise InputError("The test file has fewer than 2 rows with a target. Give it more.")

    def cut(name: str) -> Column:
        return replace(columns[name], values=columns[name].values[used])

    added = int(used.sum())
    return replace(
        training,
        offered=[_joined(column, cut(column.name)) for column in training.offered],
        target=_joined_target(target, cut(target.name), warnings),
        weights=np.concatenate([training.weights, weights[used]]),
        units=None
        if training.units is None
        else np.append(training.units, training.units.max() + 1 + np.arange(added)),
        by=training.by
        and replace(training.by, values=np.append(training.by.values, np.full(added, np.nan))),
        warnings=[*training.warnings, *(f"Test file: {text}" for text in warnings)],
    )


def _checked(column: Column | None, original: Column) -> Column:
    name = quoted(original.name)
    if column is None or (column.unusable and column.unusable != "empty"):
        reason = column.unusable if column else "empty"
        raise InputError(f"Column {name} of the test file cannot be used ({reason}). Mend it.")
    if column.kind not in (original.kind, Kind.OTHER):
        raise InputError(
            f"Column {name} is {original.kind} in the training file but {column.kind} in the "
            "test file. Spell it the same way in both, or --drop it."
        )
    return column


def _level_key(label: str) -> str:
    value = rough_value(label) if label[-1:].isdigit() else None
    return folded(label) if value is None or abs(value) >= EXACT_INTEGERS else number_label(value)


def _joined(training: Column, test: Column) -> Column:
    """The training levels keep their codes, and new ones come after them."""
    if training.kind is not Kind.CATEGORICAL:
        return replace(training, values=np.concatenate([training.values, test.values]))
    levels = list(training.levels)
    exact = {folded(level): code for code, level in enumerate(levels)}
    by_value = {_level_key(level): code for code, level in enumerate(levels)}
    distinct = np.unique(test.values[~np.isnan(test.values)])
    codes = []
    for label in map(test.label, distinct):
        codes.append(exact.get(folded(label), by_value.get(_level_key(label), len(levels))))
        levels += [label] * (codes[-1] == len(levels))
    recoded = np.append(codes, np.nan)[np.searchsorted(distinct, test.values)]
    return replace(training, values=np.append(training.values, recoded), levels=tuple(levels))


def _joined_target(target: Target, test: Column, warnings: list[str]) -> Target:
    if target.classes:
        joined = _joined(Column(target.name, Kind.CATEGORICAL, target.y, target.classes), test)
        if unseen := int((joined.values >= len(target.classes)).sum()):
            warnings.append(
                f"{count(unseen, 'row')} of class "
                f"{quoted_listing(joined.levels[len(target.classes) :])}, which the training "
                "file lacks, can only be predicted wrongly."
            )
        return replace(target, y=joined.values)
    if target.logged and (test.values <= 0).any():
        raise InputError(
            f"--log-target needs values above zero, but {quoted(target.name)} has others in the "
            "test file. Leave out --log-target, or remove those rows."
        )
    values = np.log(test.values) if target.logged else test.values
    return replace(target, y=np.concatenate([target.y, values]))

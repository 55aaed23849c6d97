"""Put the rows of a test file under those of the training file."""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Ints
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.outcomes import read_events, rows_with_outcome
from arl_cli.dataset.roles import Task
from arl_cli.dataset.target import Target, rows_with_target
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid
from arl_cli.names import NameFinder, folded
from arl_cli.table.column import Column, Kind, value_codes
from arl_cli.table.levels import level_key
from arl_cli.table.read import read_table
from arl_cli.wording import count, quoted, quoted_listing

OTHER_SCALE, LEAST_TO_COMPARE = 20, 5


def append_test_rows(training: Dataset, grid: Grid) -> Dataset:
    """The training file alone has decided each column's kind and fate."""
    roles, target = training.roles, training.target
    assert target is not None
    originals = {column.name: column for column in training.table.columns}
    needed = [*roles.outcome, *(column.name for column in training.offered)]
    needed += [roles.weights] if roles.weights else []
    finder = NameFinder(grid.header.names)
    has_units = roles.fold_by is not None and finder.match(roles.fold_by) is not None
    needed += [str(roles.fold_by)] * has_units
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
    numeric = {spelled[name] for name in needed if originals[name].kind is Kind.NUMERIC}
    numeric |= {spelled[name] for name in needed if name in roles.quantities}
    table = read_table(grid, kinds, unneeded, numeric, spelled[target.name])
    warnings = list(table.warnings)
    known = NameFinder(list(originals))
    if extra := [c.name for c in table.columns if c.name in unneeded and not known.match(c.name)]:
        warnings.append(f"{quoted_listing(extra)}, which the training file lacks, is not used.")
    read = {column.name: column for column in table.columns}
    columns = {name: _checked(read.get(spelled[name]), originals[name]) for name in needed}

    used = rows_with_target(columns[target.name], warnings)
    second = columns[roles.outcome[1]] if roles.outcome[1:] else None
    used = rows_with_outcome(columns[target.name], second, used, roles)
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

    def extended(labels: Ints | None, own: Ints) -> Ints | None:
        return None if labels is None else np.append(labels, labels.max() + 1 + own)

    apart = np.arange(added)
    units = _test_units(originals, cut(str(roles.fold_by)), warnings) if has_units else apart
    if roles.fold_by is not None and not has_units:
        warnings.append(
            f"It lacks --fold-by {quoted(roles.fold_by)}, so the standard errors "
            "treat its rows as independent."
        )
    target = _joined_target(target, cut(target.name), warnings)
    target = _with_second(target, second and cut(second.name))
    warnings += _scale_warning(training, target, [cut(c.name) for c in training.offered])
    return replace(
        training,
        offered=[_joined(column, cut(column.name)) for column in training.offered],
        target=target,
        weights=np.concatenate([training.weights, weights[used]]),
        units=extended(training.units, units),
        twins=extended(training.twins, apart),
        times=extended(training.times, apart),
        by=training.by
        and replace(training.by, values=np.append(training.by.values, np.full(added, np.nan))),
        warnings=[*training.warnings, *(f"Test file: {text}" for text in warnings)],
    )


def _test_units(originals: dict[str, Column], column: Column, warnings: list[str]) -> Ints:
    own = column.values[~np.isnan(column.values)]
    seen = {level_key(level) for level in originals[column.name].levels}
    if shared := sum(level_key(column.label(value)) in seen for value in np.unique(own)):
        warnings.append(
            f"{count(shared, 'value')} of --fold-by {quoted(column.name)} also "
            f"{'stands' if shared == 1 else 'stand'} in the training file, so the "
            "score may flatter."
        )
    # A row without a unit is one of its own.
    return value_codes(
        np.where(np.isnan(column.values), -1 - np.arange(len(column.values)), column.values)
    )


def _with_second(target: Target, second: Column | None) -> Target:
    if second is None or target.beside is None:
        return target
    if target.task is Task.COUNTS:
        beside = np.log(second.values / target.exposure_unit)
    else:
        if target.event_value == "2" and all(
            second.label(v) == "1" for v in np.unique(second.values)
        ):
            raise InputError(f"--event {quoted(second.name)} shows no event. Give rows that do.")
        beside, _ = read_events(second, [])
    return replace(target, beside=np.append(target.beside, beside))


def _scale_warning(training: Dataset, target: Target, columns: list[Column]) -> list[str]:
    """One file may hold 58% as 58 and the other as 0.58, which no score would explain."""
    pairs = [
        (own.name, own.values, other.values)
        for own, other in zip(training.offered, columns, strict=True)
        if own.kind is Kind.NUMERIC
    ]
    if target.task is Task.REGRESSION:
        pairs.append((target.name, *np.split(target.y, [training.rows])))  # type: ignore[arg-type]
    differing = []
    for name, *sides in pairs:
        sizes = [np.abs(values[(values != 0) & ~np.isnan(values)]) for values in sides]
        if min(map(len, sizes)) >= LEAST_TO_COMPARE:
            smaller, larger = sorted(
                (np.quantile(size, [0.25, 0.5, 0.75]) for size in sizes), key=lambda q: q[1]
            )
            if larger[1] > OTHER_SCALE * smaller[1] and larger[0] > 2 * smaller[2]:
                differing.append(name)
    return [
        f"The two files differ in scale, over {OTHER_SCALE} times, in {quoted_listing(differing)}. "
        "Check for another unit, or a percentage stored as a fraction."
    ] * bool(differing)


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


def _joined(training: Column, test: Column) -> Column:
    """The training levels keep their codes, and new ones come after them."""
    if training.kind is not Kind.CATEGORICAL:
        return replace(training, values=np.concatenate([training.values, test.values]))
    levels = list(training.levels)
    exact = {folded(level): code for code, level in enumerate(levels)}
    by_value = {level_key(level): code for code, level in enumerate(levels)}
    distinct = np.unique(test.values[~np.isnan(test.values)])
    codes = []
    for label in map(test.label, distinct):
        codes.append(exact.get(folded(label), by_value.get(level_key(label), len(levels))))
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

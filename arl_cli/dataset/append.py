"""Put the rows of a test file under those of the training file."""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Ints, value_codes
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.kinds import kind_of
from arl_cli.dataset.target import rows_with_outcome
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid
from arl_cli.method.dependence import Dependence
from arl_cli.method.outcome import Outcome
from arl_cli.names import NameFinder
from arl_cli.table.column import Column, Kind, ReadAs
from arl_cli.table.levels import appended, level_key
from arl_cli.table.read import read_table
from arl_cli.wording import count, quoted, quoted_listing

# By judgement: under the 100 of a percentage, and above any drift.
OTHER_SCALE, LEAST_TO_COMPARE = 20, 5


def append_test_rows(training: Dataset, grid: Grid) -> Dataset:
    """The training file alone has decided each column's kind and fate."""
    roles, target = training.roles, str(training.roles.target)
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
    grid.reading = replace(grid.reading, ordered=())  # the training file's orders hold
    unneeded = set(grid.header.names) - set(spelled.values())
    kinds = {
        spelled[name]: originals[name].kind
        for name in needed
        if originals[name].kind is Kind.CATEGORICAL
        or originals[name].read_as is ReadAs.LIMITS
        or name in roles.numeric
    }
    numeric = {spelled[name] for name in needed if originals[name].kind is Kind.NUMERIC}
    numeric |= {spelled[name] for name in needed if name in roles.quantities}
    table = read_table(grid, kinds, unneeded, numeric, spelled[target])
    warnings = list(table.warnings)
    known = NameFinder(list(originals))
    if extra := [c.name for c in table.columns if c.name in unneeded and not known.match(c.name)]:
        warnings.append(f"{quoted_listing(extra)}, which the training file lacks, is not used.")
    read = {column.name: column for column in table.columns}
    columns = {name: _checked(read.get(spelled[name]), originals[name]) for name in needed}

    observed = {
        role: columns[name] for role, name in {"target": target, **roles.companions}.items()
    }
    used = rows_with_outcome(observed, roles, warnings)
    weights = np.ones(table.rows)
    if roles.weights:
        weights = columns[roles.weights].values
        if not (weights[used] >= 0).all():
            raise InputError("The test file has negative or missing weights. Give each row one.")
        used &= weights > 0
    if used.sum() < 2:
        raise InputError("The test file has fewer than 2 rows with a target. Give it more.")

    columns = {name: column.take(used) for name, column in columns.items()}
    added = int(used.sum())

    def extended(labels: Ints, own: Ints) -> Ints:
        return np.append(labels, labels.max() + 1 + own)

    apart, twins = np.arange(added), training.dependence.twins
    units = _test_units(originals, columns[str(roles.fold_by)], warnings) if has_units else apart
    relations = [
        replace(relation, labels=extended(relation.labels, units if relation.binds else apart))
        for relation in training.dependence.relations
    ]
    if roles.fold_by is not None and not has_units:
        warnings.append(
            f"It lacks --fold-by {quoted(roles.fold_by)}, so the standard errors "
            "treat its rows as independent."
        )
    observed = {role: column.take(used) for role, column in observed.items()}
    outcome = training.target.read_test(observed, weights[used], warnings)
    if training.outcome.sampling is not None:  # the test file is whole
        outcome = replace(outcome, sampling=np.ones(added))
    warnings += _scale_warning(training, outcome, [columns[c.name] for c in training.offered])
    return replace(
        training,
        offered=[appended(column, columns[column.name]) for column in training.offered],
        outcome=Outcome.joined([training.outcome, outcome]),
        dependence=Dependence.of(relations, None if twins is None else extended(twins, apart)),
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


def _scale_warning(training: Dataset, outcome: Outcome, columns: list[Column]) -> list[str]:
    """One file may hold 58% as 58 and the other as 0.58, which no score would explain."""
    pairs = [
        (own.name, own.values, other.values)
        for own, other in zip(training.offered, columns, strict=True)
        if kind_of(own).is_quantity
    ]
    if training.family.is_squared:
        pairs.append((str(training.roles.target), training.outcome.y, outcome.y))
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

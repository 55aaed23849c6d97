"""--test: the rows of another file, read as the training file was."""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Ints, value_codes
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.complete_rows import complete_rows
from arl_cli.dataset.target import rows_with_outcome
from arl_cli.errors import InputError
from arl_cli.evaluation.plan import Method
from arl_cli.evaluation.splits import UnseenRows
from arl_cli.formats.chunks import Chunks
from arl_cli.formats.grid import Grid
from arl_cli.method.outcome import Outcome
from arl_cli.method.settings import Missing, RefitKind
from arl_cli.model.reading import read_like
from arl_cli.model.schemas import kind_of
from arl_cli.names import NameFinder
from arl_cli.table.column import Column, ColumnReading
from arl_cli.table.levels import level_key
from arl_cli.table.unit_cells import with_unit_cells
from arl_cli.wording import count, quoted, quoted_listing

# By judgement: under the 100 of a percentage, and above any drift.
OTHER_SCALE, LEAST_TO_COMPARE = 20, 5


def read_test_file(training: Dataset, grid: Grid, methods: list[Method]) -> UnseenRows:
    # Only the regression needs the column of --by where it gives no feature.
    compares_within = training.by and training.family.compares_within(
        value_codes(training.by.values)
    )
    with_strata = compares_within or any(
        method.settings.refit is RefitKind.CURVES or method.is_scored_as_printed
        for method in methods
    )
    roles, finder = training.roles, NameFinder(grid.header.names)
    originals = {column.name: column for column in training.table.columns}
    needed = [
        *roles.outcome,
        *(column.name for column in training.offered),
        *roles.named("weights"),
    ]
    optional = [*roles.named("fold_by"), *(roles.named("by") if with_strata else ())]
    needed += [name for name in optional if finder.match(name) is not None]
    readings = {name: ColumnReading.of(originals[name]) for name in needed}
    (grid,) = with_unit_cells(Chunks.of(grid), roles.fold_by, training.table.unit_values)
    table = read_like(grid, readings, "test file")
    warnings = [*table.warnings, *_extra_columns(grid, needed, list(originals))]

    columns = {column.name: column for column in table.columns}
    named = {"target": str(roles.target), **roles.companions}
    used = rows_with_outcome({role: columns[name] for role, name in named.items()}, roles, warnings)
    weights = columns[roles.weights].values if roles.weights else np.ones(table.rows)
    if not (weights[used] >= 0).all():
        raise InputError("The test file has negative or missing weights. Give each row one.")
    used &= weights > 0
    if methods[0].settings.missing is Missing.DROP:
        complete = complete_rows([columns[column.name] for column in training.offered], used, 2)
        if dropped := int((used & ~complete).sum()):
            warnings.append(f"--missing drop leaves out {count(dropped, 'row')} with a gap.")
        used = complete
    if used.sum() < 2:
        raise InputError("The test file has fewer than 2 rows with a target. Give it more.")

    columns, units = {name: column.take(used) for name, column in columns.items()}, None
    if roles.fold_by in columns:
        units = _test_units(originals, columns[roles.fold_by], warnings)
    elif roles.fold_by is not None:
        warnings.append(
            f"It lacks --fold-by {quoted(roles.fold_by)}, so the standard errors "
            "treat its rows as independent."
        )
    if with_strata and roles.by is not None and roles.by not in columns:
        warnings.append(
            f"It lacks --by {quoted(roles.by)}, so each row is predicted as if it were of an "
            "average one. Add that column."
        )
    observed = {role: columns[name] for role, name in named.items()}
    outcome = training.target.read_test(observed, weights[used], warnings)
    if training.outcome.sampling is not None:  # the test file is whole
        outcome = replace(outcome, sampling=np.ones(len(outcome.y)))
    warnings += _scale_warning(
        training, outcome, [columns[column.name] for column in training.offered]
    )
    table = replace(table, columns=list(columns.values()), rows=len(outcome.y))
    return UnseenRows(table, outcome, units, [f"Test file: {text}" for text in warnings])


def _extra_columns(grid: Grid, needed: list[str], known: list[str]) -> list[str]:
    header, in_training = grid.header, NameFinder(known)
    used = set(map(NameFinder(header.names).match, needed))
    named = (name for index, name in enumerate(header.names) if index not in header.unnamed)
    if extra := [name for name in named if name not in used and not in_training.match(name)]:
        return [f"{quoted_listing(extra)}, which the training file lacks, is not used."]
    return []


def _test_units(originals: dict[str, Column], column: Column, warnings: list[str]) -> Ints:
    known = column.values[~np.isnan(column.values)]
    seen = {level_key(level) for level in originals[column.name].levels}
    if shared := sum(level_key(column.label(value)) in seen for value in np.unique(known)):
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
        (trained.name, trained.values, other.values)
        for trained, other in zip(training.offered, columns, strict=True)
        if kind_of(trained).is_quantity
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
    if not differing:
        return []
    return [
        f"The two files differ in scale, over {OTHER_SCALE} times, in {quoted_listing(differing)}. "
        "Check for another unit, or a percentage stored as a fraction."
    ]

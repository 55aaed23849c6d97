"""Before fitting: standardise, set exact copies aside, and fix the canonical order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.compute.runner import Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.encoder import Encoder
from arl_cli.dataset.partitions import find_partitions
from arl_cli.dataset.skips import find_skip_patterns, with_skip_patterns
from arl_cli.method.dependence.sites import Sites
from arl_cli.method.draws import Purpose, generator, sort_rows
from arl_cli.method.problem import Predictor, Problem
from arl_cli.method.responses.plain import target_directions
from arl_cli.method.sample import Sample
from arl_cli.method.scaling import Scaling
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.names import name_order
from arl_cli.table.column import ColumnReading

SAME_VALUE = 1e-8  # in standard deviations
RELEVANCE_DIGITS = 9


def prepare(dataset: Dataset, encoder: Encoder, runner: Runner) -> Problem:
    """Features come in order of name, which settles ties, and a chunk at a time, so that the
    matrix is held once only."""
    rows, fetch = dataset.rows, encoder.matrix_of(dataset.offered, dataset.rows)
    family, offered, roles = dataset.family, dataset.offered, dataset.roles
    column = np.array([feature.column for feature in encoder.features], dtype=np.intp)
    forced = np.array(
        [offered_column.name in roles.keep for offered_column in offered], dtype=bool
    )[column]
    features, unscaled = len(column), dataset.outcome
    weights = unscaled.weights / unscaled.weights.max()
    weights /= weights.mean()
    target_scaling = family.scaling(replace(unscaled, weights=weights))
    outcome = replace(unscaled, y=target_scaling.apply(unscaled.y), weights=weights)
    dependence, partitions = dataset.dependence, find_partitions(dataset, np.arange(rows))

    contrasts = target_directions(family, outcome)
    probe = generator(0, Purpose.FINGERPRINT).standard_normal(rows) / np.sqrt(rows)

    def measure(chunk: slice) -> Floats:
        raw = fetch(np.arange(features)[chunk])
        scaling = Scaling.of(raw, weights)
        z = scaling.apply(raw)
        relevance = np.linalg.norm(contrasts @ z, axis=0)
        return np.array([scaling.centre, scaling.spread, relevance, np.abs(probe @ z)])

    centre, spread, relevance, fingerprint = np.hstack(
        [np.empty((4, 0)), *runner.map(measure, chunks(features, 4 * rows))]
    )
    predictors = _predictors(dataset, encoder)
    patterns = find_skip_patterns(predictors)
    precedence = 2 * ~forced + np.isin(column, list(patterns))
    copies = _find_copies(fetch, precedence, Scaling(centre, spread), fingerprint)
    distinct = np.setdiff1d(np.arange(features), [c for found in copies.values() for c in found])
    origin = distinct[np.argsort(-relevance[distinct].round(RELEVANCE_DIGITS), kind="stable")]

    def row_keys() -> Iterator[Floats | Ints]:
        yield from unscaled.observed
        yield from (fetch(feature)[:, 0] for feature in origin[:, None])
        yield unscaled.weights
        yield from (*(codes for _, codes in partitions), *dependence.unparted)
        # Filling gaps may have made rows equal.
        yield from (
            np.isnan(offered[column_index].values) * 1.0
            for column_index in dict.fromkeys(column.tolist())
        )

    order = sort_rows(rows, row_keys())
    x = np.empty((rows, len(origin)), order="F")

    def fill(chunk: slice) -> None:
        source = origin[chunk]
        np.take(fetch(source).T, order, axis=1, out=x.T[chunk], mode="clip")
        x[:, chunk] -= centre[source]
        x[:, chunk] /= spread[source]

    runner.map(fill, chunks(len(origin), 4 * rows))
    dependence = dependence.take(order)
    if roles.hidden_sites and len(origin):
        dependence = replace(dependence, sites=Sites.find(x))
    copies_of = {
        feature_index: copies[encoded_index]
        for feature_index, encoded_index in enumerate(origin.tolist())
        if encoded_index in copies
    }
    copy_columns: dict[int, list[int]] = {}
    for feature_index, duplicates in copies_of.items():
        for column_index in column[duplicates].tolist():
            copy_columns.setdefault(column_index, []).append(feature_index)
    # In the order of their features, so that a name decides only between copies.
    by_name = sorted(
        range(len(offered)), key=lambda column_index: name_order(offered[column_index].name)
    )
    ranked, fixed = dict.fromkeys([*column[origin].tolist(), *by_name]), {*roles.keep, roles.by}
    return Problem(
        sample=Sample(x, forced[origin], family, outcome.take(order), dependence),
        column=column[origin],
        predictors=with_skip_patterns(predictors, patterns),
        candidates=np.array(
            [column_index for column_index in ranked if offered[column_index].name not in fixed],
            dtype=np.intp,
        ),
        rows=order,
        y=unscaled.y[order],
        partitions=tuple((column_index, codes[order]) for column_index, codes in partitions),
        by=partitions[0][1][order] if dataset.by else None,
        origin=origin,
        copies=copies_of,
        copy_columns=copy_columns,
        kept_columns=len(np.unique(column[forced])),
        scaling=Scaling(centre[origin], spread[origin]),
        target_scaling=target_scaling,
        skip_patterns=patterns,
    )


def _predictors(dataset: Dataset, encoder: Encoder) -> list[Predictor]:
    """To all but the lasso, the values of --by only name strata."""
    schemas = {schema.name: schema for schema in encoder.schemas}
    if by := dataset.by:
        schemas[by.name] = StratumSchema.learn(by, ColumnReading.of(by), dataset.outcome.weights)
    pairs = ((schemas[column.name], column) for column in dataset.predictors)
    return [Predictor(schema, schema.values(column)) for schema, column in pairs]


def _find_copies(
    fetch: Callable[[Ints], Floats], precedence: Ints, scaling: Scaling, fingerprint: Floats
) -> dict[int, list[int]]:
    """Copies have equal fingerprints, so only neighbours in that order need comparing."""

    def standardised(feature: int) -> Floats:
        return np.asarray(
            (fetch(np.array([feature]))[:, 0] - scaling.centre[feature]) / scaling.spread[feature]
        )

    def same(one: Floats, other: Floats) -> bool:
        return bool(min(np.abs(one - other).max(), np.abs(one + other).max()) <= SAME_VALUE)

    order = np.argsort(fingerprint)
    close = np.diff(fingerprint[order]) <= 10 * SAME_VALUE
    edges = np.flatnonzero(np.diff(np.concatenate([[False], close, [False]])))
    copies: dict[int, list[int]] = {}
    for start, stop in edges.reshape(-1, 2):
        # The one that stands for the rest is a forced one, then one that is behind no gate, and
        # then the first by name.
        alike = sorted(order[start : stop + 1].tolist(), key=lambda f: (precedence[f], f))
        while alike:
            first, *others = alike
            values = standardised(first)
            found = {other for other in others if same(values, standardised(other))}
            if found:
                copies[first] = sorted(found)
            alike = [other for other in others if other not in found]
    return copies

"""The ways in which a column may act: a few standardised terms each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from arl_cli.arrays import Floats, Ints, Mask, blocks, totals
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.bayes.study import Study
from arl_cli.method.draws import Purpose, generator
from arl_cli.method.scaling import Scaling

Singles = NDArray[np.float32]

MOST_PULLED_IN = 4
ROWS_PER_PULLED_IN = 50
FEW_VALUES = 5
LEAST_ROWS = 5  # of a level, or of gaps
MOST_LEVELS = 50
SAME_PRINT = 1e-9


class Shape(StrEnum):
    LINEAR = "linear"
    MONOTONE = "monotone"
    CURVED = "curved"
    LEVELS = "levels"
    MISSING = "missing"


SHAPES = list(Shape)
# A number's further terms, from its standardised value v and its rank r, with their prior weights.
BENDS: list[tuple[Shape, float, Callable[[Floats, Floats], Floats]]] = [
    (Shape.MONOTONE, 0.12, lambda v, r: r),
    (Shape.MONOTONE, 0.04, lambda v, r: np.sign(r)),
    (Shape.CURVED, 0.07, lambda v, r: r * r),
    (Shape.CURVED, 0.05, lambda v, r: v * v),
    (Shape.CURVED, 0.02, lambda v, r: (5 * r * r - 3) * r),
]
VALUE_WEIGHT, GAPS_WEIGHT, EXTREMES_WEIGHT = 0.7, 0.1, 0.3
# What pulling in took off a column is a term too, if it is this share of the variance. It soaks
# up those few rows, so that no other column is credited with them, but never counts for its own.
EXTREMES, EXTREME_SHARE = -1, 0.02


@dataclass(frozen=True, eq=False)
class Terms:
    """A column's terms stand together, its plainest first."""

    z: Singles  # (terms, rows); single precision halves the memory, and sums are made in double
    column: Ints
    shape: Ints  # places in `SHAPES`, or `EXTREMES`
    weight: Floats  # sums to one within a column
    copies: dict[int, list[int]]  # a column -> those that have the same terms, and so none here

    def counted(self, terms: Ints) -> Ints:
        return np.compress(self.shape[terms] != EXTREMES, terms)

    def of(self, column: int) -> Ints:
        return self.counted(np.arange(*np.searchsorted(self.column, [column, column + 1])))


@dataclass(frozen=True)
class _Block:
    z: Floats
    column: Ints
    shape: Ints
    weight: Floats


def build_terms(study: Study, runner: Runner = SERIAL) -> Terms:
    rows, width = len(study.rows), len(study.columns)
    probes = generator(0, Purpose.FINGERPRINT).standard_normal((rows, 2)) / np.sqrt(rows)
    prints = np.zeros((width, 2))

    def build(run: Ints) -> tuple[Singles, Ints, Ints, Floats]:
        values = np.array([study.columns[column][study.rows] for column in run])
        block = _level_terms(values[0]) if study.has_levels[run[0]] else _numeric_terms(values)
        z = block.z
        z -= z.mean(axis=1, keepdims=True)
        z /= np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z) / rows), 1e-150)[:, None]
        column = run[block.column]
        np.add.at(prints, column, np.abs(z @ probes))
        return z.astype(np.float32), column, block.shape, block.weight

    built = runner.sized_for(rows * width / 10).in_threads(build, _runs(study.has_levels, rows))
    copies = _find_copies(prints)
    copied = [copy for found in copies.values() for copy in found]
    none = np.empty(0, dtype=np.intp)
    column = np.concatenate([none, *(block[1] for block in built)])
    shape = np.concatenate([none, *(block[2] for block in built)])
    weight = np.concatenate([np.empty(0), *(block[3] for block in built)])
    kept = ~np.isin(column, copied)
    z, filled = np.empty((int(kept.sum()), rows), dtype=np.float32), 0
    while built:  # each block is freed as it is copied
        block, block_column, _, _ = built.pop(0)
        block = block[~np.isin(block_column, copied)] if copied else block
        z[filled : filled + len(block)] = block
        filled += len(block)
    column, weight = column[kept], weight[kept]
    return Terms(z, column, shape[kept], weight / totals(column, weight)[column], copies)


def _runs(has_levels: Mask, rows: int) -> Iterator[Ints]:
    """Numeric columns go in blocks, so that a wide table needs few NumPy calls."""
    edges = np.flatnonzero(has_levels[1:] | has_levels[:-1]) + 1
    for run in np.split(np.arange(len(has_levels)), edges):
        yield from (run[block] for block in blocks(len(run), 8 * rows))


def _numeric_terms(values: Floats) -> _Block:
    rows = values.shape[1]
    gaps = np.isnan(values)
    gap_counts = gaps.sum(axis=1)
    for at in np.flatnonzero(gap_counts).tolist():
        values[at, gaps[at]] = np.median(values[at, ~gaps[at]]) if gap_counts[at] < rows else 0.0
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    steps = ordered[:, 1:] != ordered[:, :-1]
    ranks = np.empty_like(values)
    np.put_along_axis(ranks, order, _mid_ranks(steps) * (2 / (rows - 1)) - 1, axis=1)

    # With its extremes pulled in, no term that counts rests on a single row.
    pulled = min(MOST_PULLED_IN, max(1, rows // ROWS_PER_PULLED_IN))
    low, high = ordered[:, pulled, None], ordered[:, -1 - pulled, None]
    size = np.maximum(np.maximum(-ordered[:, :1], ordered[:, -1:]), np.finfo(np.float64).tiny)
    inner = np.clip(values, low, high) / size
    extremes = values / size - inner
    telling = extremes.var(axis=1) > EXTREME_SHARE * inner.var(axis=1)
    inner = Scaling.of(inner.T, np.ones(rows)).apply(inner.T).T

    varies = (low < high)[:, 0]
    graded = varies & (steps.sum(axis=1) >= FEW_VALUES)
    has_gaps = np.minimum(gap_counts, rows - gap_counts) >= LEAST_ROWS
    candidates = [
        (SHAPES.index(Shape.LINEAR), VALUE_WEIGHT, inner, varies),
        *((SHAPES.index(shape), w, bend(inner, ranks), graded) for shape, w, bend in BENDS),
        (SHAPES.index(Shape.MISSING), GAPS_WEIGHT, gaps, has_gaps),
        (EXTREMES, EXTREMES_WEIGHT, extremes, telling),
    ]
    shapes, weights, terms, offered = zip(*candidates, strict=True)
    column, which = np.nonzero(np.column_stack(offered))
    z = np.empty((len(column), rows))
    for at, (term, wanted) in enumerate(zip(terms, offered, strict=True)):
        z[which == at] = term[wanted]
    return _Block(z, column, np.array(shapes)[which], np.array(weights)[which])


def _mid_ranks(steps: Mask) -> Floats:
    """For sorted rows, from where their values change. Ties share the middle of their places."""
    places = np.arange(steps.shape[1] + 1.0)
    if steps.all():
        return places[None, :]
    edge = np.ones((len(steps), 1), dtype=bool)
    first = np.maximum.accumulate(np.hstack([edge, steps]) * places, axis=1)
    from_end = np.maximum.accumulate(np.hstack([edge, steps[:, ::-1]]) * places, axis=1)
    return np.asarray((first + places[-1] - from_end[:, ::-1]) / 2)


def _level_terms(values: Floats) -> _Block:
    # Gaps come first, as in the encoder, so that a lone indicator points the same way as there.
    _, codes, sizes = np.unique(
        np.nan_to_num(values, nan=-1), return_inverse=True, return_counts=True
    )
    ranked = np.argsort(-sizes, kind="stable")[:MOST_LEVELS]
    common = np.sort(ranked[sizes[ranked] >= LEAST_ROWS])
    codes = np.where(np.isin(codes, common), codes, ranked[0])
    shown = common if len(common) > 2 else common[1:]
    return _Block(
        (codes == shown[:, None]).astype(np.float64),
        np.zeros(len(shown), dtype=np.intp),
        np.full(len(shown), SHAPES.index(Shape.LEVELS)),
        np.ones(len(shown)),
    )


def _find_copies(prints: Floats) -> dict[int, list[int]]:
    """Columns whose terms meet two random directions alike have the same terms."""
    order = np.argsort(prints[:, 0], kind="stable")
    order = order[prints[order, 0] > 0]
    apart = np.abs(np.diff(prints[order], axis=0)).max(axis=1, initial=0) > SAME_PRINT
    sets = (np.sort(run).tolist() for run in np.split(order, np.flatnonzero(apart) + 1))
    return {found[0]: found[1:] for found in sets if len(found) > 1}

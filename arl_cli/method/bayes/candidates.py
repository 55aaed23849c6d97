"""Every column's terms, standardised and stacked for the sampler."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, groupby

import numpy as np

from arl_cli.arrays import Floats, Ints, Singles, chunks, totals
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.draws import Purpose, generator
from arl_cli.method.prior import Prior
from arl_cli.method.problem import Predictor
from arl_cli.method.terms import come_in_runs, terms_of
from arl_cli.method.terms.protocol import EXTREMES, Terms

SAME_PRINT = 1e-9


@dataclass(frozen=True)
class InteractionPrior:
    """Some columns, whose products stand together as the terms of one further column."""

    members: tuple[int, ...]  # those that get a probability
    fixed: tuple[int, ...]  # those of --keep and --by, numbered on from the others
    odds: float  # in the prior, once all its members are in


@dataclass(frozen=True, eq=False)
class Candidates:
    """A column's terms stand together, its plainest first. Products come last."""

    z: Singles  # (terms, rows); single precision halves the memory, and sums are made in double
    column: Ints
    shape: Ints  # indices in `SHAPES`, or `EXTREMES`
    weight: Floats  # sums to one within a column
    copies: dict[int, list[int]]  # a column -> those that have the same terms, and so none here
    factor: Floats = field(default_factory=lambda: np.empty(0))  # see `Terms`
    interactions: dict[int, InteractionPrior] = field(
        default_factory=dict
    )  # by their further column

    def columns_in(self, terms: Ints) -> Ints:
        """Those that some terms count for. A product counts for each of its members."""
        columns = self.column[self.counted(terms)]
        if self.interactions:
            by_column = (
                self.interactions[member].members if member in self.interactions else [member]
                for member in columns.tolist()
            )
            columns = np.fromiter(chain.from_iterable(by_column), dtype=np.intp)
        return np.unique(columns)

    def counted(self, terms: Ints) -> Ints:
        return np.compress(self.shape[terms] != EXTREMES, terms)

    def of(self, column: int) -> Ints:
        return self.counted(np.arange(*np.searchsorted(self.column, [column, column + 1])))


def build_candidates(
    predictors: list[Predictor], taken: Ints, prior: Prior, runner: Runner = SERIAL
) -> Candidates:
    rows, width = len(taken), len(predictors)
    probes = generator(0, Purpose.FINGERPRINT).standard_normal((rows, 2)) / np.sqrt(rows)
    prints = np.zeros((width, 2))

    def build(run: Ints) -> Terms:
        values = [predictors[column].values.take(taken) for column in run]
        chunk = terms_of(predictors[run[0]].schema, values, prior)
        z = chunk.z
        z -= z.mean(axis=1, keepdims=True)
        z /= np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z) / rows), 1e-150)[:, None]
        column = run[chunk.column]
        np.add.at(prints, column, np.abs(z @ probes))
        return replace(chunk, z=z.astype(np.float32), column=column)

    # The matrix grows in place, a batch at a time, so that no term is held twice.
    z, built = np.empty((0, rows), dtype=np.float32), []
    runner = runner.sized_for(rows * width / 10)
    for columns in chunks(width, rows):
        batch = runner.map(build, (columns.start + run for run in _runs(predictors[columns], rows)))
        filled = len(z)
        z.resize((filled + sum(len(chunk.z) for chunk in batch), rows), refcheck=False)
        np.concatenate([chunk.z for chunk in batch], out=z[filled:])
        built += [replace(chunk, z=np.empty(0)) for chunk in batch]
    none = np.empty(0, dtype=np.intp)
    column = np.concatenate([none, *(chunk.column for chunk in built)])
    shape = np.concatenate([none, *(chunk.shape for chunk in built)])
    weight = np.concatenate([np.empty(0), *(chunk.weight for chunk in built)])
    factor = np.concatenate([np.empty(0), *(chunk.factor for chunk in built)])
    copies = _find_copies(prints)
    kept = ~np.isin(column, [copy for found in copies.values() for copy in found])
    if not kept.all():
        for position, term in enumerate(np.flatnonzero(kept)):
            z[position] = z[term]
        z.resize((int(kept.sum()), rows), refcheck=False)
    column, weight = column[kept], weight[kept]
    weight /= totals(column, weight)[column]
    return Candidates(z, column, shape[kept], weight, copies, factor[kept])


def _runs(predictors: list[Predictor], rows: int) -> Iterator[Ints]:
    """Columns go together where they can, so that a wide table needs few NumPy calls."""
    joinable = [come_in_runs(*predictor) for predictor in predictors]
    for joins, neighbours in groupby(range(len(predictors)), joinable.__getitem__):
        run = np.array(list(neighbours))
        yield from (run[chunk] for chunk in chunks(len(run), 8 * rows)) if joins else run[:, None]


def _find_copies(prints: Floats) -> dict[int, list[int]]:
    """Columns whose terms meet two random directions alike have the same terms."""
    order = np.argsort(prints[:, 0], kind="stable")
    order = order[prints[order, 0] > 0]
    apart = np.abs(np.diff(prints[order], axis=0)).max(axis=1, initial=0) > SAME_PRINT
    sets = (np.sort(run).tolist() for run in np.split(order, np.flatnonzero(apart) + 1))
    return {found[0]: found[1:] for found in sets if len(found) > 1}

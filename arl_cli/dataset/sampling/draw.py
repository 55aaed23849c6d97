"""The two passes, and the grid of the rows that were drawn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import Runner
from arl_cli.dataset.sampling.plans import Plan, make_plan
from arl_cli.dataset.sampling.survey import Question, Survey, survey_chunk
from arl_cli.dataset.sampling.witnesses import witnesses
from arl_cli.errors import InputError
from arl_cli.formats.chunks import Chunks
from arl_cli.formats.grid import Grid, Labelled, plain_numbers
from arl_cli.formats.limits import check_size
from arl_cli.formats.stored import StoredGrid, compacted
from arl_cli.table.column import Sampling
from arl_cli.table.roles import Roles


@dataclass(frozen=True)
class _Drawn:
    """From one chunk."""

    origin: Ints
    strata: Ints
    priority: Floats
    cells: pl.DataFrame
    stored: dict[int, Floats]
    labelled: dict[int, Labelled]
    warnings: list[str]
    witnesses: list[pl.Series]


def draw_sample(
    chunks: Chunks, roles: Roles, size: int, seed: int, runner: Runner
) -> tuple[Grid, Sampling | None]:
    """The sampling is None if the table has no more rows than were asked for."""
    first, names = chunks.first, chunks.first.header.names
    if chunks.is_whole and first.count_rows() <= size:
        (first,) = chunks  # a pass brings the warnings
        first.warnings = first.warnings + chunks.warnings
        return first, None
    named = (roles.event or roles.target, roles.fold_by, roles.order_by)
    question = Question(
        size, seed, *(None if name is None else names.index(name) for name in named)
    )
    survey = Survey()
    for chunk_survey in _each(chunks, survey_chunk, question, runner, "Counting rows"):
        survey.add(chunk_survey, size)
    if not survey.usable:
        raise InputError("No row has a value of the target. Pick another --target.")
    check_size(min(size, survey.rows), len(names), first.reading.max_cells)
    if survey.rows <= size:
        question = Question(size, seed, None, None, None)
        survey = Survey(survey.rows, survey.rows)
    plan = make_plan(question, survey, roles, first)
    pieces = list(_each(chunks, _draw_from, plan, runner, "Drawing rows"))
    origin, strata, priority = (
        np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("origin", "strata", "priority")
    )
    kept = np.arange(len(origin))
    if plan.quotas is not None:
        order = np.lexsort((priority, strata))
        turn = kept - np.searchsorted(strata[order], strata[order])
        kept = np.sort(order[turn < plan.quotas[strata[order]]])
    grid = _assembled(first, pieces, kept)
    grid.warnings += dict.fromkeys(
        [*(text for piece in pieces for text in piece.warnings), *chunks.warnings]
    )
    if survey.rows <= size:
        return grid, None
    strata = strata[kept]
    drawn = np.bincount(strata[strata >= 0], minlength=len(plan.totals))
    expansion = plan.totals[strata] / np.maximum(drawn[strata], 1)
    return grid, Sampling(survey.rows, origin[kept], expansion, bool(plan.strata))


def _each(
    chunks: Chunks,
    task: Callable[[Any, tuple[Grid, int]], Any],
    shared: object,
    runner: Runner,
    stage: str,
) -> Iterator[Any]:
    """Results come one at a time and in order, from a cluster's workers if they can read it."""
    if runner.cluster and chunks.slices:
        offsets = accumulate((chunk.count_rows() for chunk in chunks.slices), initial=0)
        yield from runner.cluster.run(task, shared, list(zip(chunks.slices, offsets, strict=False)))
        return
    offset = 0
    for done, grid in enumerate(chunks):
        runner.announce(stage, done, len(chunks.slices))
        yield task(shared, (grid, offset))
        offset += grid.count_rows()


def _draw_from(plan: Plan, chunk: tuple[Grid, int]) -> _Drawn:
    grid, offset = chunk
    rows, strata, priority = plan.candidates(grid, offset)
    columns = grid.cells(list(range(len(grid.header.names))))
    cells = pl.DataFrame(
        [series.gather(rows).alias(str(index)) for index, series in enumerate(columns)]
    )
    stored = {column_index: values[rows] for column_index, values in grid.stored.items()}
    labelled = {
        column_index: labels.take(pl.Series(rows)) for column_index, labels in grid.labelled.items()
    }
    return _Drawn(
        offset + rows,
        strata,
        priority,
        compacted(cells),
        stored,
        labelled,
        grid.warnings,
        list(map(witnesses, columns)),
    )


def _assembled(first: Grid, pieces: list[_Drawn], kept: Ints) -> Grid:
    cells = pl.concat([piece.cells for piece in pieces], rechunk=True)[kept]
    grid = _SampledGrid(first.format, first.header, cells.get_columns(), first.reading)
    grid.stored = {
        column_index: np.concatenate([piece.stored[column_index] for piece in pieces])[kept]
        for column_index in first.stored
    }
    grid.labelled = {
        column_index: Labelled(
            pl.concat([piece.labelled[column_index].codes for piece in pieces]),
            pl.concat([piece.labelled[column_index].names for piece in pieces]),
            labelled.complete,
        ).take(pl.Series(kept))
        for column_index, labelled in first.labelled.items()
    }
    for name in ("labels", "declared_weight", "categories", "orders", "nested", "has_settled_mark"):
        setattr(grid, name, getattr(first, name))
    found = (
        witnesses(pl.concat(cells))
        for cells in zip(*(piece.witnesses for piece in pieces), strict=True)
    )
    grid.witnesses = {
        index: cells for index, cells in enumerate(found) if len(cells) and index not in grid.stored
    }
    return grid


class _SampledGrid(StoredGrid):
    """The cells of a text file are still text, and get the same fast path as in that file."""

    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        found = super().numbers(column_indices)
        # Where a decimal comma is likely, 1.200 must not be read before that is settled.
        if self.format == "csv" and (self.reading.sep == "," or self.reading.decimal == "."):
            for column_index, cells in zip(column_indices, self.cells(column_indices), strict=True):
                if cells.dtype == pl.String and column_index not in self.stored:
                    values, (plain,) = plain_numbers(cells.to_frame())
                    found |= {column_index: values[:, 0]} if plain else {}
        return found

    def may_be_padded(self) -> bool:
        return self.format == "csv"

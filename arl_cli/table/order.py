"""Levels that have an order: that of --ordered, of the file, of a known scale, or of bands."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from arl_cli.table.bands import ranks_of_bands
from arl_cli.table.column import Column, Kind, ReadAs
from arl_cli.table.levels import as_levels, level_key
from arl_cli.table.scales import NON_ANSWERS, plain_phrase, ranks_on_a_scale
from arl_cli.wording import quoted, quoted_listing

LEAST_RECOGNISED, MOST_LEVELS = 3, 60  # two levels gain nothing from an order


def with_ranks(
    column: Column, level_ranks: Sequence[float], read_as: ReadAs | None = ReadAs.ORDERED
) -> Column:
    """`level_ranks` are per level, and NaN off the scale."""
    known = np.unique([rank for rank in level_ranks if not np.isnan(rank)])
    ranks = np.where(np.isnan(level_ranks), np.nan, np.searchsorted(known, level_ranks))
    return replace(
        column, ranks=ranks, read_as=read_as, doubtful=None if read_as else column.doubtful
    )


def is_non_answer(level: str) -> bool:
    return plain_phrase(level) in NON_ANSWERS


def recognised(column: Column) -> Column | None:
    if not LEAST_RECOGNISED <= len(column.levels) <= MOST_LEVELS:
        return None
    ranks = _known_ranks(tuple(column.levels))
    return None if ranks is None else with_ranks(column, ranks)


@lru_cache(maxsize=256)  # the columns of a survey, or of genotypes, share their levels
def _known_ranks(levels: tuple[str, ...]) -> list[float] | None:
    answers = [level for level in levels if not is_non_answer(level)]
    if len(answers) < LEAST_RECOGNISED:
        return None
    if (ranks := ranks_on_a_scale(answers) or ranks_of_bands(answers)) is None:
        return None
    rank_of = dict(zip(answers, ranks, strict=True))
    return [rank_of.get(level, np.nan) for level in levels]


def as_declared(column: Column, order: Sequence[str], read_as: ReadAs | None) -> Column:
    rank_of = {level_key(level): float(rank) for rank, level in enumerate(order)}
    ranks = [rank_of.get(level_key(level), np.nan) for level in column.levels]
    return with_ranks(column, ranks, read_as if len(ranks) >= LEAST_RECOGNISED else None)


def _as_given(column: Column, orders: Sequence[str]) -> tuple[Column, str] | None:
    """With the first of --ordered that holds all its values."""
    if column.kind is Kind.NUMERIC and not column.read_as:
        distinct = np.unique(column.values[~np.isnan(column.values)])
        if len(distinct) > max(order.count(",") for order in orders) + 1:
            return None
        column = as_levels(column.name, column.values)
    if column.unusable or len(column.levels) > 1000:
        return None
    for order in orders:
        ranks = [_rank_in(order, level) for level in column.levels]
        off = [level for level, rank in zip(column.levels, ranks, strict=True) if np.isnan(rank)]
        if len(ranks) - len(off) >= 2 and all(map(is_non_answer, off)):
            return with_ranks(column, ranks), order
    return None


def _rank_in(order: str, level: str) -> float:
    """A level may hold commas itself, as `$1,000 or more` does."""
    pieces, level_pieces = (
        [level_key(piece) for piece in text.split(",")] for text in (order, level)
    )
    return next(
        (
            start
            for start in range(len(pieces))
            if pieces[start : start + len(level_pieces)] == level_pieces
        ),
        np.nan,
    )


def _unmatched(order: str, columns: list[Column]) -> str:
    said = f"--ordered {quoted(order)} fits no column, and is not used."
    lacking = {
        column.name: [level for level in column.levels if np.isnan(_rank_in(order, level))]
        for column in columns
        if 0 < len(column.levels) <= MOST_LEVELS
    }
    near = [
        candidate
        for candidate in columns
        if len(lacking.get(candidate.name, candidate.levels)) < len(candidate.levels)
    ]
    if not near:
        return f"{said} It takes a column's values from low to high, not its name."
    name = min(near, key=lambda candidate: len(lacking[candidate.name])).name
    return f"{said} To order {quoted(name)}, add {quoted_listing(lacking[name])}."


def with_given_orders(
    columns: list[Column], orders: Sequence[str], numbers: Collection[str], warnings: list[str]
) -> list[Column]:
    """`numbers` name the columns that must stay so."""
    if not orders:
        return columns
    found = [
        None if candidate.name in numbers else _as_given(candidate, orders) for candidate in columns
    ]
    used = {match[1] for match in found if match}
    warnings += [_unmatched(order, columns) for order in orders if order not in used]
    return [match[0] if match else column for match, column in zip(found, columns, strict=True)]

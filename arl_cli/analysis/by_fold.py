"""The scores of each split, and of each held-out unit."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Ints
from arl_cli.dataset.assemble import Dataset
from arl_cli.evaluation.splits import Split, UnseenRows
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import HeldOut
from arl_cli.model.schemas import show_value
from arl_cli.names import name_order

MOST_NAMED, FEW_UNITS = 10, 12


@dataclass(frozen=True)
class FoldScores:
    rows: int
    held_out: list[str]  # its values of --fold-by, up to ten
    scores: dict[str, float]


def score_folds(dataset: Dataset, splits: list[Split], held: list[HeldOut]) -> list[FoldScores]:
    return [
        FoldScores(
            piece.rows,
            sorted(set(_units(dataset, split)), key=name_order)[:MOST_NAMED],
            _scores(dataset, piece),
        )
        for split, piece in zip(splits, held, strict=True)
    ]


def score_units(dataset: Dataset, splits: list[Split], held: list[HeldOut]) -> list[FoldScores]:
    """If --fold-by has few values, one for each."""
    units = np.array([unit for split in splits for unit in _units(dataset, split)])
    if not 0 < len(names := sorted(set(units.tolist()), key=name_order)) <= FEW_UNITS:
        return []
    pooled, everywhere = HeldOut.joined(held), Counter(_labels(dataset, dataset.used))
    return [
        FoldScores(everywhere[name], [name], _scores(dataset, pooled.take(units == name)))
        for name in names
    ]


def _units(dataset: Dataset, split: Split) -> list[str]:
    return [] if isinstance(split.test, UnseenRows) else _labels(dataset, dataset.used[split.test])


def _labels(dataset: Dataset, rows: Ints) -> list[str]:
    if dataset.roles.fold_by is None:
        return []
    column = dataset.table.column(dataset.roles.fold_by)
    distinct, codes = np.unique(column.values[rows], return_inverse=True)
    names = [show_value(column, value) for value in distinct.tolist()]
    return [names[code] for code in codes.tolist()]


def _scores(dataset: Dataset, held: HeldOut) -> dict[str, float]:
    metrics = metrics_of(dataset.family)
    return {name: one.value for name, one in (metrics.measure(held) | metrics.pooled(held)).items()}

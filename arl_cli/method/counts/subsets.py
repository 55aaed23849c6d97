"""Step 5 of Liu and Zhang (2025): select again inside each subset of rows."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from arl_cli.arrays import Ints, Mask
from arl_cli.compute.runner import Portable, Runner
from arl_cli.method.baselines import BaselineResult, pick_in_subset
from arl_cli.method.baselines.protocol import Tuning
from arl_cli.method.counts.clustering import ClusteringBasis, split_rows
from arl_cli.method.dependence import Dependence
from arl_cli.method.sample import Sample
from arl_cli.method.settings import SUBSET_FOLDS, Settings


@dataclass(frozen=True)
class Subsets:
    requested: int
    picks: Mask  # (subsets used, features)
    sizes: tuple[int, ...] = ()
    too_small: tuple[int, ...] = ()  # the sizes of those skipped
    nothing_to_fit: tuple[int, ...] = ()
    basis: ClusteringBasis | None = None  # the groups that the rows were split on

    @classmethod
    def none(cls, requested: int, features: int) -> "Subsets":
        return cls(requested, np.zeros((0, features), dtype=bool))


def select_in_subsets(
    sample: Sample,
    baseline: BaselineResult,
    groups: list[Ints],
    basis: ClusteringBasis,
    settings: Settings,
    runner: Runner,
) -> Subsets:
    requested = settings.subsets_for(sample.rows)
    if not groups:
        return Subsets.none(requested, sample.features)
    basis, clustered = split_rows(sample, groups, basis, settings)
    large = [rows for rows in clustered if len(rows) >= settings.min_subset]
    offered = np.unique(np.concatenate([*groups, np.flatnonzero(baseline.picked)]))
    task = partial(_pick, offered=offered, settings=settings, tunings=baseline.tunings)
    runner = runner.sized_for(sample.rows / len(clustered) * len(offered))
    results = list(
        zip(large, runner.map(Portable(task, sample), large, "Selecting in subsets"), strict=True)
    )
    fitted = [picked for _, picked in results if picked is not None]
    picks = np.zeros((len(fitted), sample.features), dtype=bool)
    picks[:, offered] = np.reshape(fitted, (len(fitted), len(offered)))
    return Subsets(
        requested,
        picks,
        sizes=tuple(len(rows) for rows, picked in results if picked is not None),
        too_small=tuple(len(rows) for rows in clustered if len(rows) < settings.min_subset),
        nothing_to_fit=tuple(len(rows) for rows, picked in results if picked is None),
        basis=basis,
    )


def _pick(
    sample: Sample, rows: Ints, offered: Ints, settings: Settings, tunings: dict[int, Tuning]
) -> Mask | None:
    subset = sample.take(rows, offered)
    # A subset may lie inside one unit or one moment, and then its rows are all that can vary.
    free = [
        relation
        for relation in subset.dependence.relations
        if not relation.binds and _several(relation.labels)
    ]
    clusters = subset.dependence.clusters
    dependence = Dependence(tuple(free), clusters=clusters if _several(clusters) else None)
    return pick_in_subset(replace(subset, dependence=dependence), settings, tunings)


def _several(labels: Ints | None) -> bool:
    sizes = np.unique([] if labels is None else labels, return_counts=True)[1]
    return len(sizes) >= SUBSET_FOLDS and bool(sizes.max() <= sizes.sum() / 2)

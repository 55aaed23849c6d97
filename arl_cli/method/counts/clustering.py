"""Steps 3 and 4 of Liu and Zhang (2025): the groups that show clusters, and the subsets of rows.

Rows are clustered by k-means. A group shows clusters if its mean silhouette (Rousseeuw, 1987) is
high. With a the mean distance within a row's cluster, and b that to the nearest other:

    silhouette = (b - a) / max(a, b)
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.compute.conditions import import_solvers, thread_pools
from arl_cli.compute.runner import Runner
from arl_cli.method.draws import Purpose, generator, number_by_appearance, sample_rows
from arl_cli.method.sample import Sample, gather
from arl_cli.method.settings import Settings

# ENOUGH_SUBSETS is the fewest that the paper uses. The others bound the time, by judgement.
SILHOUETTE_ROWS = 2000
CLUSTERING_ROWS = 3000
ROWS_PER_CENTRE = 50
ENOUGH_SUBSETS = 10
FURTHER_FEATURES = 200


@dataclass(frozen=True)
class ClusteringBasis:
    silhouettes: list[float | None]  # per group; None where it cannot be measured
    chosen: list[bool]


def choose_basis(
    sample: Sample, groups: list[Ints], settings: Settings, runner: Runner
) -> ClusteringBasis:
    runner.announce("Looking for clusters")
    import_solvers()
    rows = sample_rows(sample.rows, SILHOUETTE_ROWS, settings.seed)

    def measure(members: Ints) -> float | None:
        if not 3 <= len(members) < len(rows):
            return None
        points, weights = _snapped(gather(sample.x, rows, members)), sample.weights[rows]
        if _distinct_rows(points, len(members) + 1) <= len(members):
            return None
        labels = _k_means(points, weights, len(members), settings.seed).labels_
        return silhouette(points, labels, weights)

    silhouettes = runner.sized_for(len(rows) ** 2 / 100).map(measure, groups)
    chosen = [value is not None and value > settings.silhouette for value in silhouettes]
    return ClusteringBasis(silhouettes, chosen if any(chosen) else [True] * len(groups))


def split_rows(
    sample: Sample, groups: list[Ints], basis: ClusteringBasis, settings: Settings
) -> tuple[ClusteringBasis, list[Ints]]:
    """The subsets, and the basis that they came from.

    A basis of yes-or-no or mostly-zero features clusters perfectly, but into few subsets of any
    size. Then every group joins it and, if that is not enough, the largest subsets are halved.
    """
    if not groups:
        return basis, []
    requested = settings.subsets_for(sample.rows)
    wanted = min(ENOUGH_SUBSETS, requested)

    def split_on(chosen: list[bool]) -> list[Ints]:
        members = [group for group, taken in zip(groups, chosen, strict=True) if taken]
        return cluster_rows(sample, np.unique(np.concatenate(members)), requested, settings.seed)

    def usable(subsets: list[Ints]) -> int:
        return sum(len(rows) >= settings.min_subset for rows in subsets)

    subsets = split_on(basis.chosen)
    if usable(subsets) < wanted and not all(basis.chosen):
        wider = split_on([True] * len(groups))
        if usable(wider) > usable(subsets):
            basis, subsets = replace(basis, chosen=[True] * len(groups)), wider
    # Features stand in order of relevance.
    features = np.union1d(
        np.concatenate(groups)[:FURTHER_FEATURES], range(min(sample.features, FURTHER_FEATURES))
    )
    # Once halving starts it goes all the way, as some subsets will have nothing to fit.
    wanted = requested if usable(subsets) < wanted else 0
    while usable(subsets) < wanted:
        largest = max(range(len(subsets)), key=lambda index: len(subsets[index]))
        halves = _halve(sample, subsets[largest], features, settings.seed)
        if usable(halves) < 2:
            break
        subsets[largest : largest + 1] = halves
    return basis, subsets


def _halve(sample: Sample, rows: Ints, features: Ints, seed: int) -> list[Ints]:
    """At the middle of the rows' main direction, which no outlier can single itself out on."""
    points = _snapped(
        gather(sample.x, rows[sample_rows(len(rows), CLUSTERING_ROWS, seed)], features)
    )
    points = np.clip(points, -3, 3)
    points -= points.mean(axis=0)
    direction = generator(seed, Purpose.K_MEANS).standard_normal(len(features))
    for _ in range(10):
        direction = (points @ direction) @ points
        direction /= max(float(np.linalg.norm(direction)), 1e-300)
    position = (np.clip(_snapped(gather(sample.x, rows, features)), -3, 3) @ direction).round(5)
    cuts = (position < np.median(position), position <= np.median(position))
    low = min(cuts, key=lambda cut: abs(cut.mean() - 0.5))
    return [rows[low], rows[~low]]


def cluster_rows(sample: Sample, features: Ints, subsets: int, seed: int) -> list[Ints]:
    """Split the rows by k-means. The centres come from a sample; every row is then assigned."""
    rows = sample_rows(sample.rows, max(CLUSTERING_ROWS, ROWS_PER_CENTRE * subsets), seed)
    points = _snapped(gather(sample.x, rows, features))
    model = _k_means(points, sample.weights[rows], _distinct_rows(points, subsets), seed)
    centres = model.cluster_centers_
    half_squares = (centres**2).sum(axis=1) / 2
    labels = np.empty(sample.rows, dtype=np.intp)
    for chunk in chunks(sample.rows, max(len(features), len(centres))):
        closeness = _snapped(sample.x[chunk, features]) @ centres.T - half_squares
        labels[chunk] = closeness.argmax(axis=1)
    labels = number_by_appearance(labels)
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def silhouette(points: Floats, labels: Ints, weights: Floats) -> float | None:
    """The mean silhouette. Unlike scikit-learn's, it takes weights and has no loop over rows."""
    clusters, labels = np.unique(labels, return_inverse=True)
    if len(clusters) < 2:
        return None
    rows = np.arange(len(labels))
    membership = np.zeros((len(labels), len(clusters)))
    membership[rows, labels] = weights
    # With these two extra columns, one product gives the squared distances.
    squares, ones = (points**2).sum(axis=1), np.ones(len(points))
    left = np.column_stack([-2 * points, squares, ones])
    right = np.column_stack([points, ones, squares]).T.copy()
    single = membership.astype(np.float32)
    totals = np.zeros_like(membership)
    for chunk in chunks(len(points), 16 * len(points)):
        # Each distance to a later row serves that row too.
        distances = (left[chunk] @ right[:, chunk.start :]).astype(np.float32)
        np.sqrt(np.abs(distances, out=distances), out=distances)
        totals[chunk] += distances @ single[chunk.start :]
        totals[chunk.stop :] += distances[:, chunk.stop - chunk.start :].T @ single[chunk]
    sizes = membership.sum(axis=0)
    alone = np.bincount(labels)[labels] == 1
    within = totals[rows, labels] / np.maximum(sizes[labels] - weights, 1e-300) * ~alone
    totals[rows, labels] = np.inf
    nearest = (totals / sizes).min(axis=1)
    silhouettes = np.where(alone, 0.0, (nearest - within) / np.maximum(nearest, within))
    return float(np.average(silhouettes, weights=weights))


def _snapped(x: Floats) -> Floats:
    """Discrete features tie in distance; on a grid, a change of unit cannot break the ties."""
    return x.astype(np.float32).astype(np.float64)


def _distinct_rows(points: Floats, enough: int) -> int:
    seen: set[bytes] = set()
    for row in points:
        seen.add((row + 0.0).tobytes())
        if len(seen) == enough:
            break
    return len(seen)


def _k_means(points: Floats, weights: Floats, clusters: int, seed: int) -> Any:
    from sklearn.cluster import KMeans  # late, as only some rules pay for its import

    state = int(generator(seed, Purpose.K_MEANS).integers(2**31))
    # Several OpenMP threads would add up the centres in an order that varies between runs.
    with thread_pools().limit(limits=1, user_api="openmp"):
        return KMeans(clusters, n_init=1, random_state=state).fit(points, sample_weight=weights)

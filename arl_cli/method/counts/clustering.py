"""Steps 3 and 4: the groups that show clusters, and the subsets of rows that they give."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from arl_cli.arrays import Floats, Ints, blocks
from arl_cli.compute.runner import Runner, thread_pools
from arl_cli.method.draws import Purpose, generator, number_by_appearance, sample_rows
from arl_cli.method.rows import gather
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Settings

SILHOUETTE_ROWS = 2000
CLUSTERING_ROWS = 3000
ROWS_PER_CENTRE = 50


@dataclass(frozen=True)
class Basis:
    silhouettes: list[float | None]  # per group; None where it cannot be measured
    chosen: list[bool]


def choose_basis(sample: Sample, groups: list[Ints], settings: Settings, runner: Runner) -> Basis:
    runner.announce("Looking for clusters")
    rows = sample_rows(sample.rows, SILHOUETTE_ROWS, settings.seed)

    def measure(members: Ints) -> float | None:
        if not 3 <= len(members) < len(rows):
            return None
        points, weights = _snapped(gather(sample.x, rows, members)), sample.weights[rows]
        if _distinct_rows(points, len(members) + 1) <= len(members):
            return None
        labels = _k_means(points, weights, len(members), settings.seed).labels_
        return silhouette(points, labels, weights)

    silhouettes = runner.sized_for(len(rows) ** 2 / 100).in_threads(measure, groups)
    chosen = [value is not None and value > settings.silhouette for value in silhouettes]
    return Basis(silhouettes, chosen if any(chosen) else [True] * len(groups))


def partition(sample: Sample, features: Ints, parts: int, seed: int) -> list[Ints]:
    """Split the rows by k-means. The centres come from a sample; every row is then assigned."""
    rows = sample_rows(sample.rows, max(CLUSTERING_ROWS, ROWS_PER_CENTRE * parts), seed)
    points = _snapped(gather(sample.x, rows, features))
    model = _k_means(points, sample.weights[rows], _distinct_rows(points, parts), seed)
    centres = model.cluster_centers_
    half_squares = (centres**2).sum(axis=1) / 2
    labels = np.empty(sample.rows, dtype=np.intp)
    for block in blocks(sample.rows, max(len(features), len(centres))):
        closeness = _snapped(sample.x[block, features]) @ centres.T - half_squares
        labels[block] = closeness.argmax(axis=1)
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
    totals = np.empty_like(membership)
    for block in blocks(len(points), 16 * len(points)):
        distances = (left[block] @ right).astype(np.float32)
        totals[block] = np.sqrt(np.abs(distances, out=distances), out=distances) @ single
    sizes = membership.sum(axis=0)
    alone = np.bincount(labels)[labels] == 1
    own = totals[rows, labels] / np.maximum(sizes[labels] - weights, 1e-300) * ~alone
    totals[rows, labels] = np.inf
    nearest = (totals / sizes).min(axis=1)
    scores = np.where(alone, 0.0, (nearest - own) / np.maximum(nearest, own))
    return float(np.average(scores, weights=weights))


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

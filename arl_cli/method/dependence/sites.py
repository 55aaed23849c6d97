"""--hidden-sites: a random effect for batches that nobody recorded. The method is this project's.

No one clustering finds the sites, but rows of one site share a cluster in most of many. So the
kernel is the co-association matrix of Fred and Jain (2005):

    K[i, j] = the share of the clusterings that put rows i and j together
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from arl_cli.arrays import Floats, Ints, chunks, value_codes
from arl_cli.method.dependence.field import Field, Kernel
from arl_cli.method.draws import Purpose, generator, sample_rows

# All by judgement; benchmarks/related.py measures what they give.
COMPONENTS, CLUSTERS, ROWS_PER_CLUSTER = 30, (4, 8, 16, 32, 64), 5
PLAIN_STEPS, REFINED_STEPS, RIDGE = 4, 12, 0.01


@dataclass(frozen=True)
class SiteSearch:
    rows: int  # the most that the centres are learned from
    features: int
    # Per start, the power of its spread that each component is divided by. Sites may differ in
    # the loudest directions or in quiet ones.
    whitenings: tuple[float, ...]


THOROUGH, GLANCE = SiteSearch(2000, 1000, (0.0, 0.5, 0.5, 1.0)), SiteSearch(1000, 150, (0.5,))


@dataclass(frozen=True, eq=False)
class Sites(Field):
    clusterings: Ints  # (rows, clusterings)

    @classmethod
    def find(cls, x: Floats, search: SiteSearch = THOROUGH) -> Self:
        """From the features alone, and with a fixed seed, so every --seed has the same sites."""
        rows, rng = sample_rows(len(x), search.rows, 0), generator(0, Purpose.SITES)
        scores = _components(x[:, :: -(-x.shape[1] // search.features)], rows)
        views = [scores / scores[rows].std(axis=0) ** power for power in search.whitenings]
        sizes = [size for size in CLUSTERS if size * ROWS_PER_CLUSTER <= len(rows)] or [2]
        return cls(np.column_stack([_cluster(view, rows, n, rng) for n in sizes for view in views]))

    def take(self, rows: Ints) -> Self:
        return replace(self, clusterings=self.clusterings[rows])

    def kernels(self) -> list[Kernel]:
        return [self.features]

    def features(self, rows: Ints) -> Floats:
        """Their product is the share of the clusterings that put two rows together."""
        edges = np.cumsum(self.clusterings.max(axis=0) + 1)
        features = np.zeros((len(rows), edges[-1]))
        clusters = self.clusterings[rows] + np.append(0, edges[:-1])
        np.put_along_axis(features, clusters, len(edges) ** -0.5, axis=1)
        return features


def _components(x: Floats, rows: Ints) -> Floats:
    """The leading ones of the normal scores, so that no long tail makes a cluster of its own."""
    ordered = np.sort(x[rows].T, axis=1)
    table = ndtri(np.arange(1, 2 * len(rows) + 2) / (2 * len(rows) + 2))

    def normal_scores(values: Floats) -> Floats:
        pairs = zip(ordered, values.T, strict=True)
        ranks: Ints = np.array([k.searchsorted(v) + k.searchsorted(v, "right") for k, v in pairs])
        return np.asarray(table[ranks].T)

    z = normal_scores(x[rows])
    centre = z.mean(axis=0)
    z -= centre
    is_tall = len(z) >= z.shape[1]
    values, vectors = np.linalg.eigh(z.T @ z if is_tall else z @ z.T)
    kept = np.flatnonzero(values > 1e-9 * max(values[-1], 1.0))[-COMPONENTS:]
    turn = vectors[:, kept] if is_tall else z.T @ vectors[:, kept] / np.sqrt(values[kept])
    if len(rows) == len(x):
        return np.asarray(z @ turn)
    return np.vstack([(normal_scores(x[chunk]) - centre) @ turn for chunk in chunks(*x.shape)])


def _cluster(scores: Floats, rows: Ints, size: int, rng: np.random.Generator) -> Ints:
    """k-means, and then the same in the metric of the spread within clusters."""
    points = scores[rows]
    centres, total = points[rng.choice(len(points), size, replace=False)], points.T @ points
    aims = centres.T

    def nearest(points: Floats) -> Ints:
        # Rounded, so that a tie falls the same way in any unit.
        closeness = points @ aims - (centres.T * aims).sum(axis=0) / 2
        return np.asarray(closeness.astype(np.float32).argmax(axis=1))

    for step in range(PLAIN_STEPS + REFINED_STEPS):
        labels = value_codes(nearest(points))
        members = np.eye(labels.max() + 1)[labels]
        sums = members.T @ points
        centres = sums / members.sum(axis=0)[:, None]
        within = total - sums.T @ centres + RIDGE * np.diag(total.diagonal())
        aims = centres.T if step < PLAIN_STEPS else np.linalg.solve(within, centres.T)
    return nearest(scores)

"""The correlation graph, built in tiles so that no features-by-features matrix is held."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from arl_cli.arrays import Floats, Ints, Mask, chunks
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.lazy import cached_property

TILE = 1024
# A correlation that equals the threshold must fall on the same side in any unit.
ROUNDING = 1e-10
# Far above the error of a single-precision product of unit vectors.
SCREEN_MARGIN = 1e-3


def centre_within(x: Floats, weights: Floats, labels: Ints) -> Floats:
    """Subtract from each row the mean of its subpopulation."""
    rows = len(labels)
    totals = np.bincount(labels, weights)
    averaging = sparse.csr_array((weights / totals[labels], (labels, np.arange(rows))))
    return np.asarray(x - (averaging @ x)[labels])


@dataclass(frozen=True, eq=False)
class Correlations:
    """Weighted correlations between centred features, computed on demand."""

    x: Floats  # centred, each row multiplied by the root of its weight
    norms: Floats

    @classmethod
    def of(cls, centred: Floats, weights: Floats) -> Self:
        x = centred if (weights == 1).all() else centred * np.sqrt(weights)[:, None]
        return cls(x, np.sqrt(np.einsum("ij,ij->j", x, x)))

    @property
    def features(self) -> int:
        return len(self.norms)

    @property
    def varying(self) -> Mask:
        """Which standardised features have any variance left."""
        return np.asarray(self.norms > 1e-7 * np.sqrt(len(self.x)))

    @cached_property
    def _divisors(self) -> Floats:
        return np.where(self.varying, self.norms, np.inf)

    def among(self, features: Ints) -> "Correlations":
        return Correlations(self.x[:, features], self.norms[features])

    def between(self, one: slice | Ints, other: slice | Ints) -> Floats:
        products = self.x[:, one].T @ self.x[:, other]
        products /= self._divisors[one, None]
        products /= self._divisors[other]
        return np.asarray(products)

    def matrix(self) -> Floats:
        return self.between(slice(None), slice(None))

    def _tiles(self) -> Iterator[tuple[slice, slice]]:
        for first in range(0, self.features, TILE):
            for second in range(first, self.features, TILE):
                yield slice(first, first + TILE), slice(second, second + TILE)

    def summary(self) -> tuple[float, float]:
        """The smallest and the mean |r| over all pairs."""
        least, total = 1.0, 0.0
        for one, other in self._tiles():
            sizes = np.minimum(np.abs(self.between(one, other)), 1.0)
            pairs = sizes[np.triu_indices(len(sizes), 1)] if one == other else sizes
            least, total = min(least, pairs.min(initial=1.0)), total + pairs.sum()
        return float(least), total / (self.features * (self.features - 1) / 2)

    def components(
        self, threshold: float, column: Ints | None = None, runner: Runner = SERIAL
    ) -> list[Ints]:
        """Connected components of |r| > threshold, singletons included, by first member.

        Features with the same entry in `column` are not joined to each other.
        """
        screen = self._single_precision() if self.features > TILE else None

        def links(tile: tuple[slice, slice]) -> Ints:
            one, other = (np.arange(self.features)[side] for side in tile)
            if screen is None:
                sizes = np.abs(self.between(*tile))
            else:
                # Few pairs of a wide table are close, and single precision finds them in
                # half the time. Double precision then decides.
                rough = screen[:, tile[0]].T @ screen[:, tile[1]]
                if tile[0] == tile[1]:
                    np.fill_diagonal(rough, 0)
                close = np.abs(rough, out=rough) > threshold - SCREEN_MARGIN
                one, other = one[close.any(axis=1)], other[close.any(axis=0)]
                sizes = np.abs(self.between(one, other))
            joined = sizes > threshold + ROUNDING
            if column is not None:
                joined &= column[one, None] != column[other]
            in_one, in_other = np.nonzero(joined)
            return _spanning_links(np.array([one[in_one], other[in_other]]), self.features)

        found = [np.empty((2, 0), dtype=np.intp), *runner.map(links, self._tiles())]
        return components_of(np.hstack(found), self.features)

    def _single_precision(self) -> np.ndarray[tuple[int, int], np.dtype[np.float32]]:
        unit = np.empty((len(self.x), self.features), dtype=np.float32, order="F")
        for chunk in chunks(self.features, len(self.x)):
            unit[:, chunk] = self.x[:, chunk] / self._divisors[chunk]
        return unit


def components_of(links: Ints, nodes: int) -> list[Ints]:
    root = _roots(links, nodes)
    order = np.argsort(root, kind="stable")
    edges = [0, *(np.flatnonzero(np.diff(root[order])) + 1).tolist(), nodes]
    return [order[start:stop] for start, stop in pairwise(edges)]


def linked(one: Ints, other: Ints) -> Ints:
    """Labels that rows share if they do under either labelling, even through other rows."""
    offset = int(one.max()) + 1
    roots = _roots(np.array([one, other + offset]), offset + int(other.max()) + 1)
    return np.unique(roots[one], return_inverse=True)[1]


def _roots(links: Ints, nodes: int) -> Ints:
    """For each node, the smallest node that it is connected to."""
    graph = sparse.coo_array((np.ones(links.shape[1], dtype=bool), tuple(links)), (nodes, nodes))
    _, labels = connected_components(graph, directed=False)
    return np.asarray(np.unique(labels, return_index=True)[1][labels], dtype=np.intp)


def _spanning_links(links: Ints, nodes: int) -> Ints:
    """Fewer links with the same components, so that a dense tile costs no memory."""
    if links.shape[1] <= 4 * TILE:
        return links
    root = _roots(links, nodes)
    linked = np.flatnonzero(root != np.arange(nodes))
    return np.array([linked, root[linked]])

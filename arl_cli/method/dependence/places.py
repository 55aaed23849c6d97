"""--place: a spatial random effect, with folds and error clusters that are blocks of the map.

The kernel is Matern 5/2, k(d) = (1 + d + d^2 / 3) exp(-d) with d a scaled distance. It is taken on
a set of knots, as in the predictive process of Banerjee, Gelfand, Finley and Sang (2008).
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks, sums_by, value_codes
from arl_cli.errors import InputError
from arl_cli.method.dependence.field import Field, Kernel
from arl_cli.method.dependence.protocol import Relation, SplitMasks
from arl_cli.method.draws import Purpose, generator, number_by_appearance
from arl_cli.names import words_of
from arl_cli.table.column import Column, Kind
from arl_cli.wording import count, quoted

LATITUDES, LONGITUDES = {"lat", "latitude"}, {"lon", "long", "lng", "longitude"}
# All by judgement; benchmarks/related.py measures what they give.
KNOTS = 400
RANGES = (0.06, 0.15, 0.35, 0.8, 2.0)  # in usual distances from the middle of the map
LEAST_EIGENVALUE = 1e-7  # of the largest, among the knots
ERROR_BLOCKS, ROWS_PER_BLOCK = 24, 10


@dataclass(frozen=True, eq=False)
class Places(Relation, Field):
    """The labels are positions in `points`, or past its end for rows that lie nowhere."""

    points: Floats  # (places, 2 or 3), about the middle of the map and in its usual distance

    role = "place"

    @classmethod
    def read(cls, columns: list[Column], warnings: list[str]) -> Self:
        for column in columns:
            if column.kind is not Kind.NUMERIC or column.unusable:
                raise InputError(
                    f"--place {quoted(column.name)} does not hold numbers. "
                    "Name two coordinates, in degrees or in any one unit."
                )
        points = points_of(columns)
        known = ~np.isnan(points.sum(axis=1))
        points, labels = np.unique(points[known], axis=0, return_inverse=True)
        if len(points) < 2:
            raise InputError("--place puts all rows on one point. Name coordinates that vary.")
        every = np.empty(len(known), dtype=np.intp)
        every[known], every[~known] = labels.ravel(), len(points)
        if not known.all():
            warnings.append(
                f"--place lacks a coordinate in {count(int((~known).sum()), 'row')}. Such rows "
                "have no neighbours, so fill those cells if you can."
            )
        points -= np.median(points, axis=0)
        points /= np.abs(points).max()
        reach = np.linalg.norm(points, axis=1)
        return cls(every, points / np.median(reach[reach > 0]))

    def _located(self, labels: Ints) -> Floats:
        """Rows that lie nowhere stand in the middle."""
        return np.vstack([self.points, 0 * self.points[:1]]).take(labels, axis=0, mode="clip")

    def _blocks(self, clusters: Ints | None, shares: Floats, warp: Floats | None = None) -> Ints:
        """A cluster, or else a place, is never parted."""
        labels = value_codes(self.labels) if clusters is None else number_by_appearance(clusters)
        sizes = np.bincount(labels)
        centres = sums_by(labels, self._located(self.labels)) / sizes[:, None]
        return cut_map(centres if warp is None else centres @ warp, sizes, shares)[labels]

    def folds(self, clusters: Ints | None, folds: int) -> Ints:
        return self._blocks(clusters, np.ones(folds))

    def splits(
        self, clusters: Ints | None, folds: int, holdout: float | None, repeats: int, seed: int
    ) -> list[SplitMasks]:
        """Each repeat stretches the map another way, and so cuts other blocks."""
        shares = np.ones(folds) if holdout is None else np.array([holdout, 1 - holdout])
        size, tests = self.points.shape[1], []
        for repeat in range(repeats):
            rng = generator(seed, Purpose.EVALUATION, repeat)
            warp = np.linalg.qr(rng.standard_normal((size, size)))[0] * [3, 1, 1][:size]
            block = self._blocks(clusters, shares, warp * rng.choice([-1, 1]) if repeat else None)
            tests += [block == number for number in (np.unique(block) if holdout is None else [0])]
        return [(~test, test) for test in tests]

    def error_clusters(self, residuals: Floats) -> Ints:
        return self.folds(None, max(2, min(ERROR_BLOCKS, len(residuals) // ROWS_PER_BLOCK)))

    def kernels(self) -> list[Kernel]:
        points = self.points[np.unique(self.labels[self.labels < len(self.points)])]
        if not len(points):
            return [lambda rows: np.zeros((len(rows), 1))]
        block = cut_map(points, np.ones(len(points), dtype=np.intp), np.ones(KNOTS))
        knots = sums_by(block, points) / np.bincount(block)[:, None]
        return [
            partial(self._features, knots / reach, reach, _inverse_root(knots / reach))
            for reach in RANGES
        ]

    def _features(self, knots: Floats, reach: float, root: Floats, rows: Ints) -> Floats:
        """Nyström's: exact at the knots, and interpolated between them."""
        locations, back = np.unique(self.labels[rows], return_inverse=True)
        points, features = (
            self._located(locations) / reach,
            np.empty((len(locations), root.shape[1])),
        )
        for chunk in chunks(len(locations), 16 * len(knots)):
            features[chunk] = matern(points[chunk], knots) @ root
        features[locations >= len(self.points)] = 0.0
        return features[back]


def points_of(columns: list[Column]) -> Floats:
    """Whichever coordinate is named first. Halving keeps the widest map finite."""
    if (points := _on_a_globe(columns)) is not None:
        return points
    return np.column_stack(
        [axis.values / 2 for axis in sorted(columns, key=lambda axis: axis.name)]
    )


def _on_a_globe(columns: list[Column]) -> Floats | None:
    """Degrees as points of a sphere, so that no meridian cuts the map and no pole stretches it."""
    north, east = (
        [axis.values for axis in columns if names.intersection(words_of(axis.name))]
        for names in (LATITUDES, LONGITUDES)
    )
    if not len(north) == len(east) == 1 or north[0] is east[0]:
        return None
    if (np.abs(north[0]) > 90).any() or (np.abs(east[0]) > 360).any():
        return None
    up, around = np.radians(north[0]), np.radians(east[0] % 360)
    return np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def matern(points: Floats, knots: Floats) -> Floats:
    """The correlation of smoothness 5/2, at a range of one."""
    squares = np.zeros((len(points), len(knots)))
    for coordinate, knot_coordinate in zip(points.T, knots.T, strict=True):
        apart = np.subtract.outer(coordinate, knot_coordinate)
        squares += np.square(apart, out=apart)
    far = np.sqrt(5 * squares)
    squares *= 5 / 3
    squares += far
    squares += 1
    return np.asarray(np.multiply(squares, np.exp(-np.minimum(far, 100), out=far), out=squares))


def _inverse_root(knots: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matern(knots, knots))
    real = values > LEAST_EIGENVALUE * values[-1]
    return np.asarray(vectors[:, real] / np.sqrt(values[real]))


def cut_map(points: Floats, sizes: Ints, shares: Floats) -> Ints:
    """Compact blocks with these shares of the rows, by cutting across the longest direction."""
    block, found = np.zeros(len(points), dtype=np.intp), 0
    waiting = [(np.arange(len(points)), shares[: len(points)])]
    # A slight stretch settles which way a square is cut.
    points = points * (1 + 1e-3 * np.arange(points.shape[1]))
    while waiting:
        members, parts = waiting.pop()
        if len(parts) == 1:
            block[members], found = found, found + 1
            continue
        centred = points[members] - points[members].mean(axis=0)
        direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        position = centred @ (direction * np.sign(direction[np.abs(direction).argmax()]))
        members, half = members[np.argsort(position.round(7), kind="stable")], len(parts) // 2
        reached = np.cumsum(sizes[members]) / sizes[members].sum()
        cut = int(np.abs(reached - parts[:half].sum() / parts.sum()).round(9).argmin()) + 1
        cut = min(max(cut, half), len(members) - len(parts) + half)
        waiting += [(members[cut:], parts[half:]), (members[:cut], parts[:half])]
    return block

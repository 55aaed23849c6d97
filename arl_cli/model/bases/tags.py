"""Lists of tags as a centred indicator for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.model.bases.protocol import Basis
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.points import NoTags, Point, PointContrast, Tag
from arl_cli.model.values import TagValues


def common_tags(values: TagValues) -> Ints:
    """Those that enough rows have, and enough lack."""
    having = values.present.sum(axis=1)
    return np.flatnonzero(np.minimum(having, values.present.shape[1] - having) >= LEAST_ROWS)


@dataclass(frozen=True, eq=False)
class TagBasis(Basis[TagValues]):
    tags: Ints  # among the schema's, the commonest first
    shares: Floats

    @classmethod
    def fit(cls, values: TagValues, weights: Floats) -> Self:
        tags = common_tags(values)
        return cls(tags, values.present[tags] @ weights / weights.sum())

    def first(self, most: int) -> Self:
        return replace(self, tags=self.tags[:most], shares=self.shares[:most])

    @property
    def width(self) -> int:
        return len(self.tags)

    def terms(self, values: TagValues) -> Floats:
        return np.asarray(values.present[self.tags] - self.shares[:, None])

    def terms_at(self, points: Sequence[Point]) -> Floats:
        """A tag's point is a row with that tag alone."""
        present = [[point == Tag(tag) for point in points] for tag in self.tags.tolist()]
        return np.asarray(np.reshape(present, (self.width, len(points))) - self.shares[:, None])

    def contrasts(self) -> list[PointContrast]:
        return [PointContrast(Tag(tag, present=False), Tag(tag)) for tag in self.tags.tolist()]

    def grid(self) -> list[Point]:
        return [NoTags(), *map(Tag, self.tags.tolist())]

    def nearest(self, values: TagValues, points: Sequence[Point]) -> Mask:
        untagged = ~values.present.any(axis=0)
        return np.array(
            [
                values.present[point.index] == point.present if isinstance(point, Tag) else untagged
                for point in points
            ]
        )

    def scarce_rows(self, values: TagValues, contrast: PointContrast) -> Mask:
        if isinstance(end := contrast.end, Tag):
            return super().scarce_rows(values, PointContrast(Tag(end.index, present=False), end))
        return np.asarray(self.nearest(values, [end])[0])

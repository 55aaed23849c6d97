"""Lists of tags as a centred indicator for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.model.bases.protocol import Basis
from arl_cli.model.limits import LEAST_ROWS
from arl_cli.model.points import Gap, NoTags, Point, PointContrast, Tag
from arl_cli.model.values import TagValues, applicable


def common_tags(values: TagValues) -> Ints:
    """Those that enough rows have, and enough lack."""
    having, rows = values.present.sum(axis=1), np.count_nonzero(applicable(values))
    return np.flatnonzero(np.minimum(having, rows - having) >= LEAST_ROWS)


@dataclass(frozen=True, eq=False)
class TagBasis(Basis[TagValues]):
    tags: Ints  # among the schema's, the commonest first
    shares: Floats
    marks_gaps: bool = False

    @classmethod
    def fit(cls, values: TagValues, weights: Floats) -> Self:
        tags, weights = common_tags(values), weights * applicable(values)
        marks_gaps = values.imputed is not None and values.imputed.shape[1] >= LEAST_ROWS
        return cls(tags, values.filled()[tags] @ weights / weights.sum(), marks_gaps)

    def first(self, most: int) -> Self:
        return replace(self, tags=self.tags[:most], shares=self.shares[:most], marks_gaps=False)

    @property
    def width(self) -> int:
        return len(self.tags) + self.marks_gaps

    def terms(self, values: TagValues) -> Floats:
        terms: Floats = (values.filled()[self.tags] - self.shares[:, None]) * applicable(values)
        return np.vstack([terms, values.fillable]) if self.marks_gaps else terms

    def terms_at(self, points: Sequence[Point]) -> Floats:
        """A tag's point is a row with that tag alone."""
        present = [[point == Tag(tag) for point in points] for tag in self.tags.tolist()]
        terms: Floats = np.reshape(present, (len(self.tags), len(points))) - self.shares[:, None]
        gaps = np.array([point == Gap() for point in points])
        return np.vstack([terms * ~gaps, gaps]) if self.marks_gaps else terms

    def contrasts(self) -> list[PointContrast]:
        return [PointContrast(Tag(tag, present=False), Tag(tag)) for tag in self.tags.tolist()]

    def grid(self) -> list[Point]:
        return [NoTags(), *map(Tag, self.tags.tolist())]

    def nearest(self, values: TagValues, points: Sequence[Point]) -> Mask:
        untagged = ~values.present.any(axis=0) & ~values.gaps & applicable(values)
        return np.array(
            [
                values.present[point.index] == point.present if isinstance(point, Tag) else untagged
                for point in points
            ]
        )

    def scarce_rows(self, values: TagValues, contrast: PointContrast) -> Mask:
        if contrast.end == Gap():
            return values.fillable
        if isinstance(end := contrast.end, Tag):
            return super().scarce_rows(values, PointContrast(Tag(end.index, present=False), end))
        return np.asarray(self.nearest(values, [end])[0])

"""An indicator for each common level."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.terms.factor import Factor
from arl_cli.method.terms.protocol import (
    GAP,
    LEAST_ROWS,
    MOST_FACTOR_LEVELS,
    MOST_LEVELS,
    SHAPES,
    Shape,
    Terms,
)


@dataclass(frozen=True, eq=False)
class LevelTerms(Terms):
    common: Floats  # the levels that are told apart, rising
    commonest: float  # it stands in for all others

    coding = Factor

    @classmethod
    def fit(cls, values: Floats) -> tuple[Self, Floats]:
        levels, sizes = np.unique(np.nan_to_num(values[0], nan=GAP), return_counts=True)
        ranked = np.argsort(-sizes, kind="stable")[:MOST_LEVELS]
        common = levels[np.sort(ranked[sizes[ranked] >= LEAST_ROWS])]
        ones = np.ones(len(common) if len(common) > 2 else len(common[1:]), dtype=np.intp)
        terms = cls(
            0 * ones,
            SHAPES.index(Shape.LEVELS) * ones,
            np.ones(len(ones)),
            np.isin(common[len(common) - len(ones) :], levels[ranked[:MOST_FACTOR_LEVELS]]).astype(
                float
            ),
            common,
            levels[ranked[0]],
        )
        return terms, terms.at(values)

    def at(self, values: Floats) -> Floats:
        levels = np.nan_to_num(values[0], nan=GAP)
        levels = np.where(np.isin(levels, self.common), levels, self.commonest)
        shown = self.common[len(self.common) - len(self.column) :]
        return np.asarray(levels == shown[:, None], dtype=np.float64)

"""Scores of predictions, each with every row's pull on it, which gives its standard error."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats

HIGHER_IS_BETTER = frozenset({"accuracy", "balanced_accuracy", "auc", "r2", "d2", "concordance"})


@dataclass(frozen=True)
class Held:
    """Rows that a model has not seen, with its predictions."""

    y: Floats
    beside: Floats | None
    weights: Floats
    scores: Floats  # (rows, labels)
    guess: Floats  # the same, from a model without features
    unit: Floats  # per row, what `y` was divided by


@dataclass(frozen=True)
class Measure:
    value: float  # NaN where the rows do not define it
    influence: Floats  # per row, by the delta method; it sums to zero

    @classmethod
    def mean(cls, values: Floats, weights: Floats) -> "Measure":
        value = float(np.average(values, weights=weights))
        return cls(value, weights / weights.sum() * (values - value))

    def root(self) -> "Measure":
        value = self.value**0.5
        return Measure(value, self.influence * (0.5 / max(value, 1e-300)))

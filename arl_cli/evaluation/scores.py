"""Scores, their standard errors, and the stability of a selection."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from arl_cli.arrays import Floats, Ints, Mask, totals
from arl_cli.method.targets.measures import Measure


@dataclass(frozen=True)
class Score:
    """A mean, held as the terms whose spread gives its standard error.

    Two scores from the same splits subtract term by term, which is what pairs them.
    """

    terms: Floats
    inflation: float = 0.0

    @property
    def mean(self) -> float:
        return float(self.terms.mean())

    @property
    def stderr(self) -> float | None:
        if len(self.terms) < 2:
            return None
        return float(np.sqrt((1 / len(self.terms) + self.inflation) * self.terms.var(ddof=1)))

    @property
    def differs_from_zero(self) -> bool:
        """By a two-sided t test at 5%."""
        if self.stderr is None:
            return False
        return bool(abs(self.mean) > stdtrit(len(self.terms) - 1, 0.975) * self.stderr + 1e-9)

    def __sub__(self, other: "Score") -> "Score":
        return Score(self.terms - other.terms, self.inflation)


def score_over_splits(scores: list[float], test_rows: float, training_rows: float) -> Score:
    """Training parts overlap, so the variance is corrected as by Nadeau and Bengio (2003)."""
    return Score(np.array(scores), inflation=test_rows / training_rows)


def score_over_rows(measure: Measure, units: Ints | None) -> Score:
    """With one split the spread comes from the test rows, or whole units, by the delta method."""
    influence = measure.influence
    if units is not None:
        influence = totals(np.unique(units, return_inverse=True)[1], influence)
    return Score(measure.value + len(influence) * influence)


def stability(selected: Mask) -> float | None:
    """The index of Nogueira, Sechidis and Brown (2018), from a (splits, columns) table."""
    if len(selected) < 2:
        return None
    share = selected.mean()
    if share in (0, 1):  # the index is 0/0 here, but the selections are identical
        return 1.0
    return float(1 - selected.var(axis=0, ddof=1).mean() / (share * (1 - share)))

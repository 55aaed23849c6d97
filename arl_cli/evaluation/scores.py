"""Scores, their standard errors, and the stability of a selection.

Over J overlapping splits, the variance of a mean is (1 / J + test rows / training rows) times the
variance between splits (Nadeau and Bengio, 2003). Stability is the index of Nogueira, Sechidis and
Brown (2018): one less the mean variance of a column's selection over that of a random choice.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from arl_cli.arrays import Floats, Ints, Mask, totals, value_codes
from arl_cli.dataset.assemble import Dataset
from arl_cli.evaluation.splits import Split
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import LEAST_TEST_ROWS, HeldOut, Measure


@dataclass(frozen=True)
class Score:
    """A mean, held as the terms whose spread gives its standard error.

    Two scores from the same splits subtract term by term, which is what pairs them.
    """

    terms: Floats
    inflation: float = 0.0
    sizes: Floats | None = None  # what each term weighs, if not the same

    @property
    def _known(self) -> Floats:
        """A split's term is NaN if its rows do not define the measure."""
        return np.compress(~np.isnan(self.terms), self.terms)

    @property
    def _shares(self) -> Floats:
        sizes = (np.ones(len(self.terms)) if self.sizes is None else self.sizes)[
            ~np.isnan(self.terms)
        ]
        return np.asarray(sizes / sizes.sum())

    @property
    def mean(self) -> float:
        return float(self._shares @ self._known) if len(self._known) else math.nan

    @property
    def stderr(self) -> float | None:
        known = self._known
        if len(known) < 2:
            return None
        size = max(float(np.abs(known).max()), 1e-300)  # so that no square overflows
        # A term's variance falls with its rows, so this is that of one of average size.
        variance = self._shares @ ((known - self.mean) / size) ** 2 * len(known) / (len(known) - 1)
        return size * float(np.sqrt((1 / len(known) + self.inflation) * variance))

    @property
    def differs_from_zero(self) -> bool:
        """By a two-sided t test at 5%."""
        if self.stderr is None:
            return False
        return bool(abs(self.mean) > stdtrit(len(self._known) - 1, 0.975) * self.stderr + 1e-9)

    def __sub__(self, other: "Score") -> "Score":
        return Score(self.terms - other.terms, self.inflation, self.sizes)


def score_over_splits(
    scores: list[float], test_rows: float, training_rows: float, sizes: Floats | None = None
) -> Score:
    """Training parts overlap, so the variance is corrected as by Nadeau and Bengio (2003)."""
    return Score(np.array(scores), test_rows / training_rows, sizes)


def score_over_rows(measure: Measure, units: Ints | None) -> Score:
    """With one split the spread comes from the test rows, or whole units, by the delta method."""
    influence = measure.influence
    if units is not None:
        influence = totals(value_codes(units), influence)
    return Score(measure.value + len(influence) * influence)


def score_splits(dataset: Dataset, splits: list[Split], held: list[HeldOut]) -> dict[str, Score]:
    """Every measure of the target's family, over all the splits. Each weighs as its rows do."""
    metrics, sizes = metrics_of(dataset.family), [split.test_size for split in splits]
    pooled = HeldOut.joined(held)
    if len(splits) == 1:
        units, measures = (
            splits[0].unseen(dataset).clusters,
            metrics.measure(pooled) | metrics.pooled(pooled),
        )
        return {name: score_over_rows(found, units) for name, found in measures.items()}
    rows, scores, whole = (
        (sum(sizes), sum(len(split.training) for split in splits)),
        {},
        metrics.pooled(pooled),
    )
    if sum(sizes) >= LEAST_TEST_ROWS * len(splits):
        by_split = list(map(metrics.measure, held))
        weights = np.array([dataset.family.whole_weights(piece.outcome).sum() for piece in held])
        for name in by_split[0]:
            scores[name] = score_over_splits([one[name].value for one in by_split], *rows, weights)
    else:
        whole = metrics.measure(pooled) | whole
    # Of pooled predictions, a split's term is its influence on the value.
    split_of = np.repeat(np.arange(len(splits)), sizes)
    for name, measure in whole.items():
        scores[name] = score_over_splits(score_over_rows(measure, split_of).terms.tolist(), *rows)
    return scores


def stability(selected: Mask) -> float | None:
    """The index of Nogueira, Sechidis and Brown (2018), from a (splits, columns) table."""
    if len(selected) < 2:
        return None
    share = selected.mean()
    if share in (0, 1):  # the index is 0/0 here, but the selections are identical
        return 1.0
    return float(1 - selected.var(axis=0, ddof=1).mean() / (share * (1 - share)))

"""Feasible weighted least squares under multiplicative heteroscedasticity (Harvey, 1976).

    log variance = a level for each value of one known partition + a quadratic in the fitted value

The variance is a gamma regression of the squared residuals, and the two fits take turns. The
weights are used only if they halve the variance of the coefficients, and if both fits estimate the
same thing by Hausman's (1978) test. Otherwise the ordinary fit stands, as a reader's software gives
it.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows, gram, ranks_of, totals, value_codes
from arl_cli.method.correlation import centre_within
from arl_cli.method.regression.design import Cases
from arl_cli.method.regression.fit import damped

# All by judgement.
CLEAR_GAIN, WORTH_TRYING = 2.0, 1.3
ROUNDS, LEAST_LEVEL_ROWS, ROWS_PER_TERM = 4, 15, 5
MOST_RATIO = 1000.0  # of the mean variance to the least
MOST_TRIAL_ROWS = 10_000
DISAGREEMENT = 2.0  # standard errors, plus what the largest of so many terms has by chance


@dataclass(frozen=True, eq=False)
class Spread:
    precisions: Floats  # per row
    partition: int | None  # the column that they differ by, if not by the fitted value alone


def find_spread(cases: Cases, x: Floats) -> Spread | None:
    weights, y = cases.sample.weights, cases.sample.y
    if not cases.sample.family.is_squared or effective_rows(weights) < ROWS_PER_TERM * x.shape[1]:
        return None
    if cases.problem.absorbs:
        return None
    plain = _WeightedFit.of(x, y, weights)
    if np.average(plain.squares, weights=weights) < 1e-10:
        return None
    column, codes = _clearest_partition(cases, plain.squares)
    fitted, precisions = plain, np.ones(len(y))
    for _ in range(ROUNDS):
        variances = _variances(fitted.squares, plain.means, codes, weights)
        precisions = 1 / np.maximum(variances, variances.mean() / MOST_RATIO)
        precisions /= np.average(precisions, weights=weights)
        if np.average(1 / precisions, weights=weights) < WORTH_TRYING:
            return None
        fitted = _WeightedFit.of(x, y, weights * precisions)
    if effective_rows(weights * precisions) < ROWS_PER_TERM / 2 * x.shape[1] or x.shape[1] < 2:
        return None
    before, after = plain.influence(x), fitted.influence(x)
    errors = [
        (influence**2).sum(axis=0)[1:] + 1e-300 for influence in (before, after, before - after)
    ]
    gaps = np.abs(plain.coef - fitted.coef)[1:] / np.sqrt(errors[2])
    agree = gaps.max() < DISAGREEMENT + math.sqrt(math.log(len(gaps)))
    pays = np.median(errors[0] / errors[1]) >= CLEAR_GAIN
    return Spread(precisions, column) if agree and pays else None


@dataclass(frozen=True, eq=False)
class _WeightedFit:
    coef: Floats
    means: Floats
    residuals: Floats  # as if each row had been left out, so that no weight flatters itself
    squares: Floats  # unbiased for the rows' variances
    weights: Floats
    inverse: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats, weights: Floats) -> Self:
        inverse = np.linalg.inv(damped(gram(x, weights), np.zeros(x.shape[1]))).astype(np.float64)
        coef, free = inverse @ ((weights * y) @ x), np.ones(len(y))
        if len(y) <= MOST_TRIAL_ROWS:
            free = np.maximum(1 - weights * np.einsum("ij,ij->i", x @ inverse, x), 0.05)
        residuals = y - x @ coef
        return cls(coef, x @ coef, residuals / free, residuals**2 / free, weights, inverse)

    def influence(self, x: Floats) -> Floats:
        """(rows, terms): each row's part in the coefficients' errors."""
        return np.asarray(x @ self.inverse * (self.weights * self.residuals)[:, None])


def _clearest_partition(cases: Cases, squares: Floats) -> tuple[int | None, Ints]:
    """By BIC on the absolute residuals, as in Levene's (1960) test."""
    sizes, rows = np.sqrt(squares), len(squares)
    sizes = (sizes - sizes.mean()) / max(sizes.std(), 1e-300)
    best: tuple[float, int | None, Ints] = 0.0, None, np.zeros(rows, dtype=np.intp)
    for column, labels in cases.problem.partitions:
        codes = labels[cases.rows]
        counts = np.bincount(codes)
        codes = value_codes(np.where(counts[codes] < LEAST_LEVEL_ROWS, counts.argmax(), codes))
        explained = (totals(codes, sizes) ** 2 / np.bincount(codes)).sum()
        merit = round(
            explained - codes.max() * math.log(rows) - 2 * math.log(len(cases.problem.partitions)),
            6,
        )
        if codes.any() and merit > best[0]:
            best = merit, column, codes
    return best[1:]


def _variances(squares: Floats, means: Floats, codes: Ints, weights: Floats) -> Floats:
    """By Fisher scoring, with the partition's levels profiled out. The fitted value takes part only
    if BIC wants it."""

    def with_levels(trend: Floats) -> Floats:
        levels = totals(codes, weights * squares / trend) / totals(codes, weights)
        return np.asarray(trend * np.maximum(levels, 1e-12)[codes])

    ranks = ranks_of(means.round(9))
    terms = centre_within(np.column_stack([ranks, ranks**2]), weights, codes)
    inverse, coef = np.linalg.pinv(gram(terms, weights)), np.zeros(2)
    variances = flat = with_levels(np.ones(len(squares)))
    surprises = squares / flat - 1
    score = (weights * surprises) @ terms
    if score @ inverse @ score < 2 * math.log(len(squares)) * np.mean(surprises**2):
        return flat
    for _ in range(10):
        coef += (inverse @ ((weights * (squares / variances - 1)) @ terms)).clip(-1, 1)
        variances = with_levels(np.exp(terms @ coef))
    return variances

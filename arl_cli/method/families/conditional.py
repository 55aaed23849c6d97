"""Conditional logistic regression (Breslow et al., 1978), for two classes in small sets.

Given that a set has m cases, the chance that they are just the ones observed is

    prod over the cases of exp(eta) / sum over all choices of m rows of the same product

The set's intercept cancels. Estimating it instead would square the odds ratio of matched pairs. The
sum is a Poisson-binomial probability, which a recursion gives exactly (Gail et al., 1981).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from arl_cli.arrays import Floats, Ints, chunks, gram, totals, value_codes
from arl_cli.lazy import cached_property
from arl_cli.method.families.absorbed import AbsorbedExpansion, best_intercepts
from arl_cli.method.families.likelihood import Expansion

SMALL_SET = 20  # the most rows that such sets have on average; by judgement
MOST_EXACT = 40  # in a larger set, Hajek's (1964) approximation to the information is close
LARGEST_LOG_ODDS = 25.0


def are_small_sets(stratum: Floats | Ints) -> bool:
    return len(stratum) <= SMALL_SET * len(np.unique(stratum))


class ConditionalLogit:
    def __init__(self, y: Floats, stratum: Floats, weights: Floats) -> None:
        self.y, self.strata = y, value_codes(stratum)
        sizes, cases = np.bincount(self.strata), totals(self.strata, y).round().astype(np.intp)
        self.sizes = sizes[self.strata]
        self.weights = (totals(self.strata, weights) / sizes)[self.strata]  # a set has one weight
        # Sets of one size with as many cases are worked out together, as (sets, size) rows.
        order, starts = np.argsort(self.strata, kind="stable"), np.cumsum(sizes) - sizes
        self.batches: list[tuple[int, Ints]] = [
            (count, order[starts[(sizes == size) & (cases == count), None] + np.arange(size)])
            for size, count in np.unique(np.column_stack([sizes, cases]), axis=0).tolist()
            if 0 < count < size
        ]

    def __call__(self, linear_predictor: Floats) -> Expansion:
        def derivatives(log_odds: Floats) -> tuple[Floats, Floats]:
            rate = expit(log_odds)
            return (self.y - rate) * informs, rate * (1 - rate) + 1e-12

        informs = np.zeros(len(self.y))
        for _, rows in self.batches:
            informs[rows] = 1.0
        # Any intercept would do. The best one keeps every probability in range.
        intercepts = best_intercepts(
            derivatives, linear_predictor, self.strata, np.ones(len(self.y))
        )
        log_odds = (linear_predictor + intercepts).clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
        chances, deviance = self.y.copy(), 0.0
        for count, rows in self.batches:
            chances[rows], total = _chances(log_odds[rows], count)
            logs = log_expit(log_odds[rows] * (2 * self.y[rows] - 1)).sum(axis=1) - np.log(total)
            deviance -= 2 * float(self.weights[rows[:, 0]] @ logs)
        curvature = (
            np.maximum(chances * (1 - chances), 0.0) * self.sizes / np.maximum(self.sizes - 1, 1)
        )
        return _ConditionalExpansion(
            deviance,
            self.y - chances,
            curvature,
            self.weights,
            self.strata,
            intercepts,
            self,
            log_odds,
        )


def _chances(log_odds: NDArray[Any], count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """For (sets, size): each row's chance of being a case given the count, and that of the
    count."""
    rates, rests = 1 / (1 + np.exp(-log_odds.T)), 1 / (1 + np.exp(log_odds.T))

    def counts_before(rates: NDArray[Any], rests: NDArray[Any]) -> NDArray[Any]:
        """(size + 1, count + 1, sets): the chance of each count among the rows before each."""
        chances = np.zeros((len(rates) + 1, count + 1, rates.shape[1]), dtype=rates.dtype)
        chances[0, 0] = 1.0
        for row in range(len(rates)):
            chances[row + 1] = chances[row] * rests[row]
            chances[row + 1, 1:] += chances[row, :-1] * rates[row]
        return chances

    before, after = counts_before(rates, rests), counts_before(rates[::-1], rests[::-1])[::-1]
    others = (before[:-1, :count] * after[1:, count - 1 :: -1]).sum(axis=1)
    return (rates * others / before[-1, count]).T, before[-1, count]


@dataclass(frozen=True, eq=False)
class _ConditionalExpansion(AbsorbedExpansion):
    likelihood: ConditionalLogit
    log_odds: Floats

    @cached_property
    def _covariances(self) -> list[Floats | None]:
        """Of each batch's outcomes, (sets, size, size): the derivative of the chances, which a
        complex step gives to the last digit."""
        found: list[Floats | None] = []
        for count, rows in self.likelihood.batches:
            sets, size = rows.shape
            if size > MOST_EXACT:
                found.append(None)
            elif count == 1:
                chances = (self.likelihood.y - self.residuals)[rows][:, :, None]
                found.append(chances * (np.eye(size) - chances.transpose(0, 2, 1)))
            else:
                stepped = (self.log_odds[rows][:, None] + 1e-20j * np.eye(size)).reshape(-1, size)
                pieces = [
                    _chances(stepped[chunk], count)[0].imag
                    for chunk in chunks(len(stepped), 4 * size * count)
                ]
                found.append(np.vstack(pieces).reshape(sets, size, size) * 1e20)
        return found

    def information(self, x: Floats) -> Floats:
        x, total = self.within(x), np.zeros((x.shape[1],) * 2)
        for (_, rows), covariance in zip(self.likelihood.batches, self._covariances, strict=True):
            flat = rows.ravel()
            if covariance is None:
                total += gram(x[flat], (self.weights * self.curvature)[flat])
            else:
                total += (x[flat].T * self.weights[flat]) @ (covariance @ x[rows]).reshape(
                    len(flat), -1
                )
        return total

    @property
    def sets(self) -> Ints:
        return self.strata

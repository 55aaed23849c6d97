"""Double selection (Belloni, Chernozhukov and Hansen, 2014) for the columns of --keep.

Selecting on the target alone drops a column that drives a kept one strongly and the target weakly,
and its effect then lands on the kept column. So the terms that predict a kept column d join the
model too. They are found by forward selection (Kozbur, 2020), on the t statistic of d in

    candidate term ~ d + the other kept columns + the model so far

That equals the term's own t in a regression of d, and lets all kept columns share one search.
"""

import math

import numpy as np

from arl_cli.arrays import (
    Floats,
    Ints,
    Mask,
    Singles,
    chunks,
    effective_rows,
    gram,
    totals,
    value_codes,
)
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.bayes.posterior import Confounder
from arl_cli.method.correlation import centre_within
from arl_cli.method.problem import Problem
from arl_cli.method.terms.protocol import EXTREMES, SHAPES, Shape

# By judgement, and checked by benchmarks/treatment.py. Both lean towards including: an idle
# adjuster costs a little width, and a lost one biases the effect.
LEAST_STATISTIC, LENIENCE = 5.5, 2.5  # a squared t must pass this, and 2 log(columns) less that
MOST_TERMS, ROWS_PER_TERM = 80, 6
SHORTLIST = 8  # the statistics that are checked with a sandwich error
COPY = 1e-4  # the share of its variance that a term must have left


def find_confounders(
    problem: Problem, rows: Ints, terms: Candidates, fixed: Candidates, likely: list[int]
) -> list[Confounder]:
    """`terms` are the candidates', of which the `likely` are in the model already. A kept column
    can confound another too, through a bend."""
    of_fixed = np.array(problem.fixed_columns, dtype=np.intp)[fixed.column]
    is_kept, is_plain = of_fixed != problem.by_column, _plainest(fixed)
    if not is_kept.any():
        return []
    bends = is_kept & ~is_plain
    weights = problem.sample.family.whole_weights(problem.sample.outcome)[rows]
    search = _ForwardSelection([terms.z, fixed.z[bends]], weights, _clusters(problem, rows))
    strata = np.zeros(len(rows), np.intp) if problem.by is None else value_codes(problem.by[rows])
    kept = of_fixed[is_kept & is_plain][search.start(fixed.z[is_kept & is_plain], strata)]
    if not len(kept):
        return []
    for term in np.flatnonzero(np.isin(terms.column, likely) & _plainest(terms)).tolist():
        search.add(term)

    column = np.append(problem.candidates[terms.column], of_fixed[bends])
    shape = np.append(terms.shape, fixed.shape[bends])
    weight = np.append(terms.weight, fixed.weight[bends])
    # A term that is rarer in the prior needs more evidence.
    least = max(LEAST_STATISTIC, 2 * math.log(len(problem.predictors)) - LENIENCE)
    needed = least - 2 * np.log(np.minimum(2 * weight, 1.0))[:, None]
    barred = (column[:, None] == kept) | (shape == EXTREMES)[:, None]
    needed = np.where(barred, np.inf, needed)
    found: list[Confounder] = []
    while len(found) < MOST_TERMS and search.width < search.rows / ROWS_PER_TERM + len(kept):
        if (best := search.best(needed)) is None:
            break
        term, response = best
        found.append(Confounder(column.item(term), kept.item(response), SHAPES[shape[term]]))
        for member in dict.fromkeys([int((column == column[term]).argmax()), term]):
            search.add(member)
    return found


def _plainest(terms: Candidates) -> Mask:
    """A number's line, or all the indicators of levels."""
    first = np.searchsorted(terms.column, terms.column)
    are_levels = terms.shape[first] == SHAPES.index(Shape.LEVELS)
    return np.asarray((first == np.arange(len(first))) | are_levels)


def _clusters(problem: Problem, rows: Ints) -> Ints:
    dependence = problem.sample.dependence.take(rows)
    noise = np.resize([1.0, 1.0, -1.0, -1.0], len(rows))
    labels = [relation.error_clusters(noise) for relation in dependence.relations]
    return next((value_codes(one) for one in labels if one.any()), np.arange(len(rows)))


class _ForwardSelection:
    """Weighted least squares of every candidate term on the model so far."""

    def __init__(self, terms: list[Singles], weights: Floats, clusters: Ints) -> None:
        self._terms, self._clusters = terms, clusters
        self._weights, self.rows = weights / weights.sum(), effective_rows(weights)

    def start(self, kept: Singles, strata: Ints) -> Mask:
        """Which of the kept terms are used. One that the others add up to, such as a column's
        last level, would leave none of them a coefficient."""
        self._strata, self._model = strata, np.empty((0, len(strata)))
        used = np.array([self._extend(self._within(term[None])) for term in kept], dtype=np.bool_)
        self._responses, self._cross = self.width, self._products(self._model)
        self._squares = np.concatenate(
            [np.empty(0)]
            + [
                self._within(z[chunk]) ** 2 @ self._weights
                for z in self._terms
                for chunk in chunks(*z.shape)
            ]
        )
        return used

    @property
    def width(self) -> int:
        return len(self._model)

    def _within(self, z: Singles) -> Floats:
        if not self._strata.any():
            return np.asarray(z - (z @ self._weights)[:, None])
        return centre_within(z.T.astype(np.float64), self._weights, self._strata).T

    def _products(self, model: Floats) -> Floats:
        weighted = (model * self._weights).T.astype(np.float32)
        return np.vstack([z @ weighted for z in self._terms]).astype(np.float64)

    def _term(self, term: int) -> Floats:
        first, second = self._terms
        return self._within((first[term] if term < len(first) else second[term - len(first)])[None])

    def add(self, term: int) -> None:
        if self._extend(values := self._term(term)):
            self._cross = np.hstack([self._cross, self._products(values)])

    def _extend(self, values: Floats) -> bool:
        left = values
        if self.width:
            left = left - (values * self._weights) @ self._model.T @ self._inverse() @ self._model
        if is_new := bool((left**2 @ self._weights).item() > COPY):
            self._model = np.vstack([self._model, values])
        return is_new

    def _inverse(self) -> Floats:
        products = gram(self._model.T, self._weights) + 1e-7 * np.eye(self.width)
        return np.linalg.inv(products).astype(np.float64)

    def best(self, needed: Floats) -> tuple[int, int] | None:
        """The term and the kept column whose statistic passes what is `needed` by the most."""
        inverse, kept = self._inverse(), slice(self._responses)
        coef = self._cross @ inverse
        left = self._squares - (coef * self._cross).sum(axis=1)
        variance = np.outer(np.where(left > COPY, left, np.inf), inverse.diagonal()[kept])
        statistics = coef[:, kept] ** 2 / variance * (self.rows - self.width)
        merits, checked = (statistics - needed).round(3), {}
        for cell in np.argsort(-merits, axis=None, kind="stable")[:SHORTLIST]:
            term, response = divmod(int(cell), self._responses)
            if merits[term, response] <= 0:
                break
            residuals = self._term(term)[0] - coef[term] @ self._model
            influence = inverse[response] @ self._model * residuals * self._weights
            sandwich = (totals(self._clusters, influence) ** 2).sum()
            statistic = min(statistics[term, response], coef[term, response] ** 2 / sandwich)
            checked[term, response] = round(statistic - needed[term, response], 3)
        best = max(checked, key=checked.__getitem__, default=None)
        return best if best and checked[best] > 0 else None

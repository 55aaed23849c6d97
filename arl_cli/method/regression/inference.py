"""Wald intervals for contrasts of any column, under one label.

    interval = c'b +- t * sqrt(sandwich variance * inflation + distance)

The last two allow for the choice of columns; see `alternatives.py`. A column outside the model is
added by a one-step estimator (Le Cam, 1956), or by a refit where that step is long.
"""

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.lazy import cached_property
from arl_cli.method.regression.alternatives import Alternatives
from arl_cli.method.regression.design import Design
from arl_cli.method.regression.errors import Errors, Estimates
from arl_cli.method.regression.fit import LikelihoodFit, damped, fit
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.sample import gather
from arl_cli.model.bases.levels import LevelBasis

# By judgement: a Newton step that moves no linear predictor by more than this many standard
# deviations of the noise, or log units, is within a few percent of the refit.
SHORT_STEP = 0.5


class Inference:
    def __init__(
        self, fitted: RegressionFit, label_index: int, union: Design, drawn: list[list[int]]
    ) -> None:
        """`union` starts with the model's terms. Those of columns without a basis come last,
        and stand only in the models that were `drawn`."""
        self._fitted, self._union, self._drawn = fitted, union, drawn
        self.fit, (self._family, self._outcome) = (
            fitted.fits[label_index],
            fitted.cases.responses[label_index],
        )
        self._width = len(self.fit.coef)
        self._coded = len(union.terms_of(list(union.bases)))
        by = fitted.cases.problem.by_column
        self._fixed = union.terms_of([] if by is None else [by])
        expansion, x = self.fit.expansion, union.x
        whole = x.shape[1] == self._width
        self._information = self.fit.information if whole else expansion.information(x)
        self._cross = self._information[:, : self._width] @ self.fit.coef + expansion.score(x)
        self._penalty = np.pad(self.fit.penalty, (0, x.shape[1] - self._width))
        coded = slice(self._coded)
        self._errors = self._errors_of(self.fit, x[:, coded], self._information[coded, coded])
        self.main = Estimates.of(self.fit, self._errors.among(np.arange(self._width)))

    def _errors_of(
        self, fit: LikelihoodFit, x: Floats, information: Floats | None = None
    ) -> Errors:
        dependence = self._fitted.cases.sample.dependence
        absorbed = len(self._fixed) - len(self._union.terms_of([]))
        return Errors.of(self._family, self._outcome, fit, x, dependence, absorbed, information)

    @cached_property
    def _alternatives(self) -> Alternatives:
        models = (
            self._union.terms_of(columns)
            for columns in [list(self._fitted.design.terms), *self._drawn]
        )
        return Alternatives(
            self._information + np.diag(self._penalty),
            self._cross,
            self._fixed,
            [np.setdiff1d(model_terms, self._fixed) for model_terms in models],
            self._coded,
        )

    @cached_property
    def _noise(self) -> float:
        squares = np.average(self.fit.expansion.residuals**2, weights=self._outcome.weights)
        return float(np.sqrt(squares)) if self._family.is_squared else 1.0

    def estimates(self, column: int, rivals: list[int]) -> tuple[Estimates, Ints] | None:
        """Of the model that has a column and none of its rivals, and the column's terms in it.
        None if the rows leave no room for it."""
        design = self._fitted.design
        if column in design.terms:
            return self.main, design.terms[column]
        terms = self._union.terms_of(
            [*(member for member in design.terms if member not in rivals), column]
        )
        if len(terms) > self._fitted.cases.most_terms:
            return None
        column_terms = np.arange(len(terms) - len(self._union.terms[column]), len(terms))
        information, penalty = self._information[np.ix_(terms, terms)], self._penalty[terms]
        coef = np.linalg.solve(damped(information, penalty), self._cross[terms]).astype(float)
        step = np.zeros(self._coded)
        step[terms] = coef
        step[: self._width] -= self.fit.coef
        curvature = float(self.fit.expansion.weights @ self.fit.expansion.curvature)
        spread = (
            step @ self._information[: self._coded, : self._coded] @ step / max(curvature, 1e-300)
        )
        reach = 3 * np.sqrt(max(float(spread), 0.0))
        if isinstance(self._union.bases[column], LevelBasis):
            reach = max(reach, np.abs(coef[column_terms]).max())
        if reach <= SHORT_STEP * self._noise:
            return Estimates(coef, information, penalty, self._errors.among(terms)), column_terms
        x = gather(self._union.x, features=terms)
        start = np.pad(self.fit.coef, (0, self._coded - self._width))[terms]
        exact = fit(self._family, self._outcome, x, start * (not self._family.is_squared), penalty)
        return Estimates.of(exact, self._errors_of(exact, x)), column_terms

    def spread(self, column: int, rivals: list[int], weights: Floats) -> tuple[Floats, Floats]:
        """See `Alternatives.spread`. The levels of --by are in every model, and get none."""
        if not self._drawn or column == self._fitted.cases.problem.by_column:
            return np.ones(weights.shape[1]), np.zeros(weights.shape[1])
        others = self._union.terms_of([rival for rival in rivals if rival in self._union.terms])
        others = others[len(self._union.terms_of([])) :]
        return self._alternatives.spread(self._union.terms[column], others, weights)

    def intervals(
        self, column: int, rivals: list[int], weights: Floats, scarce: Mask
    ) -> tuple[Floats, Floats]:
        """Of contrasts of a column's terms: the estimates, and half the width of 95% intervals,
        which is NaN where the data cannot tell."""
        if (found := self.estimates(column, rivals)) is None:
            return np.zeros(len(scarce)), np.full(len(scarce), np.nan)
        estimates, contrast_terms = found
        padded = np.zeros((len(estimates.coef), len(scarce)))
        padded[contrast_terms] = weights
        contrasts = estimates.contrast(padded, scarce)
        inflation, distance = self.spread(column, rivals, weights)
        return contrasts.value, contrasts.critical * np.sqrt(
            contrasts.variance * inflation + distance
        )

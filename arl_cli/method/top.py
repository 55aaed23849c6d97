"""--top: the few columns that predict best together, by greedy forward selection.

Each step takes the whole column that most lowers generalised cross-validation (Craven and Wahba,
1979): the loss over (1 - df / rows)^2. A feature counts as two degrees of freedom, one for its
coefficient and one for having been chosen. A step's gain is foreseen by its score statistic.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, chunks, effective_rows
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.problem import Problem
from arl_cli.method.regression.score_test import COLLINEAR
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Accuracy, RefitKind, Settings
from arl_cli.method.solvers.search import fit_at
from arl_cli.method.trees.elimination import rank_for_trees

# A level needs the usual five rows, and the ridge is scikit-learn's default. The rest is by
# judgement, and benchmarks/top.py measures the whole.
DF_PER_FEATURE = 2
LEAST_SLACK = 0.02
LEAST_LEVEL_ROWS = 5
WEAK_RIDGE = 1.0  # per sum of squares; keeps the fit finite where classes separate


def choose_top(
    problem: Problem, most: int, settings: Settings, runner: Runner = SERIAL
) -> list[int]:
    if settings.refit is RefitKind.TREES:
        return rank_for_trees(problem, most, settings.seed, runner)
    return rank_columns(problem, most, runner)


def rank_columns(problem: Problem, most: int, runner: Runner = SERIAL) -> list[int]:
    """Up to `most` columns beyond the forced ones, in the order chosen."""
    sample = problem.sample
    column_indices, first, sizes = np.unique(problem.column, return_index=True, return_counts=True)
    by_column = np.argsort(problem.column, kind="stable")
    members = np.split(by_column, np.cumsum(sizes)[:-1])
    rows = effective_rows(sample.weights)
    chosen, free = sample.forced.copy(), ~sample.forced[first]
    steps = [ForwardStep(sample.response(label), members) for label in sample.family.labels]
    ranked: list[int] = []
    weights = sample.family.label_weights(sample.outcome)
    while len(ranked) < most and free.any():
        runner.announce("Choosing columns", len(ranked), most)
        looks = runner.map(partial(ForwardStep.after_each, chosen=chosen), steps)
        loss = sum(weight * look[0] for weight, look in zip(weights, looks, strict=True))
        added = np.max([look[1] for look in looks], axis=0)
        # Once the rows are spent, each further feature costs a fixed factor.
        slack = 1 - (DF_PER_FEATURE * (chosen.sum() + added) + 1) / rows
        cost = -2 * np.log(np.maximum(slack, LEAST_SLACK)) + np.maximum(LEAST_SLACK - slack, 0) * 10
        merit = np.where(added > 0, np.log(loss) + cost, 1e6).round(9)
        # Ties go to the column whose feature stands first in canonical order.
        best = int(np.lexsort((first, np.where(free, merit, np.inf)))[0])
        ranked.append(int(column_indices[best]))
        chosen, free[best] = problem.with_columns(ranked), False
    return ranked


class ForwardStep:
    """What each column would do for one response."""

    def __init__(self, response: Sample, members: list[Ints]) -> None:
        self._response, self._members = response, members
        self._loss = response.loss()
        self._weights = np.zeros(response.rows)
        self._squares = np.zeros(response.features)
        self._products: dict[int, Floats] = {}  # with every feature, while the weights hold

    def after_each(self, chosen: Mask) -> tuple[Floats, Ints]:
        """Per column: the loss with it, and the rank that it adds."""
        response, x = self._response, self._response.x
        taken = response.take(features=np.flatnonzero(chosen))
        ridge = 0.0 if response.family.is_squared else WEAK_RIDGE / response.rows
        free = replace(taken, forced=np.zeros(taken.features, dtype=bool))
        linear_predictor = fit_at(free, ridge, 0.0, Accuracy(1e-6)).predict(taken.x)[:, 0]
        residuals, curvature = self._loss.derivatives(linear_predictor)
        share = response.weights / response.weights.sum()
        weights = share * curvature
        products = self._products_of([-1, *np.flatnonzero(chosen).tolist()], weights)
        basis = np.column_stack([np.ones(response.rows), taken.x])
        values, vectors = np.linalg.eigh((basis.T * weights) @ basis)
        real = values > COLLINEAR * values[-1]
        whitening = (vectors[:, real] / np.sqrt(values[real])).T
        overlap = whitening @ products
        score = (share * residuals) @ x - (whitening @ ((share * residuals) @ basis)) @ overlap

        first = np.array([members[0] for members in self._members])
        left = (self._squares - np.einsum("ij,ij->j", overlap, overlap))[first]
        added = (left > COLLINEAR * self._squares[first]).astype(np.intp)
        gains = added * score[first] ** 2 / np.maximum(left + ridge, 1e-300)
        for index, members in enumerate(self._members):
            if len(members) > 1:
                # A rare level costs what any does, but earns nothing: it would fit odd rows.
                levels = x[:, members]
                common = (levels == levels.max(axis=0)).sum(axis=0) >= LEAST_LEVEL_ROWS
                rare, members = (
                    (int((~common).sum()), members[common]) if common.any() else (0, members)
                )
                if rare and len(members) > 1:  # or the others together would single it out
                    members = np.delete(members, x[:, members].max(axis=0).argmin())
                gram = (x[:, members].T * weights) @ x[:, members]
                values, vectors = np.linalg.eigh(gram - overlap[:, members].T @ overlap[:, members])
                real = values > COLLINEAR * gram.trace()
                added[index] = real.sum() + rare
                gains[index] = (
                    (score[members] @ vectors[:, real]) ** 2 / (values[real] + ridge)
                ).sum()
        # A deviance is twice a loss by likelihood; a squared error is one already.
        deviance = float(self._loss(linear_predictor)) * (1 if response.family.is_squared else 2)
        # A forecast can overshoot, and must still rank the columns that do.
        floor = 1e-6 * deviance / (1 + gains / max(deviance, 1e-300)) + 1e-300
        return np.maximum(deviance - gains, floor), added

    def _products_of(self, features: list[int], weights: Floats) -> Floats:
        """Feature -1 is the intercept."""
        x = self._response.x
        if not np.array_equal(weights, self._weights):
            self._weights, self._products = weights, {}
            for chunk in chunks(x.shape[1], 8 * len(x)):
                self._squares[chunk] = weights @ np.square(x[:, chunk])
        if new := [feature for feature in features if feature not in self._products]:
            weighted = np.array([weights if f < 0 else weights * x[:, f] for f in new])
            self._products.update(zip(new, weighted @ x, strict=True))
        return np.array([self._products[feature] for feature in features])

"""The coefficients that predict: empirical Bayes ridge regression, with a variance for each block.

    theta_b ~ N(0, tau_b^2 I)        tau_b^2 <- |theta_b|^2 / (effective degrees of freedom of b)

That fixed point maximises the Laplace approximation to the marginal likelihood (MacKay, 1992). A
block is a column's line, its bends, its levels about their mean, or an interaction. The lines of a
spurious group's members are turned into their mean and their deviations from it, so that where the
data cannot tell them apart they shrink towards one shared effect.

More than two classes are then fitted together, as a multinomial regression.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows, gram, totals
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.regression.design import Cases, Design
from arl_cli.method.regression.fit import LikelihoodFit, damped, fit, rank_of
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.spline import Spline

# By judgement. Terms have a standard deviation of about a half.
FIRST_SCALE, LEAST_SCALE, MOST_SCALE = 1.0, 1e-4, 10.0
ROUNDS, UPDATES, SWEEPS = 2, 12, 6
ROUGH = 0.1  # of deviance, before a last step: far below what moves a score
MARGIN = 0.25  # of the training rows' range, by which a linear predictor may leave it


@dataclass(frozen=True, eq=False)
class Shrunken:
    rotation: Floats  # coefficients = rotation @ theta
    penalties: Floats  # (labels, terms), on theta
    theta: Floats  # (labels, terms)

    @property
    def coefficients(self) -> Floats:
        """(terms, labels)"""
        return self.rotation @ self.theta.T


def shrink(
    cases: Cases, design: Design, groups: Sequence[Sequence[int]], fits: list[LikelihoodFit]
) -> Shrunken:
    """`groups` hold the columns of each spurious group, and `fits` are the unpenalised ones."""
    rotation, block = _blocks(cases, design, groups)
    x, penalties, theta = design.x @ rotation, [], []
    for (family, outcome), whole in zip(cases.responses, fits, strict=True):
        penalty, coef = _marginal_likelihood(family, outcome, x, block, whole, design.site_terms)
        penalties.append(penalty)
        theta.append(coef)
    return Shrunken(
        rotation, np.array(penalties), _together(cases, x, np.array(penalties), np.array(theta))
    )


def refit_shrunken(cases: Cases, x: Floats, whole: Shrunken) -> Floats:
    """The theta of some rows, under the penalties of all. `x` is rotated."""
    theta, guess = np.zeros_like(whole.theta), cases.sample.family.intercepts(cases.sample.outcome)
    theta[:, 0] = guess
    for index, (family, outcome) in enumerate(cases.responses):
        if family.most_folds(outcome):
            # Least squares takes one step, and from zero it gives an unseen term no weight.
            start = None if family.is_squared else whole.theta[index]
            theta[index] = (
                start
                if start is not None and _is_multinomial(cases)
                else fit(
                    family, outcome, x, start, whole.penalties[index], ROUGH, finite=False
                ).coef
            )
    return _together(cases, x, whole.penalties, theta)


def bounds_of(linear_predictor: Floats) -> Floats:
    """(2, labels): how far a new row's linear predictor may go, so that no prediction runs away."""
    low, high = linear_predictor.min(axis=0), linear_predictor.max(axis=0)
    return np.array([low - MARGIN * (high - low), high + MARGIN * (high - low)])


def _is_multinomial(cases: Cases) -> bool:
    return isinstance(cases.sample.family, Logistic) and cases.sample.family.count > 2


def _marginal_likelihood(
    family: Family, outcome: Outcome, x: Floats, block: Ints, whole: LikelihoodFit, sites: Ints
) -> tuple[Floats, Floats]:
    """Block 0 is the intercept and the hidden sites, which keep their penalties."""
    # Uneven weights hold less evidence than their sum.
    unevenness = outcome.weights.sum() / effective_rows(outcome.weights)
    noise = family.dispersion(outcome, whole.linear_predictor, rank_of(whole)) or 1.0
    noise, scales = max(noise, 1e-12) * unevenness, np.full(block.max() + 1, FIRST_SCALE)

    def penalties() -> Floats:
        penalty = np.where(block > 0, noise / scales[block] ** 2, 0.0)
        penalty[sites] = whole.penalty[sites]
        return penalty

    fitted = fit(family, outcome, x, None, penalties(), ROUGH, finite=False)
    for _ in range(1 if family.is_squared else ROUNDS):
        information = fitted.information
        cross, coef = information @ fitted.coef + fitted.expansion.score(x), fitted.coef
        for _ in range(UPDATES):
            inverse = np.linalg.inv(damped(information, penalties()))
            coef, df = inverse @ cross, 1 - penalties() * inverse.diagonal()
            squares = totals(block, coef**2) / np.maximum(totals(block, df), 1e-12)
            scales = np.sqrt(squares).clip(LEAST_SCALE, np.inf if family.is_squared else MOST_SCALE)
        if family.is_squared:
            return penalties(), np.linalg.solve(damped(information, penalties()), cross).astype(
                float
            )
        fitted = fit(family, outcome, x, fitted.coef, penalties(), ROUGH, finite=False)
    return penalties(), fitted.coef


def _together(cases: Cases, x: Floats, penalties: Floats, theta: Floats) -> Floats:
    """By turns, each class is a logistic regression with the others as its offset."""
    if not _is_multinomial(cases):
        return theta
    linear_predictor, responses = theta @ x.T, cases.responses
    for _ in range(SWEEPS):
        for index, (family, outcome) in enumerate(responses):
            if family.most_folds(outcome):
                offset = -cases.sample.family.multinomial_offset(linear_predictor, index)
                theta[index] = fit(
                    family, outcome, x, theta[index], penalties[index], np.inf, False, offset
                ).coef
                linear_predictor[index] = x @ theta[index]
    return theta


def _blocks(cases: Cases, design: Design, groups: Sequence[Sequence[int]]) -> tuple[Floats, Ints]:
    rotation, labels = np.eye(design.x.shape[1]), np.zeros(design.x.shape[1], dtype=np.intp)
    numbers, lines = itertools.count(1), {}
    sets = design.interactions.set_of_term
    for members in dict.fromkeys(sets):
        labels[design.interaction_terms[[members == other for other in sets]]] = next(numbers)
    for column, basis in design.bases.items():
        if not len(terms := design.terms[column]):
            continue
        labels[terms] = next(numbers)
        if isinstance(basis, Spline) and basis.quantiles[0] < basis.quantiles[-1]:
            line = replace(basis, knots=(), step=None).terms(cases.numbers(column))[0]
            slopes = np.linalg.lstsq(
                gram(design.x[:, terms], np.ones(len(line))), line @ design.x[:, terms]
            )[0]
            rotation[np.ix_(terms, terms)] = _starting_with(slopes)
            labels[terms[0]], lines[column] = next(numbers), terms[0]
        elif isinstance(basis, LevelBasis):
            # Differences from the reference, of independent effects, have the covariance I + 11'.
            rotation[np.ix_(terms, terms)] = np.linalg.cholesky(np.eye(len(terms)) + 1)
    for group in groups:
        if len(terms := np.array([lines.pop(column) for column in group if column in lines])) > 1:
            x = design.x @ rotation[:, terms]
            signs = np.where((x[:, 0] - x[:, 0].mean()) @ x < 0, -1.0, 1.0)
            rotation[:, terms] = rotation[:, terms] @ _starting_with(signs)
            labels[terms[1:]] = next(numbers)
    return rotation, labels


def _starting_with(direction: Floats) -> Floats:
    """An orthogonal matrix whose first column lies along this direction."""
    square, triangle = np.linalg.qr(direction[:, None], mode="complete")
    return np.asarray(square * (1.0 if triangle[0, 0] >= 0 else -1.0))

"""The coefficients that predict: empirical Bayes ridge regression, with a variance for each block.

    theta_b ~ N(0, tau_b^2 I)        tau_b^2 <- |theta_b|^2 / (effective degrees of freedom of b)

That fixed point maximises the Laplace approximation to the marginal likelihood (MacKay, 1992). A
block is a column's line, its bends, its levels about their mean, or an interaction. The lines of a
spurious group's members are turned into their mean and their deviations from it, so that where the
data cannot tell them apart they shrink towards one shared effect.

More than two classes are then fitted together, as a multinomial regression.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows, totals
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.regression.design import Cases, Design
from arl_cli.method.regression.fit import LikelihoodFit, damped, fit, rank_of
from arl_cli.method.regression.refinement import refine
from arl_cli.method.regression.specification import Specification
from arl_cli.model.bases.interactions import count_terms
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.fitted import Refinement

# By judgement. Terms have a standard deviation of about a half.
FIRST_SCALE, FIRST_FINE_SCALE, LEAST_SCALE, MOST_SCALE = 1.0, 0.1, 1e-4, 10.0
# A group's members are taken to differ by this share of their mean effect, on this much evidence.
USUAL_DEVIATION, PRIOR_DF = 0.5, 4.0
ROUNDS, UPDATES, SWEEPS = 2, 6, 6
ROUGH = 0.1  # of deviance, before a last step: far below what moves a score
SUREST = 2.0
MARGIN = 0.25  # of the training rows' range, by which a linear predictor may leave it


@dataclass(frozen=True, eq=False)
class Shrunken:
    rotation: Floats  # coefficients = rotation @ theta
    penalties: Floats  # (labels, terms), on theta
    theta: Floats  # (labels, terms)
    refinement: Refinement
    x: Floats  # the design's terms, and then the refinement's, rotated to go with theta


def shrink(
    cases: Cases, design: Design, specification: Specification, fits: list[LikelihoodFit]
) -> Shrunken:
    """`fits` are the unpenalised ones."""
    blocks = _blocks(cases, design, specification.groups)
    x = (blocks.rotation.T @ design.x.T).T  # which keeps it column-major
    penalties, theta = _each_label(cases, x, blocks, fits, design.site_terms)
    refinement = refine(cases, design, theta @ x.T, specification.is_additive)
    widths = [basis.width for basis in refinement.ramps.values()]
    widths += [count_terms([members], refinement.pairs.bases) for members in refinement.pairs.sets]
    if widths:
        x = np.vstack([x.T, refinement.terms(cache(cases.values), len(x))]).T
        blocks = blocks.widened(widths)
        penalties, theta = _each_label(cases, x, blocks, fits, design.site_terms)
    theta = _together(cases, x, penalties, theta)
    return Shrunken(blocks.rotation, penalties, theta, refinement, x)


@dataclass(frozen=True, eq=False)
class _Blocks:
    rotation: Floats
    # Per term. Block 0 is the intercept and the hidden sites, which keep their penalties.
    labels: Ints
    deviations: dict[int, int]  # a group's block of deviations, and the term of its mean
    first_scales: Floats

    def widened(self, widths: list[int]) -> "_Blocks":
        rotation, terms = np.eye(len(self.labels) + sum(widths)), len(self.labels)
        rotation[:terms, :terms] = self.rotation
        further = np.repeat(len(self.first_scales) + np.arange(len(widths)), widths)
        scales = np.append(self.first_scales, np.full(len(widths), FIRST_FINE_SCALE))
        return _Blocks(rotation, np.append(self.labels, further), self.deviations, scales)


def _each_label(
    cases: Cases, x: Floats, blocks: _Blocks, fits: list[LikelihoodFit], sites: Ints
) -> tuple[Floats, Floats]:
    pairs = zip(cases.responses, fits, strict=True)
    found = np.array(
        [_marginal_likelihood(*response, x, blocks, whole, sites) for response, whole in pairs]
    )
    return found[:, 0], found[:, 1]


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


def bounds_of(cases: Cases, linear_predictor: Floats) -> Floats:
    """(2, labels): how far a new row's linear predictor may go, so that no prediction runs away."""
    low, high = linear_predictor.min(axis=0), linear_predictor.max(axis=0)
    bounds = np.array([low - MARGIN * (high - low), high + MARGIN * (high - low)])
    # So many rows cannot vouch for odds much longer than their number.
    surest = math.log(len(linear_predictor)) + SUREST
    has_odds = [
        isinstance(family, Logistic) and outcome.stratum is None
        for family, outcome in cases.responses
    ]
    return np.where(has_odds, bounds.clip(-surest, surest), bounds)


def _is_multinomial(cases: Cases) -> bool:
    return isinstance(cases.sample.family, Logistic) and cases.sample.family.count > 2


def _marginal_likelihood(
    family: Family, outcome: Outcome, x: Floats, blocks: _Blocks, whole: LikelihoodFit, sites: Ints
) -> tuple[Floats, Floats]:
    """The penalties, and the theta that they give."""
    # Uneven weights hold less evidence than their sum.
    unevenness, block = outcome.weights.sum() / effective_rows(outcome.weights), blocks.labels
    noise = max(family.dispersion(outcome, whole.linear_predictor, rank_of(whole)) or 1.0, 1e-12)
    scales, most = blocks.first_scales, np.inf if family.is_squared else MOST_SCALE

    def penalties() -> Floats:
        penalty = np.where(block > 0, noise * unevenness / scales[block] ** 2, 0.0)
        penalty[sites] = whole.penalty[sites]
        return penalty

    fitted = fit(family, outcome, x, None, penalties(), ROUGH, finite=False)
    for _ in range(ROUNDS):
        information = fitted.information
        cross = information @ fitted.coef + fitted.expansion.score(x)
        for _ in range(UPDATES):
            inverse = np.linalg.inv(damped(information, penalties()))
            coef, df = inverse @ cross, 1 - penalties() * inverse.diagonal()
            squares, block_df = totals(block, coef**2), totals(block, df)
            for deviations, mean in blocks.deviations.items():
                usual = (USUAL_DEVIATION * coef[mean]) ** 2 / (1 + (block == deviations).sum())
                squares[deviations] += PRIOR_DF * usual
                block_df[deviations] += PRIOR_DF
            scales = np.sqrt(squares / np.maximum(block_df, 1e-12)).clip(LEAST_SCALE, most)
        if family.is_squared:  # its information stays as it is
            coef = np.linalg.solve(damped(information, penalties()), cross).astype(float)
            linear_predictor = x @ coef
            expansion = family.likelihood(outcome)(linear_predictor)
            fitted = replace(
                fitted,
                coef=coef,
                linear_predictor=linear_predictor + expansion.offsets,
                expansion=expansion,
            )
        else:
            fitted = fit(family, outcome, x, fitted.coef, penalties(), ROUGH, finite=False)
        rank = round(df.sum() + np.sum(fitted.expansion.absorbed))
        noise = max(family.dispersion(outcome, fitted.linear_predictor, rank) or noise, 1e-12)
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


def _blocks(cases: Cases, design: Design, groups: Sequence[Sequence[int]]) -> _Blocks:
    rotation, labels = np.eye(design.x.shape[1]), np.zeros(design.x.shape[1], dtype=np.intp)
    numbers, lines, deviations = itertools.count(1), {}, {}
    sets = design.interactions.set_of_term
    for members in dict.fromkeys(sets):
        labels[design.interaction_terms[[members == other for other in sets]]] = next(numbers)
    for column, basis in design.bases.items():
        if not len(terms := design.terms[column]):
            continue
        labels[terms] = next(numbers)
        if isinstance(basis, Spline) and basis.quantiles[0] < basis.quantiles[-1]:
            if len(terms) > 1:
                line = replace(basis, knots=(), step=None).terms(cases.numbers(column))[0]
                x = design.x[:, terms]
                slopes = np.linalg.lstsq(x.T @ x, line @ x)[0]
                rotation[np.ix_(terms, terms)] = _starting_with(slopes)
            labels[terms[0]], lines[column] = next(numbers), terms[0]
        elif isinstance(basis, LevelBasis):
            # Differences from the reference, of independent effects, have the covariance I + 11'.
            rotation[np.ix_(terms, terms)] = np.linalg.cholesky(np.eye(len(terms)) + 1)
    for group in groups:
        if len(terms := np.array([lines.pop(column) for column in group if column in lines])) > 1:
            used = np.flatnonzero(rotation[:, terms].any(axis=1))
            x = design.x[:, used] @ rotation[np.ix_(used, terms)]
            signs = np.where((x[:, 0] - x[:, 0].mean()) @ x < 0, -1.0, 1.0)
            rotation[:, terms] = rotation[:, terms] @ _starting_with(signs)
            labels[terms[1:]] = number = next(numbers)
            deviations[number] = int(terms[0])
    return _Blocks(rotation, labels, deviations, np.full(labels.max() + 1, FIRST_SCALE))


def _starting_with(direction: Floats) -> Floats:
    """An orthogonal matrix whose first column lies along this direction."""
    square, triangle = np.linalg.qr(direction[:, None], mode="complete")
    return np.asarray(square * (1.0 if triangle[0, 0] >= 0 else -1.0))

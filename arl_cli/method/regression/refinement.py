"""Finer terms for prediction: a broken line for a number, or a surface for a pair of columns.

The effects need few terms, as they are fitted without a penalty. Under a ridge, a block Z of
further terms is worth having if it raises the marginal likelihood. With d and u the eigenvalues of
Z'Z and the residuals' scores along them, both over the noise, that gain is the most over tau of

    sum(tau u^2 / (1 + tau d) - log(1 + tau d)) / 2

Blocks are taken greedily, and each one's shrunken fit is taken off the residuals.
"""

import math
from collections.abc import Mapping
from functools import cache
from itertools import combinations

import numpy as np

from arl_cli.arrays import Floats, effective_rows
from arl_cli.method.regression.design import Bases, Cases, Design
from arl_cli.method.regression.fit import damped
from arl_cli.method.regression.score_test import ScoreTest
from arl_cli.model.bases.interactions import ColumnSet, InteractionBasis
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.ramps import Ramps
from arl_cli.model.bases.spline import Spline
from arl_cli.model.fitted import Refinement
from arl_cli.model.values import LevelValues

# All by judgement, and checked by benchmarks/prediction.py.
LEAST_GAIN = 1.0  # and half the logarithm of the number of blocks tried
MOST_RAMPS, MOST_LEVELS_PAIRED, MOST_PAIRED = 48, 8, 9
MOST_TRIAL_ROWS, MOST_CELLS, MOST_TERMS = 4000, 10_000_000, 450
SIGNALS = np.geomspace(0.3, 1e5, 24)  # tau times the largest d


def refine(
    cases: Cases, design: Design, linear_predictors: Floats, is_additive: bool
) -> Refinement:
    """`linear_predictors` are (labels, rows), of a shrunken fit of the design."""
    rows = np.arange(len(cases.rows)) % -(-len(cases.rows) // MOST_TRIAL_ROWS) == 0
    tried, x = cases.take(rows), design.x[rows]
    size, values = effective_rows(tried.sample.weights), cache(tried.values)
    tests = [
        ScoreTest.of_fit(family.likelihood(outcome)(linear_predictor[rows]), x)
        for (family, outcome), linear_predictor in zip(
            tried.responses, linear_predictors, strict=True
        )
        if family.most_folds(outcome)
    ]
    if not tests or size < 4 * x.shape[1] or min(test.noise for test in tests) < 1e-10:
        return Refinement()
    ramps = _ramps(design, min(MOST_RAMPS, int(math.sqrt(size))))
    factors = (
        {}
        if is_additive
        else _factors(tried, design, x, linear_predictors[:, rows], 4 if size < 1000 else 6)
    )
    centred = {
        column: (terms := basis.terms(values(column))) - terms.mean(axis=1, keepdims=True)
        for column, basis in factors.items()
    }
    # The gains only choose among the blocks, for which single precision will do.
    rough = [test.in_single_precision() for test in tests]

    def block_of(members: ColumnSet) -> _Block:
        if len(members) == 1:
            return _Block(ramps[members[0]].terms(values(members[0])), rough)
        one, other = (centred[column] for column in members)
        return _Block((one[:, None] * other).reshape(-1, len(x)), rough)

    offered: list[ColumnSet] = [*((column,) for column in ramps), *combinations(sorted(factors), 2)]
    blocks = dict(zip(offered, cases.runner.sized_for(x.size).map(block_of, offered), strict=True))
    room = min(MOST_TERMS, MOST_CELLS // (len(cases.rows) * len(tests)))
    chosen = _greedily(blocks, tests, room)
    sets: list[ColumnSet] = [members for members in chosen if len(members) == 2]
    products = InteractionBasis.fit(sets, factors, cases.values, cases.sample.weights)
    return Refinement(
        {members[0]: ramps[members[0]] for members in chosen if len(members) == 1}, products
    )


def _ramps(design: Design, most: int) -> Bases:
    ramps = {
        column: Ramps.over(basis, most)
        for column, basis in design.bases.items()
        if isinstance(basis, Spline)
    }
    return {column: basis for column, basis in ramps.items() if basis.width > 1}


def _factors(
    cases: Cases, design: Design, x: Floats, linear_predictors: Floats, ramps: int
) -> Bases:
    """Of the columns that move the prediction most."""
    coef = np.linalg.solve(damped(x.T @ x, np.ones(x.shape[1])), x.T @ linear_predictors.T)
    sizes = {
        column: (x[:, terms] @ coef[terms]).var(axis=0).sum()
        for column, terms in design.terms.items()
    }
    factors: Bases = {}
    for column in sorted(sizes, key=lambda column: -round(sizes[column], 9)):
        if isinstance(basis := design.bases[column], Spline):
            factors[column] = Ramps.over(basis, ramps)
        elif basis.width and isinstance(values := cases.values(column), LevelValues):
            factors[column] = LevelBasis.fit(values, cases.sample.weights, MOST_LEVELS_PAIRED)
    return dict([(column, basis) for column, basis in factors.items() if basis.width][:MOST_PAIRED])


class _Block:
    def __init__(self, terms: Floats, tests: list[ScoreTest]) -> None:
        self.width = len(terms)
        orthogonal = (test.orthogonalised(terms.astype(np.float32)) for test in tests)
        self._terms = [np.asarray(z, np.float32) for z in orthogonal]
        self._spectra = [np.linalg.eigh((z @ z.T).astype(np.float64)) for z in self._terms]

    def gain(self, residuals: list[Floats], noises: list[float]) -> tuple[float, list[Floats]]:
        """And each label's shrunken coefficients."""
        total, coefs = 0.0, []
        for z, (squares, vectors), left, noise in zip(
            self._terms, self._spectra, residuals, noises, strict=True
        ):
            squares, scores = np.maximum(squares, 0.0), (z @ left.astype(np.float32)) @ vectors
            taus = SIGNALS[:, None] / max(squares[-1], 1e-3)
            gains = (
                taus * scores**2 / noise / (1 + taus * squares) - np.log1p(taus * squares)
            ).sum(axis=1) / 2
            tau = taus[gains.argmax()]
            total += max(float(gains.max()), 0.0)
            coefs.append(vectors @ (scores * tau / (1 + tau * squares)))
        return total, coefs

    def fitted(self, coefs: list[Floats]) -> list[Floats]:
        return [coef @ z for coef, z in zip(coefs, self._terms, strict=True)]


def _greedily(
    blocks: Mapping[ColumnSet, _Block], tests: list[ScoreTest], room: int
) -> list[ColumnSet]:
    least, chosen = LEAST_GAIN + math.log(max(len(blocks), 1)) / 2 + (len(tests) - 1) / 2, []
    residuals, waiting = [test.residuals for test in tests], dict(blocks)
    while waiting := {key: block for key, block in waiting.items() if block.width <= room}:
        noises = [
            test.noise * float(left @ left / (test.residuals @ test.residuals))
            for test, left in zip(tests, residuals, strict=True)
        ]
        gains = {key: block.gain(residuals, noises) for key, block in waiting.items()}
        best = max(gains, key=lambda key: round(gains[key][0], 2))
        if gains[best][0] < least:
            break
        block = waiting.pop(best)
        residuals = [
            left - part for left, part in zip(residuals, block.fitted(gains[best][1]), strict=True)
        ]
        chosen.append(best)
        room -= block.width
    return chosen

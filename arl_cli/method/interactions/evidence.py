"""The Bayes factor of a product, beyond a generous additive fit and the products taken so far.

It comes from the score statistic t, as Wakefield's (2009) does from a Wald statistic. With s the
expected statistic of a true product,

    log BF = (t s / (1 + s) - log(1 + s)) / 2

Where the sampler's scale is not the regression's, a product must hold on both. Otherwise a mere
bend between the two scales would pass for an interaction.
"""

import numpy as np

from arl_cli.arrays import Floats, chunks
from arl_cli.method.bayes.blocks import LikelihoodBlock
from arl_cli.method.interactions.factors import Factors, Product, standardised
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.score_test import ScoreTest, orthonormal_basis
from arl_cli.method.responses.bounds import censored_sides, tobit_expansion, tobit_response
from arl_cli.method.sample import Sample

# By judgement. A product's expected squared score is four times the sampler's least.
SIGNAL = 60.0
RIDGE, ROUGH = 1.0, 1.0  # per standardised term; and the deviance left before a last step
FIRST_TURNS = 4  # in which many classes are fitted against each other


class ProductEvidence:
    def __init__(self, factors: Factors, blocks: list[LikelihoodBlock], background: Sample) -> None:
        self._factors, self._background = factors, background
        # A latent response has no residuals, and the likelihood serves unless rows are related.
        related = background.dependence.is_related
        self._blocks = (
            blocks if related or all(block.response.side is None for block in blocks) else []
        )
        self._terms = np.empty((0, factors.rows))
        self._coefs = np.empty((len(background.family.labels), 0))
        self.scales: list[tuple[list[ScoreTest], float]] = []  # with the share that is independent
        self._known: dict[Product, float] = {}

    def add(self, terms: Floats) -> None:
        """Fit these too."""
        self._terms, self._known = np.vstack([self._terms, terms]), {}
        self.scales = []
        if self._blocks:
            left = (_score_test_on(block, self._terms) for block in self._blocks)
            self.scales.append(([test for test in left if test], 1.0))
        background = self._background
        if (sides := censored_sides(background.family, background.y)) is not None:
            x = np.vstack([background.x.T, self._terms]).T
            expansion = tobit_expansion(tobit_response(background.y, sides), x, background.weights)
            self.scales.append(([ScoreTest.of_fit(expansion, x)], 1.0))
        if not self._background.family.is_squared:
            self.scales.append((self._by_likelihood(), self._background.family.independent_share))

    def _by_likelihood(self) -> list[ScoreTest]:
        family, outcome = self._background.family, self._background.outcome
        x, first = np.vstack([self._background.x.T, self._terms]).T, not self._coefs.size
        coefs = self._coefs = np.pad(self._coefs, ((0, 0), (0, x.shape[1] - self._coefs.shape[1])))
        if first:
            coefs[:, 0] = family.intercepts(outcome)
        linear_predictor, penalty = (
            coefs @ x.T,
            RIDGE * np.sign(np.arange(x.shape[1]), dtype=np.float64),
        )
        responses = [family.response(outcome, label) for label in family.labels]
        many = len(responses) > 1
        for _ in range(FIRST_TURNS if many and first else 1):
            for index, (class_family, class_sample) in enumerate(responses):
                multinomial_offset, rough = (
                    family.multinomial_offset(linear_predictor, index),
                    np.inf if many else ROUGH,
                )
                coefs[index] = fit(
                    class_family,
                    class_sample,
                    x,
                    coefs[index],
                    penalty,
                    rough,
                    False,
                    -multinomial_offset,
                ).coef
                linear_predictor[index] = x @ coefs[index]
        return [
            ScoreTest.of_fit(
                class_family.likelihood(class_sample)(
                    linear_predictor[index] - family.multinomial_offset(linear_predictor, index)
                ),
                x,
            )
            for index, (class_family, class_sample) in enumerate(responses)
        ]

    def log_factors(self, products: list[Product]) -> Floats:
        new = [product for product in dict.fromkeys(products) if product not in self._known]
        for chunk in chunks(len(new), self._factors.rows):
            z = standardised(self._factors.multiply(new[chunk])).astype(np.float64)
            logs = [
                share * sum((_log_factors(*test.statistics(z)) for test in scale), np.zeros(len(z)))
                for scale, share in self.scales
            ]
            self._known.update(zip(new[chunk], np.min(logs, axis=0).tolist(), strict=True))
        return np.array([self._known[product] for product in products])


def _log_factors(squared_scores: Floats, left: Floats) -> Floats:
    signal = SIGNAL * np.minimum(left, 1.0)
    return np.asarray((squared_scores * signal / (1 + signal) - np.log1p(signal)) / 2)


def _score_test_on(block: LikelihoodBlock, terms: Floats) -> ScoreTest | None:
    """On the sampler's scale, with (terms, the table's rows) fitted. None for a perfect fit."""
    response, layer = block.response, block.layer
    terms = terms if layer is None else layer.transform(terms.T).T
    basis = orthonormal_basis(np.vstack([block.fixed.T, terms]) * block.scale)
    y = block.scale * response.within(1.0)
    residuals, df = y - (basis @ y) @ basis, block.rows - block.means_removed - len(basis)
    varying = block.squares[block.squares > 1e-6 * block.rows]
    if df < 2 or not len(varying) or residuals @ residuals < 1e-10 * (y @ y):
        return None
    noise = float(residuals @ residuals / df)
    return ScoreTest(block.scale, basis, residuals, noise, float(np.median(varying)), layer)

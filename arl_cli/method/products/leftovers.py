"""What a fit leaves of the target, and how much of that a further term would explain."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.bayes.blocks import LikelihoodBlock
from arl_cli.method.dependence.protocol import Layer
from arl_cli.method.targets.likelihood import Expansion

COLLINEAR = 1e-8  # of the largest direction's variance


@dataclass(frozen=True, eq=False)
class Leftover:
    """As in weighted least squares: rows are multiplied by `root`."""

    root: Floats
    basis: Floats  # (rank, rows): orthonormal, and spans the fit's terms
    residuals: Floats
    noise: float  # their variance
    usual: float  # the sum of squares that a standardised term has here
    layer: Layer | None = None

    @classmethod
    def of_block(cls, block: LikelihoodBlock, terms: Floats) -> Self | None:
        """On the sampler's scale, with (terms, the table's rows) fitted. None for a perfect fit."""
        response, layer = block.response, block.layer
        terms = terms if layer is None else layer.transform(terms.T).T
        basis = _basis(np.vstack([block.fixed.T, terms]) * block.scale)
        y = block.scale * response.within(1.0)
        residuals, df = y - (basis @ y) @ basis, block.rows - block.means_removed - len(basis)
        alive = block.squares[block.squares > 1e-6 * block.rows]
        if df < 2 or not len(alive) or residuals @ residuals < 1e-10 * (y @ y):
            return None
        noise = float(residuals @ residuals / df)
        return cls(block.scale, basis, residuals, noise, float(np.median(alive)), layer)

    @classmethod
    def of_fit(cls, expansion: Expansion, x: Floats) -> Self:
        """On a likelihood's own scale, with (rows, terms) fitted."""
        information = expansion.weights * np.maximum(expansion.curvature, 1e-10)
        root, pulls = np.sqrt(information), expansion.weights * expansion.residuals
        basis = _basis(x.T * root)
        noise = pulls @ pulls / information.sum() * len(x) / max(len(x) - len(basis), 1)
        return cls(root, basis, pulls / root, max(float(noise), 1e-300), float(information.sum()))

    @property
    def pulls(self) -> Floats:
        """Per row of the table: a term's score is its product with these."""
        pulls = self.root * self.residuals
        return pulls if self.layer is None else self.layer.transposed(pulls[:, None])[:, 0]

    def _left_of(self, terms: Floats) -> Floats:
        terms = (terms if self.layer is None else self.layer.transform(terms.T).T) * self.root
        terms -= (terms @ self.basis.T) @ self.basis
        return terms

    def test(self, terms: Floats) -> tuple[Floats, Floats]:
        """Each term's squared score, and what the fit leaves of its sum of squares.

        The score's variance is the mean of the sandwich's and the even one, so that uneven noise
        makes no false product, and a true one does not hide behind its own residuals.
        """
        left = self._left_of(terms)
        scores = left @ self.residuals
        squares = np.square(left, out=left).sum(axis=1)
        variances = (left @ self.residuals**2 + self.noise * squares) / 2
        return scores**2 / np.maximum(variances, 1e-300), squares / self.usual

    def gain(self, terms: Floats) -> tuple[float, int]:
        """The deviance that all of them would take off, over the noise, and their rank."""
        own = _basis(self._left_of(terms), COLLINEAR * self.usual)
        return float(((own @ self.residuals) ** 2).sum() / self.noise), len(own)


def _basis(terms: Floats, least: float = 0.0) -> Floats:
    values, vectors = np.linalg.eigh(terms @ terms.T)
    real = values > max(COLLINEAR * values.max(initial=0.0), least)
    return np.asarray((vectors[:, real] / np.sqrt(values[real])).T @ terms)

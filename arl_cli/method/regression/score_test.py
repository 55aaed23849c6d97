"""Score test for further terms in a fitted generalised linear model (Rao, 1948).

With working residuals r, and a candidate z that is made orthogonal to the fitted terms, the
statistic is (z'r)^2 / v. The variance v is the mean of the sandwich estimate and the model's: with
the first alone a true term hides behind its own residuals, and uneven noise fools the second.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.dependence.protocol import Layer
from arl_cli.method.families.likelihood import Expansion

COLLINEAR = 1e-8  # of the largest direction's variance


@dataclass(frozen=True, eq=False)
class ScoreTest:
    """As in weighted least squares: rows are multiplied by `root`."""

    root: Floats
    basis: Floats  # (rank, rows): orthonormal, and spans the fit's terms
    residuals: Floats
    noise: float  # their variance
    usual_squares: float  # the sum of squares that a standardised term has here
    layer: Layer | None = None
    within: Callable[[Floats], Floats] = np.asarray  # takes out the means of absorbed strata
    inflation: float = 1.0  # of a squared residual, for what those means took of it

    @classmethod
    def of_fit(cls, expansion: Expansion, x: Floats) -> Self:
        """On a likelihood's own scale, with (rows, terms) fitted."""
        information = expansion.weights * np.maximum(expansion.curvature, 1e-10)
        root, score_weights = np.sqrt(information), expansion.weights * expansion.residuals
        basis = orthonormal_basis(expansion.within(x).T * root)
        inflation = 1 / max(
            1 - float(np.average(np.broadcast_to(expansion.absorbed, len(x)), weights=information)),
            0.1,
        )
        noise = (
            score_weights @ score_weights / information.sum() * len(x) / max(len(x) - len(basis), 1)
        )
        return cls(
            root,
            basis,
            score_weights / root,
            max(float(noise) * inflation, 1e-300),
            float(information.sum()),
            None,
            expansion.within,
            inflation,
        )

    @property
    def score_weights(self) -> Floats:
        """Per row of the table: a term's score is its product with these."""
        score_weights = self.root * self.residuals
        return (
            score_weights
            if self.layer is None
            else self.layer.transposed(score_weights[:, None])[:, 0]
        )

    def in_single_precision(self) -> Self:
        return replace(self, root=self.root.astype(np.float32), basis=self.basis.astype(np.float32))

    def orthogonalised(self, terms: Floats) -> Floats:
        terms = self.within(terms.T).T
        terms = (terms if self.layer is None else self.layer.transform(terms.T).T) * self.root
        terms -= (terms @ self.basis.T) @ self.basis
        return terms

    def statistics(self, terms: Floats) -> tuple[Floats, Floats]:
        """Each term's statistic, and the share of its sum of squares that the fit leaves."""
        orthogonal = self.orthogonalised(terms)
        scores = orthogonal @ self.residuals
        squares = np.square(orthogonal, out=orthogonal).sum(axis=1)
        variances = (self.inflation * (orthogonal @ self.residuals**2) + self.noise * squares) / 2
        return scores**2 / np.maximum(variances, 1e-300), squares / self.usual_squares

    def gain(self, terms: Floats) -> tuple[float, int]:
        """The deviance that all of them would take off, over the noise, and their rank."""
        basis = orthonormal_basis(self.orthogonalised(terms), COLLINEAR * self.usual_squares)
        return float(((basis @ self.residuals) ** 2).sum() / self.noise), len(basis)


def orthonormal_basis(terms: Floats, least: float = 0.0) -> Floats:
    values, vectors = np.linalg.eigh(terms @ terms.T)
    real = values > max(COLLINEAR * values.max(initial=0.0), least)
    return np.asarray((vectors[:, real] / np.sqrt(values[real])).T @ terms)

"""Fields in the regression: what one adds to the errors, and hidden sites as random effects."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.method.dependence.field import Field, FieldFit, Kernel, Spectrum
from arl_cli.method.dependence.sites import Sites
from arl_cli.method.draws import sample_rows
from arl_cli.method.families.likelihood import Expansion

# By judgement. The first bounds the time, and the second keeps a row of all but certain outcome
# from passing for a wild one.
MOST_ROWS, LEAST_CURVATURE = 3000, 0.2
NO_WEIGHT = 1e-12  # as the zeros have in the model of an amount's size


@dataclass(frozen=True, eq=False)
class ResidualField:
    """The field in what a fit leaves, on the scale of its linear predictor."""

    fit: FieldFit
    kernel: Kernel
    weights: Floats  # each row's information
    variance: float  # of a working residual of mean weight, field and noise together

    @classmethod
    def of(cls, field: Field, expansion: Expansion, x: Floats) -> "ResidualField":
        curvature = np.maximum(expansion.curvature, 1e-12)
        curvature = np.maximum(curvature, LEAST_CURVATURE * curvature.mean())
        weights, working = expansion.weights * curvature, expansion.residuals / curvature
        variance = float(np.average(working**2, weights=weights))
        rows = np.flatnonzero(expansion.weights > NO_WEIGHT * expansion.weights.max())
        rows, kernels = rows[sample_rows(len(rows), MOST_ROWS, 0)], field.kernels()
        spectra = [Spectrum.of(kernel(rows), weights[rows]) for kernel in kernels]
        target = working[rows, None] / max(variance, 1e-300) ** 0.5
        found = FieldFit.of(spectra, target, [x[rows]], len(rows))
        return cls(found, kernels[found.kernel], weights, variance)

    def score_variance(self, x: Floats, independent: Floats) -> Floats:
        """Given what it would be if the residuals were independent."""
        runs = (np.arange(len(x))[chunk] for chunk in chunks(len(x), 200))
        shared = sum((x[rows].T * self.weights[rows]) @ self.kernel(rows) for rows in runs)
        covariance = independent + self.variance * self.fit.ratio * shared @ np.transpose(shared)
        return np.asarray(covariance * (1 - self.fit.explained))

    @property
    def precision(self) -> float:
        """Of a coefficient of the kernel's features, as a penalty on the deviance."""
        return float(
            self.weights[self.weights > NO_WEIGHT * self.weights.max()].mean()
            / max(self.fit.ratio, 1e-9)
        )


def site_terms(sites: Sites, most: int) -> Floats:
    """(rows, terms): the kernel's largest directions, centred."""
    every: Ints = np.arange(len(sites.clusterings))
    features = sites.features(sample_rows(len(every), MOST_ROWS, 0))
    features -= features.mean(axis=0)
    values, vectors = np.linalg.eigh(features.T @ features)
    turn = vectors[:, ::-1][:, : min(most, np.count_nonzero(values > 1e-6))]
    terms = np.vstack(
        [sites.features(every[chunk]) @ turn for chunk in chunks(len(every), len(turn))]
    )
    return np.asarray(terms - terms.mean(axis=0))

"""Unpenalised coefficients with their standard errors."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.method.correlation import centre_within
from arl_cli.method.sample import Sample
from arl_cli.method.settings import EXACT
from arl_cli.method.solvers.search import fit_at

COLLINEAR = 1e-9  # an eigenvalue below this share of the largest is zero


@dataclass(frozen=True)
class Estimates:
    coef: Floats
    stderr: Floats
    identified: Mask  # False where a feature is an exact combination of others


def estimate(response: Sample) -> Estimates | None:
    """None where no standard error can be trusted: too few rows, or classes that separate."""
    if response.features > response.rows / 2 or not response.kind.most_folds(response.outcome):
        return None
    model = fit_at(response, 0.0, 0.0, EXACT)
    scores = model.predict(response.x)[:, 0]
    _, curvature = response.loss().derivatives(scores)
    weights = response.weights * np.maximum(curvature, 1e-12)
    x = centre_within(response.x, weights, np.zeros(response.rows, dtype=np.intp))
    values, vectors = np.linalg.eigh((x.T * weights) @ x)
    real = values > COLLINEAR * values[-1]
    dispersion = response.kind.dispersion(response.outcome, scores, int(real.sum()) + 1)
    if dispersion is None:
        return None
    # A sandwich: a weight says how much a row counts, not that it stands for that many rows.
    pulls = x @ ((vectors[:, real] / values[real]) @ vectors[:, real].T)
    variance = dispersion * ((response.weights * weights) @ pulls**2)
    identified = (vectors[:, ~real] ** 2).sum(axis=1) < 1e-8
    # The floor keeps an exact fit's rounding error from passing for an effect.
    return Estimates(model.coefs[:, 0], np.maximum(np.sqrt(variance), 1e-9), identified)

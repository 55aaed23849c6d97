"""The joint effect of columns that move together, as they really move.

With s the first principal component of the members, signed so that the first member rises, each of
the model's terms t of those members moves by

    cov(t, s) / var(s) * (upper quartile of s - lower quartile of s)

For a straight line, that is the column's loading. The effect is this contrast of the coefficients.
"""

import math

import numpy as np

from arl_cli.arrays import Floats, Ints, gram, quantiles
from arl_cli.method.families.likelihood import is_printable
from arl_cli.method.regression.effects import Regression
from arl_cli.method.sample import gather

POWER_STEPS = 30


def joint_effect(regression: Regression, features: Ints) -> tuple[int, float, float] | None:
    """For a group of the lasso's features: the label that shows it most clearly, the estimate, and
    half the width of its 95% interval. None unless two of their columns are in the model."""
    cases, design = regression.fitted.cases, regression.fitted.design
    columns = [
        c for c in dict.fromkeys(cases.problem.column[features].tolist()) if c in design.terms
    ]
    if len(columns) < 2:
        return None
    weights = cases.sample.weights / cases.sample.weights.sum()
    component = _first_component(gather(cases.problem.sample.x, cases.rows, features), weights)
    low, high = quantiles(component, weights, np.array([0.25, 0.75]))
    span = high - low if high - low > 1e-9 else np.ptp(component)
    terms, contrast = (
        np.concatenate([design.terms[c] for c in columns]),
        np.zeros(design.x.shape[1]),
    )
    contrast[terms] = (weights * component) @ design.x[:, terms] / (weights @ component**2) * span
    family, unit, found = cases.sample.family, float(cases.scaling.spread[0]), []
    for label, inference in zip(family.labels, regression.inferences, strict=True):
        joint = inference.main.contrast(contrast[:, None])
        size, margin = joint.value * unit, joint.critical * np.sqrt(joint.variance) * unit
        if is_printable(family.scale_of(label), size, margin)[0]:
            found.append((label, size.item(), margin.item()))
    return max(found, key=lambda effect: abs(effect[1]) - effect[2], default=None)


def _first_component(x: Floats, weights: Floats) -> Floats:
    """By power iteration from the first member, which fixes its sign."""
    x = x - weights @ x
    # A wide group's covariance matrix would outweigh its rows.
    covariance = gram(x, weights) if x.shape[1] <= POWER_STEPS else None
    loadings = np.eye(1, x.shape[1])[0]
    for _ in range(POWER_STEPS):
        loadings = (weights * (x @ loadings)) @ x if covariance is None else covariance @ loadings
        loadings /= max(float(np.linalg.norm(loadings)), 1e-300)
    component = x @ loadings
    return np.asarray(component / max(math.sqrt(weights @ component**2), 1e-300))

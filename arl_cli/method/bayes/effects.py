"""What a finding's effect looks like: the target along its column, net of the other findings."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, ranks_of
from arl_cli.method.bayes.steady import clip_wild
from arl_cli.method.bayes.study import Study
from arl_cli.method.bayes.terms import build_terms
from arl_cli.method.scaling import Scaling
from arl_cli.method.targets.measures import Measure

MOST_POINTS = 10


@dataclass(frozen=True)
class Curve:
    values: Floats  # of the column: a level, or the middle of a stretch; NaN for its gaps
    means: Floats  # in standard deviations of the target, about its mean
    errors: Floats
    label: int  # the model, which for classes is the class, that the column moves most
    in_order: bool  # whether the values lie on a line


def trace_effects(study: Study, columns: list[int]) -> list[Curve]:
    study = replace(
        study, columns=[study.columns[at] for at in columns], has_levels=study.has_levels[columns]
    )
    terms, weights = build_terms(study), study.weights
    by = [] if study.by is None else [(study.by[:, None] == np.unique(study.by)) * 1.0]
    design = np.hstack([terms.z.T, np.ones((len(weights), 1)), study.fixed, *by])
    targets = []
    for label in study.kind.labels:
        y, kind = study.kind.response(study.y, label)
        for response in kind.plain_responses(y, study.beside)[:1]:
            values = clip_wild(response.values) if response.steadied else response.values
            values = Scaling.of(values[:, None], weights).apply(values) * (response.sense or 1)
            targets.append(values)
            if response.fixed is not None:
                design = np.hstack([design, response.fixed])
    y = np.column_stack(targets)
    # A light ridge, as a column's terms are close to each other.
    gram = (design.T * weights) @ design + np.eye(design.shape[1])
    beta = np.linalg.solve(gram, (design.T * weights) @ y)
    residuals = y - design @ beta
    curves = []
    for at, values in enumerate(study.columns):
        own = np.flatnonzero(terms.column == at)
        effects = design[:, own] @ beta[own]
        strongest = int(effects.var(axis=0).argmax())
        net = effects[:, strongest] + residuals[:, strongest]
        curve = _binned(values[study.rows], net, weights, bool(study.has_levels[at]))
        curves.append(Curve(*curve, study.kind.labels[strongest], not study.has_levels[at]))
    return curves


def _binned(
    values: Floats, net: Floats, weights: Floats, levels: bool
) -> tuple[Floats, Floats, Floats]:
    known = ~np.isnan(values)
    distinct, bins = np.unique(values, return_inverse=True)  # gaps come last, as one value
    if not levels and len(distinct) > MOST_POINTS + 1:
        bins = np.full(len(values), MOST_POINTS)
        bins[known] = (ranks_of(values[known]) + 1) / 2 * MOST_POINTS
    sizes = np.bincount(bins)
    largest = np.argsort(-sizes, kind="stable")[: MOST_POINTS + 1]
    points = []
    for shown in np.sort(largest[sizes[largest] >= min(3, sizes.max())]):
        rows = bins == shown
        mean = Measure.mean(net[rows], weights[rows])
        middle = np.sort(values[rows])[rows.sum() // 2]
        points.append((middle, mean.value, np.linalg.norm(mean.influence)))
    middles, means, errors = np.array(points).T
    return middles, means, errors

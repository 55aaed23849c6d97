"""What a finding's effect looks like: the target along its column, net of the other findings."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, ranks_of
from arl_cli.method.bayes.findings import Found
from arl_cli.method.bayes.steady import clip_wild, steady
from arl_cli.method.bayes.study import Study
from arl_cli.method.bayes.terms import SHAPES, Shape, build_terms
from arl_cli.method.scaling import Scaling
from arl_cli.method.targets.measures import Measure

MOST_POINTS = 10
RIDGE = 5.0


@dataclass(frozen=True)
class Curve:
    values: Floats  # of the column: a level, or the middle of a stretch; NaN for its gaps
    means: Floats  # in standard deviations of the target, about its mean
    errors: Floats
    label: int  # the model, which for classes is the class, that the column moves most
    in_order: bool  # whether the values lie on a line


def trace_effects(study: Study, findings: list[Found]) -> list[Curve]:
    """For each finding's first member."""
    columns = [found.members[0] for found in findings]
    study = replace(
        study, columns=[study.columns[at] for at in columns], has_levels=study.has_levels[columns]
    )
    terms, weights = build_terms(study), study.weights
    # A straight effect gets its one term, or look-alikes would trade bends that are not there.
    straight = np.array([found.shape is Shape.LINEAR for found in findings])
    spare = np.isin(terms.shape, [SHAPES.index(Shape.MONOTONE), SHAPES.index(Shape.CURVED)])
    used = ~(straight[terms.column] & spare)
    column = terms.column[used]
    by = [] if study.by is None else [(study.by[:, None] == np.unique(study.by)) * 1.0]
    design = np.hstack([terms.z[used].T, np.ones((len(weights), 1)), study.fixed, *by])
    targets, steadied = [], False
    for label in study.kind.labels:
        y, kind = study.kind.response(study.y, label)
        for response in kind.plain_responses(y, study.beside)[:1]:
            values = clip_wild(response.values) if response.steadied else response.values
            values = Scaling.of(values[:, None], weights).apply(values) * (response.sense or 1)
            targets.append(values)
            steadied = response.steadied
            if response.fixed is not None:
                design = np.hstack([design, response.fixed])
    y = np.column_stack(targets)
    beta = _ridge(design, y, weights)
    if steadied:
        values, spread = steady(y[:, 0], design @ beta[:, 0])
        y, weights = values[:, None], weights / spread**2
        beta = _ridge(design, y, weights)
    residuals = y - design @ beta
    curves = []
    for at, values in enumerate(study.columns):
        own = np.flatnonzero(column == at)
        effects = design[:, own] @ beta[own]
        strongest = int(effects.var(axis=0).argmax())
        net = effects[:, strongest] + residuals[:, strongest]
        curve = _binned(values[study.rows], net, weights, bool(study.has_levels[at]))
        curves.append(Curve(*curve, study.kind.labels[strongest], not study.has_levels[at]))
    return curves


def _ridge(design: Floats, y: Floats, weights: Floats) -> Floats:
    """A light one, as a column's terms are close to each other."""
    gram = (design.T * weights) @ design + RIDGE * np.eye(design.shape[1])
    return np.asarray(np.linalg.solve(gram, (design.T * weights) @ y), dtype=np.float64)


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

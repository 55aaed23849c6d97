"""What a finding's effect looks like: the target along its column, net of the other findings."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, ranks_of
from arl_cli.method.bayes.candidates import build_candidates
from arl_cli.method.bayes.findings import CredibleSet
from arl_cli.method.bayes.huber import clip_wild, huberise
from arl_cli.method.problem import Problem
from arl_cli.method.scaling import Scaling
from arl_cli.method.targets.measures import Measure
from arl_cli.method.terms.levels import LevelTerms
from arl_cli.method.terms.protocol import SHAPES, Shape

# By judgement, for a small picture.
MOST_POINTS = 10
RIDGE = 5.0


@dataclass(frozen=True)
class Curve:
    values: Floats  # of the column: a level, or the middle of a stretch; NaN for its gaps
    means: Floats  # in standard deviations of the target, about its mean
    errors: Floats
    label: int  # the model, which for classes is the class, that the column moves most
    in_order: bool  # whether the values lie on a line


def trace_effects(problem: Problem, findings: list[CredibleSet]) -> list[Curve]:
    """For each finding's first member."""
    predictors = [problem.predictors[problem.candidates[found.members[0]]] for found in findings]
    rows = problem.evidence_rows(0)
    background, terms = problem.background(rows), build_candidates(predictors, problem.rows[rows])
    weights, labels = background.weights, background.kind.labels
    # A straight effect gets its one term, or look-alikes would trade bends that are not there.
    straight = np.array([found.shape is Shape.LINEAR for found in findings])
    spare = np.isin(terms.shape, [SHAPES.index(Shape.MONOTONE), SHAPES.index(Shape.CURVED)])
    used = ~(straight[terms.column] & spare)
    column = terms.column[used]
    design = np.hstack([terms.z[used].T, background.x])
    targets, huberised = [], False
    for one in map(background.response, labels):
        for response in one.kind.plain_responses(one.outcome)[:1]:
            values = clip_wild(response.values) if response.huberised else response.values
            values = Scaling.of(values[:, None], weights).apply(values) * (response.sense or 1)
            targets.append(values)
            huberised = response.huberised
            if response.fixed is not None:
                design = np.hstack([design, response.fixed])
    y = np.column_stack(targets)
    beta = _ridge(design, y, weights)
    if huberised:
        values, spread = huberise(y[:, 0], design @ beta[:, 0])
        y, weights = values[:, None], weights / spread**2
        beta = _ridge(design, y, weights)
    residuals = y - design @ beta
    curves = []
    for at, (values, kind) in enumerate(predictors):
        own = np.flatnonzero(column == at)
        effects = design[:, own] @ beta[own]
        strongest = int(effects.var(axis=0).argmax())
        net = effects[:, strongest] + residuals[:, strongest]
        curve = _binned(values[problem.rows[rows]], net, weights, kind is LevelTerms)
        curves.append(Curve(*curve, labels[strongest], kind is not LevelTerms))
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

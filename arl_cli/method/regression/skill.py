"""K-fold cross-validation (Stone, 1974) of the shrunken coefficients, with the terms held fixed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from arl_cli.arrays import Floats, Ints, Mask, totals, value_codes
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.draws import LEAST_TRAINING_ROWS, Purpose, generator
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import LEAST_TEST_ROWS, RANKINGS, HeldOut, Prediction
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.regression.shrinkage import bounds_of, refit_shrunken
from arl_cli.method.regression.strata import stratum_intercepts
from arl_cli.method.sample import gather
from arl_cli.method.settings import Settings
from arl_cli.model.values import LevelValues


@dataclass(frozen=True)
class Skill:
    metric: str
    score: float
    guess: float
    low: float | None = None  # of a 95% interval
    high: float | None = None


@dataclass(frozen=True, eq=False)
class Validation:
    skill: Skill | None  # None where the rows do not define it
    held: HeldOut
    rows: Ints  # the cases that were held out, in its order


def cross_validate(
    fitted: RegressionFit, settings: Settings, runner: Runner = SERIAL
) -> Validation | None:
    """None if the rows are too few to hold any out."""
    sample = fitted.cases.sample
    fewest = max(sample.response(label).most_folds() for label in sample.family.labels)
    if (folds := min(settings.folds, fewest)) < 2:
        return None
    fold_of = sample.draw_folds(folds, generator(settings.seed, Purpose.FOLDS))
    # A period of a series is predicted from those before it.
    in_order = sample.dependence.times is not None
    splits = [
        (fold_of < fold if in_order else fold_of != fold, fold_of == fold)
        for fold in np.unique(fold_of)
    ]
    splits = [split for split in splits if split[0].sum() >= LEAST_TRAINING_ROWS]
    _ = fitted.shrunken
    held = runner.map(lambda split: _held_out(fitted, *split), splits)
    if not held:
        return None
    rows = np.concatenate([np.flatnonzero(test) for _, test in splits])
    return Validation(_skill(fitted, held, rows), HeldOut.joined(held), rows)


def _skill(fitted: RegressionFit, held: list[HeldOut], rows: Ints) -> Skill | None:
    family, pooled = fitted.cases.sample.family, HeldOut.joined(held)
    if metrics_of(family).skill in RANKINGS:
        # Folds differ in their base rate, which would count against a pooled ranking.
        pieces = held if pooled.rows >= LEAST_TEST_ROWS * len(held) else [pooled]
        values = [
            metrics_of(family).measure(piece)[metrics_of(family).skill].value for piece in pieces
        ]
        known = [value for value in values if not math.isnan(value)]
        guess = RANKINGS[metrics_of(family).skill]
        score = float(np.mean(known or values)) if fitted.design.bases else guess
    else:
        blind = HeldOut(pooled.outcome, pooled.guess, pooled.guess, pooled.unit)
        score, guess = (
            metrics_of(family).measure(prediction)[metrics_of(family).skill].value
            for prediction in (pooled, blind)
        )
    if not math.isfinite(score + guess):
        return None
    metrics, clusters = metrics_of(family), fitted.cases.sample.dependence.clusters
    influence = metrics.measure(pooled)[metrics.skill].influence
    if clusters is not None:
        influence = totals(value_codes(clusters[rows]), influence)
    df = max(len(influence) - 1, 1)
    margin = float(stdtrit(df, 0.975) * np.sqrt(influence @ influence * (df + 1) / df))
    least = 0.0 if metrics.skill in RANKINGS else -math.inf
    return Skill(metrics.skill, score, guess, max(score - margin, least), min(score + margin, 1.0))


def _held_out(fitted: RegressionFit, training: Mask, test: Mask) -> HeldOut:
    design, cases, shrunken = fitted.design, fitted.cases.take(training), fitted.shrunken
    x, unseen = (gather(shrunken.x, np.flatnonzero(rows)) for rows in (training, test))
    _centre_new_levels(fitted, training, test, x, unseen)
    x[:, design.site_terms] = unseen[:, design.site_terms] = 0.0  # the score is the columns'
    theta = refit_shrunken(cases, x, shrunken).T
    in_training = x @ theta
    linear_predictor = (unseen @ theta).clip(*bounds_of(cases, in_training))
    family, outcome = cases.sample.family, fitted.cases.sample.outcome.take(test)
    if outcome.stratum is not None:
        means, intercepts = stratum_intercepts(cases, in_training)
        linear_predictor += means + (
            intercepts[outcome.stratum.astype(np.intp)] if len(intercepts) else 0
        )
        if cases.problem.by is None or not family.compares_within(cases.problem.by):
            outcome = replace(outcome, stratum=None)
    guess = np.tile(family.intercepts(cases.sample.outcome), (len(unseen), 1))
    return HeldOut(
        outcome,
        Prediction(family.against_the_rest(linear_predictor)),
        Prediction(guess),
        np.repeat(cases.scaling.spread, len(unseen)),
        np.repeat(cases.scaling.centre, len(unseen)),
    )


def _centre_new_levels(
    fitted: RegressionFit, training: Mask, test: Mask, x: Floats, unseen: Floats
) -> None:
    """A level that training lacks stands at the mean of those that it has."""
    cases = fitted.cases
    for column in fitted.design.bases:
        if isinstance(values := cases.problem.values_of(column), LevelValues):
            codes = values.codes[cases.origin]
            new: Ints = np.flatnonzero(~np.isin(codes[test], codes[training]))
            terms = fitted.design.terms[column]
            unseen[np.ix_(new, terms)] = x[:, terms].mean(axis=0) if len(new) else 0.0

"""K-fold cross-validation (Stone, 1974) of the regression's coefficients, its terms held fixed."""

import math
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.draws import LEAST_TRAINING_ROWS, Purpose, generator
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import LEAST_TEST_ROWS, RANKINGS, HeldOut, Prediction
from arl_cli.method.regression.fit import WEAK_RIDGE, fit
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.sample import gather
from arl_cli.method.settings import Settings
from arl_cli.model.values import LevelValues

ROUGH = 0.1  # of deviance, before a last step: far below what moves a score


@dataclass(frozen=True)
class Skill:
    metric: str
    score: float
    guess: float


def measure_skill(fitted: RegressionFit, settings: Settings) -> Skill | None:
    """None if the rows are too few to hold any out."""
    sample = fitted.cases.sample
    family, fewest = (
        sample.family,
        max(sample.response(label).most_folds() for label in sample.family.labels),
    )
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
    held = fitted.cases.runner.map(lambda split: _held_out(fitted, *split), splits)
    if not held:
        return None
    pooled = HeldOut.joined(held)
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
    return Skill(metrics_of(family).skill, score, guess) if math.isfinite(score + guess) else None


def _held_out(fitted: RegressionFit, training: Mask, test: Mask) -> HeldOut:
    design, sample = fitted.design, fitted.cases.sample
    x, unseen = (gather(design.x, np.flatnonzero(rows)) for rows in (training, test))
    _centre_new_levels(fitted, training, test, x, unseen)
    x[:, design.site_terms] = unseen[:, design.site_terms] = 0.0  # the score is the columns'
    # A fold may be separated where the whole is not.
    penalty = np.full(x.shape[1], 0.0 if sample.family.is_squared else WEAK_RIDGE / 10)
    penalty[0], linear_predictor = 0.0, []
    guess = sample.family.intercepts(sample.outcome.take(training))
    for (family, outcome), whole, level in zip(
        fitted.cases.responses, fitted.fits, guess, strict=True
    ):
        trained_on = outcome.take(training)
        if family.most_folds(trained_on):
            # Least squares takes one step, and from zero it gives an unseen term no weight.
            start, ridge = (
                None if family.is_squared else whole.coef,
                np.maximum(penalty, whole.penalty),
            )
            linear_predictor.append(
                unseen @ fit(family, trained_on, x, start, ridge, ROUGH, finite=False).coef
            )
        else:
            linear_predictor.append(np.full(len(unseen), level))
    blind = np.tile(guess, (len(unseen), 1))
    return HeldOut(
        sample.outcome.take(test),
        Prediction(np.column_stack(linear_predictor)),
        Prediction(blind),
        np.ones(len(unseen)),
        np.zeros(len(unseen)),
    )


def _centre_new_levels(
    fitted: RegressionFit, training: Mask, test: Mask, x: Floats, unseen: Floats
) -> None:
    """A level that training lacks stands at the mean of those that it has."""
    for column in fitted.design.bases:
        if isinstance(values := fitted.cases.values(column), LevelValues):
            new: Ints = np.flatnonzero(~np.isin(values.codes[test], values.codes[training]))
            terms = fitted.design.terms[column]
            unseen[np.ix_(new, terms)] = x[:, terms].mean(axis=0) if len(new) else 0.0

"""Every measure against scikit-learn's, and the standard errors that come from them."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn import metrics

from arl_cli.evaluation.scores import score_over_rows
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import HeldOut, Prediction, area_under_curve
from arl_cli.method.outcome import Outcome

RNG = np.random.default_rng(0)
WEIGHTS, SCORES = RNG.uniform(0.2, 3, 200), RNG.standard_normal((200, 3)).round(1)


def measured(kind, y, scores, offset=None, unit=1.0, origin=0.0):
    held = HeldOut(
        Outcome((y - origin) / unit, WEIGHTS, offset=offset),
        Prediction(scores),
        Prediction(0 * scores),
        np.full(200, unit),
        origin,
    )
    return {name: measure.value for name, measure in metrics_of(kind).measure(held).items()}


def test_numbers():
    y, predicted = 50 + 4 * (SCORES[:, 0] + RNG.standard_normal(200)), 50 + 4 * SCORES[:, 0]
    rmse = metrics.root_mean_squared_error(y, predicted, sample_weight=WEIGHTS)
    assert measured(Gaussian(), y, SCORES[:, :1], unit=4.0, origin=50.0) == pytest.approx(
        {
            "nrmse": rmse / 4,
            "rmse": rmse,
            "mae": metrics.mean_absolute_error(y, predicted, sample_weight=WEIGHTS),
            "r2": metrics.r2_score(y, predicted, sample_weight=WEIGHTS),
        }
    )


@pytest.mark.parametrize("classes", [2, 3])
def test_classes(classes):
    scores = SCORES if classes > 2 else SCORES[:, :1]
    chances = (
        expit(scores) / expit(scores).sum(1, keepdims=True)
        if classes > 2
        else expit(scores * [-1, 1])
    )
    y, predicted = (
        (np.log(chances) + RNG.gumbel(size=chances.shape)).argmax(axis=1),
        chances.argmax(axis=1),
    )
    ranked = chances if classes > 2 else chances[:, 1]
    assert measured(Logistic(classes=tuple("abc"[:classes])), y, scores) == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(y, predicted, sample_weight=WEIGHTS),
            "balanced_accuracy": metrics.balanced_accuracy_score(
                y, predicted, sample_weight=WEIGHTS
            ),
            "auc": metrics.roc_auc_score(y, ranked, sample_weight=WEIGHTS, multi_class="ovr"),
            "log_loss": metrics.log_loss(y, chances, sample_weight=WEIGHTS),
            "brier": metrics.brier_score_loss(y, ranked, sample_weight=WEIGHTS),
        }
    )


def test_counts():
    predicted = 3 * np.exp(SCORES[:, 0] + SCORES[:, 1])
    y = RNG.poisson(predicted)

    def deviance(means):
        return metrics.mean_poisson_deviance(y, means, sample_weight=WEIGHTS)

    found = measured(Poisson(), y, SCORES[:, :1], offset=SCORES[:, 1], unit=3.0)
    assert found.pop("d2") > 0.5
    assert found == pytest.approx(
        {
            "deviance": deviance(predicted) / deviance(3 * np.exp(SCORES[:, 1])),
            "mean_poisson_deviance": deviance(predicted),
            "rmse": metrics.root_mean_squared_error(y, predicted, sample_weight=WEIGHTS),
            "mae": metrics.mean_absolute_error(y, predicted, sample_weight=WEIGHTS),
        }
    )
    assert measured(Poisson(), y, np.log(predicted / 3)[:, None], unit=3.0)["d2"] == pytest.approx(
        metrics.d2_tweedie_score(y, predicted, sample_weight=WEIGHTS, power=1)
    )


def test_the_standard_error_of_an_auc_is_a_bootstraps():
    member, scores = SCORES[:, 0] + SCORES[:, 1] > 0.5, SCORES[:, 0]
    draws = np.random.default_rng(0).integers(200, size=(1500, 200))
    expected = np.std(
        [area_under_curve(member[rows], scores[rows], WEIGHTS[rows]).value for rows in draws]
    )
    assert score_over_rows(area_under_curve(member, scores, WEIGHTS), None).stderr == pytest.approx(
        expected, rel=0.1
    )

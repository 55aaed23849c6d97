"""The usual measures of predictions, for each family. They agree with scikit-learn's."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import log_expit

from arl_cli.arrays import Floats
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.hurdle import SIZE, Hurdle
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.families.proportional_odds import row_losses
from arl_cli.method.families.protocol import Family
from arl_cli.method.families.risk_sets import on_one_clock
from arl_cli.method.metrics.calibration import calibration_slope
from arl_cli.method.metrics.concordance import concordance, rising_with
from arl_cli.method.metrics.measures import HeldOut, Measure, Prediction, area_under_curve

LEAST_PROBABILITY = float(np.finfo(np.float64).eps)  # keeps a log loss finite


class Metrics(ABC):
    headline: ClassVar[str]  # the measure that `evaluate` calls the score
    judged_by: ClassVar[tuple[str, ...]]  # those that its closing line rests on
    skill: ClassVar[str]  # the one that sums up a fit

    @abstractmethod
    def measure(self, held: HeldOut) -> dict[str, Measure]:
        """Every measure, by name."""

    def pooled(self, held: HeldOut) -> dict[str, Measure]:
        """Further ones, which need the rows of all splits."""
        return {}


class NumberMetrics(Metrics):
    headline, judged_by, skill = "nrmse", ("nrmse",), "r2"

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        errors = held.predicted.linear_predictor[:, 0] - held.outcome.y
        # In the largest unit, so that no square overflows.
        size, weights = float(held.unit.max()), held.outcome.weights
        plain, y = errors * (held.unit / size), (held.outcome.y * held.unit + held.origin) / size
        squared = Measure.mean(plain**2, weights)
        deviations = (y - np.average(y, weights=weights)) * (np.ptp(y) > 0)
        return {
            "nrmse": Measure.mean(errors**2, weights).root(),
            "rmse": squared.root().scaled(size),
            "mae": Measure.mean(np.abs(plain), weights).scaled(size),
            "r2": squared.over(Measure.mean(deviations**2, weights)).scaled(-1, 1),
        }


@dataclass(frozen=True)
class ClassMetrics(Metrics):
    family: Logistic

    # Accuracy hardly moves where one class is rare, so it judges nothing.
    headline, judged_by, skill = "accuracy", ("log_loss", "auc"), "auc"

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        family, log_odds = self.family, held.predicted.linear_predictor
        y, weights = held.outcome.y.astype(np.intp), family.whole_weights(held.outcome)
        probabilities = family.logit_link.probabilities(log_odds)
        right = (probabilities.argmax(axis=1) == y) * 1.0
        # A class that training never saw has no chance.
        padded = np.pad(probabilities, ((0, 0), (0, 1)))
        of_true_class = padded[np.arange(len(y)), y.clip(max=family.count)]
        recalls = [Measure.mean(right, weights * (y == code)) for code in np.unique(y)]
        squares = (probabilities**2).sum(axis=1) - 2 * of_true_class + 1
        rankings = zip(
            family.labels, (probabilities if family.count > 2 else log_odds).T, strict=True
        )
        auc = Measure.average(
            [area_under_curve(y == code, ranking, weights) for code, ranking in rankings]
        )
        if held.outcome.stratum is not None:  # a case is compared with its own set's controls
            times, entries = on_one_clock(1 - held.outcome.y, None, held.outcome.stratum)
            auc = concordance(times, held.outcome.y, log_odds[:, 0].round(10), weights, entries)
        return {
            "accuracy": Measure.mean(right, weights),
            "balanced_accuracy": Measure.average(recalls)
            if len(recalls) > 1
            else Measure.undefined(len(y)),
            "auc": auc,
            "log_loss": Measure.mean(
                -np.log(np.maximum(of_true_class, LEAST_PROBABILITY)), weights
            ),
            "brier": Measure.mean(squares / 2 if family.count == 2 else squares, weights),
        }

    def pooled(self, held: HeldOut) -> dict[str, Measure]:
        return {"calibration_slope": calibration_slope(self.family, held)}


@dataclass(frozen=True)
class CountMetrics(Metrics):
    family: Poisson

    headline, judged_by, skill = "deviance", ("deviance",), "d2"

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        loss, weights = self.family.loss(held.outcome), held.outcome.weights
        log_rates = held.predicted.linear_predictor[:, 0]

        def deviance(log_rates: Floats) -> Measure:
            return Measure.mean(2 * held.unit * loss.per_row(log_rates), weights)

        errors = held.unit * loss.derivatives(log_rates)[0]
        # Splits differ in their unit, so the best common rate is found on the file's own scale.
        unscaled = replace(held.outcome, y=held.outcome.y * held.unit)
        common = self.family.loss(unscaled).intercept() - np.log(held.unit)
        return {
            "deviance": deviance(log_rates).over(deviance(held.guess.linear_predictor[:, 0])),
            "mean_poisson_deviance": deviance(log_rates),
            "d2": deviance(log_rates).over(deviance(common)).scaled(-1, 1),
            "rmse": Measure.mean(errors**2, weights).root(),
            "mae": Measure.mean(np.abs(errors), weights),
        }


class SurvivalMetrics(Metrics):
    headline, judged_by, skill = "concordance", ("concordance",), "concordance"

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        # Rounded, so that rounding error breaks no tie.
        risks, seen = held.predicted.linear_predictor[:, 0].round(10), held.outcome
        times, entries = on_one_clock(seen.y, seen.entry, seen.stratum)
        return {"concordance": concordance(times, seen.events, risks, seen.weights, entries)}


@dataclass(frozen=True)
class OrdinalMetrics(Metrics):
    family: Ordinal

    headline, judged_by, skill = "concordance", ("concordance", "log_loss"), "concordance"

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        seen, linear_predictor = held.outcome, held.predicted.linear_predictor[:, 0]
        if (cuts := held.predicted.cuts) is None:  # it is given the cuts that suit these rows
            cuts = np.tile(self.family.cuts(seen, linear_predictor), (held.rows, 1))
        below, above = (cuts[np.arange(held.rows), seen.y.astype(np.intp) + end] for end in (0, 1))
        losses = np.minimum(row_losses(below, above, linear_predictor), -np.log(LEAST_PROBABILITY))
        return {
            "concordance": rising_with(seen.y, linear_predictor, seen.weights),
            "log_loss": Measure.mean(losses, seen.weights),
        }


@dataclass(frozen=True)
class AmountMetrics(Metrics):
    family: Hurdle

    headline, judged_by, skill = "concordance", ("concordance", "auc", "r2"), "concordance"

    def measure(self, held: HeldOut) -> dict[str, Measure]:
        seen, (log_odds, log_sizes) = held.outcome, held.predicted.linear_predictor.T
        size_family, sizes = self.family.response(seen, SIZE)
        r2 = Measure.undefined(held.rows)
        if size_family.most_folds(sizes):
            guess = Prediction(held.guess.linear_predictor[:, SIZE:])
            of_sizes = HeldOut(sizes, Prediction(log_sizes[:, None]), guess, held.unit)
            r2 = NumberMetrics().measure(of_sizes)["r2"]
        return {
            "concordance": rising_with(seen.y, log_expit(log_odds) + log_sizes, seen.weights),
            "auc": area_under_curve(seen.y > 0, log_odds, seen.weights),
            "r2": r2,
        }


def metrics_of(family: Family) -> Metrics:
    match family:
        case Logistic():
            return ClassMetrics(family)
        case Poisson():
            return CountMetrics(family)
        case Cox():
            return SurvivalMetrics()
        case Ordinal():
            return OrdinalMetrics(family)
        case Hurdle():
            return AmountMetrics(family)
    return NumberMetrics()

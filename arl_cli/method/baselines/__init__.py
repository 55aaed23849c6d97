"""The five baselines, and the one place that applies them to each class in turn."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.baselines.adaptive import adaptive
from arl_cli.method.baselines.elastic_net import elastic_net
from arl_cli.method.baselines.lasso import lasso
from arl_cli.method.baselines.protocol import SELECTED, Baseline, Tuning
from arl_cli.method.baselines.random_lasso import random_lasso
from arl_cli.method.baselines.stability import stability
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import HeldOut, Prediction
from arl_cli.method.sample import Sample
from arl_cli.method.settings import BaselineName, Settings
from arl_cli.method.solvers.search import Search

BASELINES: dict[BaselineName, Baseline] = {
    BaselineName.LASSO: lasso,
    BaselineName.ADAPTIVE: adaptive,
    BaselineName.ELASTIC_NET: elastic_net,
    BaselineName.STABILITY: stability,
    BaselineName.RANDOM: random_lasso,
}


@dataclass(frozen=True)
class BaselineResult:
    picked: Mask  # forced features included
    strength: Floats
    beats_chance: bool
    tunings: dict[int, Tuning]  # by label; a class that sat the fit out has none
    measures: dict[str, float] | None = None  # of its cross-validated predictions


def fit_baseline(sample: Sample, settings: Settings, runner: Runner) -> BaselineResult:
    """Select on the whole table. A feature counts if any class picks it."""
    runner.announce(f"Fitting the {settings.baseline} baseline")
    recipe = replace(settings.whole_recipe, scored=True)
    fits = {
        label: BASELINES[settings.baseline](sample, label, recipe, runner, None)
        for label in sample.family.labels
        if sample.response(label).most_folds() >= 2
    }
    strength = np.max([np.zeros(sample.features), *(fit.strength for fit in fits.values())], axis=0)
    checks = {label: fit.check for label, fit in fits.items() if fit.check}
    return BaselineResult(
        picked=(strength > SELECTED) | sample.forced,
        strength=strength,
        beats_chance=any(check.beats_chance for check in checks.values()),
        # Periods of a series are predicted from later rows too, so their score would flatter.
        measures=_measure(sample, checks) if checks and sample.dependence.times is None else None,
        tunings={label: fit.tuning for label, fit in fits.items()},
    )


def _measure(sample: Sample, checks: dict[int, Search]) -> dict[str, float]:
    guess = np.tile(sample.family.intercepts(sample.outcome), (sample.rows, 1))
    linear_predictor = guess.copy()
    for label, check in checks.items():
        linear_predictor[:, sample.family.labels.index(label)] = check.held_out
    held = HeldOut(
        sample.outcome, Prediction(linear_predictor), Prediction(guess), np.ones(sample.rows)
    )
    return {
        name: measure.value for name, measure in metrics_of(sample.family).measure(held).items()
    }


def pick_in_subset(subset: Sample, settings: Settings, tunings: dict[int, Tuning]) -> Mask | None:
    """Select within one subset, or return None if its target gives nothing to fit."""
    recipe = settings.subset_recipe
    fits = [
        BASELINES[settings.baseline](subset, label, recipe, SERIAL, tuning)
        for label, tuning in tunings.items()
        if subset.response(label).most_folds() >= recipe.folds
    ]
    if not fits:
        return None
    return np.asarray(np.any([fit.strength > SELECTED for fit in fits], axis=0) | subset.forced)

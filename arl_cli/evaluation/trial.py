"""One split: learn everything from its training rows, then predict its test rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Mask, value_codes
from arl_cli.compute.runner import SERIAL, Portable, Result, Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import encode
from arl_cli.evaluation.plan import NO_SELECTION, Method
from arl_cli.evaluation.splits import Split
from arl_cli.lazy import cached_property
from arl_cli.method.baselines import BaselineResult, fit_baseline
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.bayes_rule import spurious_groups
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.families.protocol import Family
from arl_cli.method.findings import sample_posterior
from arl_cli.method.imputation.impute import impute
from arl_cli.method.metrics.measures import HeldOut, Prediction
from arl_cli.method.outcome import Outcome
from arl_cli.method.problem import Problem
from arl_cli.method.refit import refit
from arl_cli.method.regression.export import fitted_model
from arl_cli.method.regression.model import RegressionFit, fit_regression
from arl_cli.method.regression.specification import specify
from arl_cli.method.selection import select
from arl_cli.method.settings import RefitKind, Rule, Settings
from arl_cli.method.structure import Structure
from arl_cli.method.top import choose_top
from arl_cli.method.trees.boosting import fit_trees
from arl_cli.model.links import CumulativeLogitLink


@dataclass(frozen=True)
class Attempt:
    """A selection, and how it predicts the test rows."""

    columns: list[str]
    features: int
    held: HeldOut
    crowded: bool = False  # whether a ridge stood in for curves, for want of rows


class Trial:
    """Its `features` hold the split's training rows and no others."""

    def __init__(self, dataset: Dataset, split: Split, settings: Settings, runner: Runner) -> None:
        self.features = encode(dataset.take(split.training), runner)
        self._settings, self._runner = settings, runner
        problem, self._unseen = self.features.problem, split.unseen(dataset)
        self._x = self.features.standardised(self._unseen.table)
        self._modelled: list[RegressionFit | None] = []
        self._known: dict[tuple[bytes, RefitKind], Attempt] = {}

        guess = self._by_features(np.zeros(problem.sample.features, dtype=bool), RefitKind.OLS)
        scaling, tested = problem.target_scaling, self._unseen.outcome
        by = next((one for one in self._unseen.table.columns if one.name == dataset.roles.by), None)
        if by and dataset.by and dataset.family.compares_within(value_codes(dataset.by.values)):
            tested = replace(tested, stratum=np.nan_to_num(by.values, nan=-np.inf))
        if np.ptp(problem.y) == 0:
            # These rows give the target no scale, so the whole table lends one.
            scaling = replace(scaling, spread=dataset.family.scaling(dataset.outcome).spread)
        self._scaling = scaling
        self._guessed = HeldOut(
            replace(tested, y=scaling.apply(tested.y)),
            predicted=guess,
            guess=guess,
            unit=np.repeat(scaling.spread, split.test_size),
            origin=np.repeat(scaling.centre, split.test_size),
        )

    @cached_property
    def imputed(self) -> Problem:
        return impute(self.features.problem, self._settings, self._runner)

    @cached_property
    def posterior(self) -> Posterior:
        return sample_posterior(self.imputed, self._settings, self._runner)

    def attempt(self, selected: Mask, kind: RefitKind = RefitKind.RIDGE) -> Attempt:
        key = selected.tobytes(), kind
        if key not in self._known:
            columns = set(self.features.indices_of(self.features.columns_of(selected)))
            if kind is RefitKind.CURVES:
                posterior = self.posterior if self._settings.interactions else None
                specification = specify(self.features.problem, posterior, selected=columns)
                self._known[key] = self.attempt_with(
                    selected, fit_regression(self.imputed, specification)
                )
            elif kind is RefitKind.TREES:
                self._known[key] = self._scored(selected, self._by_trees(columns))
            else:
                self._known[key] = self._scored(selected, self._by_features(selected, kind))
        return self._known[key]

    def modelled(self, unit_labels: Sequence[str], structure: Structure) -> RegressionFit | None:
        """The very regression that `select` would print for these training rows."""
        if not self._modelled:
            problem, ignored = self.imputed, self.features.indices_of(unit_labels)
            groups = spurious_groups(problem, self.posterior, structure, self._settings.fdr)
            self._modelled = [
                fit_regression(problem, specify(problem, self.posterior, ignored, None, groups))
            ]
        return self._modelled[0]

    def _scored(self, selected: Mask, predicted: Prediction) -> Attempt:
        held = replace(self._guessed, predicted=predicted)
        return Attempt(self.features.columns_of(selected), int(selected.sum()), held)

    def attempt_with(self, selected: Mask, fitted: RegressionFit | None) -> Attempt:
        if fitted is None:
            return replace(self.attempt(selected), crowded=True)
        model, family = fitted_model(fitted), self.features.dataset.family
        linear_predictor = family.against_the_rest(
            model.linear_predictor(
                model.terms(self._unseen.table), model.strata_of(self._unseen.table)
            )
        )
        linear_predictor = family.rescaled(linear_predictor, self._scaling)
        cuts = model.link.cuts if isinstance(model.link, CumulativeLogitLink) else None
        return self._scored(selected, Prediction.with_cuts(linear_predictor, cuts))

    def _by_features(self, selected: Mask, kind: RefitKind) -> Prediction:
        sample, ridge = self.features.problem.sample, kind is not RefitKind.OLS
        models = refit(sample, selected, self._settings, self._runner, ridge).models
        cuts = _cuts(sample.family, sample.outcome, lambda: models.predict(sample.x))
        return Prediction.with_cuts(models.predict(self._x), cuts)

    def _by_trees(self, columns: set[int]) -> Prediction:
        problem, training = self.features.problem, self.features.dataset
        # In canonical order, since ties between splits go to the first column.
        ordered = [column for column in dict.fromkeys(problem.column.tolist()) if column in columns]
        predict = fit_trees(problem, ordered, self._settings.seed)
        cuts = _cuts(training.family, training.outcome, lambda: predict(training.predictor_table))
        return Prediction.with_cuts(predict(self._unseen.table), cuts)


def _cuts(family: Family, training: Outcome, fitted: Callable[[], Floats]) -> Floats | None:
    return family.cuts(training, fitted()[:, 0]) if isinstance(family, Ordinal) else None


def run_split(
    dataset: Dataset,
    split: Split,
    methods: list[Method],
    unit_labels: Sequence[str] = (),
    runner: Runner = SERIAL,
) -> dict[str, Attempt]:
    trial, kind = Trial(dataset, split, methods[0].settings, runner), methods[0].settings.refit
    problem = trial.features.problem
    structure = Structure(problem, methods[0].settings, runner)

    selections: dict[str, Mask] = {NO_SELECTION: np.ones(problem.sample.features, dtype=bool)}
    baselines: dict[str, BaselineResult] = {}
    ranked: list[int] = []
    longest = max(method.settings.top or 0 for method in methods)
    for method in methods:
        settings = method.settings
        if settings.top is not None:
            wanted = settings.top - problem.kept_columns
            # A greedy run holds every shorter one, but an elimination does not.
            if kind is RefitKind.TREES or not ranked:
                most = wanted if kind is RefitKind.TREES else longest - problem.kept_columns
                ranked = choose_top(problem, most, settings, runner)
            selected = problem.with_columns(ranked[:wanted])
        elif settings.rule is Rule.MODEL:
            fitted = trial.modelled(unit_labels, structure)
            selected = problem.with_columns(list(fitted.design.bases) if fitted else [])
        elif settings.rule is Rule.NONE:
            baselines[method.name] = fit_baseline(problem.sample, settings, runner)
            selected = baselines[method.name].picked
        else:
            shared = baselines.get(method.baseline)
            posterior = trial.posterior if settings.rule is Rule.BAYES else None
            selected = select(problem, settings, runner, structure, shared, posterior).selected
        selections[method.name] = selected

    by_findings = [method.name for method in methods if method.is_scored_as_printed]
    named = {
        name: trial.attempt_with(selected, trial.modelled(unit_labels, structure))
        if name in by_findings
        else trial.attempt(selected, kind)
        for name, selected in selections.items()
    }
    # A column that happens to be constant in these rows was not turned down by anyone.
    offered = [column.name for column in dataset.offered]
    return named | {NO_SELECTION: replace(named[NO_SELECTION], columns=offered)}


def run_splits(
    task: Callable[..., Result], dataset: Dataset, splits: list[Split], runner: Runner
) -> list[Result]:
    if len(splits) == 1:
        return [task(dataset, splits[0], runner=runner)]
    # The raw table would double what a cluster is sent.
    shared = replace(dataset, table=replace(dataset.table, columns=[]))
    return runner.map(Portable(task, shared), splits, "Evaluating")

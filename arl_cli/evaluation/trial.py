"""One split: learn everything from its training rows, then predict its test rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.compute.runner import SERIAL, Portable, Result, Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import encode
from arl_cli.evaluation.plan import NO_SELECTION, Method
from arl_cli.evaluation.splits import Split
from arl_cli.lazy import cached_property
from arl_cli.method.baselines import BaselineResult, fit_baseline
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.findings import sample_posterior
from arl_cli.method.metrics.measures import HeldOut, Prediction
from arl_cli.method.refit import refit
from arl_cli.method.regression.model import fit_model
from arl_cli.method.regression.shapes import Bend
from arl_cli.method.sample import Sample
from arl_cli.method.selection import select
from arl_cli.method.settings import RefitKind, Rule, Settings
from arl_cli.method.structure import Structure
from arl_cli.method.top import choose_top
from arl_cli.method.trees.boosting import fit_trees


@dataclass(frozen=True)
class Attempt:
    """A selection, and how it predicts the test rows."""

    columns: list[str]
    features: int
    held: HeldOut
    crowded: bool = False  # whether a ridge stood in for curves, for want of rows


class Trial:
    """Everything is learned from the split's training rows."""

    def __init__(self, dataset: Dataset, split: Split, settings: Settings, runner: Runner) -> None:
        self.features = encode(dataset, split.training, runner)
        self._settings, self._runner = settings, runner
        problem, rows = self.features.problem, len(split.test)
        self._x = problem.standardise(self.features.encoder.transform(split.test))
        self._known: dict[bytes, Attempt] = {}

        guess = self._predict(np.zeros(problem.sample.features, dtype=bool), RefitKind.OLS)
        scaling = problem.target_scaling
        if np.ptp(dataset.outcome.y[split.training]) == 0:
            # These rows give the target no scale, so the whole table lends one.
            scaling = replace(scaling, spread=dataset.family.scaling(dataset.outcome).spread)
        self._test, self._scaling = split.test, scaling
        tested = dataset.outcome.take(split.test)
        self._unseen = HeldOut(
            replace(tested, y=scaling.apply(tested.y)),
            predicted=guess,
            guess=guess,
            unit=np.repeat(scaling.spread, rows),
            origin=np.repeat(scaling.centre, rows),
        )

    def _predict(self, selected: Mask, kind: RefitKind) -> Prediction:
        sample, ridge = self.features.problem.sample, kind is not RefitKind.OLS
        models = refit(sample, selected, self._settings, self._runner, ridge).models
        fitted = partial(models.predict, sample.x)
        return _prediction(sample, fitted, models.predict(self._x))

    def _by(self, predict: Callable[[Ints], Floats]) -> Prediction:
        problem = self.features.problem
        fitted = partial(predict, problem.rows)
        return _prediction(problem.sample, fitted, predict(self._test))

    @cached_property
    def posterior(self) -> Posterior:
        return sample_posterior(self.features.problem, self._settings, self._runner)

    def _trees(self, columns: list[str]) -> Prediction:
        problem, chosen = self.features.problem, set(self.features.places_of(columns))
        # In canonical order, since ties between splits go to the first column.
        places = [at for at in dict.fromkeys(problem.column.tolist()) if at in chosen]
        return self._by(fit_trees(problem, places, self._settings.seed))

    def _curves(self, columns: list[str]) -> Prediction | None:
        problem = self.features.problem
        bends = dict.fromkeys(problem.fixed_columns, Bend.IF_PLAIN)
        chosen = set(self.features.places_of(columns))
        bends |= {place: Bend.IF_BETTER for place in problem.candidates.tolist() if place in chosen}
        found = self.posterior.interactions if self._settings.interactions else ()
        model = fit_model(problem, bends, len(bends), interactions=[own.members for own in found])
        if model is None:
            return None
        return self._by(
            lambda rows: problem.sample.family.rescaled(model.predict(rows), self._scaling)
        )

    def attempt(self, selected: Mask, kind: RefitKind = RefitKind.RIDGE) -> Attempt:
        key = selected.tobytes() + kind.encode()
        if key not in self._known:
            columns, curved = self.features.columns_of(selected), kind is RefitKind.CURVES
            fit = {RefitKind.CURVES: self._curves, RefitKind.TREES: self._trees}.get(kind)
            scores = fit(columns) if fit else None
            held = replace(
                self._unseen, predicted=self._predict(selected, kind) if scores is None else scores
            )
            self._known[key] = Attempt(
                columns, int(selected.sum()), held, curved and scores is None
            )
        return self._known[key]


def run_split(
    dataset: Dataset, split: Split, methods: list[Method], runner: Runner = SERIAL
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
        elif settings.rule is Rule.NONE:
            baselines[method.name] = fit_baseline(problem.sample, settings, runner)
            selected = baselines[method.name].picked
        else:
            shared = baselines.get(method.baseline)
            posterior = trial.posterior if settings.rule is Rule.BAYES else None
            selected = select(problem, settings, runner, structure, shared, posterior).selected
        selections[method.name] = selected

    named = {name: trial.attempt(selected, kind) for name, selected in selections.items()}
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


def _prediction(
    training: Sample, fitted: Callable[[], Floats], linear_predictor: Floats
) -> Prediction:
    if not isinstance(training.family, Ordinal):
        return Prediction(linear_predictor)
    cuts = training.family.cuts(training.outcome, fitted()[:, 0])
    return Prediction(linear_predictor, np.tile(cuts, (len(linear_predictor), 1)))

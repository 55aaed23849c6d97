"""One split: learn everything from its training rows, then predict its test rows."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Mask
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import encode
from arl_cli.evaluation.plan import NO_SELECTION, Method, RefitKind
from arl_cli.evaluation.splits import Split
from arl_cli.method.baselines import BaselineResult, fit_baseline
from arl_cli.method.refit import refit
from arl_cli.method.rows import at_rows
from arl_cli.method.selection import select
from arl_cli.method.settings import Rule
from arl_cli.method.targets.measures import Held


@dataclass(frozen=True)
class Outcome:
    columns: list[str]
    features: int
    held: Held


def run_split(
    dataset: Dataset, split: Split, methods: list[Method], kind: RefitKind, runner: Runner = SERIAL
) -> dict[str, Outcome]:
    assert dataset.target is not None
    features = encode(dataset, split.training, runner)
    problem, sample = features.problem, features.problem.sample

    selections: dict[str, Mask] = {NO_SELECTION: np.ones(sample.features, dtype=bool)}
    baselines: dict[str, BaselineResult] = {}
    for method in methods:
        if method.settings.rule is Rule.NONE:
            baselines[method.name] = fit_baseline(sample, method.settings, runner)
            selections[method.name] = baselines[method.name].picked
        else:
            shared = baselines[method.baseline]
            selections[method.name] = select(problem, method.settings, runner, shared).selected

    x = problem.standardise(features.encoder.transform(split.test))
    nothing = np.zeros(sample.features, dtype=bool)
    guess = refit(sample, nothing, methods[0].settings).models.predict(x)
    unseen = Held(
        problem.target_scaling.apply(dataset.target.y[split.test]),
        at_rows(dataset.target.beside, split.test),
        dataset.weights[split.test],
        scores=guess,
        guess=guess,
        unit=np.repeat(problem.target_scaling.spread, len(x)),
    )
    outcomes: dict[bytes, Outcome] = {}
    for selected in selections.values():
        if selected.tobytes() not in outcomes:
            model = refit(sample, selected, methods[0].settings, runner, kind is RefitKind.RIDGE)
            held = replace(unseen, scores=model.models.predict(x))
            outcomes[selected.tobytes()] = Outcome(
                features.columns_of(selected), int(selected.sum()), held
            )
    named = {name: outcomes[selected.tobytes()] for name, selected in selections.items()}
    # A column that happens to be constant in these rows was not turned down by anyone.
    offered = [column.name for column in dataset.offered]
    return named | {NO_SELECTION: replace(named[NO_SELECTION], columns=offered)}

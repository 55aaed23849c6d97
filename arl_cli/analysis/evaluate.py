"""`arl evaluate`: every method on the same splits, and one honest line about the result."""

from dataclasses import asdict, astuple, dataclass, replace
from functools import partial

import numpy as np

from arl_cli.analysis.overview import Overview, method_settings, summarise
from arl_cli.arrays import Mask
from arl_cli.compute.runner import Runner, solver_conditions
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import Features
from arl_cli.evaluation.plan import NO_SELECTION, Method, RefitKind, Splitting
from arl_cli.evaluation.scores import Score, score_over_rows, score_over_splits, stability
from arl_cli.evaluation.splits import Split, count_folds, draw_splits
from arl_cli.evaluation.trial import Outcome, run_split
from arl_cli.evaluation.truth import Truth
from arl_cli.method.rows import at_rows
from arl_cli.method.targets.measures import HIGHER_IS_BETTER, Held
from arl_cli.method.targets.protocol import TargetKind
from arl_cli.wording import listing


@dataclass(frozen=True)
class Result:
    method: str
    score: float
    stderr: float | None
    features: float
    stability: float | None
    difference: float | None = None
    difference_stderr: float | None = None
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None


@dataclass(frozen=True)
class EvaluateReport:
    overview: Overview
    metric: str
    splits: int
    results: list[Result]
    frequency: dict[str, dict[str, float]]
    conclusion: str


@dataclass(frozen=True)
class Comparison:
    methods: list[Method]
    splitting: Splitting
    refit: RefitKind = RefitKind.RIDGE
    truth: Truth | None = None
    with_test_rows: Dataset | None = None  # the dataset with those of --test under it


@solver_conditions()
def compare(features: Features, comparison: Comparison, runner: Runner) -> EvaluateReport:
    """`features` only describe the input. Each split encodes its own from the columns."""
    methods, splitting = comparison.methods, comparison.splitting
    dataset = comparison.with_test_rows or features.dataset
    assert dataset.target is not None
    kind = dataset.target.kind
    folds, warnings = None, dataset.warnings[len(features.dataset.warnings) :]
    if comparison.with_test_rows:
        splits = [Split(*np.split(np.arange(dataset.rows), [features.dataset.rows]))]
    else:
        if splitting.holdout is None:
            folds, lowered = count_folds(dataset, dataset.target, splitting.folds)
            warnings += [lowered] if lowered else []
        seed = methods[0].settings.seed
        splits = draw_splits(dataset, dataset.target, splitting, folds or 0, seed)

    task = partial(run_split, methods=methods, kind=comparison.refit)
    if len(splits) == 1:
        trials = [task(dataset, splits[0], runner=runner)]
    else:
        # The raw table would double what a cluster is sent.
        shared = replace(dataset, table=replace(dataset.table, columns=[]))
        trials = runner.map("Evaluating", task, shared, splits)

    outcomes = {name: [trial[name] for trial in trials] for name in trials[0]}
    scores = {
        name: _score(dataset, splits, [one.held for one in found])
        for name, found in outcomes.items()
    }
    guesses = [replace(one.held, scores=one.held.guess) for one in outcomes[NO_SELECTION]]
    differences = {
        method.name: scores[method.name] - scores[method.baseline]
        for method in methods
        if method.name != method.baseline
    }
    names = [column.name for column in dataset.offered]
    picked = {
        method: np.array([[name in chosen for name in names] for chosen in _sets(found)])
        for method, found in outcomes.items()
    }
    results = [
        _result(name, found, picked[name], scores[name], differences.get(name), comparison.truth)
        for name, found in outcomes.items()
    ]
    settings = _settings(comparison, len(splits[0].training)) | {"folds": folds}
    return EvaluateReport(
        overview=summarise(features, settings, warnings),
        metric=kind.metric,
        splits=len(splits),
        results=results,
        frequency={
            method: dict(zip(names, table.mean(axis=0).tolist(), strict=True))
            for method, table in picked.items()
        },
        conclusion=_conclude(scores, differences, _score(dataset, splits, guesses), kind),
    )


def _sets(outcomes: list[Outcome]) -> list[set[str]]:
    return [set(outcome.columns) for outcome in outcomes]


def _score(dataset: Dataset, splits: list[Split], held: list[Held]) -> Score:
    assert dataset.target is not None
    kind = dataset.target.kind
    measures = [kind.measure(rows)[kind.metric] for rows in held]
    if len(splits) == 1:
        return score_over_rows(measures[0], at_rows(dataset.units, splits[0].test))
    test_rows = sum(len(split.test) for split in splits)
    training_rows = sum(len(split.training) for split in splits)
    return score_over_splits([measure.value for measure in measures], test_rows, training_rows)


def _result(
    name: str,
    outcomes: list[Outcome],
    picked: Mask,
    score: Score,
    difference: Score | None,
    truth: Truth | None,
) -> Result:
    features = float(np.mean([outcome.features for outcome in outcomes]))
    result = Result(name, score.mean, score.stderr, features, stability(picked))
    if difference:
        result = replace(result, difference=difference.mean, difference_stderr=difference.stderr)
    if truth:
        found = [astuple(truth.score(outcome.columns)) for outcome in outcomes]
        precision, recall, f1 = np.mean(found, axis=0).tolist()
        result = replace(result, precision=precision, recall=recall, f1=f1)
    return result


def _settings(comparison: Comparison, training_rows: int) -> dict[str, object]:
    methods = comparison.methods
    ruled = [method for method in methods if method.name != method.baseline] or methods
    settings = method_settings(ruled[0].settings, training_rows)
    if settings["tune"]:
        settings |= {"subsets": None, "co_occurrence": None}
    return {
        **settings,
        "baseline": list(dict.fromkeys(method.settings.baseline for method in methods)),
        "rule": list(dict.fromkeys(method.settings.rule for method in ruled)),
        **asdict(comparison.splitting),
        "refit": comparison.refit,
        "truth": comparison.truth is not None,
    }


def _conclude(
    scores: dict[str, Score], differences: dict[str, Score], guessing: Score, kind: TargetKind
) -> str:
    def clear(gains: dict[str, Score], better: bool) -> list[str]:
        return [
            f"{name} (by {abs(gain.mean):.2g})"
            for name, gain in gains.items()
            if gain.differs_from_zero
            and ((gain.mean > 0) == (kind.metric in HIGHER_IS_BETTER)) == better
        ]

    subject, gains = "The rescue", differences
    if not differences:
        subject = "Against using every feature, selecting"
        gains = {
            n: score - scores[NO_SELECTION] for n, score in scores.items() if n != NO_SELECTION
        }
    changes = [
        f"{verb} the held-out score for {listing(names, 10)}"
        for verb, names in (("improved", clear(gains, True)), ("worsened", clear(gains, False)))
        if names
    ]
    finding = " and ".join(changes) or "made no measurable difference to the held-out score"
    if not clear({name: score - guessing for name, score in scores.items()}, True):
        return f"{subject} {finding}, and no method clearly beat guessing {kind.guess}."
    return f"{subject} {finding}."

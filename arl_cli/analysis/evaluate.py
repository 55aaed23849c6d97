"""`arl evaluate`: every method on the same splits, and one honest line about the result."""

from dataclasses import asdict, astuple, dataclass, field, replace
from functools import partial

import numpy as np

from arl_cli.analysis.by_fold import FoldScores, score_folds, score_units
from arl_cli.analysis.conclusion import conclude
from arl_cli.analysis.overview import Overview, method_settings, summarise
from arl_cli.arrays import Mask
from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.convergence import watching
from arl_cli.compute.runner import Runner
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import Features, check_top
from arl_cli.evaluation.plan import NO_SELECTION, Method, Splitting
from arl_cli.evaluation.scores import (
    Score,
    score_splits,
    stability,
)
from arl_cli.evaluation.splits import Split, UnseenRows, count_folds, draw_splits
from arl_cli.evaluation.trial import Attempt, run_split, run_splits
from arl_cli.evaluation.truth import Truth
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.calibration import Calibration, calibrate
from arl_cli.method.metrics.measures import RANKINGS, HeldOut, Prediction
from arl_cli.method.settings import Rule
from arl_cli.wording import listing

# By judgement.
RECENT_ROWS = 10


@dataclass(frozen=True)
class Difference:
    difference: float
    stderr: float | None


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
    scores: dict[str, float] = field(default_factory=dict)
    against_all: Difference | None = None
    stderrs: dict[str, float | None] = field(default_factory=dict)  # of `scores`
    differences: dict[str, Difference] = field(default_factory=dict)  # from its own baseline
    by_fold: list[FoldScores] = field(default_factory=list)
    by_unit: list[FoldScores] = field(default_factory=list, metadata={"json": False})
    calibration: Calibration | None = field(default=None, metadata={"json": False})


@dataclass(frozen=True)
class EvaluateReport:
    overview: Overview
    metric: str
    splits: int
    results: list[Result]
    frequency: dict[str, dict[str, float]]
    conclusion: str
    guess: dict[str, float]
    lead: str = field(metadata={"json": False})  # the measure that a screen puts first


@dataclass(frozen=True)
class Comparison:
    methods: list[Method]
    splitting: Splitting
    truth: Truth | None = None
    test: UnseenRows | None = None  # those of --test


@solver_conditions()
@watching()
def compare(features: Features, comparison: Comparison, runner: Runner) -> EvaluateReport:
    """`features` only describe the input. Each split encodes its own from the columns."""
    methods, splitting = comparison.methods, comparison.splitting
    dataset = features.dataset
    family = dataset.family
    for method in methods:
        check_top(features, method.settings.top)
    folds, warnings = None, list(comparison.test.warnings if comparison.test else ())
    if comparison.test:
        splits = [Split(np.arange(dataset.rows), comparison.test)]
    else:
        if splitting.holdout is None:
            folds, lowered = count_folds(dataset, splitting.folds)
            warnings += [lowered] if lowered else []
        seed = methods[0].settings.seed
        splits = draw_splits(dataset, splitting, folds or 0, seed)

    unit_labels = [features.predictors[column].name for column in features.unit_labels]
    task = partial(run_split, methods=methods, unit_labels=unit_labels)
    trials = run_splits(task, dataset, splits, runner)
    attempts = {name: [trial[name] for trial in trials] for name in trials[0]}
    held = {name: [one.held for one in found] for name, found in attempts.items()}
    scores = {name: score_splits(dataset, splits, pieces) for name, pieces in held.items()}
    guesses = _guesses(dataset, splits, held[NO_SELECTION])
    headline = {name: measures[metrics_of(family).headline] for name, measures in scores.items()}
    baseline_of = {m.name: m.baseline for m in methods if m.name != m.baseline}
    names = [column.name for column in dataset.offered]
    picked = {
        method: np.array([[name in chosen for name in names] for chosen in _sets(found)])
        for method, found in attempts.items()
    }
    results = [
        replace(
            _result(name, found, picked[name], headline, baseline_of.get(name), comparison.truth),
            scores={measure: score.mean for measure, score in scores[name].items()},
            stderrs={measure: score.stderr for measure, score in scores[name].items()},
            differences=_differences(scores[name], scores.get(baseline_of.get(name, ""), {})),
            by_fold=score_folds(dataset, splits, held[name]),
            by_unit=score_units(dataset, splits, held[name]),
            calibration=calibrate(family, HeldOut.joined(held[name])),
        )
        for name, found in attempts.items()
    ]
    if crowded := [name for name, found in attempts.items() if any(one.crowded for one in found)]:
        warnings.append(
            f"Too few rows for --refit curves on the columns of {listing(crowded)}, so a ridge "
            "stands in there. Compare sparser methods, such as --rule bayes."
        )
    guessed = [score_splits(dataset, splits, pieces) for pieces in guesses]
    settings = _settings(comparison, len(splits[0].training)) | {"folds": folds}
    return EvaluateReport(
        overview=summarise(features, settings, warnings),
        metric=metrics_of(family).headline,
        splits=len(splits),
        results=results,
        frequency={
            method: dict(zip(names, table.mean(axis=0).tolist(), strict=True))
            for method, table in picked.items()
        },
        conclusion=conclude(scores, methods, guessed, dataset.target),
        # Pooled over folds, guesses would seem to rank the rows by their folds' base rates.
        guess={name: RANKINGS.get(name, score.mean) for name, score in guessed[0].items()},
        lead=metrics_of(family).judged_by[0],
    )


def _differences(scores: dict[str, Score], baseline: dict[str, Score]) -> dict[str, Difference]:
    gaps = {measure: scores[measure] - score for measure, score in baseline.items()}
    return {measure: Difference(gap.mean, gap.stderr) for measure, gap in gaps.items()}


def _sets(attempts: list[Attempt]) -> list[set[str]]:
    return [set(attempt.columns) for attempt in attempts]


def _guesses(dataset: Dataset, splits: list[Split], held: list[HeldOut]) -> list[list[HeldOut]]:
    """Predictions without features. In a series, the latest rows may guess better than all."""
    guesses = [[replace(piece, predicted=piece.guess) for piece in held]]
    if dataset.dependence.times is None:
        return guesses
    recent = []
    for split, piece in zip(splits, held, strict=True):
        times = dataset.dependence.times[split.training]
        late = dataset.outcome.take(
            split.training[times >= np.sort(times)[-min(len(times), RECENT_ROWS)]]
        )
        late = replace(late, y=(late.y - np.ravel(piece.origin)[0]) / piece.unit[0])
        levels = np.tile(dataset.family.intercepts(late), (piece.rows, 1))
        recent.append(replace(piece, predicted=Prediction(levels)))
    return [*guesses, recent]


def _result(
    name: str,
    attempts: list[Attempt],
    picked: Mask,
    scores: dict[str, Score],
    baseline: str | None,
    truth: Truth | None,
) -> Result:
    features = float(np.mean([attempt.features for attempt in attempts]))
    score = scores[name]
    result = Result(name, score.mean, score.stderr, features, stability(picked))
    if name != NO_SELECTION:
        against = score - scores[NO_SELECTION]
        result = replace(result, against_all=Difference(against.mean, against.stderr))
    if baseline:
        difference = score - scores[baseline]
        result = replace(result, difference=difference.mean, difference_stderr=difference.stderr)
    if truth:
        found = [astuple(truth.score(attempt.columns)) for attempt in attempts]
        precision, recall, f1 = np.mean(found, axis=0).tolist()
        result = replace(result, precision=precision, recall=recall, f1=f1)
    return result


def _settings(comparison: Comparison, training_rows: int) -> dict[str, object]:
    methods = [method for method in comparison.methods if method.settings.top is None]
    ruled = [m for m in methods if m.settings.rule is not Rule.NONE] or methods
    settings = method_settings(ruled[0].settings, training_rows)
    if settings["tune"]:
        settings |= {"subsets": None, "co_occurrence": None}
    fitted = [method.settings for method in methods if method.settings.has_baseline]
    return {
        **settings,
        "baseline": list(dict.fromkeys(one.baseline for one in fitted)),
        "rule": list(dict.fromkeys(method.settings.rule for method in ruled)),
        "top": [method.settings.top for method in comparison.methods if method.settings.top],
        **asdict(comparison.splitting),
        "truth": comparison.truth is not None,
    }

"""`arl select`: the selection under the user's own names."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from arl_cli.analysis.effects import with_directions
from arl_cli.analysis.findings import Finding, name_posterior
from arl_cli.analysis.gaps import describe_gaps
from arl_cli.analysis.groups import describe_groups
from arl_cli.analysis.interactions import name_interactions
from arl_cli.analysis.notes import write_notes
from arl_cli.analysis.overview import Overview, method_settings, summarise
from arl_cli.analysis.references import read_comparisons
from arl_cli.analysis.result import (
    TOO_SMALL,
    CountedSet,
    FitScore,
    GroupWithSets,
    Reason,
    SelectedFeature,
    SelectReport,
    SkippedSubset,
    Step,
    SubsetSummary,
)
from arl_cli.analysis.saving import save_model, summarise_columns
from arl_cli.analysis.sizing import Sized, size_effects
from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.convergence import watching
from arl_cli.compute.launch import Job
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.dataset.checks import run_checks
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.features import Features, check_top
from arl_cli.dataset.targets.protocol import Target
from arl_cli.evaluation.path import score_path
from arl_cli.evaluation.splits import count_folds
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.counts.clustering import ClusteringBasis, split_rows
from arl_cli.method.counts.rescue import frequent_sets
from arl_cli.method.counts.subsets import Subsets
from arl_cli.method.findings import sample_posterior
from arl_cli.method.imputation.impute import impute
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.calibration import Calibration, calibrate
from arl_cli.method.outcome import Outcome
from arl_cli.method.refit import refit
from arl_cli.method.regression.conditional_effects import ConditionalEffects
from arl_cli.method.regression.contrasts import Reference
from arl_cli.method.regression.effects import Regression
from arl_cli.method.selection import Selection, select
from arl_cli.method.settings import Rule, Settings
from arl_cli.method.strata.verdicts import Verdict
from arl_cli.method.structure import Structure

# The refit and the effects each hold about a copy of the matrix. Past this size, by judgement,
# they take turns.
MOST_PAIRED_CELLS = 20_000_000


@dataclass(frozen=True)
class Analysis:
    """A report, and the arrays behind it, which users never store."""

    report: SelectReport
    selection: Selection
    verdicts: list[Verdict]
    target: Target
    outcome: Outcome
    regression: Regression | None
    idle_notes: list[str]  # about steps that did nothing
    brief_notes: list[str]  # those that a screen with effects needs
    conditional_effects: list[ConditionalEffects | None]  # of each interaction
    calibration: Calibration | None  # of the model's held-out predictions
    gap_lines: list[str]  # what became of the gaps in the model's columns


@solver_conditions()
@watching()
def analyse_selection(
    features: Features,
    settings: Settings,
    runner: Runner,
    with_path: bool = True,
    is_stored: bool = True,
) -> Analysis:
    """A report that `is_stored` gets what `predict` and `apply` need."""
    check_top(features, settings.top)
    comparisons = read_comparisons(features, settings.compare) if settings.findings else {}
    if settings.findings:
        features = replace(features, problem=impute(features.problem, settings, runner))
    problem = features.problem
    sampling = None
    if settings.findings and settings.selects_apart:
        sampling = runner.submit(partial(sample_posterior, problem, settings), process=True)
        runner = runner.beside(sampling)
    structure = Structure(problem, settings, runner)
    selection = select(problem, settings, runner, structure)
    settings = selection.settings
    subsets = selection.subsets or Subsets.none(0, problem.sample.features)
    paired = runner if problem.sample.x.size <= MOST_PAIRED_CELLS else SERIAL
    weighing = paired.submit(
        lambda _: _weigh(features, selection, sampling, structure, comparisons, runner)
    )
    selects_model = settings.rule is Rule.MODEL and settings.top is None
    if selects_model:
        selection, *_, sized = weighed = weighing.result()
        modelled = list(sized.regression.fitted.design.bases) if sized.regression else []
        selection = replace(selection, selected=problem.with_columns(modelled))
    described = _describe(features, selection, subsets, structure, runner, with_path)
    weighed_selection, probabilities, findings, sized = (
        weighed if selects_model else weighing.result()
    )
    selection = replace(selection, posterior=weighed_selection.posterior)
    selected = features.columns_of(selection.selected, modelled if selects_model else ())
    chosen, verdicts = described.features, described.verdicts
    skipped = [SkippedSubset(rows, TOO_SMALL) for rows in subsets.too_small]
    skipped += [
        SkippedSubset(rows, features.dataset.target.unfit) for rows in subsets.nothing_to_fit
    ]
    measures, metric = selection.baseline.measures, metrics_of(problem.sample.family).headline
    together = name_interactions(features, selection.posterior, sized.regression)
    compared = {features.predictors[column].name for column in comparisons}
    in_model = [effect.column for effect in sized.effects if effect.in_model]
    report = SelectReport(
        overview=_overview(features, selection, described.checks + sized.warnings),
        selected=selected,
        rescued=[feature.name for feature in chosen if feature.reason is Reason.RESCUED],
        features=chosen,
        groups=[replace(g, effect=sized.joint_effects.get(g.id)) for g in described.groups],
        subsets=SubsetSummary(subsets.requested, len(subsets.sizes), subsets.sizes, skipped),
        notes=[],
        probabilities=probabilities,
        findings=with_directions(findings, sized.effects, compared),
        fit=FitScore(metric, measures[metric]) if measures else None,
        path=described.path,
        effects=sized.effects,
        skill=sized.validation.skill if sized.validation else None,
        interactions=together.named,
        summaries=summarise_columns(features, [*selected, *in_model] if is_stored else []),
        model=save_model(features, sized) if is_stored else None,
    )
    fitted = sized.regression.fitted if sized.regression else None
    notes = write_notes(features, selection, verdicts, report, fitted)
    return Analysis(
        replace(report, notes=notes.grave + sized.notes + together.notes + notes.others),
        selection,
        verdicts,
        features.dataset.target,
        features.dataset.outcome,
        sized.regression,
        notes.idle,
        notes.grave + sized.notes + together.notes + notes.brief,
        together.conditional_effects,
        calibrate(problem.sample.family, sized.validation.held) if sized.validation else None,
        describe_gaps(features, list(fitted.design.bases)) if fitted else [],
    )


@dataclass(frozen=True)
class _Described:
    """What can be said of a selection without waiting for the findings."""

    verdicts: list[Verdict]
    groups: list[GroupWithSets]
    features: list[SelectedFeature]
    path: list[Step]
    checks: list[str]


def _describe(
    features: Features,
    selection: Selection,
    subsets: Subsets,
    structure: Structure,
    runner: Runner,
    with_path: bool,
) -> _Described:
    groups = _groups(features, selection, subsets, structure, runner)
    return _Described(
        structure.verdicts(selection.groups),
        groups,
        _selected_features(features, selection, groups, runner),
        _path(features, selection, runner) if with_path else [],
        run_checks(CheckContext(features, selection.settings.corr, selection.selected)),
    )


def _weigh(
    features: Features,
    selection: Selection,
    sampling: Job[Posterior] | None,
    structure: Structure,
    comparisons: dict[int, Reference],
    runner: Runner,
) -> tuple[Selection, dict[str, float], list[Finding], Sized]:
    if sampling:
        selection = replace(selection, posterior=sampling.result())
    probabilities, findings = name_posterior(features, selection.posterior)
    return (
        selection,
        probabilities,
        findings,
        size_effects(features, selection, findings, structure, comparisons, runner),
    )


def _groups(
    features: Features, selection: Selection, subsets: Subsets, structure: Structure, runner: Runner
) -> list[GroupWithSets]:
    group_members, settings = selection.groups, selection.settings
    # A run without a baseline splits no rows, and k-means alone would cost it scikit-learn.
    basis = selection.basis or ClusteringBasis(
        [None] * len(group_members), [False] * len(group_members)
    )
    if settings.has_baseline and not selection.basis:
        basis, _ = split_rows(
            features.problem.sample, group_members, structure.basis(group_members), settings
        )
    return [
        GroupWithSets(
            **vars(group),
            sets=[
                CountedSet(features.named(found.members), found.count)
                for found in frequent_sets(subsets.picks, members, settings.co_occurrence)
            ],
        )
        for members, group in zip(
            group_members,
            describe_groups(
                features, group_members, basis, structure.verdicts(group_members), runner
            ),
            strict=True,
        )
    ]


def _selected_features(
    features: Features, selection: Selection, groups: list[GroupWithSets], runner: Runner
) -> list[SelectedFeature]:
    runner.announce("Refitting")
    sample, family = features.problem.sample, features.dataset.family
    fitted = refit(sample, selection.selected, selection.settings, runner)
    coefficients, leading = fitted.coefficients, fitted.leading
    group_of = {
        int(member): g.id for g in reversed(groups) for member in selection.groups[g.id - 1]
    }
    ranked = np.argsort(-np.abs(coefficients).round(9), kind="stable")
    return [
        SelectedFeature(
            features.names[feature_index],
            features.columns[feature_index],
            why_selected(features, selection, feature_index),
            float(coefficients[feature_index]),
            group_of.get(feature_index),
            of_class=family.name_of(family.labels[leading[feature_index]]),
            level_rows=features.level_rows(feature_index),
        )
        for feature_index in ranked[selection.selected[ranked]].tolist()
    ]


def _path(features: Features, selection: Selection, runner: Runner) -> list[Step]:
    if selection.ranked is None:
        return []
    dataset = features.dataset
    names = [
        *dataset.roles.keep,
        *(dataset.offered[column_index].name for column_index in selection.ranked),
    ]
    scores = score_path(dataset, len(names), selection.settings, runner)
    pairs = zip(names, scores, strict=True)
    return [
        Step(name, metrics.get(metrics_of(dataset.family).headline, math.nan), metrics)
        for name, metrics in pairs
    ]


def why_selected(features: Features, selection: Selection, feature: int) -> Reason:
    if features.problem.sample.forced[feature]:
        return Reason.KEPT
    if selection.ranked is not None:
        return Reason.TOP
    if not selection.baseline.picked[feature]:
        is_rescued = selection.strata is None or selection.strata.selected[feature]
        return Reason.RESCUED if is_rescued else Reason.MODEL
    return Reason.FOUND if selection.settings.rule.rests_on_findings else Reason.BASELINE


def _overview(features: Features, selection: Selection, checks: list[str]) -> Overview:
    dataset, settings = features.dataset, selection.settings
    folds, lowered = count_folds(dataset, min(settings.folds, dataset.rows))
    warnings = [lowered] if lowered else []
    free = selection.selected & ~features.problem.sample.forced
    found = selection.posterior and selection.posterior.findings
    if free.any() and not selection.baseline.beats_chance and not found:
        warnings.append(
            "In cross-validation no selection did clearly better than selecting nothing, so the "
            "target may be noise and these picks chance. Check them with `arl evaluate`."
        )
    used = method_settings(settings, dataset.rows) | {"folds": folds}
    return summarise(features, used, warnings, checks)

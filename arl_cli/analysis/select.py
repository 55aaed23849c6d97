"""`arl select`: the selection under the user's own names."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from arl_cli.analysis.groups import Group, describe_groups
from arl_cli.analysis.overview import Overview, method_settings, summarise
from arl_cli.compute.runner import Runner, solver_conditions
from arl_cli.dataset.features import Features
from arl_cli.evaluation.splits import count_folds
from arl_cli.method.counts.clustering import choose_basis
from arl_cli.method.counts.rescue import frequent_sets
from arl_cli.method.counts.subsets import Subsets
from arl_cli.method.refit import refit
from arl_cli.method.selection import Selection, select
from arl_cli.method.settings import Rule, Settings
from arl_cli.method.strata.verdicts import Redundancy, Verdict, judge_groups
from arl_cli.wording import count, listing


class Reason(StrEnum):
    KEPT = "kept"
    BASELINE = "baseline"
    RESCUED = "rescued"
    NOT_PICKED = "not_picked"
    NOT_RESCUED = "not_rescued"
    REDUNDANT = "redundant"
    REJECTED = "rejected"
    DUPLICATE = "duplicate"
    LEFT_OUT = "left_out"


@dataclass(frozen=True)
class SelectedFeature:
    name: str
    column: str
    reason: Reason
    coefficient: float
    group: int | None


@dataclass(frozen=True)
class CountedSet:
    members: list[str]
    count: int


@dataclass(frozen=True)
class GroupWithSets(Group):
    sets: list[CountedSet]


@dataclass(frozen=True)
class SkippedSubset:
    rows: int
    reason: str


@dataclass(frozen=True)
class SubsetSummary:
    requested: int
    used: int
    sizes: tuple[int, ...]
    skipped: list[SkippedSubset]


@dataclass(frozen=True)
class SelectReport:
    overview: Overview
    selected: list[str]
    rescued: list[str]
    features: list[SelectedFeature]  # largest coefficient first
    groups: list[GroupWithSets]
    subsets: SubsetSummary
    notes: list[str]


@dataclass(frozen=True)
class Analysis:
    """A report, and the arrays behind it, which users never store."""

    report: SelectReport
    selection: Selection
    verdicts: list[Verdict]


@solver_conditions()
def analyse_selection(features: Features, settings: Settings, runner: Runner) -> Analysis:
    sample = features.problem.sample
    selection = select(features.problem, settings, runner)
    settings = selection.settings
    subsets = selection.subsets or Subsets.none(0, sample.features)
    # Whatever evidence the rule did not need is worked out here.
    places = selection.groups
    basis = selection.basis or choose_basis(sample, places, settings, runner)
    verdicts = selection.verdicts or judge_groups(features.problem, places, settings, runner)
    groups = [
        GroupWithSets(
            **vars(group),
            sets=[
                CountedSet(features.named(found.members), found.count)
                for found in frequent_sets(
                    subsets.picks, places[group.id - 1], settings.co_occurrence
                )
            ],
        )
        for group in describe_groups(features, places, basis, verdicts, runner)
    ]
    runner.announce("Refitting")
    coefficients = refit(sample, selection.selected, settings, runner).coefficients
    group_of = {int(at): group.id for group in reversed(groups) for at in places[group.id - 1]}
    ranked = np.argsort(-np.abs(coefficients).round(9), kind="stable")
    chosen = [
        SelectedFeature(
            features.names[at],
            features.columns[at],
            why_selected(features, selection, at),
            float(coefficients[at]),
            group_of.get(at),
        )
        for at in ranked[selection.selected[ranked]].tolist()
    ]
    rescued = [feature.name for feature in chosen if feature.reason is Reason.RESCUED]
    skipped = [SkippedSubset(rows, "too few rows") for rows in subsets.too_small]
    skipped += [SkippedSubset(rows, "nothing to fit") for rows in subsets.nothing_to_fit]
    report = SelectReport(
        overview=_overview(features, selection),
        selected=features.columns_of(selection.selected),
        rescued=rescued,
        features=chosen,
        groups=groups,
        subsets=SubsetSummary(subsets.requested, len(subsets.sizes), subsets.sizes, skipped),
        notes=[
            *([] if rescued else [_why_no_rescue(features, selection, groups)]),
            *_further_notes(selection, groups),
        ],
    )
    return Analysis(report, selection, verdicts)


def why_selected(features: Features, selection: Selection, feature: int) -> Reason:
    if features.problem.sample.forced[feature]:
        return Reason.KEPT
    return Reason.BASELINE if selection.baseline.picked[feature] else Reason.RESCUED


def _overview(features: Features, selection: Selection) -> Overview:
    dataset, settings = features.dataset, selection.settings
    assert dataset.target is not None
    folds, lowered = count_folds(dataset, dataset.target, min(settings.folds, dataset.rows))
    warnings = [lowered] if lowered else []
    free = selection.selected & ~features.problem.sample.forced
    if free.any() and not selection.baseline.beats_chance:
        warnings.append(
            "In cross-validation no selection did clearly better than selecting nothing, so the "
            "target may be noise and these picks chance. Check them with `arl evaluate`."
        )
    return summarise(features, method_settings(settings, dataset.rows) | {"folds": folds}, warnings)


def _why_no_rescue(features: Features, selection: Selection, groups: list[GroupWithSets]) -> str:
    settings, subsets = selection.settings, selection.subsets
    if settings.rule is Rule.NONE:
        return "No rescue was tried (--rule none)."
    if len(features.names) == 1:
        return "Nothing could be rescued: there is only one feature, so there are no groups."
    if not groups:
        which = "no group holds a baseline pick" if settings.touched_only else "there are no groups"
        return f"Nothing could be rescued: at --corr {settings.corr:g} {which}."
    if subsets is None:
        if all(group.redundancy is Redundancy.REAL for group in groups):
            return "Nothing was rescued: the correlation in every group is real."
        return "Nothing was rescued: no spurious or mixed group had another member worth keeping."
    used = len(subsets.sizes)
    if used <= settings.co_occurrence:
        cause = f"too few rows, as a subset needs {settings.min_subset} (--min-subset)"
        if subsets.nothing_to_fit:
            cause = "the target varies too little within the others"
        elif not subsets.too_small:
            cause = "raise --subsets or lower the threshold"
        return (
            f"Nothing could be rescued: {used} of {count(subsets.requested, 'subset')} could be "
            f"used, and --co-occurrence {settings.co_occurrence} needs more; {cause}."
        )
    if any(group.sets for group in groups):
        return "Nothing was rescued: the baseline already has every set that the subsets agree on."
    return (
        f"Nothing was rescued: no two members of a group were picked together in more than "
        f"{settings.co_occurrence} of the {used} subsets."
    )


def _further_notes(selection: Selection, groups: list[GroupWithSets]) -> list[str]:
    settings, notes = selection.settings, []
    if not selection.selected.any():
        notes.append("No column is selected: none predicted the target better than chance.")
    if settings.tune:
        notes.append(
            f"--tune chose --subsets {settings.subsets} and "
            f"--co-occurrence {settings.co_occurrence}."
        )
    doubtful = [str(group.id) for group in groups if group.redundancy is not Redundancy.REAL]
    if doubtful and settings.rule is Rule.COUNTS:
        which = f"group{'s' * (len(doubtful) > 1)} {listing(doubtful)}"
        notes.append(f"Subpopulations explain the correlation in {which}; try --rule strata.")
    return notes

"""The sentences under a selection."""

from dataclasses import dataclass

import numpy as np

from arl_cli.analysis.findings import posterior_notes, unlikely_note
from arl_cli.analysis.gaps import telling_gaps_note
from arl_cli.analysis.result import GroupWithSets, Reason, SelectReport
from arl_cli.analysis.sites import suggest_sites
from arl_cli.dataset.features import Features
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import HIGHER_IS_BETTER
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.selection import Selection
from arl_cli.method.settings import Rule, Settings
from arl_cli.method.strata.verdicts import Redundancy, Verdict
from arl_cli.wording import count, listing, shell_word


@dataclass(frozen=True)
class Notes:
    grave: list[str]  # those that cast doubt on the findings
    others: list[str]
    idle: list[str]  # those about steps that did nothing
    brief: list[str]  # those of the others that a screen with effects needs


def write_notes(
    features: Features,
    selection: Selection,
    verdicts: list[Verdict],
    report: SelectReport,
    fitted: RegressionFit | None,
) -> Notes:
    settings, posterior, groups = selection.settings, selection.posterior, report.groups
    grave, notes, unlikely, idle = [], [], [], []
    if not report.selected:
        grave.append(_why_nothing(settings, report))
    elif settings.has_baseline:
        notes += (unlikely := unlikely_note(report.selected, report.probabilities, report.findings))
    if settings.top is not None:
        notes += _top_notes(
            settings.top, report, metrics_of(features.problem.sample.family).headline
        )
    elif not report.rescued and (report.selected or settings.has_baseline):
        notes += (idle := [_why_no_rescue(features, selection, groups)])
    if settings.tune:
        notes.append(
            f"--tune chose --subsets {settings.subsets} and "
            f"--co-occurrence {settings.co_occurrence}."
        )
    if selection.subsets:
        notes += _counts_notes(report)
        unfit = features.dataset.target.unfit
        if sat_out := sum(subset.reason == unfit for subset in report.subsets.skipped):
            idle.append(f"{count(sat_out, 'subset')} sat out, with {unfit}.")
            notes.append(idle[-1])
    if posterior:
        grave += posterior_notes(features, posterior)
        grave += telling_gaps_note(features, report.findings)
        grave += suggest_sites(features, groups, verdicts, fitted) if report.findings else []
    by = features.dataset.roles.by
    offered = by is not None and by not in features.dataset.dropped
    if settings.rule is Rule.BAYES and by and offered and by not in report.selected:
        notes.append(f"The findings allow for {by}; --keep {shell_word(by)} selects it too.")
    return Notes(grave, notes, idle, [note for note in notes if note not in idle + unlikely])


def _why_nothing(settings: Settings, report: SelectReport) -> str:
    if settings.rule.rests_on_findings:
        return f"No column is selected: there is no finding at --fdr {settings.fdr:g}."
    if report.findings:
        return (
            f"No column is selected: the {settings.baseline} baseline's straight-line fit missed "
            "the findings. --rule bayes selects them."
        )
    return "No column is selected: none predicted the target better than chance."


def _top_notes(top: int, report: SelectReport, metric: str) -> list[str]:
    notes = []
    if len(report.selected) < top:
        notes.append(
            f"--top {top} asks for more than the {count(len(report.selected), 'distinct column')}."
        )
    scores = np.array([step.shown for step in report.path])
    if len(scores) > 1 and not np.isnan(scores).any():
        best = int((scores if metric in HIGHER_IS_BETTER else -scores).argmax()) + 1
        if best < len(scores):
            notes.append(
                f"The held-out score is best with {count(best, 'column')}; more do not pay."
            )
    return notes


def _counts_notes(report: SelectReport) -> list[str]:
    notes = []
    real = {group.id for group in report.groups if group.redundancy is Redundancy.REAL}
    redundant = [f for f in report.features if f.reason is Reason.RESCUED and f.group in real]
    if redundant:
        which = _groups_named(sorted({feature.group or 0 for feature in redundant}))
        notes.append(
            f"{count(len(redundant), 'rescue comes', 'rescues come')} from {which}, whose "
            "correlation is real, and so may add little."
        )
    if doubtful := [group.id for group in report.groups if group.id not in real]:
        which = _groups_named(doubtful)
        notes.append(f"Subpopulations explain the correlation in {which}; try --rule strata.")
    return notes


def _groups_named(ids: list[int]) -> str:
    return f"group{'s' if len(ids) > 1 else ''} {listing([str(number) for number in ids])}"


def _why_no_rescue(features: Features, selection: Selection, groups: list[GroupWithSets]) -> str:
    settings, subsets = selection.settings, selection.subsets
    if settings.rule is Rule.NONE:
        return "No rescue was tried (--rule none)."
    if len(features.names) == 1:
        return "Nothing could be rescued: there is only one feature, so there are no groups."
    if not groups:
        which = "no group holds a pick" if settings.touched_only else "there are no groups"
        return f"Nothing could be rescued: at --corr {settings.corr:g} {which}."
    if subsets is None:
        if all(group.redundancy is Redundancy.REAL for group in groups):
            return "Nothing was rescued: the correlation in every group is real."
        return "Nothing was rescued: no spurious or mixed group had another member worth keeping."
    used = len(subsets.sizes)
    if used <= settings.co_occurrence:
        cause = f"too few rows, as a subset needs {settings.min_subset} (--min-subset)"
        if subsets.nothing_to_fit:
            cause = f"the others have {features.dataset.target.unfit}"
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

"""The numbers behind the pictures of `groups --plot` and `select --report`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arl_cli.analysis.findings import Finding
from arl_cli.analysis.groups import Group, describe_subpopulations
from arl_cli.analysis.select import Analysis
from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.features import Features
from arl_cli.dataset.kinds import kind_of, show_value
from arl_cli.method.bayes.effects import Curve, trace_effects
from arl_cli.method.correlation import Correlations, centre_within
from arl_cli.method.draws import sample_rows
from arl_cli.method.sample import gather
from arl_cli.method.strata.verdicts import Redundancy, Verdict
from arl_cli.table.column import number_label

MOST_GROUPS = 5
MOST_MEMBERS = 500
MOST_POINTS = 1500
MOST_GROUPS_ON_PAGE = 12


@dataclass(frozen=True)
class GroupPicture:
    group: Group
    members: list[str]
    overall: Floats
    within: Floats | None  # None where no subpopulations were found
    split: str | None  # the column that names them
    axes: tuple[str, str]
    points: Floats  # (rows, 2), in the columns' own units
    labels: Ints  # places in `subpopulations`
    subpopulations: list[str]


@dataclass(frozen=True)
class EffectPicture:
    finding: Finding
    curve: Curve
    labels: list[str]  # per point of the curve
    of_class: str | None  # with many classes, the one that is drawn


@dataclass(frozen=True)
class SelectionPictures:
    effects: list[EffectPicture]
    groups: list[GroupPicture]


def picture_selection(features: Features, analysis: Analysis) -> SelectionPictures:
    report, selection, dataset = analysis.report, analysis.selection, features.dataset
    groups = picture_groups(
        features, report.groups, selection.groups, analysis.verdicts, MOST_GROUPS_ON_PAGE
    )
    if not selection.posterior or not report.findings:
        return SelectionPictures([], groups)
    leads = [found.members[0] for found in selection.posterior.findings]
    curves = trace_effects(features.problem, selection.posterior.findings)
    classes = report.overview.target.classes or ()
    effects = []
    for finding, lead, curve in zip(report.findings, leads, curves, strict=True):
        column = dataset.offered[features.problem.candidates[lead]]
        labels = [
            number_label(float(f"{value:.4g}"))
            if kind_of(column).is_quantity and value == value
            else show_value(column, value)
            for value in curve.values.tolist()
        ]
        of_class = classes[curve.label] if classes else None
        effects.append(EffectPicture(finding, curve, labels, of_class))
    return SelectionPictures(effects, groups)


def picture_groups(
    features: Features,
    groups: Sequence[Group],
    places: list[Ints],
    verdicts: list[Verdict],
    most: int = MOST_GROUPS,
) -> list[GroupPicture]:
    """The groups most worth a look: those that subpopulations explain come first."""
    ranked = sorted(groups, key=lambda group: group.redundancy is Redundancy.REAL)
    return [
        _picture(features, group, places[group.id - 1], verdicts[group.id - 1])
        for group in ranked[:most]
    ]


def _picture(features: Features, group: Group, places: Ints, verdict: Verdict) -> GroupPicture:
    problem = features.problem
    rows = np.arange(problem.sample.rows) if verdict.rows is None else verdict.rows
    labels = np.zeros(len(rows), dtype=np.intp) if verdict.labels is None else verdict.labels
    # File order keeps neighbouring wavelengths together, and parts show as blocks.
    parts = verdict.parts if group.redundancy is Redundancy.MIXED else [places]
    members = np.concatenate([p[np.argsort(problem.column[p], kind="stable")] for p in parts])
    members = members[:: -(-len(members) // MOST_MEMBERS)]
    weights = problem.sample.weights

    overall = Correlations.of(gather(problem.sample.x, None, members), weights).matrix()
    within = None
    if labels.any():
        centred = centre_within(gather(problem.sample.x, rows, members), weights[rows], labels)
        within = Correlations.of(centred, weights[rows]).matrix()
    apart = len(verdict.parts) > 1
    pair = np.array([part[0] for part in verdict.parts[:2]]) if apart else places[:2]
    shown = sample_rows(len(rows), MOST_POINTS, 0)
    points = gather(problem.sample.x, rows[shown], pair)
    return GroupPicture(
        group=group,
        members=features.named(members),
        overall=overall,
        within=within,
        split=None if verdict.column is None else features.partition_column(verdict.column).name,
        axes=(features.names[pair[0]], features.names[pair[1]]),
        points=points * problem.scaling.spread[pair] + problem.scaling.centre[pair],
        labels=np.unique(labels, return_inverse=True)[1][shown],
        subpopulations=[found.name for found in describe_subpopulations(features, verdict)],
    )

"""The numbers behind the pictures of `groups --plot` and `select --report`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from arl_cli.analysis.effects import quote_value
from arl_cli.analysis.findings import Finding
from arl_cli.analysis.groups import Group, describe_subpopulations
from arl_cli.analysis.interactions import Interaction
from arl_cli.analysis.select import Analysis
from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.features import Features
from arl_cli.method.correlation import Correlations, centre_within
from arl_cli.method.draws import sample_rows
from arl_cli.method.regression.conditional_effects import ConditionalEffects
from arl_cli.method.regression.effects import ColumnEffect, Regression
from arl_cli.method.regression.traces import Trace, trace
from arl_cli.method.sample import gather
from arl_cli.method.strata.verdicts import Redundancy, Verdict
from arl_cli.model.bases.spline import Spline
from arl_cli.model.points import Phase, Point, coordinates
from arl_cli.model.values import applicable

MOST_GROUPS = 5
MOST_MEMBERS = 500
MOST_POINTS = 1500
MOST_GROUPS_ON_PAGE = 12
STRETCHES, MOST_LEVELS, MOST_CLASSES = 30, 12, 4


@dataclass(frozen=True)
class GroupPicture:
    group: Group
    members: list[str]
    overall: Floats
    within: Floats | None  # None where no subpopulations were found
    split: str | None  # the column that names them
    axes: tuple[str, str]
    points: Floats  # (rows, 2), in the columns' own units
    labels: Ints  # indices in `subpopulations`
    subpopulations: list[str]


@dataclass(frozen=True)
class EffectPicture:
    values: Floats  # positions along the column; NaN for its gaps, and for levels
    names: list[float | str]  # the same, as an effect quotes them
    in_order: bool  # whether the values lie on a line, with a curve through them
    shares: Floats  # of the rows: per value, or if in order per even stretch of the line
    traces: dict[str | None, Trace]  # with many classes, one for each of the most telling
    spell: Callable[[float], float | str]
    keeps_order: bool = False  # whether its levels have one

    @property
    def label(self) -> str:
        return next(iter(self.traces.values())).expectation.label

    def by_unit(self) -> list["EffectPicture"]:
        """Traces in different units, as an amount's two parts are, need a picture each."""
        if all(trace.expectation.label == self.label for trace in self.traces.values()):
            return [self]
        return [replace(self, traces={None: trace}) for trace in self.traces.values()]


@dataclass(frozen=True)
class SelectionPictures:
    groups: list[GroupPicture]
    effects: list[tuple[Finding, EffectPicture]] = field(default_factory=list)
    # Their traces go by the number of the contrast. None where there is no contrast.
    interactions: list[tuple[Interaction, EffectPicture | None]] = field(default_factory=list)


def picture_selection(features: Features, analysis: Analysis) -> SelectionPictures:
    report, selection = analysis.report, analysis.selection
    groups = picture_groups(
        features, report.groups, selection.groups, analysis.verdicts, MOST_GROUPS_ON_PAGE
    )
    if (regression := analysis.regression) is None:
        return SelectionPictures(groups)
    led = {finding.members[0]: finding for finding in report.findings}
    ranked = features.indices_of(
        effect.column for effect in report.effects if effect.in_model and effect.column in led
    )
    effects = [
        (led[features.predictors[column_index].name], picture)
        for column_index in ranked
        for picture in _picture_effect(features, regression, column_index).by_unit()
    ]
    interactions = [
        (
            interaction,
            _picture_effect(features, regression, conditional.column, conditional)
            if conditional
            else None,
        )
        for interaction, conditional in zip(
            report.interactions, analysis.conditional_effects, strict=True
        )
    ]
    return SelectionPictures(groups, effects, interactions)


def _picture_effect(
    features: Features,
    regression: Regression,
    column: int,
    conditional: ConditionalEffects | None = None,
) -> EffectPicture:
    cases, basis = regression.fitted.cases, regression.fitted.design.bases[column]
    family, effects = cases.sample.family, regression.effects_of(column)
    points, weights = basis.grid(), family.whole_weights(cases.sample.outcome)
    along = basis.along_grid(cases.numbers(column)) if isinstance(basis, Spline) else None
    if along is not None:
        known, halves = ~np.isnan(along), coordinates(points) / 2
        span = np.nanmin(halves), np.nanmax(halves)
        shares = np.histogram(along[known] / 2, STRETCHES, span, weights=weights[known])[0]
    else:
        if len(points) > MOST_LEVELS and not isinstance(basis, Spline):
            points = _clearest_levels(points, effects)
        shares = basis.nearest(cases.values(column), points) @ weights
    traces: dict[str | None, Trace] = {}
    if conditional:
        index = family.labels.index(conditional.label)
        for number, where in enumerate(conditional.where):
            traces[str(number)] = trace(regression, column, points, where)[index]
    else:
        by_label = trace(regression, column, points)
        ranked = np.argsort([-effect.importance for effect in effects], kind="stable")
        for index in sorted(ranked[:MOST_CLASSES]):
            name = family.name_of(effects[index].label) if len(effects) > 1 else None
            traces[name] = by_label[index]

    def spell(position: float) -> float | str:
        point = replace(points[0], seconds=position) if isinstance(points[0], Phase) else position
        return quote_value(features, column, point)

    return EffectPicture(
        coordinates(points),
        [quote_value(features, column, point) for point in points],
        along is not None,
        shares / (weights @ applicable(cases.values(column))),
        traces,
        spell,
        isinstance(basis, Spline),
    )


def _clearest_levels(points: list[Point], effects: list[ColumnEffect]) -> list[Point]:
    """The reference, and the levels that most surely differ from it."""
    clearance = {
        contrast.end: abs(size) - margin
        for effect in effects
        for contrast, size, margin in zip(
            effect.contrasts, effect.estimates, effect.margins, strict=True
        )
    }
    others = sorted(points[1:], key=lambda point: -clearance.get(point, 0.0))
    return [points[0], *others[: MOST_LEVELS - 1]]


def picture_groups(
    features: Features,
    groups: Sequence[Group],
    members: list[Ints],
    verdicts: list[Verdict],
    most: int = MOST_GROUPS,
) -> list[GroupPicture]:
    """The groups most worth a look: those that subpopulations explain come first."""
    ranked = sorted(groups, key=lambda group: group.redundancy is Redundancy.REAL)
    return [
        _picture(features, group, members[group.id - 1], verdicts[group.id - 1])
        for group in ranked[:most]
    ]


def _picture(
    features: Features, group: Group, feature_indices: Ints, verdict: Verdict
) -> GroupPicture:
    problem = features.problem
    rows = np.arange(problem.sample.rows) if verdict.rows is None else verdict.rows
    labels = np.zeros(len(rows), dtype=np.intp) if verdict.labels is None else verdict.labels
    # File order keeps neighbouring wavelengths together, and parts show as blocks.
    parts = verdict.parts if group.redundancy is Redundancy.MIXED else [feature_indices]
    members = np.concatenate([p[np.argsort(problem.column[p], kind="stable")] for p in parts])
    members = members[:: -(-len(members) // MOST_MEMBERS)]
    weights = problem.sample.weights

    overall = Correlations.of(gather(problem.sample.x, None, members), weights).matrix()
    within = None
    if labels.any():
        centred = centre_within(gather(problem.sample.x, rows, members), weights[rows], labels)
        within = Correlations.of(centred, weights[rows]).matrix()
    apart = len(verdict.parts) > 1
    pair = np.array([part[0] for part in verdict.parts[:2]]) if apart else feature_indices[:2]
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

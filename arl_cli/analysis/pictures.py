"""The numbers behind the pictures of `groups --plot` and `select --report`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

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
from arl_cli.method.regression.effects import Regression
from arl_cli.method.regression.traces import Trace, trace
from arl_cli.method.sample import gather
from arl_cli.method.strata.verdicts import Redundancy, Verdict
from arl_cli.method.terms.curve import Curve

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
    labels: Ints  # places in `subpopulations`
    subpopulations: list[str]


@dataclass(frozen=True)
class EffectPicture:
    values: Floats  # of the column; NaN for its gaps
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
        if all(own.expectation.label == self.label for own in self.traces.values()):
            return [self]
        return [replace(self, traces={None: own}) for own in self.traces.values()]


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
    ranked = features.places_of(
        own.column for own in report.effects if own.in_model and own.column in led
    )
    effects = [
        (led[features.predictors[place].name], own)
        for place in ranked
        for own in _picture_effect(features, regression, place).by_unit()
    ]
    interactions = [
        (own, _picture_effect(features, regression, told.place, told) if told else None)
        for own, told in zip(report.interactions, analysis.tellings, strict=True)
    ]
    return SelectionPictures(groups, effects, interactions)


def _picture_effect(
    features: Features, regression: Regression, place: int, told: ConditionalEffects | None = None
) -> EffectPicture:
    cases, coding = regression.model.cases, regression.model.design.codings[place]
    values, seen, weights = (
        coding.grid(),
        cases.values(place),
        cases.sample.family.whole_weights(cases.sample.outcome),
    )
    effects = regression.effects_of(place)
    along = coding.along_grid(seen) if isinstance(coding, Curve) else None
    if along is not None:
        known, span = ~np.isnan(along), (np.nanmin(values) / 2, np.nanmax(values) / 2)
        shares = np.histogram(along[known] / 2, STRETCHES, span, weights=weights[known])[0]
        shares = shares / weights.sum()
    else:
        shares = coding.nearest(seen, values) @ weights / weights.sum()
        if len(values) > MOST_LEVELS and not isinstance(coding, Curve):
            # The reference, and the levels that most surely differ from it.
            sure = {
                pair[1]: abs(size) - margin
                for own in effects
                for pair, size, margin in zip(own.pairs, own.estimates, own.margins, strict=True)
            }
            ranked = sorted(range(1, len(values)), key=lambda at: -sure.get(values.item(at), 0.0))
            values, shares = (own[[0, *ranked[: MOST_LEVELS - 1]]] for own in (values, shares))
    family, named = features.dataset.family, dict[str | None, Trace]()
    if told:
        for at, where in enumerate(told.where):
            named[str(at)] = trace(regression, place, values, where)[
                family.labels.index(told.label)
            ]
    else:
        traces = trace(regression, place, values)
        for at in sorted(
            np.argsort([-own.importance for own in effects], kind="stable")[:MOST_CLASSES]
        ):
            named[family.name_of(effects[at].label) if len(traces) > 1 else None] = traces[at]
    spell = partial(quote_value, features, place)
    names, in_order = list(map(spell, values.tolist())), along is not None
    return EffectPicture(values, names, in_order, shares, named, spell, isinstance(coding, Curve))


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

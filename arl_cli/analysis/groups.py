"""`arl groups`, and the description of a group that `select` and `explain` share."""

from dataclasses import dataclass, field

import numpy as np

from arl_cli.analysis.overview import Overview, summarise
from arl_cli.arrays import Ints
from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.runner import Runner
from arl_cli.dataset.features import Features
from arl_cli.method.correlation import Correlations
from arl_cli.method.counts.clustering import ClusteringBasis, split_rows
from arl_cli.method.sample import gather
from arl_cli.method.settings import Settings
from arl_cli.method.strata.gaps import outlying
from arl_cli.method.strata.verdicts import (
    PART_CORR,
    Redundancy,
    Verdict,
    find_hidden_groups,
)
from arl_cli.method.structure import Structure
from arl_cli.model.schemas import show_value
from arl_cli.wording import listing

NO_USE_FOR_SITES = (
    "--hidden-sites changes findings and effects, but no group or verdict. To judge the groups "
    "within sites, name their column with --by."
)


@dataclass(frozen=True)
class Subpopulation:
    name: str
    rows: int
    low: float  # the range of the group's first judged member, in its own unit
    high: float
    outlying: bool


@dataclass(frozen=True)
class Group:
    id: int
    members: list[str]
    min_corr: float
    mean_corr: float
    silhouette: float | None
    basis: bool
    redundancy: Redundancy
    explained_by: str | None
    within_corr: float | None
    parts: list[list[str]]
    subpopulations: list[Subpopulation]
    text: str
    # The members that fall as the first one rises.
    opposed: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def rests_on_outliers(self) -> bool:
        return _one_and_outliers(self.subpopulations)


@dataclass(frozen=True)
class Hidden:
    members: list[str]
    corr: float
    within_corr: float
    explained_by: str | None


@dataclass(frozen=True)
class GroupsReport:
    overview: Overview
    groups: list[Group]
    hidden: list[Hidden]
    feature_indices: list[Ints] = field(metadata={"json": False})  # per group, its features
    verdicts: list[Verdict] = field(metadata={"json": False})


@solver_conditions()
def analyse_groups(features: Features, settings: Settings, runner: Runner) -> GroupsReport:
    problem = features.problem
    structure = Structure(problem, settings, runner)
    groups = structure.groups
    hidden = [
        Hidden(features.named(h.members), h.corr, h.within_corr, features.dataset.roles.by)
        for h in find_hidden_groups(problem, groups, settings)
    ]
    used = {name: getattr(settings, name) for name in ("corr", "silhouette", "grouping", "seed")}
    basis, _ = split_rows(problem.sample, groups, structure.basis(groups), settings)
    verdicts = structure.verdicts(groups)
    described = describe_groups(features, groups, basis, verdicts, runner)
    warnings = [NO_USE_FOR_SITES] if features.dataset.roles.hidden_sites else []
    return GroupsReport(summarise(features, used, warnings), described, hidden, groups, verdicts)


def describe_groups(
    features: Features,
    groups: list[Ints],
    basis: ClusteringBasis,
    verdicts: list[Verdict],
    runner: Runner,
) -> list[Group]:
    sample = features.problem.sample

    def describe(index: int) -> Group:
        members, verdict = groups[index], verdicts[index]
        correlations = Correlations.of(gather(sample.x, None, members), sample.weights)
        least, mean = correlations.summary()
        opposed = features.named(members[correlations.between(slice(1), slice(None))[0] < 0])
        explained = verdict.redundancy is not Redundancy.REAL
        named = explained and verdict.column is not None
        by = features.partition_column(verdict.column or 0).name if named else None
        subpopulations = describe_subpopulations(features, verdict) if explained else []
        return Group(
            id=index + 1,
            members=features.named(members),
            min_corr=least,
            mean_corr=mean,
            silhouette=basis.silhouettes[index],
            basis=basis.chosen[index],
            redundancy=verdict.redundancy,
            explained_by=by,
            within_corr=verdict.within_corr,
            parts=[features.named(part) for part in verdict.parts],
            subpopulations=subpopulations,
            text=_sentence(features, len(members), (least, mean), verdict, by, subpopulations)
            + _signs(features.named(members), opposed),
            opposed=tuple(opposed),
        )

    return runner.sized_for(sample.rows).map(describe, range(len(groups)))


def describe_subpopulations(features: Features, verdict: Verdict) -> list[Subpopulation]:
    """In the order of their labels."""
    if verdict.rows is None or verdict.labels is None:
        return []
    problem, first = features.problem, verdict.parts[0][0]
    values = problem.sample.x[verdict.rows, first] * problem.scaling.spread[first]
    # Rounded, so that a zero in the file comes back as zero.
    digits = 9 - int(np.floor(np.log10(problem.scaling.spread[first])))
    values = (values + problem.scaling.centre[first]).round(min(digits, 300)) + 0.0
    order = np.argsort(verdict.labels, kind="stable")
    _, starts, sizes = np.unique(verdict.labels[order], return_index=True, return_counts=True)
    lows, highs = (f.reduceat(values[order], starts) for f in (np.minimum, np.maximum))
    names = [str(number) for number in range(1, len(sizes) + 1)]
    if verdict.column is not None:
        column = features.partition_column(verdict.column)
        examples = problem.rows[verdict.rows[order[starts]]]
        names = [show_value(column, value) for value in column.values[examples]]
    return [
        Subpopulation(name, int(size), float(low), float(high), bool(flag))
        for name, size, low, high, flag in zip(
            names, sizes, lows, highs, outlying(sizes), strict=True
        )
    ]


def _signs(members: list[str], opposed: list[str]) -> str:
    """The correlations in a sentence are sizes, which would hide that some are negative."""
    apart = set(opposed)
    fewer = min(opposed, [name for name in members if name not in apart], key=len)
    verb = "correlates" if len(fewer) == 1 else "correlate"
    return f" {listing(fewer, 3)} {verb} negatively with the rest." if opposed else ""


def _one_and_outliers(subpopulations: list[Subpopulation]) -> bool:
    return sum(not found.outlying for found in subpopulations) == 1


def _sentence(
    features: Features,
    size: int,
    correlations: tuple[float, float],
    verdict: Verdict,
    by: str | None,
    subpopulations: list[Subpopulation],
) -> str:
    min_corr, mean_corr = correlations
    opening = f"These {size:,} features correlate {mean_corr:.2f}"
    if verdict.within_corr is None:
        return f"{opening}. They restate one yes-or-no fact, so one will do."
    if verdict.redundancy is Redundancy.REAL:
        given = features.dataset.roles.by
        denial = f"{given} does not explain it" if given else "no subpopulation found explains it"
        if min_corr < PART_CORR:
            return (
                f"{opening}, and {denial}. They form a chain whose ends correlate only "
                f"{min_corr:.2f}, so several may be needed."
            )
        return f"{opening}, and {denial}: they really overlap, so one or a few will do."
    where = by or f"{len(subpopulations)} subpopulations found in the data"
    contrast = f"{opening} overall but {verdict.within_corr:.2f} within {where}"
    outliers = sum(found.rows for found in subpopulations if found.outlying)
    if _one_and_outliers(subpopulations):
        return (
            f"{contrast}. The correlation rests on a handful of outlying rows, {outliers} in all; "
            "check them for errors."
        )
    if verdict.reverses:
        contrast = f"{opening} overall, but {where} turns the sign of some of that"
    if verdict.redundancy is Redundancy.SPURIOUS:
        return f"{contrast}: they only look alike, so if one matters, keep them all."
    sizes = listing([str(len(part)) for part in verdict.parts], 12)
    return f"{contrast}: they fall into parts of {sizes}, and one of each will do."

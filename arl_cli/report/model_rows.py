"""The model as the screen and the page list it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import cast

from arl_cli.analysis.effects import Effect, JointEffect
from arl_cli.analysis.overview import Overview
from arl_cli.analysis.result import GroupWithSets, SelectReport
from arl_cli.method.strata.verdicts import Redundancy
from arl_cli.names import folded
from arl_cli.report.figures import by_column, sizes, what_differs
from arl_cli.wording import listing


@dataclass(frozen=True)
class ModelRows:
    """Each column's effects, by importance. A kept column's adjusters take no row."""

    kept: dict[str, list[Effect]]  # with any that --compare names from outside the model
    sure: dict[str, list[Effect]]
    groups: list[tuple[GroupWithSets, JointEffect]]
    unsure: dict[str, list[Effect]]
    as_a_whole: dict[int, list[str]]  # by group, the members that share its row


def model_columns(report: SelectReport) -> list[str]:
    return list(dict.fromkeys(effect.column for effect in report.effects if effect.in_model))


def model_rows(report: SelectReport) -> ModelRows:
    settings, every = report.overview.settings, by_column(report.effects)
    modelled, leads = set(model_columns(report)), [found.members[0] for found in report.findings]
    found = {member for finding in report.findings for member in finding.members}
    typed = cast(Sequence[str], settings.get("compare", ()))
    compared = {
        name for name in every if any(folded(text).startswith(folded(f"{name}=")) for text in typed)
    }
    kept = {*cast(Sequence[str], settings["keep"]), *(compared - modelled)}
    groups = [(group, group.effect) for group in report.groups if group.effect]
    as_a_whole = {
        group.id: [name for name in group.members if name in modelled - found - kept - compared]
        for group, _ in groups
        if group.redundancy is not Redundancy.REAL
    }
    rowless = (
        set(chain(*as_a_whole.values(), *(one.adjusts_for for one in report.effects))) - compared
    )
    sure = (modelled & {*found, settings["by"]}).union(leads) - kept

    def among(names: Collection[object]) -> dict[str, list[Effect]]:
        return {name: effects for name, effects in every.items() if name in names}

    return ModelRows(
        among(kept),
        among(sure) | {name: [] for name in leads if name not in every},
        groups,
        among(modelled - kept - sure - rowless),
        {number: members for number, members in as_a_whole.items() if members},
    )


def describe_adjusters(effects: Iterable[Effect]) -> list[str]:
    adjusters = {effect.column: effect.adjusts_for for effect in effects if effect.adjusts_for}
    said = [
        f"{name} is also adjusted for {listing(others, 12)}, which "
        f"{'predicts' if len(others) == 1 else 'predict'} it."
        for name, others in adjusters.items()
    ]
    return [" ".join([*said, "--drop any that came after it."])] if said else []


def describe_wholes(rows: ModelRows) -> list[str]:
    return [
        f"{listing(members)} {'matters' if len(members) == 1 else 'matter'} as part of group "
        f"{number}, and {'shares' if len(members) == 1 else 'share'} its row."
        for number, members in rows.as_a_whole.items()
    ]


def describe_joint(overview: Overview, effect: JointEffect) -> str:
    estimate, interval = sizes(effect, effect.contrast)
    return (
        "As the members move together, from the lower to the upper quartile of what they share: "
        f"{what_differs(overview, effect.scale, effect.of)} {estimate} {interval}."
    )

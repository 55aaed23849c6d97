"""Interactions under the user's own names, each with the sizes that show it."""

from dataclasses import dataclass, field

from arl_cli.analysis.effects import Contrast, on_scale, quote_value
from arl_cli.dataset.features import Features
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.families.likelihood import Scale
from arl_cli.method.regression.conditional_effects import (
    ConditionalEffects,
    conditional_effects,
    gone_under_log,
)
from arl_cli.method.regression.effects import Regression
from arl_cli.wording import listing


@dataclass(frozen=True)
class LocalContrast(Contrast):
    where: dict[str, float | str]  # the other members' values


@dataclass(frozen=True)
class Interaction:
    members: list[str]  # in file order
    probability: float
    scale: Scale
    column: str | None = None  # the member whose effect the contrasts are
    of: str | None = None
    contrasts: list[LocalContrast] = field(default_factory=list)


@dataclass(frozen=True)
class Interactions:
    named: list[Interaction] = field(default_factory=list)
    conditional_effects: list[ConditionalEffects | None] = field(
        default_factory=list
    )  # one for each
    notes: list[str] = field(default_factory=list)


def name_interactions(
    features: Features, posterior: Posterior | None, regression: Regression | None
) -> Interactions:
    if posterior is None:
        return Interactions()
    family = features.dataset.family
    told_of = {
        own: conditional_effects(regression, own.members) if regression else None
        for own in posterior.interactions
    }
    # Of those that are as sure, the simplest and then the clearest comes first.
    found = sorted(
        told_of,
        key=lambda own: (
            -own.probability,
            len(own.members),
            -round(getattr(told_of[own], "clarity", 0), 3),
        ),
    )
    effects = [told_of[own] for own in found]
    named = [
        _name(features, own.members, own.probability, told)
        for own, told in zip(found, effects, strict=True)
    ]
    if not regression or family.scale is not Scale.DIFFERENCE:
        return Interactions(named, effects)
    gone = gone_under_log(regression.fitted, [own.members for own in found])
    names = [features.predictors[at].name for at in sorted({at for own in gone for at in own})]
    note = (
        f"The effects of {listing(names)} seem to multiply: the logarithm of the target removes "
        f"{'their interaction' if len(gone) == 1 else f'{len(gone)} interactions'}. "
        "Try --log-target."
    )
    return Interactions(named, effects, [note] * bool(gone))


def _name(
    features: Features,
    members: tuple[int, ...],
    probability: float,
    told: ConditionalEffects | None,
) -> Interaction:
    family, columns = features.dataset.family, features.predictors
    names = [columns[at].name for at in members]
    if told is None:
        return Interaction(names, probability, family.scale)
    start, end = (quote_value(features, told.column, value) for value in told.contrast)
    scale = family.scale_of(told.label)
    sizes = on_scale(scale, told.estimates, told.margins)
    contrasts = [
        LocalContrast(
            start,
            end,
            estimate,
            low,
            high,
            {columns[at].name: quote_value(features, at, value) for at, value in where.items()},
        )
        for where, (estimate, low, high) in zip(told.where, sizes, strict=True)
    ]
    of = family.name_of(told.label) if len(family.labels) > 1 else None
    return Interaction(names, probability, scale, columns[told.column].name, of, contrasts)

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
    conditional_of = {
        interaction: conditional_effects(regression, interaction.members) if regression else None
        for interaction in posterior.interactions
    }
    # Of those that are as sure, the simplest and then the clearest comes first.
    found = sorted(
        conditional_of,
        key=lambda interaction: (
            -interaction.probability,
            len(interaction.members),
            -round(getattr(conditional_of[interaction], "clarity", 0), 3),
        ),
    )
    effects = [conditional_of[interaction] for interaction in found]
    named = [
        _name(features, interaction.members, interaction.probability, conditional)
        for interaction, conditional in zip(found, effects, strict=True)
    ]
    if not regression or family.scale is not Scale.DIFFERENCE:
        return Interactions(named, effects)
    gone = gone_under_log(regression.fitted, [interaction.members for interaction in found])
    names = [
        features.predictors[column_index].name
        for column_index in sorted({member for members in gone for member in members})
    ]
    note = (
        f"The effects of {listing(names)} seem to multiply: the logarithm of the target removes "
        f"{'their interaction' if len(gone) == 1 else f'{len(gone)} interactions'}. "
        "Try --log-target."
    )
    return Interactions(named, effects, ([note] if gone else []))


def _name(
    features: Features,
    members: tuple[int, ...],
    probability: float,
    conditional: ConditionalEffects | None,
) -> Interaction:
    family, columns = features.dataset.family, features.predictors
    names = [columns[member].name for member in members]
    if conditional is None:
        return Interaction(names, probability, family.scale)
    start, end = (
        quote_value(features, conditional.column, value) for value in conditional.contrast
    )
    scale = family.scale_of(conditional.label)
    sizes = on_scale(scale, conditional.estimates, conditional.margins)
    contrasts = [
        LocalContrast(
            start,
            end,
            estimate,
            low,
            high,
            {
                columns[member].name: quote_value(features, member, value)
                for member, value in where.items()
            },
        )
        for where, (estimate, low, high) in zip(conditional.where, sizes, strict=True)
    ]
    of = family.name_of(conditional.label) if len(family.labels) > 1 else None
    return Interaction(names, probability, scale, columns[conditional.column].name, of, contrasts)

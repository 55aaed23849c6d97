"""For `arl explain`: a column's effect, its effect alone, and which other column says the same."""

from dataclasses import dataclass, replace
from itertools import chain

from arl_cli.analysis.effects import Effect, name_effect
from arl_cli.analysis.select import Analysis
from arl_cli.dataset.features import Features
from arl_cli.wording import listing

SHRUNK = 0.5  # by judgement: an effect below this share of its size alone is mostly borrowed
SAYS_THE_SAME = 0.6  # the least correlation between two columns of which that is said; by judgement


@dataclass(frozen=True)
class EffectComparison:
    """With many classes, for the one in which the column shows most clearly."""

    effect: Effect | None = None
    alone: Effect | None = None
    same_as: str | None = None
    summary: str = ""


def compare_effects(
    features: Features, analysis: Analysis, columns: list[str]
) -> dict[str, EffectComparison]:
    if analysis.regression is None:
        return {}
    column_indices, main, relations = features.indices_of(columns), analysis.regression, {}
    column_indices = [
        column_index for column_index in column_indices if column_index not in features.unit_labels
    ]
    # The selected columns' effects must be those of `select` to the last digit.
    wider = main.including(column_indices)
    for column_index in column_indices:
        regression = main if column_index in main.union.bases else wider
        effects = [
            name_effect(features, found_effect, main.fitted.adjusters_of(column_index))
            for found_effect in regression.effects_of(column_index)
        ]
        if (single := regression.alone(column_index)) is None:
            relations[effects[0].column] = EffectComparison(
                max(effects, key=lambda candidate: candidate.clearance)
            )
            continue
        alone = [
            name_effect(features, found_effect) for found_effect in single.effects_of(column_index)
        ]
        informative = effects if max(candidate.clearance for candidate in effects) > 0 else alone
        clearest_index = max(range(len(effects)), key=lambda index: informative[index].clearance)
        rivals = [features.predictors[other].name for other in regression.rivals(column_index)]
        other = regression.stand_in(column_index, single, clearest_index)
        name = None if other is None else features.predictors[other[0]].name
        is_close = other is not None and other[1] >= SAYS_THE_SAME
        column, relation = (
            effects[clearest_index].column,
            _compare(effects[clearest_index], alone[clearest_index], rivals, name, is_close),
        )
        together = (
            interaction.members
            for interaction in analysis.report.interactions
            if column in interaction.members
        )
        if partners := [member for member in dict.fromkeys(chain(*together)) if member != column]:
            said = f"These are averages over the rows: its effect depends on {listing(partners)}."
            more = f" {relation.summary}" if rivals or relation.same_as else ""
            relation = replace(relation, summary=said + more)
        relations[column] = relation
    return relations


def _compare(
    effect: Effect, alone: Effect, rivals: list[str], stand_in: str | None, is_close: bool
) -> EffectComparison:
    if rivals:
        verb = "says" if len(rivals) == 1 else "say"
        said = f"{listing(rivals)} {verb} the same, and the effect is that of the whole finding."
        return EffectComparison(effect, alone, rivals[0], said)
    if alone.clearance <= 0 or (shown := alone.clearest) is None:
        said = "It shows no clear relation to the target, alone or beside the others."
        if effect.clearance > 0:
            said = "Its relation to the target is clear only with the model's columns held fixed."
        return EffectComparison(effect, alone, None, said)
    same = (
        contrast
        for contrast in effect.contrasts
        if (contrast.from_, contrast.to) == (shown.from_, shown.to)
    )
    held = next(same, None)
    left = effect.linear(held.estimate) / alone.linear(shown.estimate) if held else 1.0
    if effect.clearance > 0 and left >= SHRUNK:
        return EffectComparison(effect, alone, None, "No other column of the model says the same.")
    if effect.clearance > 0 and left < 0:
        reason = f", as it goes with {stand_in}" if stand_in else ""
        return EffectComparison(
            effect, alone, stand_in if is_close else None, f"Alone it points the other way{reason}."
        )
    if stand_in and not is_close:
        said = f"Alone it goes with the target, but less so once {stand_in} is held fixed."
        return EffectComparison(effect, alone, None, said)
    extent = "much of that" if effect.clearance > 0 or effect.in_model else "the same"
    said = f"{stand_in} says" if stand_in else "the model's columns together say"
    if not stand_in and left >= SHRUNK and held:
        return EffectComparison(
            effect, alone, None, "Alone it goes with the target; beside the others that is unsure."
        )
    return EffectComparison(
        effect, alone, stand_in, f"Alone it goes with the target, but {said} {extent}."
    )

"""For `arl explain`: a column's effect, its effect alone, and which other column says the same."""

from dataclasses import dataclass, replace
from itertools import chain

from arl_cli.analysis.effects import Effect, name_effect
from arl_cli.analysis.select import Analysis
from arl_cli.dataset.features import Features
from arl_cli.wording import listing

SHRUNK = 0.5  # by judgement: an effect below this share of its size alone is mostly borrowed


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
    places, main, relations = features.places_of(columns), analysis.regression, {}
    places = [place for place in places if place not in features.unit_labels]
    # The selected columns' effects must be those of `select` to the last digit.
    wider = main.including(places)
    for place in places:
        regression = main if place in main.union.bases else wider
        effects = [name_effect(features, own) for own in regression.effects_of(place)]
        if (single := regression.alone(place)) is None:
            relations[effects[0].column] = EffectComparison(
                max(effects, key=lambda own: own.clearance)
            )
            continue
        alone = [name_effect(features, own) for own in single.effects_of(place)]
        telling = effects if max(own.clearance for own in effects) > 0 else alone
        at = max(range(len(effects)), key=lambda at: telling[at].clearance)
        rivals = [features.predictors[other].name for other in regression.rivals(place)]
        other = regression.stand_in(place, single, at)
        name = None if other is None else features.predictors[other].name
        column, relation = effects[at].column, _compare(effects[at], alone[at], rivals, name)
        together = (own.members for own in analysis.report.interactions if column in own.members)
        if partners := [own for own in dict.fromkeys(chain(*together)) if own != column]:
            said = f"These are averages over the rows: its effect depends on {listing(partners)}."
            more = f" {relation.summary}" * bool(rivals or relation.same_as)
            relation = replace(relation, summary=said + more)
        relations[column] = relation
    return relations


def _compare(
    effect: Effect, alone: Effect, rivals: list[str], stand_in: str | None
) -> EffectComparison:
    if rivals:
        verb = "says" if len(rivals) == 1 else "say"
        said = f"{listing(rivals)} {verb} the same, and the effect is that of the whole finding."
        return EffectComparison(effect, alone, rivals[0], said)
    if alone.clearance <= 0 or (shown := alone.clearest) is None:
        said = "It shows no clear relation to the target, alone or beside the others."
        if effect.clearance > 0:
            said = "Its relation to the target is clear only with the other columns held fixed."
        return EffectComparison(effect, alone, None, said)
    same = (own for own in effect.contrasts if (own.from_, own.to) == (shown.from_, shown.to))
    held = next(same, None)
    left = effect.linear(held.estimate) / alone.linear(shown.estimate) if held else 1.0
    if effect.clearance > 0 and left >= SHRUNK:
        return EffectComparison(effect, alone, None, "No other column of the model says the same.")
    if effect.clearance > 0 and left < 0:
        reason = f", as it goes with {stand_in}" if stand_in else ""
        return EffectComparison(effect, alone, stand_in, f"Alone it points the other way{reason}.")
    extent = "much of that" if effect.clearance > 0 or effect.in_model else "the same"
    said = f"{stand_in} says" if stand_in else "the model's columns together say"
    if not stand_in and left >= SHRUNK and held:
        return EffectComparison(
            effect, alone, None, "Alone it goes with the target; beside the others that is unsure."
        )
    return EffectComparison(
        effect, alone, stand_in, f"Alone it goes with the target, but {said} {extent}."
    )

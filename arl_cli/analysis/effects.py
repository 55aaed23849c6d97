"""Effects under the user's own names and units, and what had to be done to get them."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from arl_cli.analysis.findings import Finding
from arl_cli.arrays import Floats
from arl_cli.compute.runner import Runner
from arl_cli.dataset.features import Features
from arl_cli.method.families.likelihood import Scale
from arl_cli.method.regression.effects import ColumnEffect, Regression, regress
from arl_cli.method.regression.skill import Skill, measure_skill
from arl_cli.method.selection import Selection
from arl_cli.method.terms.protocol import Shape
from arl_cli.model.bases.calendar import Calendar
from arl_cli.model.links import LARGEST_LOG
from arl_cli.model.points import Point
from arl_cli.wording import count, listing


@dataclass(frozen=True)
class Contrast:
    from_: float | str = field(metadata={"json": "from"})
    to: float | str
    estimate: float
    low: float
    high: float

    def __getattr__(self, name: str) -> Any:
        if name == "from":  # the JSON's key, which Python keeps for itself
            return self.from_
        raise AttributeError(name)


@dataclass(frozen=True)
class Effect:
    column: str
    of: str | None
    scale: Scale
    in_model: bool
    importance: float
    contrasts: list[Contrast]

    def linear(self, value: float) -> float:
        """On a scale where zero is no effect."""
        return value if self.scale is Scale.DIFFERENCE else math.log(value)

    def least_size(self, contrast: Contrast) -> float:
        """How far its interval stays from no effect. Below zero if it covers that."""
        return max(self.linear(contrast.low), -self.linear(contrast.high))

    @property
    def clearest(self) -> Contrast | None:
        return max(self.contrasts, key=self.least_size, default=None)

    @property
    def clearance(self) -> float:
        return max(map(self.least_size, self.contrasts), default=-math.inf)


def quote_value(features: Features, column: int, point: Point) -> float | str:
    return features.problem.predictors[column].schema.quote(point)


def on_scale(scale: Scale, estimates: Floats, margins: Floats) -> list[list[float]]:
    """Each estimate, with the ends of its interval."""
    sizes = estimates + np.outer([0, -1, 1], margins)
    if scale is not Scale.DIFFERENCE:
        sizes = np.exp(np.clip(sizes, -LARGEST_LOG, LARGEST_LOG))
    return list(sizes.T.tolist())


def name_effect(features: Features, found: ColumnEffect) -> Effect:
    family = features.dataset.family
    scale = family.scale_of(found.label)
    sizes = on_scale(scale, found.estimates, found.margins)
    contrasts = [
        Contrast(
            quote_value(features, found.column, start),
            quote_value(features, found.column, end),
            *size,
        )
        for (start, end), size in zip(found.contrasts, sizes, strict=True)
    ]
    of = family.name_of(found.label) if len(family.labels) > 1 else None
    name = features.predictors[found.column].name
    return Effect(name, of, scale, found.in_model, found.importance, contrasts)


@dataclass(frozen=True)
class Sized:
    regression: Regression | None = None
    effects: list[Effect] = field(default_factory=list)
    skill: Skill | None = None
    notes: list[str] = field(default_factory=list)


def size_effects(
    features: Features, selection: Selection, findings: list[Finding], runner: Runner
) -> Sized:
    if selection.posterior is None:
        return Sized()
    runner.announce("Sizing the effects")
    selected = features.columns_of(selection.selected)
    regression = regress(
        features.problem,
        selection.posterior,
        features.indices_of(selected),
        runner,
        features.unit_labels,
    )
    if regression is None:
        rows = count(features.dataset.rows, "row")
        crowded = f"the columns of --keep and --by have too many terms for {rows}"
        return Sized(notes=[f"No effect is given: {crowded}. Keep fewer."])
    fitted = regression.fitted
    scoring = fitted.cases.runner.submit(lambda _: measure_skill(fitted, selection.settings))
    effects = _name_effects(features, regression, selected)
    skill = scoring.result()
    return Sized(regression, effects, skill, _notes(features, regression, effects, findings))


def _name_effects(features: Features, regression: Regression, selected: list[str]) -> list[Effect]:
    """By importance. Those outside the model follow in file order."""
    fitted = regression.fitted
    outside = sorted(
        {*features.indices_of(selected), *fitted.remarks.crowded_out} - {*features.unit_labels}
    )
    column_indices = dict.fromkeys([*fitted.design.terms, *outside])
    effects = [
        name_effect(features, column_effect)
        for column_index in column_indices
        for column_effect in regression.effects_of(column_index)
    ]
    return sorted(effects, key=lambda effect: -effect.importance)


def _clarity(effect: Effect) -> float:
    first = effect.contrasts[0]
    width = effect.linear(first.high) - effect.linear(first.low)
    return abs(effect.linear(first.estimate)) / max(width, 1e-300)


def with_directions(findings: list[Finding], effects: list[Effect]) -> list[Finding]:
    """The regression has the last word on which way a finding runs."""
    # Of an amount's two parts, the one with the clearer effect comes last.
    sized = sorted((effect for effect in effects if effect.contrasts), key=_clarity)
    signs = {
        effect.column: int(np.sign(effect.linear(effect.contrasts[0].estimate))) for effect in sized
    }
    return [
        replace(
            found, direction=found.direction and (signs.get(found.members[0]) or found.direction)
        )
        for found in findings
    ]


def _notes(
    features: Features,
    regression: Regression,
    effects: list[Effect],
    findings: list[Finding],
) -> list[str]:
    dataset = features.dataset
    remarks, notes = regression.fitted.remarks, []

    def named(column_indices: list[Any]) -> str:
        names = (
            dataset.roles.target if column_index is None else features.predictors[column_index].name
            for column_index in column_indices
        )
        return listing(list(map(str, names)))

    gone = {
        column_index: rows
        for column_index, rows in remarks.outliers.rows.items()
        if remarks.outliers.left_out or column_index is None
    }
    if gone:
        rows = features.problem.rows[np.unique(np.concatenate(list(gone.values())))]
        notes.append(
            f"The effects and their score leave out {dataset.name_rows(rows)}, for a wild value of "
            f"{named(list(gone))}, which the findings discount too."
        )
    if winsorised := [
        column_index for column_index in remarks.outliers.rows if column_index not in gone
    ]:
        notes.append(
            f"For the effects, wild values of {named(winsorised)} are pulled in to the rest."
        )
    for column_index, basis in regression.fitted.design.bases.items():
        if isinstance(basis, Calendar) and basis.seasonals:
            cycles = " and ".join(seasonal.cycle.name for seasonal in basis.seasonals)
            notes.append(
                f"{named([column_index])} acts through {cycles}, compared from its lowest point to "
                "its highest."
            )
    if remarks.straightened:
        notes.append(
            f"The rows or values are too few for a curve in {named(remarks.straightened)}, so the "
            "effect is that of a straight line."
        )
    if remarks.crowded_out:
        notes.append(
            f"The rows are too few for every term, so {named(remarks.crowded_out)} stayed out of "
            "the regression."
        )
    if separated := regression.fitted.separated:
        notes.append(
            f"Some values of {named(separated)} separate the outcomes, or have no event. A weak "
            "penalty keeps those ratios finite, so trust their direction but not their size."
        )
    if features.unit_labels and any(
        named(features.unit_labels) in finding.members for finding in findings
    ):
        notes.append(f"{named(features.unit_labels)} only numbers the units, so it has no effect.")
    clear = {effect.column for effect in effects if effect.clearance > 0}
    sized = {effect.column for effect in effects if effect.contrasts}
    if unsized := list(
        dict.fromkeys(effect.column for effect in effects if effect.column not in sized)
    ):
        notes.append(
            f"No effect is given for {listing(unsized)}: the regression's other columns leave "
            "nothing to estimate it from."
        )
    # One that acts with others may well have no effect on average.
    clear.update(
        features.predictors[column_index].name
        for column_index in regression.fitted.design.interactions.bases
    )
    if unclear := [
        finding.members[0]
        for finding in findings
        if finding.members[0] in sized - clear and finding.shape is not Shape.INTERACTION
    ]:
        notes.append(
            f"The interval leaves room for no effect of {listing(unclear)}. Columns that move "
            "together can surely matter, yet leave open how much is due to each."
        )
    return notes

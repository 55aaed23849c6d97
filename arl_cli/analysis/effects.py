"""Effects under the user's own names and units, and what had to be done to get them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from arl_cli.analysis.findings import Finding
from arl_cli.arrays import Floats
from arl_cli.dataset.features import Features
from arl_cli.method.families.likelihood import Scale
from arl_cli.method.regression.effects import ColumnEffect
from arl_cli.model.links import LARGEST_LOG
from arl_cli.model.points import Point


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
    # For a kept column, the columns that joined the model on its account.
    adjusts_for: list[str] = field(default_factory=list)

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


@dataclass(frozen=True)
class JointEffect:
    """Of a group's members, from the lower to the upper quartile of what they share."""

    scale: Scale
    estimate: float
    low: float
    high: float
    of: str | None = None

    def linear(self, value: float) -> float:
        return value if self.scale is Scale.DIFFERENCE else math.log(value)

    @property
    def contrast(self) -> Contrast:
        return Contrast("all low", "all high", self.estimate, self.low, self.high)


def quote_value(features: Features, column: int, point: Point) -> float | str:
    return features.problem.predictors[column].schema.quote(point)


def on_scale(scale: Scale, estimates: Floats, margins: Floats) -> list[list[float]]:
    """Each estimate, with the ends of its interval."""
    sizes = estimates + np.outer([0, -1, 1], margins)
    if scale is not Scale.DIFFERENCE:
        sizes = np.exp(np.clip(sizes, -LARGEST_LOG, LARGEST_LOG))
    return list(sizes.T.tolist())


def name_effect(features: Features, found: ColumnEffect, adjusters: Sequence[int] = ()) -> Effect:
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
    adjusts_for = [features.predictors[column].name for column in sorted(adjusters)]
    return Effect(name, of, scale, found.in_model, found.importance, contrasts, adjusts_for)


def _clarity(effect: Effect) -> float:
    first = effect.contrasts[0]
    width = effect.linear(first.high) - effect.linear(first.low)
    return abs(effect.linear(first.estimate)) / max(width, 1e-300)


def with_directions(
    findings: list[Finding], effects: list[Effect], compared: Collection[str]
) -> list[Finding]:
    """The regression has the last word on which way a finding runs."""
    # Of an amount's two parts, the one with the clearer effect comes last.
    sized = sorted(
        (effect for effect in effects if effect.contrasts and effect.column not in compared),
        key=_clarity,
    )
    signs = {
        effect.column: int(np.sign(effect.linear(effect.contrasts[0].estimate))) for effect in sized
    }
    return [
        replace(
            found, direction=found.direction and (signs.get(found.members[0]) or found.direction)
        )
        for found in findings
    ]

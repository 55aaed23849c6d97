"""Effects as people quote them, with no more digits than they deserve."""

import math

from arl_cli.analysis.effects import Contrast, Effect, JointEffect
from arl_cli.analysis.interactions import Interaction
from arl_cli.analysis.overview import Overview
from arl_cli.method.families.likelihood import Scale
from arl_cli.table.roles import Task

MOST_CONTRASTS = 3  # of one column, on a screen


def rounded(value: float, step: float, sign: str = "") -> str:
    """Down to the leading digit of `step`, though whole numbers keep all of theirs."""
    step = max(step, abs(value) * 1e-9) or 1.0
    decimals, size = -math.floor(math.log10(step)), max(abs(value), step)
    if not 1e-5 <= size < 1e10:
        return f"{value:{sign}.{min(max(math.floor(math.log10(size)) + decimals, 1), 6)}e}"
    # A year must not get a thousands separator.
    value = round(value, max(decimals, 0)) or 0.0
    return f"{value:{sign}{',' if abs(value) >= 1e4 else ''}.{max(decimals, 0)}f}"


def trimmed(value: float, step: float) -> str:
    shown = rounded(value, step)
    return (
        "0"
        if not value
        else shown.rstrip("0").rstrip(".")
        if "." in shown and "e" not in shown
        else shown
    )


def ends(contrast: Contrast) -> tuple[str, str]:
    pair = contrast.from_, contrast.to
    numbers = [end for end in pair if not isinstance(end, str)]
    gap = abs(numbers[0] / 2 - numbers[-1] / 2) if numbers else 0.0
    start, end = (
        end if isinstance(end, str) else trimmed(end, (gap or abs(end) / 2) / 20) for end in pair
    )
    return start, end


def sizes(effect: Effect | Interaction | JointEffect, contrast: Contrast) -> tuple[str, str]:
    """The estimate, and its interval. The interval's width has two digits."""
    values = contrast.estimate, contrast.low, contrast.high
    step = max((contrast.high / 2 - contrast.low / 2) / 5, abs(contrast.estimate) * 1e-4)
    if effect.scale is Scale.DIFFERENCE:
        estimate, low, high = (
            rounded(v, step, s) for v, s in zip(values, ("+", "", ""), strict=True)
        )
    else:
        estimate, low, high = (
            rounded(v, min(step, v / 10, max(v / 100, 0.01))) if v < 1e5 else f"{v:.1e}"
            for v in values
        )
        estimate = f"x{estimate}"
    return estimate, f"({low} to {high})"


def what_differs(overview: Overview, scale: Scale, of: str | None = None) -> str:
    target = overview.target
    classes = target.classes or ()
    if target.task is Task.ORDERED:
        return f"Odds of a higher {target.name}"
    if target.task is Task.AMOUNTS:
        parts = {"any": f"Odds of any {target.name}", "size": f"Size of {target.name}"}
        return parts.get(of or "", "Odds of any, or size")
    return {
        Scale.ODDS_RATIO: f"Odds of {of or (classes[1] if len(classes) == 2 else 'the class')}",
        Scale.RATE_RATIO: f"Rate of {target.name}",
        Scale.HAZARD_RATIO: "Hazard",
    }.get(scale, str(target.name))


def labels_heading(overview: Overview) -> str | None:
    """What a target's several models are of."""
    target = overview.target
    if target.task is Task.CLASSIFICATION and len(target.classes or ()) > 2:
        return "Class"
    return "Part" if target.task is Task.AMOUNTS else None


def by_column(effects: list[Effect]) -> dict[str, list[Effect]]:
    """In the order of their importance over all classes."""
    columns: dict[str, list[Effect]] = {}
    for effect in effects:
        columns.setdefault(effect.column, []).append(effect)
    return dict(
        sorted(columns.items(), key=lambda item: -sum(effect.importance for effect in item[1]))
    )


def clearest(effects: list[Effect], most: int = MOST_CONTRASTS) -> list[tuple[Effect, Contrast]]:
    """All of a column's contrasts if they are few, and else those that are surely largest."""
    every = [(effect, contrast) for effect in effects for contrast in effect.contrasts]
    if len(every) <= most + 1:
        return every
    return sorted(every, key=lambda pair: -pair[0].least_size(pair[1]))[:most]

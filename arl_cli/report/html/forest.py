"""The forest plot: a line per contrast, on one axis. Positions are percentages of its width."""

from collections.abc import Sequence
from dataclasses import dataclass

from arl_cli.analysis.effects import Contrast, Effect, JointEffect
from arl_cli.analysis.result import SelectReport
from arl_cli.method.families.likelihood import Scale
from arl_cli.report.figures import clearest, ends, sizes
from arl_cli.report.html.axes import Axis
from arl_cli.report.model_rows import describe_adjusters, describe_wholes, model_rows
from arl_cli.report.phrases import look_alikes

MOST_TICKS = 6
MOST_REACH = 1.6  # of the largest estimate; a wider interval runs off the axis


@dataclass(frozen=True)
class Line:
    span: str
    size: str
    positions: tuple[float, float, float]  # of the estimate and the interval's ends


@dataclass(frozen=True)
class Forest:
    columns: dict[str, list[Line]]
    null: float
    ticks: list[tuple[float, str]]
    first_unsure: str | None
    sentences: list[str]


def draw_forest(report: SelectReport) -> Forest | None:
    rows = model_rows(report)
    listed: dict[str, Sequence[tuple[Effect | JointEffect, Contrast]]] = {
        **{name: clearest(effects) for name, effects in (rows.kept | rows.sure).items()},
        **{
            f"Group {group.id} together": [(effect, effect.contrast)]
            for group, effect in rows.groups
        },
        **{name: clearest(effects) for name, effects in rows.unsure.items()},
    }
    shown = {name: pairs for name, pairs in listed.items() if pairs}
    every = [pair for pairs in shown.values() for pair in pairs]
    if not every:
        return None
    reach = MOST_REACH * max(abs(effect.linear(contrast.estimate)) for effect, contrast in every)
    low = min(0.0, *(effect.linear(contrast.low) for effect, contrast in every))
    high = max(0.0, *(effect.linear(contrast.high) for effect, contrast in every))
    axis = Axis.about(max(low, -reach), min(high, reach))
    lines = {
        name: [
            Line(
                " → ".join(ends(contrast))
                + (f", for {effect.of}" if effect.of is not None else ""),
                " ".join(sizes(effect, contrast)),
                tuple(
                    axis.position(
                        list(map(effect.linear, (contrast.estimate, contrast.low, contrast.high))),
                        0,
                        100,
                    )
                ),
            )
            for effect, contrast in pairs
        ]
        for name, pairs in shown.items()
    }
    plain = every[0][0].scale is Scale.DIFFERENCE
    ticks = axis.ticks(MOST_TICKS) if plain else axis.ratio_ticks(MOST_TICKS)
    return Forest(
        lines,
        axis.position(0.0, 0, 100),
        [(axis.position(tick, 0, 100), text) for tick, text in ticks],
        next((name for name in rows.unsure if name in shown), None),
        [*look_alikes(report), *describe_adjusters(report.effects), *describe_wholes(rows)],
    )

"""The forest plot: a line per contrast, on one axis. Places are percentages of its width."""

from dataclasses import dataclass

from arl_cli.analysis.result import SelectReport
from arl_cli.method.families.likelihood import Scale
from arl_cli.report.figures import by_column, clearest, ends, sizes
from arl_cli.report.html.axes import Axis

MOST_TICKS = 6
MOST_REACH = 1.6  # of the largest estimate; a wider interval runs off the axis


@dataclass(frozen=True)
class Line:
    span: str
    size: str
    places: tuple[float, float, float]  # of the estimate and the interval's ends


@dataclass(frozen=True)
class Forest:
    columns: dict[str, list[Line]]
    null: float
    ticks: list[tuple[float, str]]


def draw_forest(report: SelectReport) -> Forest | None:
    columns = by_column([effect for effect in report.effects if effect.in_model])
    shown = {name: own for name, effects in columns.items() if (own := clearest(effects))}
    every = [pair for own in shown.values() for pair in own]
    if not every:
        return None
    reach = MOST_REACH * max(abs(effect.linear(own.estimate)) for effect, own in every)
    low = min(0.0, *(effect.linear(own.low) for effect, own in every))
    high = max(0.0, *(effect.linear(own.high) for effect, own in every))
    axis = Axis.about(max(low, -reach), min(high, reach))
    lines = {
        name: [
            Line(
                " → ".join(ends(own)) + f", for {effect.of}" * (effect.of is not None),
                " ".join(sizes(effect, own)),
                tuple(
                    axis.place(list(map(effect.linear, (own.estimate, own.low, own.high))), 0, 100)
                ),
            )
            for effect, own in pairs
        ]
        for name, pairs in shown.items()
    }
    plain = every[0][0].scale is Scale.DIFFERENCE
    ticks = axis.ticks(MOST_TICKS) if plain else axis.ratio_ticks(MOST_TICKS)
    return Forest(
        lines, axis.place(0.0, 0, 100), [(axis.place(at, 0, 100), text) for at, text in ticks]
    )

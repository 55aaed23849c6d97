"""Where the marks of the page's pictures go. The template writes the SVG, and escapes the text."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arl_cli.analysis.pictures import EffectPicture
from arl_cli.arrays import Floats
from arl_cli.wording import short

WIDTH, HEIGHT = 280, 132
LEFT, RIGHT, TOP, BOTTOM = 38, 12, 8, 22
LEVEL_LEFT, LEVEL_ROW = 104, 15
HEAT_SIDE, HEAT_LEFT, MOST_HEAT_CELLS, MOST_HEAT_LABELS = 168, 128, 24, 12
NEGATIVE, POSITIVE = np.array([33, 102, 172]), np.array([178, 24, 43])


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    anchor: str = "end"
    colour: str = "#555"


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    labels: list[Label]
    axis: tuple[float, ...] = ()  # x1, y1, x2, y2
    whiskers: list[tuple[float, ...]] = field(default_factory=list)
    dots: list[tuple[float, ...]] = field(default_factory=list)
    joined: int = 0  # how many of the first dots a line runs through
    cells: list[tuple[float, float, float, str]] = field(default_factory=list)  # x, y, side, fill


def draw_effect(picture: EffectPicture) -> Drawing:
    curve = picture.curve
    lows, highs = curve.means - 2 * curve.errors, curve.means + 2 * curve.errors
    span = min(lows.min(), -0.05), max(highs.max(), 0.05)
    return (_along if curve.in_order else _by_level)(picture, lows, highs, span)


def _along(
    picture: EffectPicture, lows: Floats, highs: Floats, span: tuple[float, float]
) -> Drawing:
    curve, names = picture.curve, picture.labels
    known = int((~np.isnan(curve.values)).sum())
    # From 0 to 1, with any gaps set apart on the right.
    ends = curve.values[[0, max(known - 1, 0)]] / 2
    places = np.nan_to_num((curve.values / 2 - ends[0]) / (np.ptp(ends) or 1.0), nan=1.4)
    across = (
        np.interp(places, [-0.05, max(places[-1], 1) + 0.05], [LEFT, WIDTH - RIGHT])
        .round(1)
        .tolist()
    )

    def up(values: Any) -> Any:
        return np.interp(values, span, [HEIGHT - BOTTOM, TOP]).round(1).tolist()

    labels = [Label(LEFT - 4, up(value) + 3, f"{value:+.1f}") for value in span]
    ticks = {0, known - 1, len(names) - 1}
    labels += [
        Label(across[at], HEIGHT - 6, short(names[at], 11), "middle")
        for at in sorted(ticks)
        if at >= 0
    ]
    return Drawing(
        WIDTH + 16,
        HEIGHT,
        labels,
        axis=(LEFT, up(0), WIDTH - RIGHT, up(0)),
        whiskers=list(zip(across, up(lows), across, up(highs), strict=True)),
        dots=list(zip(across, up(curve.means), strict=True)),
        joined=known,
    )


def _by_level(
    picture: EffectPicture, lows: Floats, highs: Floats, span: tuple[float, float]
) -> Drawing:
    order = np.argsort(-picture.curve.means, kind="stable")
    down = (TOP + LEVEL_ROW * (np.argsort(order) + 0.5)).tolist()
    foot = TOP + LEVEL_ROW * len(order)

    def across(values: Any) -> Any:
        return np.interp(values, span, [LEVEL_LEFT + 8, WIDTH - RIGHT]).round(1).tolist()

    labels = [
        Label(LEVEL_LEFT, y + 3, short(name, 16))
        for name, y in zip(picture.labels, down, strict=True)
    ]
    labels += [Label(across(value), foot + 13, f"{value:+.1f}", "middle") for value in span]
    return Drawing(
        WIDTH + 16,
        foot + BOTTOM,
        labels,
        axis=(across(0), TOP, across(0), foot),
        whiskers=list(zip(across(lows), down, across(highs), down, strict=True)),
        dots=list(zip(across(picture.curve.means), down, strict=True)),
    )


def draw_heat_map(matrix: Floats, names: list[str]) -> Drawing:
    """Columns stand in the order of the rows, and both are numbered."""
    shown = np.unique(np.linspace(0, len(names) - 1, MOST_HEAT_CELLS).round().astype(int))
    side, labels, cells = round(HEAT_SIDE / len(shown), 2), [], []
    step = -(-len(shown) // MOST_HEAT_LABELS)
    for row, member in enumerate(shown.tolist()):
        if row % step == 0:
            middle = round((row + 0.5) * side, 1)
            labels.append(Label(HEAT_LEFT - 4, middle + 3, f"{short(names[member], 18)} {row + 1}"))
            labels.append(Label(HEAT_LEFT + middle, HEAT_SIDE + 12, str(row + 1), "middle"))
        for column, value in enumerate(matrix[member, shown].tolist()):
            x, y = round(HEAT_LEFT + column * side, 2), round(row * side, 2)
            cells.append((x, y, side, heat_colour(value)))
            if len(shown) <= 6:
                ink = "#fff" if abs(value) > 0.6 else "#222"
                figure = f"{round(value, 2) + 0.0:.2f}"
                labels.append(Label(x + side / 2, y + side / 2 + 3, figure, "middle", ink))
    return Drawing(HEAT_LEFT + HEAT_SIDE, HEAT_SIDE + 16, labels, cells=cells)


def heat_colour(correlation: float) -> str:
    full = POSITIVE if correlation > 0 else NEGATIVE
    mixed = 247 + (full - 247) * min(abs(correlation), 1.0)
    return "#" + "".join(f"{round(channel):02x}" for channel in mixed)

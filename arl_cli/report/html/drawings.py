"""Where the marks of the page's pictures go. The template writes the SVG, and escapes the text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from arl_cli.analysis.pictures import EffectPicture
from arl_cli.arrays import Floats
from arl_cli.method.metrics.calibration import Calibration
from arl_cli.report.html.axes import Axis
from arl_cli.wording import short

WIDTH, HEIGHT = 300, 190
LEFT, RIGHT, TOP, BOTTOM, SPREAD, GAPS = 46, 14, 8, 18, 20, 44
MOST_LETTERS, LEVEL_ROW, LETTER = 22, 22, 5.8
MOST_TICKS = 7
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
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
class DrawnCurve:
    colour: str
    line: str = ""  # these two are the points of an SVG shape
    band: str = ""
    whiskers: list[tuple[float, ...]] = field(default_factory=list)  # x1, y1, x2, y2
    dots: list[tuple[float, ...]] = field(default_factory=list)


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    labels: list[Label]
    rules: list[tuple[float, ...]] = field(default_factory=list)
    series: list[DrawnCurve] = field(default_factory=list)
    bars: list[tuple[float, ...]] = field(default_factory=list)  # x, y, width, height
    cells: list[tuple[float, float, float, str]] = field(default_factory=list)  # x, y, side, fill


def shared_axis(pictures: list[EffectPicture]) -> Axis:
    """Every curve, and as much of the bands as leaves the curves room."""
    traces = [trace for picture in pictures for trace in picture.traces.values()]
    means = np.concatenate([np.zeros(0), *(trace.means for trace in traces)])
    if not len(means := means[np.isfinite(means)]):
        return Axis(0.0, 1.0)
    bands = np.concatenate(
        [means, *(ends for trace in traces for ends in (trace.lows, trace.highs))]
    )
    most = Axis.about(means.min(), means.max(), 0.3)
    return Axis.about(max(np.nanmin(bands), most.low), min(np.nanmax(bands), most.high))


def colour_of(name: str | None, classes: Sequence[str]) -> str:
    return COLOURS[0 if name is None else classes.index(name) % len(COLOURS)]


def draw_effect(picture: EffectPicture, target: Axis, classes: Sequence[str]) -> Drawing:
    # Where the data cannot tell a band, it fills the picture.
    unknown = np.array([[0.0], [-np.inf], [np.inf]])
    curves = []
    for name, trace in picture.traces.items():
        values = np.array([trace.means, trace.lows, trace.highs])
        curves.append((colour_of(name, classes), np.where(np.isnan(values), unknown, values)))
    as_shares = next(iter(picture.traces.values())).expectation.is_share
    draw = _along if picture.in_order else _by_level
    return draw(picture, target, curves, as_shares)


def _points(across: list[float], up: list[float]) -> str:
    return " ".join(f"{x},{y}" for x, y in zip(across, up, strict=True))


def _fitting(
    ticks: Callable[[int], list[tuple[float, str]]], room: float
) -> list[tuple[float, str]]:
    """As many as stay apart."""
    for most in range(MOST_TICKS + 1, 1, -1):
        chosen = ticks(most)
        if sum(LETTER * len(text) + 8 for _, text in chosen) <= room:
            break
    return chosen


def _column_ticks(picture: EffectPicture, axis: Axis, most: int) -> list[tuple[float, str]]:
    if not isinstance(picture.names[0], str):
        return axis.ticks(most)
    # Dates. Over many days, the time of day says nothing.
    positions = np.linspace(axis.low, axis.high, 2 * most + 1)[1::2].round().tolist()
    names = [str(picture.spell(position)) for position in positions]
    days = [name.split()[0] for name in names]
    return list(zip(positions, days if len(set(days)) == len(days) else names, strict=True))


def _along(
    picture: EffectPicture, target: Axis, curves: list[tuple[str, Floats]], as_shares: bool
) -> Drawing:
    known = ~np.isnan(picture.values)
    axis = Axis(*picture.values[known][[0, -1]].tolist())
    right, foot = WIDTH - RIGHT - GAPS * (not known.all()), HEIGHT - BOTTOM - SPREAD
    across = axis.position(picture.values[known], LEFT, right)
    labels, rules, series = [], [], []
    for value, name in target.ticks(MOST_TICKS, as_shares):
        y = target.position(value, foot, TOP)
        labels.append(Label(LEFT - 4, y + 3, name))
        rules.append((LEFT, y, WIDTH - RIGHT, y))
    for value, name in _fitting(partial(_column_ticks, picture, axis), right - LEFT):
        x = axis.position(value, LEFT, right)
        labels.append(Label(x, HEIGHT - 5, name, "middle"))
        rules.append((x, TOP, x, HEIGHT - BOTTOM + 2))
    if not known.all():
        labels.append(Label(WIDTH - 2, HEIGHT - 5, str(picture.names[-1])))
    for index, (colour, values) in enumerate(curves):
        means, lows, highs = target.position(values[:, known], foot, TOP)
        x, gaps = WIDTH - RIGHT - 6 - 5 * index, target.position(values[:, ~known].T, foot, TOP)
        series.append(
            DrawnCurve(
                colour,
                _points(across, means),
                _points(across + across[::-1], lows + highs[::-1]),
                [(x, low, x, high) for _, low, high in gaps],
                [(x, mean) for mean, _, _ in gaps],
            )
        )
    width = round((right - LEFT) / len(picture.shares), 2)
    heights = (picture.shares / (picture.shares.max() or 1.0) * (SPREAD - 4)).round(1).tolist()
    bars = [
        (round(LEFT + index * width, 2), round(HEIGHT - BOTTOM - height, 1), width, height)
        for index, height in enumerate(heights)
    ]
    return Drawing(WIDTH, HEIGHT, labels, list(rules), series, list(bars))


def _by_level(
    picture: EffectPicture, target: Axis, curves: list[tuple[str, Floats]], as_shares: bool
) -> Drawing:
    row = LEVEL_ROW + 5 * (len(curves) - 1)
    order = np.arange(len(picture.names))
    if len(order) > 2 and not picture.keeps_order:
        order = np.argsort(np.argsort(-curves[0][1][0], kind="stable"))
    down, foot = (TOP + row * (order + 0.5)).tolist(), TOP + row * len(order)
    names = [name if isinstance(name, str) else f"{name:.4g}" for name in picture.names]
    # The names get the room that they need, and a long one takes two lines.
    lines = [[short(line, MOST_LETTERS) for line in _in_two(name)] for name in names]
    edge = round(LETTER * max(len(line) for name in lines for line in name)) + SPREAD + 6
    left, right = edge + 6, WIDTH - RIGHT
    labels, rules, series, bars = [], [], [], []
    for name_lines, part, y in zip(lines, picture.shares.tolist(), down, strict=True):
        for number, line in enumerate(name_lines):
            height = y + 3 + 9.5 * (number - (len(name_lines) - 1) / 2)
            labels.append(Label(edge - SPREAD - 4, height, line, colour="#222"))
        bars.append((edge - SPREAD, y - 4, round(SPREAD * part / picture.shares.max(), 1), 8.0))
    for value, name in _fitting(partial(target.ticks, as_shares=as_shares), right - left):
        x = target.position(value, left, right)
        labels.append(Label(x, foot + 13, name, "middle"))
        rules.append((x, TOP, x, foot + 2))
    for index, (colour, values) in enumerate(curves):
        means, lows, highs = target.position(values, left, right)
        ys = [y + 5 * (index - (len(curves) - 1) / 2) for y in down]
        whiskers = list(zip(lows, ys, highs, ys, strict=True))
        series.append(
            DrawnCurve(colour, whiskers=list(whiskers), dots=list(zip(means, ys, strict=True)))
        )
    return Drawing(WIDTH, foot + BOTTOM, labels, list(rules), series, list(bars))


def _in_two(name: str) -> list[str]:
    """Broken after a space or a mark where it has one."""
    if len(name) <= MOST_LETTERS:
        return [name]
    cuts = [index + 1 for index, letter in enumerate(name[:MOST_LETTERS]) if letter in " _-/"]
    fitting = [cut for cut in cuts if len(name) - cut <= MOST_LETTERS]
    cut = min(fitting, key=lambda cut: abs(2 * cut - len(name)), default=MOST_LETTERS)
    return [name[:cut].rstrip(), name[cut:]]


def draw_calibration(bins: Calibration) -> Drawing:
    """Predicted across and observed up, with the diagonal on which they agree."""
    ends = np.concatenate(
        [bins.predicted, bins.observed - bins.margins, bins.observed + bins.margins]
    )
    ends = ends.clip(0, 1) if bins.is_share else ends
    axis, right, foot = Axis.about(ends.min(), ends.max()), WIDTH - RIGHT, HEIGHT - BOTTOM
    labels, rules = [], []
    for value, name in _fitting(partial(axis.ticks, as_shares=bins.is_share), right - LEFT):
        x, y = axis.position(value, LEFT, right), axis.position(value, foot, TOP)
        labels += [Label(LEFT - 4, y + 3, name), Label(x, HEIGHT - 5, name, "middle")]
        rules += [(LEFT, y, right, y), (x, TOP, x, foot + 2)]
    across = axis.position(bins.predicted, LEFT, right)
    means, lows, highs = axis.position(
        bins.observed + np.outer([0, -1, 1], bins.margins), foot, TOP
    )
    whiskers = list(zip(across, lows, across, highs, strict=True))
    dots = DrawnCurve(
        COLOURS[0], whiskers=list(whiskers), dots=list(zip(across, means, strict=True))
    )
    diagonal = DrawnCurve(COLOURS[-1], _points([LEFT, right], [foot, TOP]))
    return Drawing(WIDTH, HEIGHT, labels, list(rules), [diagonal, dots])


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

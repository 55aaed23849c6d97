"""Rows on a map, whose neighbours are alike in what the columns leave of the target."""

import re
from collections.abc import Iterator

import numpy as np

from arl_cli.arrays import Floats, Ints, ranks_of
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.method.dependence.places import LATITUDES, LONGITUDES, points_of
from arl_cli.method.draws import Purpose, generator, sample_rows
from arl_cli.method.responses.plain import plain_responses
from arl_cli.method.robust import winsorise
from arl_cli.method.sample import gather
from arl_cli.model.schemas import kind_of
from arl_cli.names import words_of
from arl_cli.table.column import Column
from arl_cli.wording import quoted, shell_word

AXES = (
    (LATITUDES, LONGITUDES),
    ({"easting", "east"}, {"northing", "north"}),
    ({"xcoord", "coordx", "utmx", "xcoordinate"}, {"ycoord", "coordy", "utmy", "ycoordinate"}),
    ({"x"}, {"y"}),
)
AXIS_IN_NAME = re.compile("(?i)lat|lon|lng|east|north|coord|utm|[xy](?![a-z0-9])|^[xy](?![0-9])")
# An x and a y are coordinates only alone, or with one of these.
MAP_WORDS = {"coord", "coords", "coordinate", "utm", "pos", "position", "loc", "location"}
MAP_WORDS |= {"map", "grid", "point", "centroid", "geo", "m", "km", "ft", "metres", "meters"}
NEIGHBOURS, MOST_ROWS, MOST_FITTED, LEAST_PLACES = 5, 4000, 10, 12
LEAST_CORRELATION, LEAST_DEVIATIONS = 0.1, 5.0
ON_A_LINE = 0.9  # as a diamond's length and width are


def check_neighbours(context: CheckContext) -> list[str]:
    dataset, problem = context.dataset, context.features.problem
    if dataset.roles.target is None or dataset.roles.place:
        return []
    found = []
    for pair in _coordinates(context):
        points, rows = points_of(pair)[dataset.used][problem.rows], problem.distinct_rows()
        rows = rows[~np.isnan(points[rows].sum(axis=1))]
        if (units := dataset.dependence.units) is not None:  # a unit is like itself anywhere
            rows = rows[np.sort(np.unique(units[problem.rows][rows], return_index=True)[1])]
        rows = rows[sample_rows(len(rows), MOST_ROWS, 0)]
        if len(np.unique(points[rows], axis=0)) < LEAST_PLACES:
            continue
        alike = _likeness(points[rows], _residuals(context, rows))
        if alike > max(LEAST_CORRELATION, LEAST_DEVIATIONS / np.sqrt(len(rows))):
            found.append((round(alike, 6), [axis.name for axis in pair]))
    if not found:
        return []
    alike, names = max(found)
    return [
        f"Neighbours along {' and '.join(map(quoted, names))} are alike: what the strongest "
        f"columns leave of the target correlates {alike:.2f} between them. Columns that vary over "
        f"the map will seem to matter, even held out. Pass --place {shell_word(','.join(names))}."
    ]


def _coordinates(context: CheckContext) -> Iterator[list[Column]]:
    """Pairs whose names differ in the axis alone, as pickup_lat and pickup_lon do."""
    roles = context.dataset.roles
    busy = {*roles.outcome, *roles.keep, roles.weights, roles.fold_by, roles.order_by}
    pairs: dict[tuple[object, ...], dict[int, Column]] = {}
    for column in context.dataset.table.columns:
        if not AXIS_IN_NAME.search(column.name) or column.name in busy or column.unusable:
            continue
        words = words_of(column.name)
        for index, sides in enumerate(AXES):
            for side, names in enumerate(sides):
                rest = tuple(word for word in words if word not in names)
                plain = index < len(AXES) - 1 or MAP_WORDS.issuperset(rest)
                if len(rest) == len(words) - 1 and plain and kind_of(column).is_quantity:
                    pairs.setdefault((index, *rest), {})[side] = column
    for (axes, *_), pair in pairs.items():
        if len(pair) == 2 and (axes != len(AXES) - 1 or not _on_a_line(pair[0], pair[1])):
            yield [pair[0], pair[1]]


def _on_a_line(one: Column, other: Column) -> bool:
    x, y = ranks_of(one.values), ranks_of(other.values)
    return bool((x @ y) ** 2 >= ON_A_LINE**2 * (x @ x) * (y @ y))


def _residuals(context: CheckContext, rows: Ints) -> Floats:
    """A few features only, since many smooth ones would stand in for the map itself."""
    problem = context.features.problem
    background = problem.background(rows)
    strongest = np.arange(min(MOST_FITTED, len(rows) // 20, problem.sample.features))
    x = np.hstack([background.x, gather(problem.sample.x, rows, strongest)])
    left = [np.zeros(len(rows))]
    for response in plain_responses(background.family, background.outcome)[:5]:
        design = x if response.fixed is None else np.hstack([x, response.fixed])
        y = winsorise(response.values) if response.huberised else response.values
        y = y / max(np.abs(y).max(), 1e-300)
        left.append(ranks_of((y - design @ np.linalg.lstsq(design, y, rcond=1e-8)[0]).round(9)))
    return np.column_stack(left)


def _likeness(points: Floats, residuals: Floats) -> float:
    """The correlation of a row with the mean of its nearest neighbours."""
    from scipy.spatial import KDTree  # late, as few tables pay for its import

    # Rows stand in order of the target, which must not decide between neighbours that tie.
    shuffled = generator(0, Purpose.ROW_SAMPLE).permutation(len(points))
    points, residuals = points[shuffled] / np.abs(points).max(), residuals[shuffled]
    nearest = KDTree(points).query(points, NEIGHBOURS + 1)[1]
    others = nearest != np.arange(len(points))[:, None]
    means = (residuals[nearest] * others[:, :, None]).sum(axis=1) / others.sum(axis=1)[:, None]
    means -= means.mean(axis=0)
    sizes = np.sqrt((means**2).sum(axis=0) * (residuals**2).sum(axis=0))
    return float(((means * residuals).sum(axis=0) / np.maximum(sizes, 1e-12)).max())

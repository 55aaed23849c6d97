"""--compare, and the reference level that a column's own words suggest."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np
import polars as pl

from arl_cli.dataset.features import Features
from arl_cli.errors import UsageError
from arl_cli.method.regression.contrasts import Reference
from arl_cli.model.limits import MOST_LEVELS
from arl_cli.model.points import Gap, Level, Point, Tag
from arl_cli.model.schemas import show_value
from arl_cli.model.schemas.dates import DateSchema
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.schemas.numbers import DurationSchema
from arl_cli.model.schemas.ordered import OrdinalSchema
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.model.schemas.tags import TagSchema
from arl_cli.model.values import LevelValues, NumberValues, applicable
from arl_cli.names import NameFinder, folded
from arl_cli.table.durations import read_durations
from arl_cli.table.levels import match_levels
from arl_cli.wording import quoted, quoted_listing

_CONTROL = re.compile(r"(placebo|control|ctrl|sham|vehicle|untreated|usual.care)s?(?![a-z])")
MOST_LISTED = 12


def read_comparisons(features: Features, typed: Sequence[str]) -> dict[int, Reference]:
    """By the column's index among the predictors."""
    comparisons = dict(_controls(features))
    finder = NameFinder([column.name for column in features.predictors], "offered column")
    for text in typed:
        # A name may hold an equals sign, and a level a comma.
        splits = [(text[:cut], text[cut + 1 :]) for cut, sign in enumerate(text) if sign == "="]
        if not splits or not splits[-1][1].strip():
            raise UsageError(
                "--compare takes COLUMN=FROM or COLUMN=FROM,TO, as in arm=placebo, not "
                f"{quoted(text)}."
            )
        name, values = next((split for split in splits if finder.match(split[0])), splits[0])
        (column,) = features.indices_of([finder.find(name, "--compare")])
        comparisons[column] = _comparison(features, column, values)
    return comparisons


def _controls(features: Features) -> Iterator[tuple[int, Reference]]:
    """Two levels keep their order of name, as scripts rely on the sign."""
    for column, (schema, _) in enumerate(features.problem.predictors):
        if not schema.has_levels or isinstance(schema, StratumSchema):
            continue
        levels = features.predictors[column].levels
        if 2 < len(levels) <= MOST_LEVELS:
            named = (level for level in levels if _CONTROL.match(folded(level)))
            if (
                len(points := [_point(features, column, level) for level in named]) == 1
                and points[0] is not None
            ):
                yield column, Reference(points[0], is_asked=False)


def _comparison(features: Features, column: int, text: str) -> Reference:
    ways = [[text]] + [
        [text[:cut], text[cut + 1 :]] for cut, sign in enumerate(text) if sign == ","
    ]
    for way in ways:
        points = [point for part in way if (point := _point(features, column, part)) is not None]
        if len(points) < len(way):
            continue
        if len(set(points)) < len(points):
            raise UsageError(f"--compare needs two different values, not {quoted(text)}.")
        if isinstance(first := points[0], Tag) and len(points) == 1:
            return Reference(Tag(first.index, present=False), first)
        return Reference(first, points[1] if len(points) > 1 else None)
    parts = ways[1] if len(ways) == 2 else [text]
    lacking = next(part for part in parts if _point(features, column, part) is None)
    name = quoted(features.predictors[column].name)
    raise UsageError(
        f"--compare: {name} has no value {quoted(lacking)}. {_choices(features, column)}"
    )


def _point(features: Features, column: int, text: str) -> Point | None:
    schema, values = features.problem.predictors[column]
    if isinstance(schema, TagSchema):
        (tag,) = match_levels([text], schema.tags)
        return None if tag is None else Tag(tag)
    if isinstance(schema, LevelSchema) and isinstance(values, LevelValues):
        (code,) = match_levels([text], getattr(schema, "spellings", schema.levels))
        if code is None:
            return (
                Gap()
                if folded(text) == folded(schema.quote(Gap())) and values.fillable.any()
                else None
            )
        return Level(code) if (values.codes == code)[applicable(values)].any() else None
    if isinstance(schema, OrdinalSchema):
        (level,) = match_levels([text], list(schema.ranks))
        return None if level is None else list(schema.ranks.values())[level]
    assert isinstance(values, NumberValues)
    number, known = _number(schema, text), np.unique(values.observed[values.known])
    occurs = number in known if len(known) <= 2 else known[0] <= number <= known[-1]
    return number if occurs else None


def _number(schema: Schema, text: str) -> float:
    try:
        if isinstance(schema, DateSchema):
            moment = f"1970-01-01 {text}" if schema.is_time_of_day else text
            return (
                datetime.fromisoformat(moment.strip()).replace(tzinfo=UTC).timestamp() + schema.zone
            )
        if (
            isinstance(schema, DurationSchema)
            and (seconds := read_durations(pl.Series([text.strip()]), "duration")) is not None
        ):
            return float(seconds[0])
        return float({"true": 1, "false": 0}.get(folded(text), text))
    except ValueError:
        return math.nan


def _choices(features: Features, column: int) -> str:
    schema, values = features.problem.predictors[column]
    if isinstance(schema, TagSchema):
        return f"Its tags are {quoted_listing(schema.tags, MOST_LISTED)}."
    original = features.predictors[column]
    known = np.unique(original.values[~np.isnan(original.values) & applicable(values)]).tolist()
    spelled = [
        show_value(original, value)
        for value in (
            known if schema.has_levels or len(known) <= MOST_LISTED else [known[0], known[-1]]
        )
    ]
    if len(spelled) < len(known):
        return f"Its values run from {spelled[0]} to {spelled[1]}."
    return f"It has {quoted_listing(spelled, MOST_LISTED)}."

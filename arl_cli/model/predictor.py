"""A saved model at work: it reads grids as the training file was read, and predicts their rows."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl
from numpy.typing import NDArray

from arl_cli.errors import InputError, UsageError
from arl_cli.formats.grid import Grid
from arl_cli.formats.options import ReadOptions
from arl_cli.model.drift import DriftWatch
from arl_cli.model.links import HazardLink, LogLink
from arl_cli.model.reading import match_names, read_like
from arl_cli.model.saved import SavedModel
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.model.scoring import ScoreKeeper
from arl_cli.table.column import Table, empty_column
from arl_cli.table.durations import read_durations
from arl_cli.wording import count, listing, nearest, quoted, quoted_listing

MOST_WARNINGS = 20
NO_ABSOLUTE_RISK = (
    "The model compares rows within small sets, so it knows no absolute risk. Its probabilities "
    "rank rows, but their level is only the training file's share of cases."
)


class Predicting:
    """One file's predictions, a grid at a time. Its warnings are whole after the last."""

    def __init__(self, model: SavedModel, times: Mapping[str, float]) -> None:
        fitted, training = model.fitted, model.training
        if times and not isinstance(fitted.link, HazardLink):
            raise UsageError(
                "--at gives times for a survival model, and this is none. Leave it out."
            )
        self._fitted, self._times, self._na = fitted, times, training.na
        self.training = training
        self._readings = {summary.name: summary.reading for summary in training.outcome}
        self._readings |= {schema.name: schema.reading for schema in fitted.schemas.values()}
        schemas = [fitted.schemas[index] for index in fitted.bases]
        self._strata = [schema.name for schema in schemas if isinstance(schema, StratumSchema)]
        self._needed = [schema.name for schema in schemas if schema.name not in self._strata]
        if isinstance(fitted.link, LogLink) and fitted.link.exposure:
            self._needed.append(fitted.link.exposure)
        # A stratum is a level whatever its kind, and each new one is worth a word.
        levels = {one.name: list(one.levels) for one in schemas if isinstance(one, StratumSchema)}
        summaries = [
            replace(one, levels=levels[one.name], lone=0.0, ends=None)
            if one.name in levels
            else one
            for one in training.summaries
            if not (one.name in levels and fitted.strata and fitted.strata.are_matched)
        ]
        self._drift, self.score = DriftWatch(summaries, predicts=True), ScoreKeeper(model)
        self._warnings: dict[str, str] = {}
        if fitted.strata and fitted.strata.are_matched:
            self._warn([NO_ABSOLUTE_RISK])
        if isinstance(link := fitted.link, HazardLink) and (
            late := [name for name, time in times.items() if time > link.times[-1]]
        ):
            self._warn(
                [
                    f"--at {listing(late)} lies past the last event in training, at "
                    f"{link.times[-1]:.6g}. The chance is given as it was then, which is too high."
                ]
            )

    def check_names(self, header: Sequence[str]) -> None:
        found = match_names(header, self._readings)
        if lacking := [name for name in self._needed if name not in found]:
            close = nearest(lacking[0], [name for name in header if name not in found.values()])
            remedy = (
                f"Is it the file's {quoted(close)}? Rename it."
                if close and len(lacking) == 1
                else "Add what is lacking, or check the reading with `arl columns`."
            )
            raise InputError(
                f"The file lacks {count(len(lacking), 'column')} of the model: "
                f"{quoted_listing(lacking, 20)}. {remedy}"
            )
        self._warn(
            f"The file lacks --by {quoted(name)}, so each row is predicted as if it were of an "
            "average one. Add that column."
            for name in self._strata
            if name not in found
        )

    def predict(self, grid: Grid) -> pl.DataFrame:
        grid.reading = replace(grid.reading, na=tuple(dict.fromkeys((*self._na, *grid.reading.na))))
        optional = self._readings.keys() - self._needed
        table = read_like(grid, self._readings, "new file", optional, has_totals=False)
        self._warn(table.warnings)
        return self.predict_table(table)

    def predict_table(self, table: Table) -> pl.DataFrame:
        predictions = self._fitted.predict(table, self._times)
        self._drift.observe(table.columns)
        self.score.observe({column.name: column for column in table.columns}, predictions)
        return pl.DataFrame([_series(name, values) for name, values in predictions.items()])

    def no_rows(self) -> pl.DataFrame:
        columns = [empty_column(name, 0) for name in self._readings]
        return self.predict_table(Table(columns, 0, "", ReadOptions(), []))

    def _warn(self, warnings: Iterable[str]) -> None:
        """Each piece of a file words the same warning with its own counts, and the first stands."""
        for warning in warnings:
            if len(self._warnings) < MOST_WARNINGS:
                self._warnings.setdefault(re.sub(r"(?<= )[0-9,]+ .*", "", warning), warning)

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings.values(), *self._drift.warnings()]


def _series(name: str, values: NDArray[Any]) -> pl.Series:
    if values.dtype.kind == "f":
        return pl.Series(name, values, nan_to_null=True)
    return pl.Series(name, values, dtype=pl.String)


def read_times(typed: Iterable[object]) -> dict[str, float]:
    """The times of --at, by their spelling."""
    times = {}
    for spelling in (piece.strip() for text in typed for piece in str(text).split(",")):
        try:
            times[spelling] = float(spelling)
        except ValueError:
            seconds = read_durations(pl.Series([spelling]), "duration")
            times[spelling] = math.nan if seconds is None else float(seconds[0])
        if not 0 <= times[spelling] < math.inf:
            raise UsageError(
                f"--at takes times of zero or more, as in --at 12,60, not {quoted(spelling)}."
            )
    return times

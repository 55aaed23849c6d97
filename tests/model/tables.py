"""A simulated table with every kind of column and target, and the truth behind it."""

import datetime

import numpy as np
import polars as pl

from arl_cli.analysis.select import analyse_selection
from arl_cli.compute.runner import SERIAL
from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid
from arl_cli.method.settings import Rule, Settings
from arl_cli.model.reading import read_like
from arl_cli.model.saved import read_model
from arl_cli.table.roles import Roles
from tests.helpers import read, save

ANSWERS = np.array(["never", "rarely", "sometimes", "often", "always"])
TAGS = np.array(["garden", "garage", "pool", "sauna"])


def draw_column(kind, rng, rows):
    """Its cells, and its standardised effect."""
    normal = rng.standard_normal(rows)
    if kind == "number":
        return 50 + 10 * normal, normal
    if kind == "curve":
        return normal, (np.abs(normal) - 0.8) / 0.6
    if kind == "gaps":
        gaps = rng.random(rows) < 0.5
        return pl.Series(np.where(gaps, np.nan, normal), nan_to_null=True), 2.0 * gaps - 1
    if kind == "levels":
        codes = rng.integers(4, size=rows)
        return np.array(["north", "east", "south", "west"])[codes], (codes % 2) * 2.0 - 1
    if kind == "flag":
        return np.where(normal > 0, "yes", "no"), np.sign(normal)
    if kind == "ordered":
        ranks = rng.integers(5, size=rows)
        return ANSWERS[ranks], (ranks - 2) / 2**0.5
    if kind == "tags":
        present = rng.random((rows, 4)) < 0.5
        return [";".join(TAGS[row]) for row in present], 2.0 * present[:, 2] - 1
    if kind == "duration":
        minutes = rng.integers(600, size=rows)
        return [f"{m // 60}h {m % 60}m" for m in minutes], (minutes - 300) / 173
    days = [
        datetime.date(2021, 1, 4) + datetime.timedelta(int(d)) for d in rng.integers(700, size=rows)
    ]
    return days, (np.array([day.weekday() >= 5 for day in days]) - 2 / 7) / 0.45


def fit_model(folder, columns, **roles):
    table = read(save(folder, columns, "training.csv"))
    features = encode(assemble(table, Roles("y", **roles)))
    return read_model(
        analyse_selection(features, Settings(rule=Rule.BAYES), SERIAL).report.model
    ).fitted


def new_table(folder, columns, model):
    """As the model reads a file that it has never seen."""
    grid = open_grid(str(save(folder, columns, "new.csv")), ReadOptions())
    return read_like(grid, {schema.name: schema.reading for schema in model.schemas.values()})

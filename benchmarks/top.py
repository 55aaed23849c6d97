"""--top against the first columns on a lasso path: python -m benchmarks.top"""

import statistics
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from sklearn.linear_model import lars_path

from arl_cli.cli.options import RunOptions
from arl_cli.cli.steps import load
from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.runner import SERIAL
from arl_cli.evaluation.plan import Splitting
from arl_cli.evaluation.scores import score_splits
from arl_cli.evaluation.splits import draw_splits
from arl_cli.evaluation.trial import Trial
from arl_cli.formats.options import ReadOptions
from arl_cli.method.problem import Problem
from arl_cli.method.settings import Settings
from arl_cli.method.top import rank_columns
from arl_cli.table.roles import Roles
from benchmarks.common import (
    PUBLIC,
    PUBLIC_DATA,
    TABLES,
    heading,
    row,
    some,
)

COLUMNS = 5
MORE = {
    "fcon1000_brain_age": Roles("age", drop=("sub_id",)),
    "beijing_air_12_stations": Roles("PM2.5", drop=("No", "PM10")),
    "corn_nir_3_instruments": Roles("protein", drop=("sample", "moisture", "oil", "starch")),
    "nmes1988_visits": Roles("visits", drop=("nvisits", "ovisits", "novisits")),
}


def regression_tables() -> Iterator[tuple[Path, Roles]]:
    for name, options in PUBLIC.items():
        words = options.split()
        given = dict(pairwise(words))
        dropped = tuple(given.get("--drop", "").split(",")) if "--drop" in given else ()
        roles = Roles(given["-t"], log_target="--log-target" in words, drop=dropped)
        if name not in ("breast_cancer", "cells", "khan"):
            yield TABLES / f"{name}.csv", replace(roles, fold_by=given.get("--fold-by"))
    for name, roles in MORE.items():
        yield PUBLIC_DATA / "more_tables" / f"{name}.csv", roles


def first_on_the_path(problem: Problem) -> list[int]:
    _, _, coefs = lars_path(problem.sample.x, problem.sample.y, method="lasso", max_iter=60)
    entered = [problem.column[at] for step in coefs.T for at in np.flatnonzero(step)]
    return list(dict.fromkeys(entered))[:COLUMNS]


def errors(file: Path, roles: Roles) -> list[float]:
    """Held out, for both choices of columns, under one ridge refit."""
    with (
        load(str(file), roles, ReadOptions(), RunOptions(1, quiet=True)) as loaded,
        solver_conditions(),
    ):
        dataset, held = loaded.features.dataset, []
        splits = draw_splits(dataset, Splitting(repeats=2), 5, Settings.seed)
        for split in splits:
            trial = Trial(dataset, split, Settings(), SERIAL)
            problem = trial.features.problem
            choices = rank_columns(problem, COLUMNS), first_on_the_path(problem)
            held.append([trial.attempt(problem.with_columns(columns)).held for columns in choices])
    return [
        score_splits(dataset, splits, list(predictions))["nrmse"].mean
        for predictions in zip(*held, strict=True)
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    heading("Table", f"`--top {COLUMNS}`", "Lasso path", "Ratio")
    ratios = []
    for file, roles in some(regression_tables()):
        ours, theirs = errors(file, roles)
        ratios.append(ours / theirs)
        row([file.stem, f"{ours:.3f}", f"{theirs:.3f}", f"{ratios[-1]:.2f}"])
    row(["Geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}"])

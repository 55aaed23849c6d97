"""What the benchmarks share: running the command, and printing Markdown."""

import io
import json
import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from itertools import starmap
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from arl_cli.cli.process import run
from arl_cli.errors import ARLWarning
from arl_cli.evaluation.truth import Truth, read_truth

# Set by `python -m benchmarks`, which shows that each one still runs. The figures mean nothing.
SMALLEST = bool(os.environ.get("ARL_SMALLEST"))
FIRST_SEED = int(os.environ.get("ARL_FIRST_SEED", 9000))
ROOT = Path(__file__).parent.parent
# The public tables are other people's, so they lie outside the checkout.
PUBLIC_DATA = Path(os.environ.get("ARL_PUBLIC_DATA", ROOT.parent / "shared"))
TABLES = PUBLIC_DATA / "tables"
PUBLIC = {
    "bodyfat": "-t BodyFat --drop Density",
    "ames": "-t SalePrice --log-target",
    "breast_cancer": "-t diagnosis",
    "cells": "-t class --drop case",
    "chem_proc_yield": "-t yield",
    "college": "-t Apps --drop name",
    "communities_crime": "-t ViolentCrimesPerPop --drop state,county,community,communityname,fold",
    "gasoline": "-t octane",
    "hitters": "-t Salary --drop name",
    "khan": "-t tumor --task classification",
    "meats": "-t fat --drop water,protein",
    "parkinsons_telemonitoring": "-t total_UPDRS --drop motor_UPDRS --fold-by subject#",
    "penguins": "-t body_mass_g",
    "permeability": "-t permeability",
}


warnings.simplefilter("ignore", ARLWarning)  # planted tables set off some of the checks


def some(cases: Iterable, least: int = 1) -> list:
    """All of them, or at the smallest size the first."""
    return list(cases)[: least if SMALLEST else None]


def seeds(number: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + number)


def each(task: Callable, cases: Iterable[tuple]) -> list:
    if SMALLEST:
        return list(starmap(task, some(cases)))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the processes of the pool
    with get_context("spawn").Pool() as pool:
        return pool.starmap(task, list(cases), chunksize=1)


def run_parts(*parts: Callable, arguments: Sequence = ()) -> None:
    """Those named on the command line, or else all."""
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name](*arguments)


def arl(*arguments: object) -> dict:
    """Run a command line in this process, and return its JSON if it printed any."""
    stream = io.TextIOWrapper(io.BytesIO())
    with redirect_stdout(stream):
        status = run([*map(str, arguments), "--quiet"])
    if status:
        sys.exit(f"arl {arguments} ended with status {status}")
    return json.loads(stream.buffer.getvalue()) if "--json" in arguments else {}


def simulate(table: Path, seed: int, *options: object) -> Truth:
    """Write a simulated table, and return which of its columns matter."""
    truth_file = table.with_suffix(".json")
    options += ("--rows", 100) if SMALLEST else ()
    arl("simulate", *options, "--seed", seed, "-o", table, "--truth", truth_file)
    return read_truth(truth_file)


def before_rescue(found: dict) -> set[str]:
    """The baseline's own picks, from the JSON of `select` on a numeric table."""
    return set(found["selected"]) - set(found["rescued"])


def spread(values: Sequence[float]) -> str:
    """The mean, and the standard deviation between tables."""
    if len(values) < 2:
        return f"{values[0]:.3f}"
    return f"{np.mean(values):.3f} ± {np.std(values, ddof=1):.3f}"


def heading(*cells: str) -> None:
    print()
    row(cells)
    print("|---" * len(cells) + "|")


def row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def has_glmnet() -> bool:
    check = ["Rscript", "-e", "library(glmnet)"]
    return (
        not SMALLEST
        and bool(shutil.which("Rscript"))
        and not subprocess.run(check, capture_output=True).returncode
    )

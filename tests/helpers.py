"""Small builders that many tests share."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import LogisticRegression

from arl_cli.cli.process import run
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.outcome import Outcome
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Penalty, Recipe
from arl_cli.model.values import Median, NumberValues
from arl_cli.table.read import read_table
from benchmarks.common import PUBLIC_DATA, ROOT

HARVEST = ROOT / "sample_data" / "harvest.csv"
CANCER = ROOT / "sample_data" / "breast_cancer.csv"
CUSTOMERS = ROOT / "sample_data" / "customers.csv"
ON_HARVEST = (HARVEST, "-t", "yield_t_ha")
ON_CANCER = (CANCER, "-t", "diagnosis")
EXECUTABLE = [sys.executable, "-m", "arl_cli"]

needs_public_data = pytest.mark.skipif(
    not (PUBLIC_DATA / "tables").is_dir(), reason="the public files are absent"
)


@dataclass
class Run:
    status: int
    out: str
    err: str


def arl(*arguments):
    """Run a command line in this process."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="") for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        status = run([str(argument) for argument in arguments])
    out.flush()
    err.flush()
    return Run(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def arl_json(*arguments):
    result = arl(*arguments, "--json")
    assert result.status == 0, result.err
    return strict_json(result.out)


def assert_refused(arguments, *phrases, status=1):
    result = arl(*arguments)
    assert (result.status, result.out) == (status, ""), result.err
    assert result.err.startswith("Error: ")
    assert result.err.count("\n") == 1
    for phrase in phrases:
        assert phrase in result.err


def spawn(*arguments, **options):
    """Run the real executable."""
    command = [*EXECUTABLE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, timeout=120, **options)


def save(folder, content, name="table.csv"):
    path = Path(folder) / name
    if isinstance(content, dict):
        content = pl.DataFrame(content)
    if isinstance(content, pl.DataFrame):
        content.write_parquet(path) if name.endswith(".parquet") else content.write_csv(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(path, **options):
    return read_table(open_grid(str(path), ReadOptions(**options)), {})


def contents(table):
    """{name: cells}, with levels as text and gaps as None."""

    def cell(column, value):
        if np.isnan(value):
            return None
        return column.levels[int(value)] if column.levels else float(value)

    return {column.name: [cell(column, v) for v in column.values] for column in table.columns}


def names_of(report):
    return sorted(feature["name"] for feature in report["features"])


def make_sample(rows, features, seed=0, classes=False, weighted=False, forced=()):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((rows, features)) + rng.standard_normal((rows, 1))
    y = x[:, :4] @ [1.0, -0.7, 0.5, 0.3] + rng.standard_normal(rows)
    return Sample(
        x=np.asfortranarray(x),
        outcome=Outcome(
            (y > 0).astype(float) if classes else y,
            rng.uniform(0.2, 3, rows) if weighted else np.ones(rows),
        ),
        forced=np.isin(np.arange(features), forced),
        family=Logistic() if classes else Gaussian(),
    )


def make_recipe(**changes):
    defaults = {"folds": 3, "tol": 0.01, "penalty": Penalty.MIN, "seed": 0, "whole_table": False}
    defaults["capped"] = "tol" not in changes
    return Recipe(**defaults | changes)


def frame_of(x, **others):
    return pl.DataFrame({f"x{at}": column for at, column in enumerate(x.T)} | others)


def reference_logistic(penalty, **options):
    """scikit-learn 1.10 replaces C with alpha = 1 / C."""
    has_alpha = "alpha" in LogisticRegression().get_params()
    return LogisticRegression(**{"alpha": penalty} if has_alpha else {"C": 1 / penalty}, **options)


def as_numbers(values):
    return NumberValues(values, *Median.of_each(values[None], np.ones(len(values))))

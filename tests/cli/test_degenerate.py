"""Seeded awkward tables under seeded options: a result, or the one right refusal."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import arl, assert_refused, save, strict_json


def awkward_column(rng, rows, shared):
    normal = rng.standard_normal(rows)
    rare = np.arange(rows) < rng.integers(1, 4)
    kinds = [
        normal,
        shared + 0.1 * normal,
        shared + 0.1 * normal,
        shared.round(),
        -2 * shared,
        shared > 0,
        rare * 1.0,
        np.where(rare, 1e12, normal),
        np.where(rng.random(rows) < 0.8, np.nan, normal),
        rng.choice(["a", "b", "c", "NA"], rows),
        np.where(rare, "odd", "usual"),
    ]
    return kinds[rng.integers(len(kinds))]


def awkward_call(seed, folder):
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([10, 13, 30, 70]))
    shared = rng.standard_normal(rows) + rng.choice([0, 9]) * rng.integers(2, size=rows)
    columns = {f"c{at}": awkward_column(rng, rows, shared) for at in range(rng.integers(2, 9))}
    columns |= {
        "y": awkward_column(rng, rows, shared),
        "w": rng.choice([0, 1e-6, 1, 50], rows, p=[0.05, 0.15, 0.7, 0.1]),
        "seen": rng.random(rows) < rng.choice([0.1, 0.6, 1]),
        "unit": rng.integers(rng.integers(2, 7), size=rows),
    }
    command = rng.choice(["select", "explain", "evaluate", "groups"], p=[0.4, 0.2, 0.3, 0.1])
    choices = ["--weights w", "--fold-by unit", "--keep c0", "--keep c0,c1", "--by c1"]
    choices += ["--corr 0.3", "--grouping cliques", "--task classification", "--json", "--json"]
    if command != "groups":
        choices += ["--rule strata"] * 3 + ["--min-subset 3", "--co-occurrence 0", "--tune"]
        choices += ["--rule bayes"] * 3 + ["--top 2", "--top 9", "--order-by unit", "--order-by c0"]
        choices += ["--task counts", "--exposure c0", "--event c0", "--event seen", "--event seen"]
        choices += ["--baseline adaptive", "--baseline elastic-net", "--touched-only"]
    if command == "evaluate":
        choices += ["--holdout 0.4", "--refit ols", "--folds 2"]
    if command == "select":
        choices += [f"--report {folder / 'report.html'}"] * 3
    if command == "select" and rng.random() < 0.3:
        choices += ["--baseline stability", "--baseline random"] * 3
    options = " ".join(rng.choice(choices, rng.integers(0, 5), replace=False)).split()
    if {"--event", "--exposure", "counts"} & set(options) and columns["y"].dtype == float:
        columns["y"] = np.abs(columns["y"])
    return [command, save(folder, pl.DataFrame(columns)), "-t", "y", *options]


# Every other call must succeed.
CAUSES = {
    "Name a column that sorts the rows": (9, 19, 35),
    "has only one row of class": (13, 24, 31, 34, 41, 52),
    "in 'y' are not numbers": (15, 18, 23, 28, 58),
    "at least 10 are needed": (46, 48),
    "--event 'c0' holds": (51,),
    "both --event and --keep": (32,),
    "--event goes with --task survival": (37, 55),
}
REFUSALS = {seed: cause for cause, seeds in CAUSES.items() for seed in seeds}


@pytest.mark.parametrize("seed", range(60))
def test_awkward_tables(seed, tmp_path):
    arguments = awkward_call(seed, tmp_path)
    if seed in REFUSALS:
        assert_refused(arguments, REFUSALS[seed], status=2 if seed in (32, 37, 55) else 1)
        return
    result = arl(*arguments)
    assert result.status == 0, result.err
    if "--json" in arguments:
        assert strict_json(result.out)["schema"] == 1
    else:
        assert result.out
        assert "nan" not in result.out.split()

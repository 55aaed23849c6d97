"""Seeded awkward tables under seeded options: a result, or the one right refusal."""

from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from tests.helpers import arl, save, strict_json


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


def grounds_for_refusal(arguments):
    """What is wrong with a call, worked out from its table and options: {phrase: status}."""
    frame, words = pl.read_csv(arguments[1], null_values="NA"), list(map(str, arguments[4:]))
    frame = frame.with_columns(pl.col(pl.Float64).fill_nan(None))
    given = set(pairwise(words))
    used = frame.drop_nulls("y").filter(pl.col("w") > 0 if "--weights" in words else True)
    has_event, is_text = "--event" in words, frame["y"].dtype == pl.String
    kept = {name for flag, names in given if flag == "--keep" for name in names.split(",")}
    needs_target = arguments[0] != "groups"
    of_classes = not has_event and {"counts", "--exposure"}.isdisjoint(words)
    grounds = {
        "at least 10 are needed": needs_target and used.height < 10,
        "has only one row of class": needs_target
        and of_classes
        and (used["y"].value_counts()["count"] == 1).any()
        and (is_text or used["y"].n_unique() <= 2 or "classification" in words),
        "in 'y' are not numbers": is_text and (has_event or {"counts", "--exposure"} & set(words)),
        "Name a column that sorts the rows": "--by" in words
        and not 2 <= used["c1"].n_unique() <= used.height / 1.8,
        "--event 'c0' holds": ("--event", "c0") in given and frame["c0"].n_unique() > 2,
    }
    misuses = {
        "both --event and --keep": ("--event", "c0") in given and "c0" in kept,
        "--event goes with --task survival": has_event and "--task" in words,
    }
    return {phrase: 1 for phrase, holds in grounds.items() if holds} | {
        phrase: 2 for phrase, holds in misuses.items() if holds
    }


@pytest.mark.parametrize("seed", range(60))
def test_awkward_tables(seed, tmp_path):
    arguments = awkward_call(seed, tmp_path)
    result, grounds = arl(*arguments), grounds_for_refusal(arguments)
    if result.status:
        assert (result.out, result.err.count("\n")) == ("", 1)
        named = [status for phrase, status in grounds.items() if phrase in result.err]
        assert named == [result.status], result.err
        return
    assert not grounds
    if "--json" in arguments:
        assert strict_json(result.out)["schema"] == 1
    else:
        assert result.out
        assert "nan" not in result.out.split()

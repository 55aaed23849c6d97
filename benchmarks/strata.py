"""What --rule strata finds, and what it costs: python -m benchmarks.strata [PART...]

The parts are recovery, false_alarms, sites and held_out; without any, all of them run.
"""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

from arl_cli.evaluation.truth import Truth
from benchmarks.common import PUBLIC, TABLES, arl, heading, row, run_parts, simulate, some, spread
from benchmarks.paper import SETUPS
from benchmarks.tables import SHAPES, one_population, shifted, sparse_effects

SEEDS = some(range(5000, 5016))
# name: (shares, shifts in standard deviations, signs of the members, rows)
SITES = {
    "Two sites": ([1, 1], [0, 5], [1] * 5, 600),
    "Two sites, two features": ([1, 1], [0, 6], [1, 1], 300),
    "Ten sites": ([1] * 10, list(range(0, 50, 5)), [1] * 5, 1000),
    "Ten sites, 2 deviations apart": ([1] * 10, list(range(0, 20, 2)), [1] * 5, 1000),
    "Shares of 85, 10 and 5%": ([85, 10, 5], [0, 8, 16], [1] * 5, 600),
    "Uneven shifts": ([1] * 4, [0, 3, 10, 25], [1] * 5, 600),
    "Negative correlations": ([1] * 3, [0, 5, 10], [1, -1, 1, -1, -1], 600),
}


def recovery(file: Path) -> None:
    def scores(truth: Truth, options: list[str]) -> tuple[float, ...]:
        def selected(rule: str) -> list[str]:
            quick = ("--no-findings", "--json", *options)
            return arl("select", file, "-t", "y", "--rule", rule, *quick)["selected"]

        return tuple(truth.score(selected(rule)).f1 for rule in ("none", "counts", "strata"))

    heading("Example", "`none`", "`counts`", "`strata`")
    for setup, (drawing, selecting) in some(SETUPS.items()):
        found = [
            scores(simulate(file, seed, *drawing.split()), selecting.split()) for seed in SEEDS
        ]
        row([setup, *map(spread, zip(*found, strict=True))])
    found = []
    for seed in SEEDS:
        frame, truth = sparse_effects(seed)
        frame.write_parquet(file)
        found.append(scores(truth, []))
    row(["Few members matter", *map(spread, zip(*found, strict=True))])


def verdicts(file: Path, x: np.ndarray, labels: np.ndarray | None) -> list[str]:
    frame = pl.DataFrame(x, orient="row")
    if labels is not None:
        frame = frame.with_columns(site=pl.Series([f"site {label}" for label in labels]))
    frame.write_parquet(file)
    return [group["redundancy"] for group in arl("groups", file, "--json")["groups"]]


def false_alarms(file: Path) -> None:
    rng = np.random.default_rng(SEEDS[0])
    heading("One population", "Groups", "Not called `real`")
    for shape in SHAPES:
        found = []
        for rows, size, beside, _ in some(
            product((150, 400, 1000, 4000), (2, 3, 5, 8), (0, 1), range(8))
        ):
            labels = rng.integers(20, size=rows) if beside else None
            found += verdicts(file, one_population(rng, shape, rows, size), labels)
        row([shape, len(found), len(found) - found.count("real")])


def sites(file: Path) -> None:
    heading(f"Called `spurious`, of {len(SEEDS)}", "With the site column", "Without")
    for name, design in SITES.items():
        hits = [0, 0]
        for seed in SEEDS:
            x, site = shifted(np.random.default_rng(seed), *design)
            hits[0] += verdicts(file, x, site) == ["spurious"]
            hits[1] += verdicts(file, x, None) == ["spurious"]
        row([name, *hits])


def held_out(file: Path) -> None:
    heading("Table", "Metric", "`lasso-1se`", "`strata-lasso`", "Difference ± SE", "Features")
    for name, options in some(PUBLIC.items()):
        if (table := TABLES / f"{name}.csv").exists():
            found = arl("evaluate", table, *options.split(), "--rule", "strata", "--json")
            _, alone, ruled = found["results"]
            scores = [f"{result['score']:.4f}" for result in (alone, ruled)]
            difference = f"{ruled['difference']:+.4f} ± {ruled['difference_stderr']:.4f}"
            sizes = f"{alone['features']:.1f} → {ruled['features']:.1f}"
            row([name, found["metric"], *scores, difference, sizes])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run_parts(
            recovery, false_alarms, sites, held_out, arguments=[Path(scratch) / "table.parquet"]
        )

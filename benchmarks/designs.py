"""Strata, matched sets and the checks of assumptions: python -m benchmarks.designs [PART...]

The parts are planted, warnings and cost; without any, all of them run.
"""

import tempfile
from itertools import product
from pathlib import Path
from warnings import catch_warnings

import numpy as np
import polars as pl

from arl_cli import ARLSelector
from benchmarks.common import SMALLEST, each, heading, row, run_parts, seeds, some
from benchmarks.findings import tally
from benchmarks.planted import TABLES_PLANTED, draw_target, measurements, signal_of, target_of
from benchmarks.related import sets_of
from benchmarks.speed import ARL, measure

DESIGNS = (
    "Matched pairs",
    "One case and four controls",
    "Survival in centres",
    "Ordered classes, as plain ones",
)
WARNINGS = ("matched sets", "changes with time", "stops at a", "left out differ")


def matched(signal: np.ndarray, key: np.ndarray, size: int, rng: np.random.Generator) -> tuple:
    """Sets of rows that are alike in the key, each with one case."""
    sets = np.empty(len(key), dtype=int)
    sets[np.argsort(key, kind="stable")] = np.arange(len(key)) // size
    utility, best = 1.5 * signal + rng.gumbel(size=len(key)), np.full(sets.max() + 1, -np.inf)
    np.maximum.at(best, sets, utility)
    return sets, (utility == best[sets]) * 1


def in_centres(signal: np.ndarray, key: np.ndarray, rng: np.random.Generator) -> tuple:
    """Each centre's hazard has its own shape."""
    centre = np.searchsorted(np.quantile(key, [0.25, 0.5, 0.75]), key)
    times = (rng.exponential(size=len(key)) / np.exp(signal)) ** np.array([0.3, 1, 2, 3])[centre]
    ends = rng.exponential(4, len(key))
    return centre, np.rec.fromarrays([times < ends, np.minimum(times, ends)], names="event,time")


def planted_case(design: str, name: str, seed: int) -> tuple:
    rng = np.random.default_rng([seed, *design.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    planted = rng.choice(x.shape[1], 4, replace=False).tolist()
    signal, key = (
        signal_of(x[:, planted], rng),
        x[:, rng.integers(x.shape[1])] + rng.standard_normal(len(x)),
    )
    if design == DESIGNS[3]:
        y = rng.permutation(list("abcde"))[target_of("ordered", signal, rng).astype(int)]
        fitted = ARLSelector(rule="bayes").fit(x, y)
    else:
        size = 2 if design == DESIGNS[0] else 5
        by, y = (
            in_centres(signal, key, rng)
            if design == DESIGNS[2]
            else matched(signal, key, size, rng)
        )
        fitted = ARLSelector(rule="bayes", by=-1).fit(np.column_stack([x, by]), y)
    return sets_of(fitted), planted, bool(fitted.interactions_)


def planted() -> None:
    heading("Design", "Findings", "False", "Power", "Tables with an interaction")
    for design in DESIGNS:
        results = each(planted_case, product([design], TABLES_PLANTED, seeds(4)))
        total, claims = tally(one[:2] for one in results), sum(one[2] for one in results)
        row(
            [
                design,
                total.findings,
                f"{total.empty_share:.2f}",
                f"{total.power:.2f}",
                f"{claims} of {len(results)}",
            ]
        )


def sound_case(kind: str, name: str, seed: int) -> bool:
    rng = np.random.default_rng([seed, *kind.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    y = draw_target(kind, x[:, rng.choice(x.shape[1], 4, replace=False)], rng)
    with catch_warnings(action="ignore"):
        report = ARLSelector(rule="bayes", interactions=False).fit(x, y).report_
    return any(words in warning for warning in report.overview.warnings for words in WARNINGS)


def warnings() -> None:
    heading("Target", "Sound tables with a warning")
    for kind, tables in (("linear", 2), ("classes", 2), ("survival", 6)):
        warned = each(sound_case, product([kind], TABLES_PLANTED, seeds(tables)))
        row([kind, f"{sum(warned)} of {len(warned)}"])


def cost() -> None:
    heading("Rows", "Firms", "Time", "Over a run without `--by`", "Peak memory")
    for firms in some([120 if SMALLEST else 8000, 80_000]):
        rng, firm = np.random.default_rng(0), np.arange(5 * firms) // 5
        level = rng.standard_normal(firms)[firm]
        x = (rng.standard_normal((len(firm), 10)) + level[:, None]).round(3)
        y = x[:, 0] - x[:, 1] + 2 * level + rng.standard_normal(len(firm))
        with tempfile.TemporaryDirectory() as scratch:
            pl.from_numpy(x).with_columns(firm=firm, y=y).write_csv(
                file := Path(scratch, "panel.csv")
            )
            command = [*ARL, "select", file, "-t", "y", "--fold-by", "firm", "--json"]
            plain, absorbed = measure(command), measure([*command, "--by", "firm"])
        ratio = f"{absorbed.seconds / plain.seconds:.1f}"
        row(
            [
                f"{len(firm):,}",
                f"{firms:,}",
                f"{absorbed.seconds:.1f} s",
                ratio,
                f"{absorbed.peak_bytes / 1e6:.0f} MB",
            ]
        )


if __name__ == "__main__":
    run_parts(planted, warnings, cost)

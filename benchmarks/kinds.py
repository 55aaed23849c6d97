"""Findings for ratings, amounts, late entry and competing events: python -m benchmarks.kinds"""

from itertools import product

import numpy as np
import polars as pl

from arl_cli import ARLSelector
from benchmarks.common import each, heading, row, seeds
from benchmarks.findings import tally
from benchmarks.planted import TABLES_PLANTED, draw_target, measurements, signal_of
from benchmarks.related import sets_of

CASES = {
    "Five ordered classes": ("ordered", {"task": "ordered"}),
    "The same, as plain classes": ("ordered", {"task": "classification"}),
    "Amounts, with two effects in each part": ("amounts", {"task": "amounts"}),
    "Late entry": ("entry", {"event": "status", "entry": "entry"}),
    "The same, without `--entry`": ("entry", {"event": "status", "drop": "entry"}),
    "Start-stop rows": ("spells", {"event": "status", "entry": "entry", "fold_by": "unit"}),
    "One kind of event of two": ("competing", {"event": "status", "event_value": 1}),
}


def outcome(kind: str, x: np.ndarray, planted: list[int], rng: np.random.Generator) -> dict:
    """The target `y`, and the columns that belong to it."""
    rows = len(x)
    if kind in ("ordered", "amounts"):
        return {"y": draw_target(kind, x[:, planted], rng)}
    risks = np.exp(signal_of(x[:, planted], rng).clip(-6, 6))
    idle = x[:, rng.choice(np.setdiff1d(range(x.shape[1]), planted))].clip(-3, 3)
    if kind == "competing":
        times = rng.exponential(size=(3, rows)) / [np.full(rows, 0.3), risks, np.exp(idle) / 2]
        return {"y": times.min(axis=0), "status": times.argmin(axis=0)}
    if kind == "entry":
        # The hazard rises with age, and the age at entry goes with a column that does nothing.
        entry = 55 + 5 * idle + 5 * rng.standard_normal(rows)
        ends = entry + rng.uniform(5, 20, rows)
        times = 12 * np.log(np.exp(entry / 12) + 150 * rng.exponential(size=rows) / risks)
        return {"y": np.minimum(times, ends), "status": times < ends, "entry": entry}
    # Each row is one spell of a unit, which ends with its event or with its fourth spell.
    waits, unit, entry = rng.exponential(4, rows) / risks, np.zeros(rows, int), np.zeros(rows)
    lengths = np.minimum(waits, rng.uniform(0.5, 1.5, rows))
    for at in range(1, rows):
        goes_on = lengths[at - 1] < waits[at - 1] and entry[at - 1] < 3
        unit[at], entry[at] = unit[at - 1] + (not goes_on), goes_on * (entry + lengths)[at - 1]
    return {"y": entry + lengths, "status": lengths == waits, "entry": entry, "unit": unit}


def case(label: str, name: str, seed: int) -> tuple:
    kind, options = CASES[label]
    rng = np.random.default_rng([seed, *kind.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    planted = rng.choice(x.shape[1], 4, replace=False).tolist()
    columns = {f"x{at}": values for at, values in enumerate(x.T)} | outcome(kind, x, planted, rng)
    y = columns.pop("y")
    return sets_of(ARLSelector(rule="bayes", **options).fit(pl.DataFrame(columns), y)), planted


if __name__ == "__main__":
    heading("Target", "Findings", "False", "Power")
    for label in CASES:
        total = tally(each(case, product([label], TABLES_PLANTED, seeds(6))))
        row([label, total.findings, f"{total.empty_share:.2f}", f"{total.power:.2f}"])

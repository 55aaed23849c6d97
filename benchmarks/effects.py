"""How often an interval holds the truth, and its cost: python -m benchmarks.effects [PART...]

The parts are planted, related and cost; without any, all of them run.
"""

import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.signal import lfilter

from arl_cli import ARLSelector
from arl_cli.method.regression.inference import Inference
from benchmarks.common import PUBLIC, TABLES, each, heading, row, run_parts, seeds, some
from benchmarks.findings import TASKS
from benchmarks.planted import MORE_PLANTED, measurements, target_of
from benchmarks.speed import table

STRENGTHS = {"linear": 1.0, "classes": 2.5, "counts": 0.7, "survival": 1.0}  # as `target_of` has


def intervals(fitted: ARLSelector, slopes: np.ndarray, names: set[str]) -> dict[str, np.ndarray]:
    """Per column, its first contrast's low end, high end and true value, on the linear scale."""
    found = {}
    for effect in fitted.effects_:
        if effect.column in names and effect.contrasts:
            contrast = effect.contrasts[0]
            truth = slopes[int(effect.column[1:])] * (contrast.to - contrast.from_)
            found[effect.column] = np.array(
                [*map(effect.linear, (contrast.low, contrast.high)), truth]
            )
    return found


def planted_case(kind: str, name: str, seed: int) -> list[np.ndarray]:
    """Per single-column finding, its interval and truth, and then those without the draws."""
    rng = np.random.default_rng([seed, *kind.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    slopes = np.zeros(x.shape[1])
    slopes[rng.choice(len(slopes), 6, replace=False)] = rng.uniform(0.5, 1.5, 6) * rng.choice(
        [-1, 1], 6
    )
    slopes /= (x @ slopes).std()
    y, selector = (
        target_of(kind, x @ slopes, rng),
        ARLSelector(rule="bayes", task=TASKS.get(kind, "auto")),
    )
    fitted = selector.fit(x, y)
    single = {found.members[0] for found in fitted.findings_ if len(found.members) == 1}
    ours = intervals(fitted, STRENGTHS[kind] * slopes, single)
    with mock.patch.object(Inference, "spread", return_value=(1.0, 0.0)):
        plain = intervals(selector.fit(x, y), STRENGTHS[kind] * slopes, single)
    return [np.append(ours[column], plain[column]) for column in ours]


def held(low: np.ndarray, high: np.ndarray, truth: np.ndarray) -> str:
    return f"{np.mean((low <= truth) & (truth <= high)):.2f}"


def planted() -> None:
    heading("Target", "Findings", "Held", "Held if plain", "Width over plain", "Clear of no effect")
    for kind, tables in (("linear", 16), ("classes", 6), ("counts", 6), ("survival", 6)):
        cases = each(planted_case, product([kind], MORE_PLANTED, seeds(tables)))
        low, high, truth, *plain = (
            np.array([one for case in cases for one in case]).reshape(-1, 6).T
        )
        widths, clear = (high - low) / (plain[1] - plain[0]), np.mean(low * high > 0)
        row(
            [
                kind,
                len(low),
                held(low, high, truth),
                held(*plain),
                f"{np.median(widths):.2f}",
                f"{clear:.2f}",
            ]
        )


def related_case(design: str, size: float, seed: int) -> list[np.ndarray]:
    """A kept column that is as dependent as the noise, with the option and without."""
    rng = np.random.default_rng([seed, int(100 * size)])
    noise = rng.standard_normal((2, 400))
    if design == "fold_by":
        labels = rng.integers(int(size), size=400)
        x, errors = noise + rng.standard_normal((2, int(size)))[:, labels]
    else:
        labels, (x, errors) = np.arange(400), lfilter([1], [1, -size], noise)
    both = np.column_stack([x, labels])
    fits = (
        ARLSelector(rule="bayes", keep=0, **{option: 1}).fit(both, x + errors)
        for option in (design, "drop")
    )
    return [intervals(fitted, np.ones(1), {"x0"})["x0"] for fitted in fits]


def related() -> None:
    heading("Rows", "Held with the option", "Without")
    for design, size in [*product(["fold_by"], (6, 30)), *product(["order_by"], (0.5, 0.9, 0.98))]:
        cases = np.array(each(related_case, product([design], [size], seeds(400))))
        row([f"{design} {size}", held(*cases[:, 0].T), held(*cases[:, 1].T)])


TIMED = """
import sys, time
from arl_cli.cli import process, runtime
runtime.tune_process()
from arl_cli.analysis import select
spent = 0.0
def timed(step):
    def run(*arguments):
        global spent
        start = time.perf_counter()
        result = step(*arguments)
        spent += time.perf_counter() - start
        return result
    return run
select.size_effects = timed(select.size_effects)
assert not process.run(sys.argv[1:])
print(spent, file=sys.stderr)
"""


def share_of_time(*arguments: object) -> float:
    """What the effects add to a whole process."""
    start = time.perf_counter()
    command = [sys.executable, "-c", TIMED, "select", *map(str, arguments), "--quiet"]
    spent = float(subprocess.run(command, capture_output=True, check=True).stderr)
    return spent / (time.perf_counter() - start - spent)


def cost() -> None:
    heading("Table", "Effects add")
    with tempfile.TemporaryDirectory() as scratch:
        cases = {
            name: [TABLES / f"{name}.csv", *PUBLIC[name].split()]
            for name in ("ames", "cells", "khan")
        }
        for rows, features in some([(1000, 1000), (200, 10_000), (50_000, 200)]):
            cases[f"{rows:,} x {features:,}"] = [
                table(Path(scratch), rows, features),
                "-t",
                "y",
            ]
        for name, arguments in some(cases.items()):
            row([name, f"{np.median([share_of_time(*arguments) for _ in some(range(3))]):.0%}"])


if __name__ == "__main__":
    run_parts(planted, related, cost)

"""Whole processes, timed side by side: python -m benchmarks.speed [PART...]

The parts are lasso, classes, start, rows and wide; without any, all of them run.
"""

import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import ROOT, TABLES, heading, row

ARL = [sys.executable, "-m", "arl_cli"]
YARDSTICK = [sys.executable, ROOT / "benchmarks" / "yardsticks.py"]
GLMNET = ["Rscript", ROOT / "benchmarks" / "glmnet.R"]
REPEATS = 5
MEMORY_CAP = 2 * 10**9


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int


def measure(command: list, status: int = 0, cap: int | None = None) -> Cost:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    start = time.perf_counter()
    process = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=limit if cap else None,
    )
    _, code, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(code)
    if process.returncode != status:
        sys.exit(f"{command} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024)


def race(*commands: list, repeats: int = REPEATS) -> list[float]:
    """Median seconds, with the commands taking turns so that all meet the same machine."""
    rounds = [[measure(command).seconds for command in commands] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def table(folder: Path, rows: int, features: int) -> Path:
    # In a process of its own: a child's peak memory starts from its parent's.
    file = folder / f"{rows}x{features}.csv"
    if not file.exists():
        measure([sys.executable, "-m", "benchmarks.tables", file, str(rows), str(features)])
    return file


def glmnet_seconds(*arguments: object) -> str:
    check = ["Rscript", "-e", "library(glmnet)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        return "not installed"
    return f"{race([*GLMNET, *arguments], repeats=3)[0]:.2f} s"


def lasso(folder: Path) -> None:
    heading("Table", "`arl select`", "`LassoCV`", "Ratio", "`cv.glmnet`")
    for rows, features in ((1000, 1000), (200, 10_000), (50_000, 200)):
        file = table(folder, rows, features)
        ours, theirs = race([*ARL, "select", file, "-t", "y"], [*YARDSTICK, "lasso", file, "y"])
        cells = [f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}"]
        row([f"{rows:,} x {features:,}", *cells, glmnet_seconds("gaussian", file, "y")])


def classes(folder: Path) -> None:
    file = TABLES / "cells.csv"
    if not file.exists():
        print(f"\n{file} is absent; set ARL_PUBLIC_DATA to time classification.")
        return
    heading("Table", "`arl select`", "`LogisticRegressionCV`", "Ratio", "`cv.glmnet`")
    ours, theirs = race(
        [*ARL, "select", file, "-t", "class", "--drop", "case"],
        [*YARDSTICK, "logistic", file, "class", "case"],
        repeats=1,
    )
    glmnet = glmnet_seconds("binomial", file, "class", "case")
    row(["cells", f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}", glmnet])


def start(folder: Path) -> None:
    importing = [sys.executable, "-c", "import sklearn.linear_model"]
    mistyped = [*ARL, "select", ROOT / "sample_data" / "harvest.csv", "-t", "yeild"]
    heading("Command", "Time", "Over importing `sklearn.linear_model`")
    for name, command, status in (
        ("`arl --help`", [*ARL, "--help"], 0),
        ("A mistyped target", mistyped, 1),
    ):
        pairs = [(measure(command, status).seconds, measure(importing).seconds) for _ in range(7)]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        row([name, f"{ours:.2f} s", f"{ours / theirs:.2f}"])


def rows(folder: Path) -> None:
    heading("Table", "Time", "Over the first", "Peak memory", "Over the float64 matrix")
    first = None
    for count, features in ((20_000, 300), (200_000, 300), (1_000_000, 100)):
        command = [*ARL, "select", table(folder, count, features), "-t", "y"]
        cost = sorted((measure(command) for _ in range(3)), key=lambda cost: cost.seconds)[1]
        first = first or cost.seconds
        times = [f"{cost.seconds:.1f} s", f"{cost.seconds / first:.1f}"]
        memory = [
            f"{cost.peak_bytes / 1e6:,.0f} MB",
            f"{cost.peak_bytes / (8 * count * features):.1f}",
        ]
        row([f"{count:,} x {features:,}", *times, *memory])


def wide(folder: Path) -> None:
    heading("Table", "Time", "Peak memory, under a 2 GB cap on address space")
    cost = measure([*ARL, "select", table(folder, 200, 50_000), "-t", "y"], cap=MEMORY_CAP)
    row(["200 x 50,000", f"{cost.seconds:.1f} s", f"{cost.peak_bytes / 1e6:,.0f} MB"])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (lasso, classes, start, rows, wide)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))

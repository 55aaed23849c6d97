"""Whole processes, timed side by side: python -m benchmarks.speed [PART...]

The parts are lasso, classes, kinds, corn, start, rows and wide; without any, all of them run.

Two further peers join the first part if the environment names them. ARL_ADELIE is a Python that has
adelie and Polars, which must be another than ours as adelie needs NumPy 1. ARL_EARLIER is a
checkout of an earlier release.
"""

import compileall
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import (
    PUBLIC_DATA,
    ROOT,
    SMALLEST,
    arl,
    has_glmnet,
    heading,
    row,
    run_parts,
    some,
)

ARL = [sys.executable, "-m", "arl_cli"]
NO_FORK = [
    sys.executable,
    "-c",
    "from arl_cli.compute import fork; fork.IS_SAFE = False; import arl_cli.__main__",
]
YARDSTICK = [sys.executable, ROOT / "benchmarks" / "yardsticks.py"]
ADELIE, EARLIER = os.environ.get("ARL_ADELIE"), os.environ.get("ARL_EARLIER")
GLMNET = ["Rscript", ROOT / "benchmarks" / "glmnet.R"]
REPEATS = 5
KINDS = {  # options of `select`, and glmnet's family with any event column
    "": ([], ["gaussian", "y"]),
    "two": ([], ["binomial", "y"]),
    "five": ([], ["multinomial", "y"]),
    "counts": (["--task", "counts"], ["poisson", "y"]),
    "survival": (["--event", "event"], ["cox", "y", "event"]),
}
MEMORY_CAP = 2 * 10**9


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int


def measure(command: list, status: int = 0, cap: int | None = None) -> Cost:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    start = time.perf_counter()
    if SMALLEST and command[: len(ARL)] == ARL and not status and len(command) > len(ARL) + 1:
        arl(*command[len(ARL) :])  # without the seconds that a process takes to start
        return Cost(time.perf_counter() - start, 0)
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
    rounds = [[measure(command).seconds for command in commands] for _ in some(range(repeats))]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def table(folder: Path, rows: int, features: int, kind: str = "") -> Path:
    rows, features = (200, 200) if SMALLEST else (rows, features)
    # In a process of its own: a child's peak memory starts from its parent's.
    file = folder / f"{rows}x{features}{kind}.csv"
    if not file.exists():
        measure([sys.executable, "-m", "benchmarks.tables", file, str(rows), str(features), kind])
    return file


def select(folder: Path, rows: int, features: int, kind: str = "") -> list:
    return [*ARL, "select", table(folder, rows, features, kind), "-t", "y", *KINDS[kind][0]]


def lasso(folder: Path) -> None:
    for index, shape in enumerate(some([(1000, 1000), (200, 10_000), (50_000, 200)])):
        file, command = table(folder, *shape), select(folder, *shape)
        rivals = {
            "`arl select`": command,
            "Without a fork": [*NO_FORK, *command[len(ARL) :]],
            "`--no-findings`": [*command, "--no-findings"],
        }
        if EARLIER:
            launch = f"import sys; sys.path[0] = {EARLIER!r}; import arl_cli.__main__"
            rivals["The earlier release"] = [sys.executable, "-c", launch, *command[len(ARL) :]]
        if ADELIE:
            rivals["`adelie`"] = [ADELIE, ROOT / "benchmarks" / "adelie_lasso.py", file, "y"]
        if not index:
            heading("Table", "`LassoCV`", *rivals)
        theirs, *ours = race([*YARDSTICK, file, "y"], *rivals.values())
        row([shape_of(*shape), f"{theirs:.1f} s", *(f"{seconds / theirs:.2f}" for seconds in ours)])


def shape_of(rows: int, features: int) -> str:
    return f"{rows:,} x {features:,}"


def classes(folder: Path) -> None:
    heading("Table", "Classes", "Time", "Over the same table with a number")
    for rows, kind in some([(50_000, "two"), (5000, "five")]):
        ours, number = race(select(folder, rows, 200, kind), select(folder, rows, 200), repeats=3)
        row([shape_of(rows, 200), kind, f"{ours:.1f} s", f"{ours / number:.2f}"])


def kinds(folder: Path) -> None:
    if not has_glmnet():
        print("\nR's glmnet is not installed.")
        return
    heading("5,000 x 200", "`cv.glmnet`", "`arl select`", "`--no-findings`")
    for kind in ("two", "counts", "survival"):
        command, (family, *target) = select(folder, 5000, 200, kind), KINDS[kind][1]
        glmnet = [*GLMNET, family, table(folder, 5000, 200, kind), *target]
        theirs, *ours = race(glmnet, command, [*command, "--no-findings"], repeats=1)
        row([kind, f"{theirs:.1f} s", *(f"{seconds / theirs:.2f}" for seconds in ours)])


def corn(folder: Path) -> None:
    file = PUBLIC_DATA / "more_tables" / "corn_nir_3_instruments.csv"
    if not file.exists():
        print(f"\n{file} is absent; set ARL_PUBLIC_DATA.")
        return
    if SMALLEST:
        lines = (line.split(",")[:30] for line in file.read_text().splitlines())
        (file := folder / file.name).write_text("\n".join(map(",".join, lines)))
    dropped = ["sample", "instrument", "moisture", "oil", "starch"]
    ours, theirs = race(
        [*ARL, "select", file, "-t", "protein", "--drop", ",".join(dropped)],
        [*YARDSTICK, file, "protein", *dropped],
        repeats=1,
    )
    heading("Table", "`LassoCV`", "`arl select`")
    row([file.stem, f"{theirs:.1f} s", f"{ours / theirs:.2f}"])


def start(folder: Path) -> None:
    importing = [sys.executable, "-c", "import sklearn.linear_model"]
    mistyped = [*ARL, "select", ROOT / "sample_data" / "harvest.csv", "-t", "yeild"]
    heading("Command", "Time", "Over importing `sklearn.linear_model`")
    for name, command, status in (
        ("`arl --help`", [*ARL, "--help"], 0),
        ("A mistyped target", mistyped, 1),
    ):
        pairs = [
            (measure(command, status).seconds, measure(importing).seconds) for _ in some(range(7))
        ]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        row([name, f"{ours:.2f} s", f"{ours / theirs:.2f}"])


def rows(folder: Path) -> None:
    heading("Target", "20,000 x 300", "200,000 x 300", "Ratio", "Peak memory over the matrix")
    for kind in some(["", "two", "counts", "survival"]):
        few, many = (measure(select(folder, count, 300, kind)) for count in (20_000, 200_000))
        times = [
            f"{few.seconds:.0f} s",
            f"{many.seconds:.0f} s",
            f"{many.seconds / few.seconds:.1f}",
        ]
        row([kind or "number", *times, f"{many.peak_bytes / (8 * 200_000 * 300):.1f}"])
        table(folder, 200_000, 300, kind).unlink()


def wide(folder: Path) -> None:
    heading("Table", "Time", "Peak memory, under a 2 GB cap on address space")
    cost = measure([*ARL, "select", table(folder, 200, 50_000), "-t", "y"], cap=MEMORY_CAP)
    row(["200 x 50,000", f"{cost.seconds:.1f} s", f"{cost.peak_bytes / 1e6:,.0f} MB"])


if __name__ == "__main__":
    for checkout in filter(None, (ROOT, EARLIER)):  # as an install would have done
        compileall.compile_dir(Path(checkout, "arl_cli"), quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        run_parts(lasso, classes, kinds, corn, start, rows, wide, arguments=[Path(scratch)])

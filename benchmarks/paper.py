"""Rerun the paper's tables through the command: python -m benchmarks.paper [MINUTES]

Each round draws one fresh table per row and runs every baseline on it. Rounds go on while
another fits in the time given, an hour by default.
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from arl_cli.method.settings import BaselineName
from benchmarks.common import (
    PUBLIC,
    ROOT,
    TABLES,
    arl,
    before_rescue,
    heading,
    row,
    simulate,
    spread,
)

FIRST_SEED = 1000
# name: (options of `simulate`, options of `select`)
SETUPS = {
    "1": ("1", ""),
    "1, normal shift": ("1 --levels 0", ""),
    "1, SNR 1": ("1 --snr 1", ""),
    "1, SNR 6": ("1 --snr 6", "--co-occurrence 2"),
    "1, 500 rows": ("1 --rows 500", ""),
    "1, 2,000 rows": ("1 --rows 2000", ""),
    **{example: (example, "") for example in ("2", "3a", "3b", "3c", "4")},
}


def run_round(seed: int, folder: Path, results: dict) -> None:
    table = folder / "table.parquet"
    for setup, (drawing, selecting) in SETUPS.items():
        truth = simulate(table, seed, *drawing.split())
        for baseline in BaselineName:
            start = time.perf_counter()
            options = ["--baseline", baseline, "--jobs", 1, "--json", *selecting.split()]
            found = arl("select", table, "-t", "y", *options)
            seconds = time.perf_counter() - start
            alone = before_rescue(found)
            scores = truth.score(alone).f1, truth.score(found["selected"]).f1
            results[baseline, setup].append((*scores, len(alone), len(found["selected"]), seconds))


def simulated(minutes: float) -> None:
    results: dict = defaultdict(list)
    start, rounds = time.monotonic(), 0
    with tempfile.TemporaryDirectory() as folder:
        while not rounds or (time.monotonic() - start) * (1 + 1 / rounds) < 60 * minutes:
            run_round(FIRST_SEED + rounds, Path(folder), results)
            rounds += 1
    print(f"\n{rounds} tables per cell.")
    for baseline in BaselineName:
        print(f"\n### {baseline}")
        heading("Example", "F1 alone", "F1 under ARL", "Features", "Slowest run")
        for setup in SETUPS:
            alone, rescued, before, after, seconds = np.transpose(results[baseline, setup])
            sizes = f"{before.mean():.0f} → {after.mean():.0f}"
            row([setup, spread(alone), spread(rescued), sizes, f"{seconds.max():.0f} s"])


def real() -> None:
    for file, options in (
        (TABLES / "ames.csv", f"{PUBLIC['ames']} --corr 0.75 --co-occurrence 3"),
        (ROOT / "sample_data" / "breast_cancer.csv", "-t diagnosis --subsets 10"),
    ):
        if not file.exists():
            print(f"\n{file} is absent; set ARL_PUBLIC_DATA.")
            continue
        found = arl("evaluate", file, *options.split(), "--baseline", "all", "--jobs", 1, "--json")
        print(f"\n### {file.stem}\n\n{found['conclusion']}")
        heading("Method", f"{found['metric']} ± SE", "Features", "Stability")
        for result in found["results"]:
            score = f"{result['score']:.3f} ± {result['stderr']:.3f}"
            row(
                [result["method"], score, f"{result['features']:.0f}", f"{result['stability']:.2f}"]
            )


if __name__ == "__main__":
    simulated(float(sys.argv[1]) if len(sys.argv) > 1 else 60)
    real()

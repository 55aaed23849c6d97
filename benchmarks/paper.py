"""Rerun the paper's tables through the command: python -m benchmarks.paper [BASELINE...]

Each round draws one fresh table per row, and runs the baselines on it; without any, all five.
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
    some,
    spread,
)

FIRST_SEED, ROUNDS = 1000, 15
FEWER_ROUNDS = {"stability": 4, "random": 4}  # each fits hundreds of resamples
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


def run_round(seed: int, folder: Path, results: dict, baselines: list[str]) -> None:
    table = folder / "table.parquet"
    for setup, (drawing, selecting) in some(SETUPS.items()):
        truth = simulate(table, seed, *drawing.split())
        for baseline in baselines:
            start = time.perf_counter()
            options = [
                "--baseline",
                baseline,
                "--jobs",
                1,
                "--json",
                "--no-findings",
                *selecting.split(),
            ]
            found = arl("select", table, "-t", "y", *options)
            seconds = time.perf_counter() - start
            alone = before_rescue(found)
            scores = truth.score(alone).f1, truth.score(found["selected"]).f1
            results[baseline, setup].append((*scores, len(alone), len(found["selected"]), seconds))


def simulated(baselines: list[str]) -> None:
    results: dict = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for seed in some(range(FIRST_SEED, FIRST_SEED + ROUNDS)):
            due = [one for one in baselines if seed - FIRST_SEED < FEWER_ROUNDS.get(one, ROUNDS)]
            if due:
                run_round(seed, Path(folder), results, due)
    for baseline in baselines:
        print(f"\n### {baseline}")
        heading("Example", "F1 alone", "F1 under ARL", "Features", "Slowest run")
        for setup in some(SETUPS):
            alone, rescued, before, after, seconds = np.transpose(results[baseline, setup])
            sizes = f"{before.mean():.0f} → {after.mean():.0f}"
            row([setup, spread(alone), spread(rescued), sizes, f"{seconds.max():.0f} s"])


def real(baselines: list[str]) -> None:
    for file, options in some(
        [
            (ROOT / "sample_data" / "breast_cancer.csv", "-t diagnosis --subsets 10"),
            (TABLES / "ames.csv", f"{PUBLIC['ames']} --corr 0.75 --co-occurrence 3"),
        ]
    ):
        if not file.exists():
            print(f"\n{file} is absent; set ARL_PUBLIC_DATA.")
            continue
        chosen = [word for baseline in baselines for word in ("--baseline", baseline)]
        found = arl("evaluate", file, *options.split(), *chosen, "--jobs", 1, "--json")
        print(f"\n### {file.stem}\n\n{found['conclusion']}")
        heading("Method", f"{found['metric']} ± SE", "Features", "Stability")
        for result in found["results"]:
            score = f"{result['score']:.3f} ± {result['stderr']:.3f}"
            row(
                [result["method"], score, f"{result['features']:.0f}", f"{result['stability']:.2f}"]
            )


if __name__ == "__main__":
    for tables in (simulated, real):
        tables(sys.argv[1:] or some(BaselineName))

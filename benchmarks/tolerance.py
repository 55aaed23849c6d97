"""How the rescue's gain depends on the solver's tolerance: python -m benchmarks.tolerance"""

import tempfile
from pathlib import Path

from arl_cli.evaluation.truth import read_truth
from benchmarks.common import arl, heading, row, spread

SEEDS = range(2000, 2008)
TOLERANCES = {"The recipe": [], "`--tol 0.001`": ["--tol", 1e-3], "`--tol 0.0001`": ["--tol", 1e-4]}

if __name__ == "__main__":
    scores: dict[str, list] = {name: [] for name in TOLERANCES}
    with tempfile.TemporaryDirectory() as folder:
        table, truth_file = Path(folder) / "table.parquet", Path(folder) / "truth.json"
        for seed in SEEDS:
            arl("simulate", 1, "--seed", seed, "-o", table, "--truth", truth_file)
            truth = read_truth(truth_file)
            for name, options in TOLERANCES.items():
                found = arl("select", table, "-t", "y", "--json", *options)
                alone = set(found["selected"]) - set(found["rescued"])
                scores[name].append((truth.score(alone).f1, truth.score(found["selected"]).f1))
    heading("Tolerance", "F1 of the lasso", "F1 under ARL")
    for name, found in scores.items():
        row([name, *map(spread, zip(*found, strict=True))])

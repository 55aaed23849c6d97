"""How the rescue's gain depends on the solver's tolerance: python -m benchmarks.tolerance"""

import tempfile
from pathlib import Path

from benchmarks.common import (
    arl,
    before_rescue,
    heading,
    row,
    simulate,
    some,
    spread,
)

SEEDS = some(range(2000, 2008))
TOLERANCES = {"The recipe": [], "`--tol 0.001`": ["--tol", 1e-3], "`--tol 0.0001`": ["--tol", 1e-4]}

if __name__ == "__main__":
    scores: dict[str, list] = {name: [] for name in TOLERANCES}
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.parquet"
        for seed in SEEDS:
            truth = simulate(table, seed, 1)
            for name, options in TOLERANCES.items():
                found = arl("select", table, "-t", "y", "--json", "--no-findings", *options)
                alone = before_rescue(found)
                scores[name].append((truth.score(alone).f1, truth.score(found["selected"]).f1))
    heading("Tolerance", "F1 of the lasso", "F1 under ARL")
    for name, found in scores.items():
        row([name, *map(spread, zip(*found, strict=True))])

"""Time and memory on simulated tables of any length: python -m benchmarks.large [MILLIONS...]

Each million rows takes 0.2 GB of disk. One true column acts only in the later half of the rows.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import SMALLEST, heading, row
from benchmarks.speed import ARL, measure

PART_ROWS, COLUMNS, SAMPLE = (50_000, 5, 5000) if SMALLEST else (500_000, 50, 50_000)


def write_parts(folder: Path, parts: int) -> None:
    import numpy as np
    import polars as pl

    for part in range(parts):
        rng = np.random.default_rng(part)
        x = rng.standard_normal((COLUMNS - 1, PART_ROWS), dtype=np.float32).round(3).astype(float)
        scores = 0.7 * x[0] - 0.6 * x[1] + 0.8 * x[2] * (part >= parts / 2) - 8.55
        columns = {f"x{at}": values for at, values in enumerate(x)}
        columns["y"] = (scores + rng.logistic(size=PART_ROWS) > 0) * 1
        pl.DataFrame(columns).write_parquet(folder / f"part-{part}.parquet")


def costs(millions: int, scratch: Path) -> list[str]:
    (folder := scratch / "parts").mkdir()
    # In a process of its own: a child's peak memory starts from its parent's.
    measure([sys.executable, "-m", "benchmarks.large", "write", folder, str(2 * millions)])
    select = [*ARL, "select", folder, "-t", "y", "--sample", str(SAMPLE), "--json"]
    result = subprocess.run(select, capture_output=True, check=True).stdout
    (scratch / "result.json").write_bytes(result)
    findings = sorted(finding["members"][0] for finding in json.loads(result)["findings"])
    commands = [select] + [
        [*ARL, "apply", scratch / "result.json", folder, "-o", scratch / name]
        for name in ("cut.parquet", "cut.csv")
    ]
    cells = [
        f"{cost.seconds:.0f} s, {cost.peak_bytes / 1e6:.0f} MB" for cost in map(measure, commands)
    ]
    return [", ".join(findings), *cells]


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_parts(Path(sys.argv[2]), int(sys.argv[3]))
        sys.exit()
    heading("Million rows", "Findings", "`select --sample`", "`apply` to Parquet", "`apply` to CSV")
    for millions in map(int, sys.argv[1:] or ([1] if SMALLEST else [4, 40])):
        with tempfile.TemporaryDirectory() as scratch:
            row([millions, *costs(millions, Path(scratch))])

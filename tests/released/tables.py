"""The simulated table behind the specimens of 05a0c2c, with a target of each of its new kinds."""

import numpy as np
import polars as pl

TARGETS = {
    "ordered": ("grade", {"task": "ordered"}),
    "amounts": ("claim", {"task": "amounts"}),
    "entry": ("exit_age", {"event": "died", "entry": "entry_age"}),
}


def members(rows=400):
    rng = np.random.default_rng(0)
    dose, weight, idle = rng.standard_normal((3, rows)).round(2)
    ward = rng.choice(["A", "B", "C"], rows)
    signal = weight + dose * np.where(ward == "A", 2, -1)
    entry = rng.uniform(40, 60, rows).round(1)
    lived = rng.exponential(10 * np.exp(-0.7 * signal)) + 0.1
    claim = np.exp(3 + 0.5 * signal + 0.5 * rng.standard_normal(rows))
    return pl.DataFrame(
        {
            "dose": dose,
            "weight": weight,
            "idle": idle,
            "ward": ward,
            "grade": np.digitize(signal + rng.logistic(size=rows), [-2, 0, 2]),
            "claim": (claim * (signal > rng.logistic(size=rows))).round(2),
            "entry_age": entry,
            "exit_age": (entry + np.minimum(lived, 20)).round(1),
            "died": lived < 20,
        }
    )


def columns_for(name):
    """The features, and the columns that belong to the target."""
    options = TARGETS[name][1]
    companions = [options[role] for role in ("event", "entry") if role in options]
    return ["dose", "weight", "idle", "ward", *companions]

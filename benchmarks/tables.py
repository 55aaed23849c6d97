"""Simulated tables beyond the paper's: python -m benchmarks.tables FILE ROWS FEATURES [KIND]"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

from arl_cli.evaluation.examples import GROUP_SIZE, Composition, Draw
from arl_cli.evaluation.simulation import draw_table
from arl_cli.evaluation.truth import Truth

SHAPES = ("normal", "uniform", "skewed", "heavy-tailed", "rounded", "heaped")


def sized_like_example_one(rows: int, features: int) -> pl.DataFrame:
    """Example 1's twenty groups, or as many as fit, then its signals, then noise."""
    groups = min(10, features // (2 * GROUP_SIZE))
    signals = min(100, features - 2 * groups * GROUP_SIZE)
    table = draw_table(Composition(signals, groups, groups, features=features), Draw(rows))
    return pl.DataFrame(table.x, schema=table.names, orient="row").with_columns(y=table.y)


def with_target(frame: pl.DataFrame, kind: str) -> pl.DataFrame:
    """The same table with its number turned into two or five classes, counts or survival."""
    rng, y = np.random.default_rng(0), frame["y"].to_numpy()
    y = (y - y.mean()) / y.std()
    if kind in ("two", "five"):
        cuts = np.quantile(y, [0.5] if kind == "two" else [0.2, 0.4, 0.6, 0.8])
        return frame.with_columns(y=np.array(list("abcde"))[np.digitize(y, cuts)])
    if kind == "counts":
        return frame.with_columns(y=rng.poisson(2 * np.exp(0.7 * y)))
    if kind == "survival":
        times, ends = rng.exponential(size=(2, len(y))) * [np.exp(-y), np.full(len(y), 1.6)]
        return frame.with_columns(y=np.minimum(times, ends), event=(times <= ends) * 1)
    return frame


def sparse_effects(seed: int) -> tuple[pl.DataFrame, Truth]:
    """Twenty shifted groups; in ten of them three members matter. Then 300 noise features."""
    rng = np.random.default_rng(seed)
    x, effects = rng.standard_normal((1000, 500)), np.zeros(500)
    for group in range(20):
        first = group * GROUP_SIZE
        x[:, first : first + GROUP_SIZE] += 5 * rng.integers(4, size=(1000, 1))
        if group < 10:
            effects[first : first + 3] = rng.uniform(2, 4, 3) * rng.choice([-1, 1], 3)
    signal = x @ effects
    y = signal + rng.standard_normal(1000) * signal.std() / np.sqrt(30)
    order, names = rng.permutation(500), [f"x{place:03}" for place in range(500)]
    truth = Truth([name for name, at in zip(names, order, strict=True) if effects[at]], [])
    return pl.DataFrame(x[:, order], schema=names, orient="row").with_columns(y=y), truth


def one_population(rng: np.random.Generator, shape: str, rows: int, size: int) -> np.ndarray:
    """Features that share one continuous cause, and so are truly redundant."""
    draw = {
        "uniform": lambda shape: rng.uniform(-(3**0.5), 3**0.5, shape),
        "heavy-tailed": lambda shape: rng.standard_t(3, shape) / 3**0.5,
    }.get(shape, rng.standard_normal)
    loading = rng.uniform(0.92, 0.99)
    x = loading * draw((rows, 1)) + np.sqrt(1 - loading**2) * draw((rows, size))
    if shape == "skewed":
        return np.exp(rng.uniform(0.5, 1.2) * x)
    if shape == "heaped":  # some rows were rounded off coarsely, as people report ages
        return np.where(rng.random((rows, 1)) < 0.3, np.round(2 * x) / 2, x)
    return np.round(x * rng.choice([1.5, 3, 5, 10])) if shape == "rounded" else x


def shifted(
    rng: np.random.Generator, shares: list[float], shifts: list[float], signs: list[int], rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """Independent features that sites shift together, and each row's site."""
    site = rng.choice(len(shares), rows, p=np.array(shares) / sum(shares))
    x = rng.standard_normal((rows, len(signs))) + np.outer(np.array(shifts)[site], signs)
    return x, site


if __name__ == "__main__":
    table = sized_like_example_one(int(sys.argv[2]), int(sys.argv[3]))
    with_target(table, "".join(sys.argv[4:])).write_csv(Path(sys.argv[1]))

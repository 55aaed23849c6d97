"""Columns that matter together: python -m benchmarks.interactions [PART...]

The parts are planted, others, additive, recipes, peers and cost; without any, all of them run.
`peers` needs Boruta: pip install ".[benchmarks]".
"""

import statistics
import tempfile
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.datasets import make_friedman1

from arl_cli import ARLSelector
from benchmarks.common import PUBLIC_DATA, SMALLEST, each, heading, row, run_parts, seeds, some
from benchmarks.findings import TASKS, figures
from benchmarks.planted import MORE_PLANTED, PAIRS, draw_target, measurements, target_of, with_pairs
from benchmarks.speed import ARL, measure

FOLDER = PUBLIC_DATA / "interactions"


def weigh(x: np.ndarray, y: np.ndarray, **options: object) -> tuple[list, list]:
    """The findings and the interactions, as lists of indices."""
    fitted = ARLSelector(rule="bayes", **options).fit(x, y)
    findings, interactions = (
        [[int(name[1:]) for name in one.members] for one in found]
        for found in (fitted.findings_, fitted.interactions_)
    )
    return findings, interactions


def planted_case(pair: str, kind: str, name: str, seed: int, both: bool) -> dict:
    rng = np.random.default_rng([seed, *pair.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    planted = rng.choice(x.shape[1], 6, replace=False).tolist()
    y, task = target_of(kind, with_pairs(pair, x[:, planted], rng), rng), TASKS.get(kind, "auto")
    findings, interactions = weigh(x, y, task=task)
    set_of = {members[0]: members for members in findings}
    right = [
        any(
            all({*set_of.get(at, [at])} & {*true} for at in members)
            for true in (planted[2:4], planted[4:])
        )
        for members in interactions
    ]
    additive = weigh(x, y, task=task, interactions=False)[0] if both else []
    return {"planted": planted, "ours": findings, "additive": additive, "right": right}


def named(results: list[dict]) -> str:
    right = [is_right for one in results for is_right in one["right"]]
    return f"{sum(right)} of {len(right)}"


def planted() -> None:
    heading("False / power", "Findings", "`--no-interactions`", "Interactions that were planted")
    everything = []
    for pair in PAIRS:
        results = each(planted_case, product([pair], ["linear"], MORE_PLANTED, seeds(6), [True]))
        row([pair, figures(results, "ours"), figures(results, "additive"), named(results)])
        everything += results
    row(["all", figures(everything, "ours"), figures(everything, "additive"), named(everything)])


def others() -> None:
    heading("Target", "False / power", "Interactions that were planted")
    for kind in ("classes", "counts", "survival"):
        results = each(planted_case, product(PAIRS, [kind], MORE_PLANTED, seeds(2), [False]))
        row([kind, figures(results, "ours"), named(results)])


def additive_case(kind: str, name: str, seed: int) -> bool:
    rng = np.random.default_rng([seed, *kind.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    planted = rng.choice(
        x.shape[1], 6 if kind == "four classes" else (4, 12)[seed % 2], replace=False
    )
    y = rng.standard_normal(len(x)) if kind == "noise" else draw_target(kind, x[:, planted], rng)
    return bool(weigh(x, y, task=TASKS.get(kind, "auto"))[1])


def additive() -> None:
    kinds = ("noise", "linear", "curved", "rough", "classes", "four classes", "counts", "survival")
    heading(*kinds)
    claims = (each(additive_case, product([kind], MORE_PLANTED, seeds(4))) for kind in kinds)
    row(f"{sum(claimed)} of {len(claimed)}" for claimed in claims)


def public(name: str, seed: int) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """With its columns shuffled, and the indices of the true ones."""
    index = pl.read_csv(FOLDER / "INDEX.tsv", separator="\t", quote_char=None)
    about = index.row(by_predicate=pl.col("file") == f"{name}.parquet", named=True)
    frame = pl.read_parquet(FOLDER / about["file"])
    names = np.random.default_rng(seed).permutation(frame.drop(about["target"]).columns).tolist()
    truth = [names.index(true_name) for true_name in about["truth"].split(",")]
    return frame[names].to_numpy() * 1.0, frame[about["target"]].to_numpy(), truth


def madelon(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Guyon's (2003): a cluster of a random class at each corner of a cube of five columns, 15
    sums of those, and 480 of noise. scikit-learn's version lets one column tell the class."""
    corner, corners = rng.integers(32, size=2600), np.array(list(product((-1.0, 1.0), repeat=5)))
    shapes = rng.uniform(-1, 1, (32, 5, 5))[corner]
    x = 2 * corners[corner] + np.einsum("ri,rij->rj", rng.standard_normal((2600, 5)), shapes)
    x = np.hstack([x, x @ rng.uniform(-1, 1, (5, 15)), rng.standard_normal((2600, 480))])
    return x + 0.1 * rng.standard_normal(x.shape), rng.permutation(32)[corner] % 2


def recipe(name: str, seed: int) -> tuple[np.ndarray, np.ndarray, list[int]]:
    if name == "Friedman 1":
        return *make_friedman1(1000, 8 if SMALLEST else 50, noise=1.0, random_state=seed), list(
            range(5)
        )
    if name == "Madelon's recipe":
        return *madelon(np.random.default_rng(seed)), list(range(20))
    return public(name, seed)


def counted(sets: list[list[int]], truth: list[int]) -> tuple[int, int]:
    true = sum(bool({*members} & {*truth}) for members in sets)
    return true, len(sets) - true


def recipe_case(name: str, seed: int) -> tuple:
    x, y, truth = recipe(name, seed)
    findings, interactions = weigh(x, y)
    return *counted(findings, truth), interactions == [[0, 1]]


def recipes() -> None:
    heading("Table", "True findings", "False ones", "Exactly the pair")
    for name in some(["Friedman 1", "Madelon's recipe"]):
        true, false, pair = zip(*each(recipe_case, product([name], seeds(8))), strict=True)
        row([name, sorted(true), sorted(false), f"{sum(pair)} of {len(pair)}"])


def peers() -> None:
    from boruta import BorutaPy
    from lightgbm import LGBMClassifier, LGBMRegressor
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
    from sklearn.feature_selection import RFECV

    def boruta(x: np.ndarray, y: np.ndarray, classes: bool) -> np.ndarray:
        kind = RandomForestClassifier if classes else RandomForestRegressor
        forest = kind(max_depth=7, max_features="sqrt", n_jobs=-1)
        return (
            BorutaPy(forest, 100, max_iter=2 if SMALLEST else 30, random_state=0).fit(x, y).support_
        )

    def elimination(x: np.ndarray, y: np.ndarray, classes: bool) -> np.ndarray:
        trees = (LGBMClassifier if classes else LGBMRegressor)(importance_type="gain", verbose=-1)
        return RFECV(trees, step=0.1, min_features_to_select=2, cv=3).fit(x, y).support_

    heading("True, false, time", "`--rule bayes`", "Boruta", "Recursive elimination")
    files = [path.stem for path in sorted(FOLDER.glob("gametes*"))]
    for name in some(["Friedman 1", *files, "madelon"]):
        (x, y, truth), cells = recipe(name, seeds(1)[0]), []
        for peer in (None, boruta, elimination):
            start = time.perf_counter()
            with warnings.catch_warnings(action="ignore"):
                chosen = peer and np.flatnonzero(peer(x, y, len(set(y)) == 2))[:, None].tolist()
            true, false = counted(chosen if peer else weigh(x, y, n_jobs=-1)[0], truth)
            cells.append(f"{true}, {false}, {time.perf_counter() - start:.1f} s")
        row([name, *cells])


def cost() -> None:
    heading("Additive table", "Default run over `--no-interactions`", "Peak memory")
    for rows, columns, runs in some(
        [
            (1000, 20, 3),
            (1000, 1000, 3),
            (200, 10_000, 3),
            (50_000, 200, 3),
            (200, 50_000, 1),
        ]
    ):
        rng = np.random.default_rng(seeds(1)[0])
        x = rng.standard_normal((rows, columns)).round(3)
        frame = pl.from_numpy(x).with_columns(y=x[:, :5].sum(axis=1) + rng.standard_normal(rows))
        with tempfile.TemporaryDirectory() as scratch:
            frame.write_csv(file := Path(scratch, "table.csv"))
            command = [*ARL, "select", file, "-t", "y", "--json"]
            both = [
                (measure(command), measure([*command, "--no-interactions"]))
                for _ in some(range(runs))
            ]
        ratio = statistics.median(on.seconds / off.seconds for on, off in both)
        row([f"{rows:,} x {columns:,}", f"{ratio:.2f}", f"{both[0][0].peak_bytes / 1e6:.0f} MB"])


if __name__ == "__main__":
    run_parts(planted, others, additive, recipes, peers, cost)

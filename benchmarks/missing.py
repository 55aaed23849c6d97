"""Findings and intervals on tables with gaps: python -m benchmarks.missing [PART...]

The parts are planted, peers, proxies and cost; without any, all of them run.
"""

import tempfile
import time
import warnings
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from scipy.special import expit
from scipy.stats import rankdata, t

from arl_cli import ARLSelector
from arl_cli.errors import InputError
from benchmarks.common import SMALLEST, each, heading, row, run_parts, seeds, some
from benchmarks.effects import STRENGTHS, intervals
from benchmarks.findings import TASKS, tally
from benchmarks.planted import MORE_PLANTED, measurements, signal_of, target_of
from benchmarks.related import sets_of
from benchmarks.speed import ARL, race, table

IMPUTATIONS = 5
MECHANISMS = ("at random", "by another column")


def blanked(x: np.ndarray, mechanism: str, rng: np.random.Generator) -> np.ndarray:
    """A quarter of the cells in half of the columns."""
    x, (gappy, whole) = x.copy(), np.array_split(rng.permutation(x.shape[1]), 2)
    for column in gappy:
        chance = 0.25
        if mechanism == "by another column":
            chance = expit(6 * rankdata(x[:, rng.choice(whole)]) / len(x) - 4.65)
        x[rng.random(len(x)) < chance, column] = np.nan
    return x


def draw(kind: str, mechanism: str, name: str, seed: int) -> tuple:
    """The whole table, the one with gaps, the target, and the true slopes."""
    rng = np.random.default_rng([seed, *kind.encode(), *mechanism.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    planted, slopes = rng.choice(x.shape[1], 5, replace=False), np.zeros(x.shape[1])
    signal = signal_of(x[:, planted], rng, curved=kind == "curved")
    slopes[planted] = np.linalg.lstsq(x[:, planted], signal)[0] * STRENGTHS.get(kind, 1.0)
    return x, blanked(x, mechanism, rng), target_of(kind, signal, rng), slopes


def single(fitted: ARLSelector) -> set[str]:
    return {found.members[0] for found in fitted.findings_ if len(found.members) == 1}


def chained(x: np.ndarray, y: np.ndarray, slopes: np.ndarray) -> tuple[list, list]:
    """Multiple imputation with the target. A finding counts if most imputations have it, and
    intervals are pooled by Rubin's rules."""
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    fits = []
    for number in some(range(IMPUTATIONS), 2):
        imputer = IterativeImputer(
            sample_posterior=True,
            max_iter=1 if SMALLEST else 5,
            n_nearest_features=30,
            skip_complete=True,
            random_state=number,
        )
        filled = imputer.fit_transform(np.column_stack([x, y]))[:, :-1]
        fits.append(ARLSelector(rule="bayes").fit(filled, y))
    leads = Counter(members[0] for fitted in fits for members in sets_of(fitted))
    of_lead = {members[0]: members for fitted in fits for members in sets_of(fitted)}
    sets, covered = [of_lead[lead] for lead in leads if leads[lead] > len(fits) / 2], []
    for lead in (members[0] for members in sets if len(members) == 1):
        found = [intervals(fitted, np.ones(len(slopes)), {f"x{lead}"}) for fitted in fits]
        ends = np.array([one[f"x{lead}"][:2] / one[f"x{lead}"][2] for one in found if one])
        if len(ends) > 1:
            between = (1 + 1 / len(ends)) * ends.mean(axis=1).var(ddof=1)
            total = np.mean((np.ptp(ends, axis=1) / 3.92) ** 2) + between
            margin = t.ppf(0.975, (len(ends) - 1) * (total / between) ** 2) * np.sqrt(total)
            covered.append(abs(ends.mean() - slopes[lead]) <= margin)
    return sets, covered


def case(kind: str, mechanism: str, name: str, seed: int, way: str) -> dict:
    whole, x, y, slopes = draw(kind, mechanism, name, seed)
    result = {"planted": np.flatnonzero(slopes), "sets": [], "covered": [], "interacts": False}
    start = time.perf_counter()
    if way == "chained":
        with warnings.catch_warnings(action="ignore"):
            result["sets"], result["covered"] = chained(x, y, slopes)
    else:
        missing = "median" if way == "whole" else way
        selector = ARLSelector(rule="bayes", task=TASKS.get(kind, "auto"), missing=missing)
        try:
            fitted = selector.fit(whole if way == "whole" else x, y)
            result |= {"sets": sets_of(fitted), "interacts": bool(fitted.interactions_)}
            found = intervals(fitted, slopes, single(fitted)) if kind != "curved" else {}
            result["covered"] = [low <= truth <= high for low, high, truth in found.values()]
        except InputError:  # too few complete rows
            assert way == "drop"
    return result | {"seconds": time.perf_counter() - start}


def figures(results: list[dict]) -> list[str]:
    total = tally((one["sets"], one["planted"]) for one in results)
    covered = [holds for one in results for holds in one["covered"]]
    coverage = f"{np.mean(covered):.2f}" if covered else "-"
    found = [
        any(true in members for members in one["sets"])
        for one in results
        for true in one["planted"]
    ]
    shares = total.empty_share, np.mean(found), total.power
    return [str(total.findings), *(f"{share:.2f}" for share in shares), coverage]


def planted() -> None:
    heading(
        "Target", "Findings", "False", "Found", "Power", "Coverage", "Tables with an interaction"
    )
    for kind in some(["linear", "classes", "curved"]):
        results = each(case, product([kind], MECHANISMS, MORE_PLANTED, seeds(2), ["regression"]))
        claims = f"{sum(one['interacts'] for one in results)} of {len(results)}"
        row([kind, *figures(results), claims])


def peers() -> None:
    heading(
        "Method", "Findings", "False", "Found", "Power", "Coverage", "Time over the whole table's"
    )
    times = []
    for way in ("whole", "regression", "median", "drop", "chained"):
        results = each(case, product(["linear"], MECHANISMS[1:], MORE_PLANTED, seeds(1), [way]))
        times.append(sum(one["seconds"] for one in results))
        row([way, *figures(results), f"{times[-1] / times[0]:.1f}"])


def proxy_case(kind: str, seed: int, missing: str) -> tuple[bool, bool]:
    """A cause with 30% gaps, and a complete column that only correlates with it."""
    rng = np.random.default_rng([seed, *kind.encode()])
    latent, other, noise, *idle = rng.standard_normal((6, 2000))
    codes = np.searchsorted([-0.6, 0.5] if kind != "two levels" else [0.0], latent)
    words = ["never", "sometimes", "always"] if kind == "ordered" else ["north", "east", "west"]
    cause, effect = (latent, latent) if kind == "number" else (np.array(words)[codes], 1.3 * codes)
    columns = {"cause": cause, "proxy": 0.8 * latent + 0.6 * other}
    frame = pl.DataFrame(columns | {f"x{index}": values for index, values in enumerate(idle)})
    frame = frame.with_columns(pl.when(pl.Series(rng.random(2000) > 0.3)).then("cause"))
    fitted = ARLSelector(rule="bayes", missing=missing).fit(frame, effect + noise)
    return any("proxy" in found.members for found in fitted.findings_), bool(fitted.interactions_)


def proxies() -> None:
    heading("Cause", "Proxy is a finding", "Interaction", "Proxy, under `median`", "Interaction")
    for kind in some(["number", "two levels", "three levels", "ordered"]):
        ways = (
            each(proxy_case, product([kind], seeds(10), [way])) for way in ("regression", "median")
        )
        row(
            [
                kind,
                *(
                    f"{sum(flags)} of {len(flags)}"
                    for way in ways
                    for flags in zip(*way, strict=True)
                ),
            ]
        )


def cost() -> None:
    heading("Table", "Time with a tenth of the cells blank, over the whole table's")
    with tempfile.TemporaryDirectory() as scratch:
        for shape in some([(1000, 1000), (200, 10_000), (50_000, 200)]):
            whole, gappy = table(Path(scratch), *shape), Path(scratch, "gappy.csv")
            frame = pl.read_csv(whole)
            x = frame.drop("y").to_numpy().copy()
            x[np.random.default_rng(0).random(x.shape) < 0.1] = np.nan
            pl.DataFrame(x, frame.drop("y").columns, nan_to_null=True).with_columns(
                frame["y"]
            ).write_csv(gappy)
            times = race(*([*ARL, "select", file, "-t", "y"] for file in (gappy, whole)), repeats=3)
            row([f"{shape[0]:,} x {shape[1]:,}", f"{times[0] / times[1]:.2f}"])


if __name__ == "__main__":
    run_parts(planted, peers, proxies, cost)

"""How often findings are false, and how much they find: python -m benchmarks.findings [PART...]

The parts are planted, others, decoys, sites, noise, series and paper; without any, all of them
run. `planted` needs pysusie: pip install ".[benchmarks]".
"""

import warnings
from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np
import polars as pl

from arl_cli import ARLSelector
from arl_cli.evaluation.examples import COMPOSITIONS, Draw, Example
from arl_cli.evaluation.simulation import draw_table
from benchmarks.common import PUBLIC, TABLES, each, heading, row, run_parts, seeds, some, spread
from benchmarks.planted import (
    TABLES_PLANTED,
    Tally,
    draw_target,
    measurements,
    source,
    standardised,
)
from benchmarks.tables import sparse_effects

BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01)
TASKS = {"classes": "classification", "four classes": "classification", "counts": "counts"}
DECOYED = ("ames", "bodyfat", "breast_cancer", "cells", "college", "communities_crime", "hitters")


def weigh(x: np.ndarray, y: np.ndarray, fit: dict | None = None, **options: object) -> tuple:
    """The findings as sets of places, and the probabilities."""
    fitted = ARLSelector(rule="bayes", **options).fit(x, y, **fit or {})
    sets = [[int(name[1:]) for name in finding.members] for finding in fitted.findings_]
    return sets, fitted.probabilities_


def tally(results: Iterable[tuple]) -> Tally:
    total = Tally()
    for sets, planted in results:
        total.add(sets, planted)
    return total


def sure_share(results: list[dict]) -> str:
    sure = [at in one["planted"] for one in results for at in np.flatnonzero(one["p"] >= 0.9)]
    return f"{np.mean(sure):.2f}"


def planted_case(kind: str, name: str, effects: int, seed: int, peers: bool) -> dict:
    rng = np.random.default_rng([seed, effects, *kind.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    planted = rng.choice(x.shape[1], effects, replace=False).tolist()
    y, task = draw_target(kind, x[:, planted], rng), TASKS.get(kind, "auto")
    sets, probabilities = weigh(x, y, task=task)
    result = {"planted": planted, "p": probabilities, "ours": sets}
    if peers:
        import pysusie

        with warnings.catch_warnings(action="ignore"):
            result["SuSiE"] = pysusie.susie(x, y, L=15, coverage=0.9).sets["cs"] or []
        for rule in ("counts", "strata"):
            picks = ARLSelector(rule=rule, findings=False, task=task).fit(x, y).support_
            result[rule] = np.flatnonzero(picks)[:, None]
    return result


def figures(results: list[dict], method: str) -> str:
    total = tally((one[method], one["planted"]) for one in results)
    return f"{total.empty_share:.2f} / {total.power:.2f}"


def planted() -> None:
    methods, everything = ("ours", "SuSiE", "counts", "strata"), {}
    heading("False / power", "Findings", "SuSiE", "`counts`", "`strata`", "Planted, of 0.9 or more")
    for kind in some(["linear", "classes", "curved", "rough"]):
        results = each(planted_case, product([kind], TABLES_PLANTED, (4, 12), seeds(8), [True]))
        row([kind, *(figures(results, method) for method in methods), sure_share(results)])
        everything[kind] = results
    results = [one for of_kind in everything.values() for one in of_kind]
    given = np.concatenate([one["p"] for one in results])
    true = np.concatenate([np.isin(range(len(one["p"])), one["planted"]) for one in results])
    heading("Probability given", "Columns", "Their mean", "Share that were planted")
    for low, high in pairwise(BANDS):
        band = (low <= given) & (given < high)
        shares = (f"{values[band].mean():.2f}" for values in (given, true))
        row([f"{low:g} to {min(high, 1):g}", f"{band.sum():,}", *shares])


def others() -> None:
    heading("Target", "False / power", "Planted, of 0.9 or more")
    for kind, effects in (("four classes", 6), ("counts", 4), ("survival", 4)):
        results = each(planted_case, product([kind], TABLES_PLANTED, [effects], seeds(10), [False]))
        row([kind, figures(results, "ours"), sure_share(results)])


def decoy_case(name: str, seed: int) -> tuple:
    rng, words = np.random.default_rng(seed), PUBLIC[name].split()
    frame = pl.read_csv(TABLES / f"{name}.csv", null_values=["?", "NA"], infer_schema_length=None)
    frame = frame.drop_nulls(words[1]).drop(
        dict(pairwise(words)).get("--drop", "Id").split(","), strict=False
    )
    x = frame.drop(words[1]).select(pl.selectors.numeric()).cast(pl.Float64).to_numpy()
    x = np.where(np.isnan(x), np.nanmedian(x, axis=0), x)
    both = np.hstack([x, 0.9 * x + 0.44 * rng.permuted(x, axis=0)])
    sets, _ = weigh(both, frame[words[1]].to_numpy(), log_target="--log-target" in words)
    return sets, range(x.shape[1])


def decoys() -> None:
    total = tally(each(decoy_case, product(DECOYED, seeds(3))))
    heading("Findings", "That hold only decoys")
    row([total.findings, f"{total.empty_share:.2f}"])


def site_case(name: str, column: str, effects: int, seed: int, named: bool) -> tuple:
    rng = np.random.default_rng([seed, effects])
    x, rows = measurements(name, rng)
    site = np.unique(source(name)[column].to_numpy()[rows], return_inverse=True)[1]
    planted = rng.choice(x.shape[1], effects, replace=False).tolist()
    y = draw_target("linear", x[:, planted], rng) + rng.standard_normal(site.max() + 1)[site]
    sets, _ = weigh(np.column_stack([x, site]), y, by=-1) if named else weigh(x, y)
    return sets, planted


def sites() -> None:
    heading("False / power", "With `--by`", "Without")
    for name, column in (("fcon1000_brain_age", "site"), ("gas_sensor_drift", "batch")):
        both = (
            each(site_case, product([name], [column], [4], seeds(12), [named]))
            for named in (True, False)
        )
        row([name, *(f"{t.empty_share:.2f} / {t.power:.2f}" for t in map(tally, both))])


def noise_case(design: str, kind: str, seed: int) -> bool:
    rng, fit, options = np.random.default_rng([seed, *design.encode()]), {}, {}
    if design == "patients":
        fit["groups"] = patient = np.repeat(np.arange(30), 12)
        x = rng.standard_normal((30, 41))[patient] + 0.5 * rng.standard_normal((360, 41))
    elif design == "walks":
        x, options["order_by"] = rng.standard_normal((300, 21)).cumsum(axis=0), -1
    else:
        x, _ = measurements(TABLES_PLANTED[seed % len(TABLES_PLANTED)], rng)
        x = np.column_stack([rng.standard_normal(len(x)), x])
        if design == "weights":
            fit["sample_weight"] = rng.lognormal(0, 2, len(x))
    # The first column becomes the target, and so has the design's dependence between rows.
    y = x[:, 0] if kind == "linear" else draw_target(kind, standardised(x[:, :1]), rng)
    x = np.column_stack([x[:, 1:], *[np.arange(len(x))] * (design == "walks")])
    return bool(weigh(x, y, fit, task=TASKS.get(kind, "auto"), **options)[0])


def noise() -> None:
    kinds, tables = ("linear", "rough", "classes", "counts", "survival"), 30
    heading(f"Tables with a finding, of {tables}", *kinds)
    for design in ("plain", "weights", "patients", "walks"):
        row(
            [design, *(sum(each(noise_case, product([design], [k], seeds(tables)))) for k in kinds)]
        )


def series_case(noise: str, seed: int) -> tuple:
    rng = np.random.default_rng(seed)
    walks = rng.standard_normal((300, 21)).cumsum(axis=0)
    errors = {"white": 2 * rng.standard_normal(300), "walk": walks[:, 20]}[noise]
    y = walks[:, :2] @ (rng.uniform(0.5, 1.5, 2) * rng.choice([-1, 1], 2)) + errors
    return weigh(np.column_stack([walks[:, :20], np.arange(300)]), y, order_by=-1)[0], [0, 1]


def series() -> None:
    heading("Noise", "False", "Power")
    for noise in ("white", "walk"):
        total = tally(each(series_case, product([noise], seeds(30))))
        row([noise, f"{total.empty_share:.2f}", f"{total.power:.2f}"])


def paper_case(example: str, seed: int) -> float:
    if example == "few":
        frame, truth = sparse_effects(seed)
        x, y, names = frame.drop("y").to_numpy(), frame["y"].to_numpy(), frame.columns[:-1]
    else:
        table = draw_table(COMPOSITIONS[Example(example)], Draw(seed=seed))
        x, y, names, truth = table.x, table.y, table.names, table.truth
    picks = ARLSelector(rule="bayes").fit(x, y).support_
    return truth.score(np.array(names)[picks].tolist()).f1


def paper() -> None:
    heading("Example", "F1 of `--rule bayes`")
    for example in some(["1", "2", "few"]):
        row([example, spread(each(paper_case, product([example], seeds(10))))])


if __name__ == "__main__":
    run_parts(planted, others, decoys, sites, noise, series, paper)

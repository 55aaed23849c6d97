"""Whole selections: equivalent problems agree, and the paper's gain is there."""

import importlib

import numpy as np
import polars as pl
import pytest

from arl_cli import ARLSelector
from arl_cli.evaluation.examples import COMPOSITIONS, Draw, Example
from arl_cli.evaluation.simulation import draw_table
from arl_cli.method.settings import BaselineName
from tests.helpers import (
    CANCER,
    HARVEST,
    ON_HARVEST,
    arl,
    arl_json,
    assert_refused,
    frame_of,
    names_of,
    save,
)


def mean_f1(example, draws, **options):
    scores = []
    for draw in draws:
        table = draw_table(COMPOSITIONS[example], draw)
        fitted, names = (
            ARLSelector(findings=options.get("rule") == "bayes", **options).fit(table.x, table.y),
            np.array(table.names),
        )
        picks = (fitted.support_ & ~fitted.rescued_, fitted.support_)
        scores.append([table.truth.score(names[mask].tolist()).f1 for mask in picks])
    return np.mean(scores, axis=0)


def test_the_rescue_gains_on_example_one():
    draws = [Draw(levels=levels, seed=seed) for levels in (5, 0) for seed in range(8)]
    alone, rescued = mean_f1(Example.ONE, draws)
    assert rescued >= 0.425
    assert rescued >= alone + 0.04


@pytest.mark.parametrize("example", [Example.ONE, Example.TWO])
@pytest.mark.parametrize(("rule", "tables"), [("strata", 4), ("bayes", 2)])
@pytest.mark.full_effort
def test_our_rules_near_the_best_possible(rule, tables, example):
    assert mean_f1(example, [Draw(seed=seed) for seed in range(tables)], rule=rule)[1] >= 0.62


def discrete_table():
    """Ties everywhere: in the target, in distances and in correlations."""
    rng = np.random.default_rng(0)
    x = np.repeat(rng.integers(2, size=(300, 6)), 4, axis=1) ^ (rng.random((300, 24)) < 0.03)
    return frame_of(x, y=x[:, ::3].sum(axis=1) + rng.integers(6, size=300))


CASES = {
    "counts": (HARVEST, "yield_t_ha", []),
    "strata": (HARVEST, "yield_t_ha", ["--rule", "strata"]),
    "cliques": (HARVEST, "yield_t_ha", ["--grouping", "cliques", "--corr", "0.94"]),
    "random": (HARVEST, "yield_t_ha", ["--baseline", "random", "--subsets", "3"]),
    "classes": (CANCER, "diagnosis", []),
    "discrete": (None, "y", []),
}


@pytest.mark.parametrize("case", CASES)
def test_rows_columns_units_and_jobs_do_not_matter(case, tmp_path):
    file, target, options = CASES[case]
    frame = pl.read_csv(file) if file else discrete_table()
    rng = np.random.default_rng(1)
    numeric = [
        name for name, kind in frame.schema.items() if kind.is_numeric() and name != "plot_id"
    ]
    rescaled = frame.with_columns(
        (pl.col(name) + rng.normal()) * 10 ** rng.uniform(-9, 9) for name in numeric
    )
    variants = [
        (frame, 1),
        (frame, 3),
        (frame[rng.permutation(frame.height)], 2),
        (frame.select(rng.permutation(frame.columns).tolist()), 2),
        (rescaled, 2),
    ]
    results = []
    for variant, jobs in variants:
        path = save(tmp_path, variant, "table.parquet")
        found = arl_json("select", path, "-t", target, "--jobs", jobs, "--no-findings", *options)
        results.append((names_of(found), found["subsets"], [g["sets"] for g in found["groups"]]))
    assert results[0][0]
    assert all(result == results[0] for result in results)


def test_threads_give_the_same_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr("arl_cli.compute.runner.THREADED_CELLS", 0)
    arl("simulate", "1", "--rows", "600", "-o", tmp_path / "one.parquet")
    one, three = (
        arl("select", tmp_path / "one.parquet", "-t", "y", "--json", "--jobs", jobs)
        for jobs in (1, 3)
    )
    assert one.status == 0
    assert one == three


@pytest.mark.parametrize("baseline", BaselineName)
@pytest.mark.parametrize("classes", [0, 2, 3])
def test_every_baseline_finds_plain_signals_under_every_rule(baseline, classes, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((130, 12))
    x[:, 2:5] += 6 * rng.integers(2, size=(130, 1))
    y = 2 * x[:, 0] - 2 * x[:, 1] + rng.standard_normal(130)
    if classes:
        y = np.array(list("abc"))[np.digitize(y, [-1, 1][: classes - 1])]
    path = save(tmp_path, frame_of(x, y=y))
    found = {
        rule: arl_json(
            "select", path, "-t", "y", "--baseline", baseline, "--rule", rule, "--no-findings"
        )
        for rule in ("none", "counts", "strata")
    }
    for report in found.values():
        assert {"x0", "x1"} <= set(report["selected"])
    rescued = set(found["counts"]["rescued"])
    assert set(found["none"]["selected"]) == set(found["counts"]["selected"]) - rescued


@pytest.mark.parametrize("options", [[], ["--grouping", "cliques"], ["--co-occurrence", "8"]])
def test_every_rescued_feature_is_in_a_listed_set(options):
    found = arl_json("select", *ON_HARVEST, *options)
    sets = [listed for group in found["groups"] for listed in group["sets"]]
    assert found["rescued"]
    assert set(found["rescued"]) <= {name for listed in sets for name in listed["members"]}
    assert min(listed["count"] for listed in sets) > found["settings"]["co_occurrence"]


def test_touched_only_drops_groups_without_a_pick(tmp_path):
    rng = np.random.default_rng(0)
    x = np.repeat(rng.standard_normal((200, 2)), 2, axis=1) + 0.2 * rng.standard_normal((200, 4))
    path = save(tmp_path, frame_of(x, y=x[:, 0] + 0.5 * rng.standard_normal(200)))
    arguments = ("select", path, "-t", "y", "--penalty", "1se")
    assert len(arl_json(*arguments)["groups"]) == 2
    assert [g["members"] for g in arl_json(*arguments, "--touched-only")["groups"]] == [
        ["x0", "x1"]
    ]


def test_tuned_settings_reproduce_the_tuned_selection():
    tuned = arl_json("select", *ON_HARVEST, "--tune")
    chosen = tuned["settings"]
    options = ("--subsets", chosen["subsets"], "--co-occurrence", chosen["co_occurrence"])
    assert arl_json("select", *ON_HARVEST, *options)["features"] == tuned["features"]


def test_a_basis_that_gives_few_subsets_is_widened(tmp_path):
    rng = np.random.default_rng(0)
    flags = rng.integers(2, size=(800, 1)) ^ (rng.random((800, 3)) < 0.01)
    sparse = (
        (rng.random((800, 1)) < 0.03)
        * rng.lognormal(0, 0.2, (800, 3))
        * rng.lognormal(size=(800, 1))
    )
    smooth = rng.standard_normal((800, 1)) + 0.3 * rng.standard_normal((800, 3))
    for x in (np.hstack([flags, smooth]), np.hstack([sparse, rng.standard_normal((800, 3))])):
        path = save(tmp_path, frame_of(x, y=x.sum(axis=1) + rng.standard_normal(800)))
        assert arl_json("select", path, "-t", "y", "--no-findings")["subsets"]["used"] >= 10


def test_subsets_inside_one_unit_still_rescue():
    found = arl_json("select", *ON_HARVEST, "--fold-by", "site", "--no-findings")
    assert found["subsets"]["used"] >= 15
    assert found["rescued"]


@pytest.mark.full_effort
def test_stability_halves_a_few_units_within(monkeypatch):
    halves = set()

    def record(half, *_):
        halves.add(half.y.tobytes())
        return np.zeros(half.features)

    monkeypatch.setattr(
        importlib.import_module("arl_cli.method.baselines.stability"), "adaptive_at", record
    )
    arl_json(
        "select",
        *ON_HARVEST,
        "--fold-by",
        "site",
        "--baseline",
        "stability",
        "--rule",
        "none",
        "--no-findings",
    )
    assert len(halves) == 200


def stable(path, *options):
    return arl_json("select", path, "-t", "y", "--baseline", "stability", "--no-findings", *options)


def test_the_size_rule_mends_a_split_vote_whatever_the_units(tmp_path):
    rng = np.random.default_rng(0)
    causes = rng.standard_normal((200, 4))
    alike = np.repeat(causes, 8, axis=1) + 0.2 * rng.standard_normal((200, 32))
    x = np.hstack([alike, rng.standard_normal((200, 40))])
    y = causes.sum(axis=1) + rng.standard_normal(200)
    path = save(tmp_path, frame_of(x, y=y))
    sized, plain = (
        stable(path, "--rule", "none"),
        stable(path, "--rule", "none", "--penalty", "min"),
    )
    assert (sized["settings"]["penalty"], plain["settings"]["penalty"]) == ("size", "min")
    assert {int(name[1:]) // 8 for name in sized["selected"]} >= {0, 1, 2, 3}
    assert len(sized["selected"]) > len(plain["selected"])
    rescaled = save(tmp_path, frame_of(x * 8, y=y * 1024))
    assert stable(rescaled, "--rule", "none")["selected"] == sized["selected"]


@pytest.mark.parametrize("effects", [0, 4])
def test_the_size_rule_stays_short_where_no_vote_is_split(tmp_path, effects):
    rng = np.random.default_rng(1)
    x = rng.standard_normal((300, 40))
    path = save(tmp_path, frame_of(x, y=x[:, :effects].sum(axis=1) + rng.standard_normal(300)))
    assert effects <= len(stable(path)["selected"]) <= effects + 2


@pytest.mark.parametrize("command", ["select", "evaluate"])
def test_the_size_rule_needs_stability(command):
    assert_refused([command, *ON_HARVEST, "--penalty", "size"], "--baseline stability", status=2)

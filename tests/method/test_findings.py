"""Probabilities and findings, as users meet them."""

import numpy as np
import polars as pl
import pytest

from arl_cli import ARLSelector
from benchmarks.findings import noise_case, series_case, tally
from benchmarks.planted import draw_target
from tests.helpers import (
    HARVEST,
    ON_HARVEST,
    arl,
    arl_json,
    assert_refused,
    frame_of,
    save,
    spawn,
)


def found_in(tmp_path, columns, *options):
    return arl_json("select", save(tmp_path, columns), "-t", "y", *options)


def described(report):
    return {tuple(sorted(f["members"])): (f["shape"], f["direction"]) for f in report["findings"]}


@pytest.mark.full_effort
def test_shapes_directions_sets_and_copies(tmp_path):
    rng = np.random.default_rng(0)
    up, down, bowl, logged, gappy, twin, idle, copied = rng.standard_normal((8, 800))
    shop, flag, gaps = rng.integers(4, size=800), rng.random(800) < 0.5, rng.random(800) < 0.3
    y = up - down + bowl**2 + logged + 2 * gaps + twin + copied + 2 * (shop == 1) - 2 * flag
    columns = {
        "up": up,
        "down": down,
        "bowl": bowl,
        "logged": np.exp(2 * logged),
        "idle": idle,
        "gappy": pl.Series(np.where(gaps, np.nan, gappy), nan_to_null=True),
        "flag": flag,
        **{f"twin{at}": twin + 0.003 * rng.standard_normal(800) for at in (1, 2)},
        "copied": copied,
        "copy": 3 - 2 * copied,
        "shop": np.array(list("abcd"))[shop],
        "y": y + rng.standard_normal(800),
    }
    report = found_in(tmp_path, columns)
    assert described(report) == {
        ("up",): ("linear", 1),
        ("down",): ("linear", -1),
        ("bowl",): ("curved", None),
        ("logged",): ("monotone", 1),
        ("gappy",): ("missing", None),
        ("flag",): ("levels", -1),
        ("twin1", "twin2"): ("linear", 1),
        ("copied", "copy"): ("linear", 1),
        ("shop",): ("levels", None),
    }
    chances = report["probabilities"]
    assert list(chances) == list(columns)[:-1]
    assert (chances["copied"], chances["copy"]) == (0.5, 0.5)
    assert chances["idle"] < 0.3
    picked = found_in(tmp_path, columns, "--rule", "bayes")
    assert set(picked["selected"]) == {finding["members"][0] for finding in report["findings"]}
    assert {feature["reason"] for feature in picked["features"]} == {"found"}
    assert (picked["findings"], picked["fit"]) == (report["findings"], None)


@pytest.mark.parametrize("kind", ["linear", "rough", "classes", "four classes", "counts"])
@pytest.mark.full_effort
def test_planted_effects_are_found_and_nothing_else(kind, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((900, 30)) + 0.7 * rng.standard_normal((900, 1))
    planted = 6 if kind == "four classes" else 3
    y = draw_target(kind, x[:, :planted], rng)
    task = {"four classes": "classification", "counts": "counts"}.get(kind, "auto")
    report = found_in(tmp_path, frame_of(x, y=y), "--task", task, "--rule", "bayes")
    assert set(described(report)) == {(f"x{at}",) for at in range(planted)}


@pytest.mark.parametrize("design", ["patients", "walks"])
@pytest.mark.parametrize("kind", ["linear", "classes", "survival"])
@pytest.mark.full_effort
def test_noise_in_dependent_rows_seldom_gives_a_finding(design, kind):
    assert sum(noise_case(design, kind, seed) for seed in range(10)) <= 1


@pytest.mark.full_effort
def test_noise_under_very_uneven_weights_seldom_gives_a_finding():
    found = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x, weights = rng.standard_normal((400, 21)), rng.lognormal(0, 2, 400)
        y = x[:, 0] > 0 if seed % 2 else x[:, 0]
        found += bool(ARLSelector(rule="bayes").fit(x[:, 1:], y, weights).findings_)
    assert found <= 2


@pytest.mark.parametrize("noise", ["white", "walk"])
@pytest.mark.full_effort
def test_two_of_twenty_random_walks(noise):
    total = tally(series_case(noise, seed) for seed in range(8))
    assert total.power >= 0.8
    assert total.empty_share <= 0.15


def test_a_site_that_moves_the_target(tmp_path):
    rng = np.random.default_rng(0)
    site = rng.integers(3, size=500)
    x = rng.standard_normal((500, 5)) + np.outer(5 * site, [1, 1, 1, 1, 0])
    table = frame_of(
        x, site=np.array(list("abc"))[site], y=3 * site + x[:, 4] + rng.standard_normal(500)
    )
    assert any("--by site" in note for note in found_in(tmp_path, table)["notes"])
    for fixing in (["--by", "site", "--drop", "site"], ["--by", "site"], ["--keep", "site"]):
        report = found_in(tmp_path, table, *fixing)
        assert list(described(report)) == [("x4",)]
        assert "site" not in report["probabilities"]


@pytest.mark.parametrize("target", ["yield_t_ha", "irrigated"])
def test_rows_columns_units_and_jobs_change_no_probability(target, tmp_path):
    rng = np.random.default_rng(0)
    frame = pl.read_csv(HARVEST).drop("plot_id").head(300)
    frame = frame.hstack(frame_of(rng.standard_normal((300, 80))))  # enough terms for a pool
    rescaled = frame.with_columns((pl.col(pl.Float64) - 3) * 1e-7)
    turned = frame.sample(fraction=1, shuffle=True, seed=0).select(reversed(frame.columns))
    one, *others = (
        arl_json(
            "select",
            save(tmp_path, variant, "t.parquet"),
            "-t",
            target,
            "--rule",
            "bayes",
            "--jobs",
            jobs,
        )
        for variant, jobs in ((frame, 1), (rescaled, 2), (turned, 3))
    )
    assert [other["probabilities"] for other in others] == [one["probabilities"]] * 2


@pytest.mark.full_effort
def test_a_process_of_its_own_gives_the_same_bytes():
    for rule in ("counts", "bayes"):
        arguments = ("select", *ON_HARVEST, "--rule", rule, "--json", "--jobs", "2")
        assert spawn(*arguments).stdout.decode() == arl(*arguments).out


@pytest.mark.full_effort
def test_fdr_and_no_findings():
    loose, strict = (arl_json("select", *ON_HARVEST, "--fdr", fdr) for fdr in (0.5, 0.001))
    assert loose["probabilities"] == strict["probabilities"]
    assert min(f["probability"] for f in loose["findings"]) < 0.9
    assert min(f["probability"] for f in strict["findings"]) >= 0.999
    without = arl_json("select", *ON_HARVEST, "--no-findings")
    assert (without["probabilities"], without["findings"]) == ({}, [])
    assert (without["features"], without["settings"]["findings"]) == (loose["features"], False)
    assert_refused(
        ["select", *ON_HARVEST, "--no-findings", "--rule", "bayes"], "--no-findings", status=2
    )
    assert_refused(["select", *ON_HARVEST, "--fdr", "1"], "--fdr", status=2)


def test_a_selection_of_idle_columns_points_to_bayes(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 60))
    report = found_in(tmp_path, frame_of(x, y=x[:, :3].sum(axis=1) + rng.standard_normal(200)))
    assert "--rule bayes" in report["notes"][0]
    assert report["fit"] == {"metric": "nrmse", "score": pytest.approx(0.5, abs=0.07)}


@pytest.mark.parametrize("options", [["--rule", "bayes"], ["--top", "4"]])
def test_explain_agrees_with_select(options):
    selected = arl_json("select", *ON_HARVEST, *options)
    explained = arl_json("explain", *ON_HARVEST, *options, *selected["probabilities"])[
        "explanations"
    ]
    assert [one["name"] for one in explained if one["selected"]] == selected["selected"]
    assert {one["reason"] for one in explained if not one["selected"]} == {"not_picked"}
    assert {one["name"]: one["probability"] for one in explained} == selected["probabilities"]
    for one in explained:
        holding = [f for f in selected["findings"] if one["name"] in f["members"]]
        assert [one["finding"]] == (holding or [None])
        assert f"probability that {one['name']} matters" in one["text"]


def test_a_target_without_any_noise():
    x = np.random.default_rng(0).integers(5, size=(8000, 450)) * 1.0
    fitted = ARLSelector(rule="bayes").fit(x, x[:, 0] - x[:, 1])
    assert sorted(finding.members for finding in fitted.findings_) == [["x0"], ["x1"]]

"""Columns that matter together: finding them, sizing them, and telling them."""

import pickle
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

from arl_cli import ARLSelector
from arl_cli.method.dependence import Dependence
from arl_cli.method.dependence.series import Series
from arl_cli.method.dependence.units import Units
from arl_cli.method.effort import default_effort, with_effort
from arl_cli.model.bases.interactions import InteractionBasis, with_subsets
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.points import Level
from arl_cli.model.values import LevelValues
from benchmarks.common import PUBLIC_DATA
from tests.helpers import arl, arl_json, as_numbers, frame_of, save

ROWS = 600
BAYES = ("-t", "y", "--rule", "bayes")


def columns(seed=0, rows=ROWS, width=8):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((rows, width)), rng


def pairs_of(report):
    return [interaction["members"] for interaction in report["interactions"]]


def found(report):
    return sorted(finding["members"][0] for finding in report["findings"])


def wards(folder):
    x, rng = columns()
    ward = rng.integers(3, size=ROWS)
    y = x[:, 0] + x[:, 7] * np.array([1, -1, 0])[ward] + rng.standard_normal(ROWS)
    frame = frame_of(x[:, :7], dose=x[:, 7], ward=np.array(["A", "B", "C"])[ward], y=y)
    return frame, save(folder, frame)


@pytest.mark.parametrize("options", [(), ("--by", "ward"), ("--keep", "dose")])
def test_a_dose_by_ward_has_the_sizes_of_least_squares(options, tmp_path):
    frame, file = wards(tmp_path)
    report = arl_json("select", file, *BAYES, *options)
    (interaction,) = report["interactions"]
    assert (interaction["members"], interaction["column"]) == (["dose", "ward"], "dose")
    fit = smf.ols("y ~ x0 + ward + dose:ward", frame.to_pandas()).fit(cov_type="HC3", use_t=True)
    slopes = {}
    for contrast in interaction["contrasts"]:
        name, span = f"dose:ward[{contrast['where']['ward']}]", contrast["to"] - contrast["from"]
        slopes[contrast["where"]["ward"]] = fit.params[name]
        assert contrast["estimate"] == pytest.approx(span * fit.params[name], abs=1e-6)
        assert (contrast["high"] - contrast["low"]) / 2 == pytest.approx(
            1.964 * span * fit.bse[name], rel=0.02
        )
    assert sorted(slopes) == ["A", "B", "C"]
    (average,) = next(effect for effect in report["effects"] if effect["column"] == "dose")[
        "contrasts"
    ]
    assert average["estimate"] == pytest.approx(
        span * frame["ward"].replace_strict(slopes).mean(), abs=1e-6
    )
    assert report["skill"]["score"] == pytest.approx(fit.rsquared, abs=0.03)


def test_it_is_told_on_every_screen_and_drawn(tmp_path):
    _, file = wards(tmp_path)
    said = "dose and ward act together (>99%): as dose goes from"
    screen = arl("select", file, *BAYES, "--report", tmp_path / "page.html").out
    assert said in screen
    assert "leaves room for no effect" not in screen
    explained = arl("explain", file, *BAYES, "dose").out
    assert said in explained
    assert "acts only together with others" in explained
    card = (
        (tmp_path / "page.html").read_text().split("Columns that act together")[1].split("<h2>")[0]
    )
    lines = [piece.split('"')[0].split() for piece in card.split('<polyline points="')[1:]]
    rises = sorted(
        float(points[0].split(",")[1]) - float(points[-1].split(",")[1]) for points in lines
    )
    assert np.array(rises) / rises[-1] == pytest.approx([-1, 0, 1], abs=0.3)


def test_without_interactions_the_pair_is_not_seen(tmp_path):
    report = arl_json("select", wards(tmp_path)[1], *BAYES, "--no-interactions")
    assert (found(report), pairs_of(report), report["settings"]["interactions"]) == (
        ["x0"],
        [],
        False,
    )


def target(kind, signal, rng):
    """Its columns, and the options that name them."""
    rows = len(signal)
    if kind == "classes":
        return {"y": (rng.random(rows) < expit(1.5 * signal)) * 1}, ()
    if kind == "three classes":
        scores = np.array([1.5 * signal, -signal, 0 * signal]) + rng.gumbel(size=(3, rows))
        return {"y": np.array(["a", "b", "c"])[scores.argmax(axis=0)]}, ()
    if kind == "counts":
        return {"y": rng.poisson(np.exp(0.6 * signal))}, ("--task", "counts")
    if kind == "survival":
        times = rng.exponential(size=rows) / np.exp(0.8 * signal)
        return {"y": times.clip(max=1.5), "seen": (times < 1.5) * 1}, ("--event", "seen")
    return {"y": signal + rng.standard_normal(rows)}, ()


KINDS = ["number", "classes", "three classes", "counts", "survival"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("related", [(), ("--fold-by", "key"), ("--order-by", "key")])
def test_a_pure_pair_is_found_for_any_target_and_rows(kind, related, tmp_path):
    x, rng = columns(1)
    outcome, options = target(kind, x[:, 0] + x[:, 1] * x[:, 2], rng)
    key = {"key": np.arange(ROWS) // (1 if "--order-by" in related else 10)} if related else {}
    report = arl_json(
        "select", save(tmp_path, frame_of(x, **outcome, **key)), *BAYES, *options, *related
    )
    assert (found(report), pairs_of(report)) == (["x0", "x1", "x2"], [["x1", "x2"]])
    assert sorted(report["selected"]) == ["x0", "x1", "x2"]
    low, high = (contrast["estimate"] for contrast in report["interactions"][0]["contrasts"])
    assert (high > low) is (report["interactions"][0]["of"] != "b")


@pytest.mark.parametrize("kind", KINDS)
def test_strong_curves_that_only_add_keep_their_answer(kind, tmp_path):
    """Look-alikes can mimic a curve, and a link's bend can mimic a product."""
    x, rng = columns(2, rows=3000, width=5)
    x[:, 3] = 0.8 * x[:, 0] + 0.6 * x[:, 3]
    outcome, options = target(kind, np.abs(x[:, 0]) + x[:, 1] + x[:, 2] - 2, rng)
    command = ("select", save(tmp_path, frame_of(x, **outcome)), *BAYES, *options)
    report = arl_json(*command)
    assert report["interactions"] == []
    assert report["probabilities"] == arl_json(*command, "--no-interactions")["probabilities"]


def test_a_u_through_three_values_is_no_interaction_of_look_alikes():
    rng = np.random.default_rng(8)
    x = np.where(
        rng.random((ROWS, 4)) < 0.8,
        rng.integers(3, size=(ROWS, 1)),
        rng.integers(3, size=(ROWS, 4)),
    )
    y = 2.0 * (x[:, 0] == 1) + rng.standard_normal(ROWS)
    assert ARLSelector(rule="bayes").fit(x, y).interactions_ == []


def test_three_columns_without_a_pair_act_through_their_middle_values():
    rng = np.random.default_rng(3)
    x = rng.integers(3, size=(ROWS, 10))
    y = ((x[:, :3] == 1) - 1 / 3).prod(axis=1) + 0.15 * rng.standard_normal(ROWS)
    fitted = pickle.loads(pickle.dumps(ARLSelector(rule="bayes").fit(x, y)))
    assert [interaction.members for interaction in fitted.interactions_] == [["x0", "x1", "x2"]]
    assert len(fitted.interactions_[0].contrasts[0].where) == 2
    assert {finding.shape for finding in fitted.findings_} == {"interaction"}
    assert fitted.get_support(indices=True).tolist() == [0, 1, 2]


def test_in_a_wide_table_a_pair_with_a_probable_member_is_screened():
    x, rng = columns(4, rows=300, width=200)
    y = x[:, 0] + x[:, 0] * x[:, 150] + rng.standard_normal(300)
    with with_effort(replace(default_effort(), most_paired=2)):
        fitted = ARLSelector(rule="bayes").fit(x, y)
    assert [interaction.members for interaction in fitted.interactions_] == [["x0", "x150"]]


def test_effects_that_multiply_name_the_logarithm_and_a_true_pair_does_not(tmp_path):
    x, rng = columns(5)
    noise = 0.2 * rng.standard_normal(ROWS)
    file = save(tmp_path, frame_of(x, y=np.exp(0.4 * (x[:, 0] + x[:, 1] + noise))))
    assert any("--log-target" in note for note in arl_json("select", file, *BAYES)["notes"])
    assert arl_json("select", file, *BAYES, "--log-target")["interactions"] == []
    report = arl_json(
        "select", save(tmp_path, frame_of(x, y=20 + x[:, 0] * x[:, 1] + noise)), *BAYES
    )
    assert pairs_of(report) == [["x0", "x1"]]
    assert not any("--log-target" in note for note in report["notes"])


def test_curves_are_scored_with_the_interactions_of_each_fold(tmp_path):
    command = ("evaluate", wards(tmp_path)[1], *BAYES, "--refit", "curves", "--folds", 2)
    both = (
        arl_json(*command, *more)["results"][-1]["scores"]["r2"]
        for more in ((), ["--no-interactions"])
    )
    # Of a variance of 8/3, x0 explains 1 and the pair 2/3.
    assert list(both) == pytest.approx([5 / 8, 3 / 8], abs=0.08)


def test_products_average_to_nothing_and_their_means_are_those_of_the_rows():
    x, rng = columns(6, rows=80, width=3)
    x[:, 1] += x[:, 0]
    x[:, 2], weights = np.digitize(x[:, 1] + x[:, 2], [-1, 1]), rng.uniform(1, 3, 80)
    values = [as_numbers(x[:, 0]), as_numbers(x[:, 1]), LevelValues(x[:, 2].astype(np.int32))]
    bases = {
        0: Spline.fit(values[0], weights).bent(3),
        1: Spline.fit(values[1], weights),
        2: LevelBasis.fit(values[2], weights),
    }
    products = InteractionBasis.fit(with_subsets([(0, 1, 2)]), bases, values.__getitem__, weights)

    def row_by_row(given):
        everywhere = products.member_terms_at({column: [given[column]] * 80 for column in given})
        terms = products.averaged(products.member_terms(values.__getitem__) | everywhere, 80)
        return terms @ weights / weights.sum()

    for given in ({0: 0.3}, {2: Level(1)}, {0: -1.0, 2: Level(2)}):
        once = products.member_terms_at({column: [given[column]] for column in given})
        np.testing.assert_allclose(products.averaged(once, 1)[:, 0], row_by_row(given), atol=1e-10)
    np.testing.assert_allclose(row_by_row({0: 1.0}), row_by_row({0: -0.5}), atol=1e-10)


def test_each_layer_of_related_rows_has_its_transpose():
    x, rng = columns(7, rows=60, width=1)
    related = Dependence((Units(np.arange(60) % 3), Series(np.arange(60) // 6)))
    for layer in related.whiten(x.cumsum(axis=0), rng.uniform(1, 2, 60)):
        matrix = layer.transform(np.eye(60))
        np.testing.assert_allclose(layer.transposed(np.eye(len(matrix))), matrix.T, atol=1e-10)


@pytest.mark.skipif(not (PUBLIC_DATA / "interactions").is_dir(), reason="needs the public tables")
@pytest.mark.parametrize("name", ["2way_20_h01", "2way_1000_h04", "3way_20_h02"])
def test_gametes_gives_its_true_columns(name):
    file = PUBLIC_DATA / "interactions" / f"gametes_{name}.parquet"
    true = sorted(name for name in pl.read_parquet_schema(file) if name.startswith("P"))
    report = arl_json("select", file, "-t", "target", "--rule", "bayes")
    assert (found(report), pairs_of(report)) == (true, [true])

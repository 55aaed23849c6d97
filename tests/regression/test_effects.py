"""Effects, importance and skill, as users meet them."""

import datetime
import pickle
import re

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from arl_cli import ARLSelector
from arl_cli.analysis.pictures import picture_selection
from arl_cli.analysis.select import analyse_selection
from arl_cli.compute.runner import SERIAL
from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.method.settings import Rule, Settings
from arl_cli.table.roles import Roles
from benchmarks.effects import related_case
from tests.helpers import ON_HARVEST, arl, arl_json, frame_of, read, save

X = np.random.default_rng(0).standard_normal((600, 6))
NOISE = np.random.default_rng(1).standard_normal(600)


def selected(folder, columns, *options):
    return arl_json("select", save(folder, columns), "-t", "y", *(options or ["--rule", "bayes"]))


def contrasts(report):
    return {effect["column"]: effect["contrasts"] for effect in report["effects"]}


def slope(contrast):
    return contrast["estimate"] / (contrast["to"] - contrast["from"])


def says(report, phrase):
    return any(phrase in note for note in report["notes"])


def test_each_kind_of_column_is_compared_as_the_manual_says(tmp_path):
    rng = np.random.default_rng(2)
    shop, flag = rng.choice(list("abc"), 600, p=[0.2, 0.5, 0.3]), rng.random(600) < 0.8
    gaps, rare, day = (
        rng.random(600) < 0.3,
        (rng.random(600) < 0.1) * 3,
        rng.integers(400, size=600),
    )
    y = (
        X[:, 0]
        + X[:, 1] ** 2
        + 2 * (shop == "c")
        - flag
        + 2 * gaps
        + rare
        + day / 100
        + 0.3 * NOISE
    )
    columns = {
        "line": X[:, 0],
        "bowl": X[:, 1],
        "shop": shop,
        "flag": np.where(flag, "yes", "no"),
        "gappy": pl.Series(np.where(gaps, np.nan, X[:, 2]), nan_to_null=True),
        "rare": rare,
        "day": [datetime.date(2024, 1, 1) + datetime.timedelta(int(at)) for at in day],
        "y": y,
    }
    report = selected(tmp_path, columns)
    found = {
        name: [(c["from"], c["to"], c["estimate"]) for c in of_column]
        for name, of_column in contrasts(report).items()
    }
    q1, q3 = np.quantile(X[:, 0], [0.25, 0.75])
    low, middle, high = np.quantile(X[:, 1], [0.1, 0.5, 0.9])
    early, late = np.quantile(day, [0.25, 0.75], method="inverted_cdf")
    expected = {
        "line": [(q1, q3, q3 - q1)],
        "bowl": [(middle, low, low**2 - middle**2), (middle, high, high**2 - middle**2)],
        "shop": [("b", "c", 2), ("b", "a", 0)],
        "flag": [("no", "yes", -1)],
        "rare": [(0, 3, 3)],
        "day": [
            (*(str(np.datetime64("2024-01-01") + at) for at in (early, late)), (late - early) / 100)
        ],
    }
    for name, wanted in expected.items():
        assert found[name] == [pytest.approx(one, abs=0.13) for one in wanted], name
    assert found["gappy"][0][1:] == pytest.approx(("Missing", 2), abs=0.1)
    importances = {effect["column"]: effect["importance"] for effect in report["effects"]}
    assert list(importances.values()) == sorted(importances.values(), reverse=True)
    assert sum(importances.values()) == pytest.approx(1)
    assert importances["line"] / importances["flag"] == pytest.approx(
        X[:, 0].var() / flag.var(), rel=0.15
    )
    assert report["skill"] == pytest.approx(
        {"metric": "r2", "guess": 0} | dict.fromkeys(("score", "low", "high"), 1 - 0.09 / y.var()),
        abs=0.015,
    )


@pytest.mark.parametrize(
    ("options", "scale", "metric"),
    [
        ("--log-target", "ratio", "r2"),
        ("--task classification", "odds_ratio", "auc"),
        ("--exposure other", "rate_ratio", "d2"),
        ("--event other", "hazard_ratio", "concordance"),
    ],
)
def test_each_kind_of_target_has_its_scale(options, scale, metric, tmp_path):
    rng, signal = np.random.default_rng(2), 0.8 * X[:, 0]
    years = rng.uniform(1, 9, 600)
    y, other = {
        "ratio": (np.exp(signal + NOISE), years),
        "odds_ratio": (signal + rng.logistic(size=600) > 0, years),
        "rate_ratio": (rng.poisson(years * np.exp(signal)), years),
        "hazard_ratio": (rng.exponential(np.exp(-signal)), rng.random(600) < 0.7),
    }[scale]
    path, page = save(tmp_path, frame_of(X, y=y, other=other)), tmp_path / "r.html"
    report = arl_json(
        "select", path, "-t", "y", *options.split(), "--rule", "bayes", "--report", page
    )
    effect = report["effects"][0]
    (contrast,) = effect["contrasts"]
    assert (effect["column"], effect["scale"], effect["of"]) == ("x0", scale, None)
    assert (
        1 < contrast["low"] < np.exp(0.8 * (contrast["to"] - contrast["from"])) < contrast["high"]
    )
    assert report["skill"]["metric"] == metric
    assert report["skill"]["score"] > report["skill"]["guess"] + 0.15
    assert f"x{contrast['estimate']:.2f}" in page.read_text(encoding="utf-8")
    refit = ("evaluate", path, "-t", "y", *options.split(), "--rule", "bayes", "--refit", "curves")
    assert arl_json(*refit)["results"][1]["scores"][metric] == pytest.approx(
        report["skill"]["score"], abs=0.04
    )


def test_each_of_many_classes_stands_against_the_rest(tmp_path):
    y = np.array(list("abc"))[np.digitize(X[:, 0] + NOISE, [-1, 0.5])]
    report = selected(tmp_path, {"x": X[:, 0], "y": y}, "--keep", "x")
    assert sorted(effect["of"] for effect in report["effects"]) == list("abc")
    for effect in (candidate for candidate in report["effects"] if candidate["of"] == "a"):
        (contrast,) = effect["contrasts"]
        expected = sm.Logit(y == "a", sm.add_constant(X[:, 0])).fit(disp=0).params[1]
        assert np.log(contrast["estimate"]) == pytest.approx(
            expected * (contrast["to"] - contrast["from"]), rel=0.1
        )


def test_the_model_is_the_same_under_every_rule_and_holds_by_and_keep():
    arguments = ("select", *ON_HARVEST, "--by", "site", "--keep", "wind_kmh")
    reports = [arl_json(*arguments, *rule.split()) for rule in ("", "--rule bayes", "--top 2")]
    models = [
        {e["column"]: e["contrasts"][0]["estimate"] for e in r["effects"] if e["in_model"]}
        for r in reports
    ]
    assert {"site", "wind_kmh", "rainfall_mm"} <= models[0].keys()
    for report, model in zip(reports, models, strict=True):
        assert (model, report["skill"]) == (pytest.approx(models[0]), reports[0]["skill"])
        assert set(report["selected"]) <= contrasts(report).keys()
        for found in (found for found in report["findings"] if found["direction"]):
            assert np.sign(model[found["members"][0]]) == found["direction"]
    assert {e["importance"] for e in reports[0]["effects"] if not e["in_model"]} == {0}
    without = arl_json(*arguments, "--no-findings")
    assert (without["effects"], without["skill"]) == ([], None)


def test_a_column_outside_the_model_is_added_to_it_or_takes_its_leaders_place(tmp_path):
    x = X[:, :4].copy()
    x[:, 1], x[:, 3] = x[:, 0] + 0.02 * x[:, 1], x[:, 3] + x[:, 2]
    y = x[:, 0] + x[:, 2] + NOISE
    found = arl_json("explain", save(tmp_path, frame_of(x, y=y)), "-t", "y", "x0", "x1", "x3")
    for one, others in zip(found["explanations"], ([2], [2], None), strict=True):
        lead = int(found["explanations"][0]["finding"]["members"][0][1])
        at = int(one["name"][1])
        for key, beside in (("effect", others or [lead, 2]), ("alone", [])):
            expected = sm.OLS(y, sm.add_constant(x[:, [at, *beside]])).fit().params[1]
            assert slope(one[key]["contrasts"][0]) == pytest.approx(expected)
    assert [one["same_as"] for one in found["explanations"]] == ["x1", "x0", "x2"]
    assert "but x2 says the same" in found["explanations"][2]["summary"]


def test_an_interval_allows_for_a_column_that_may_matter_too(tmp_path):
    x = np.column_stack([X[:, 0], X[:, 0] + 0.3 * X[:, 1], X[:, 2:]])
    x, y = x[:200], (2 * x[:, 0] + 0.35 * x[:, 1] + NOISE)[:200]
    report = selected(tmp_path, frame_of(x, y=y))
    (contrast,), plain = (
        contrasts(report)["x0"],
        sm.OLS(y, sm.add_constant(x[:, 0])).fit(cov_type="HC3"),
    )
    assert 0.05 < report["probabilities"]["x1"] < 0.5
    assert contrast["low"] < 2 * (contrast["to"] - contrast["from"]) < contrast["high"]
    assert plain.conf_int()[1, 0] > 2


@pytest.mark.parametrize(("design", "size"), [("fold_by", 30), ("order_by", 0.9)])
def test_intervals_allow_for_related_rows(design, size):
    low, high, truth = np.array([related_case(design, size, seed) for seed in range(40)]).T
    with_option, without = ((low < truth) & (truth < high)).mean(axis=1)
    assert without < 0.8 < 0.87 < with_option


def test_a_curve_with_several_bends_is_followed_and_drawn(tmp_path):
    x = np.random.default_rng(2).uniform(-3, 3, 600)
    path = save(tmp_path, frame_of(X, wave=x, y=2 * np.cos(2 * x) + X[:, 0] + 0.5 * NOISE))
    features = encode(assemble(read(path), Roles("y")))
    analysis = analyse_selection(features, Settings(rule=Rule.BAYES), SERIAL)
    assert analysis.report.skill.score > 0.9
    (_, wave), (_, line) = picture_selection(features, analysis).effects
    (trace,), inner = wave.traces.values(), np.abs(wave.values) < 2.6
    np.testing.assert_allclose(
        trace.means[inner], 2 * np.cos(2 * wave.values[inner]) + X[:, 0].mean(), atol=0.3
    )
    assert ((trace.lows < trace.means) & (trace.means < trace.highs)).all()
    np.testing.assert_allclose(
        line.traces[None].means, line.values + 2 * np.cos(2 * x).mean(), atol=0.15
    )
    scores = [
        arl_json("evaluate", path, "-t", "y", "--rule", "bayes", "--refit", refit)["results"][0][
            "scores"
        ]["r2"]
        for refit in ("ridge", "curves")
    ]
    assert scores[0] < 0.4 < 0.9 < scores[1]


def test_a_threshold_past_the_quartiles_gets_a_wider_contrast(tmp_path):
    report = selected(
        tmp_path, frame_of(X, y=6 * np.maximum(X[:, 0] - 0.9, 0) + 0.3 * X[:, 0] + NOISE)
    )
    assert contrasts(report)["x0"][-1]["low"] > 0


@pytest.mark.parametrize("column", ["x0", "y"])
@pytest.mark.parametrize("value", [60.0, -1e15])
def test_a_wild_cell_turns_nothing(column, value, tmp_path):
    frame = frame_of(X, y=X[:, 0] + NOISE)
    frame[7, column] = value
    report, clean = (
        selected(tmp_path, frame),
        sm.OLS(X[:, 0] + NOISE, sm.add_constant(X[:, 0])).fit(),
    )
    assert slope(contrasts(report)["x0"][0]) == pytest.approx(clean.params[1], abs=0.02)
    assert report["skill"]["score"] == pytest.approx(clean.rsquared, abs=0.02)
    assert says(report, f"leave out data row 8, for a wild value of {column}")


LEVEL = np.where(np.arange(600) < 40, "none", np.where(X[:, 1] > 0, "a", "b"))
SOME = (LEVEL != "none") * 1
HARD = {
    "separated": (frame_of(X, y=X[:, 0] > 0), "", "x0 separates the classes"),
    "no members": (
        frame_of(X[:, :1], level=LEVEL, y=SOME * (X[:, 0] > NOISE)),
        "",
        "level separates the",
    ),
    "no counts": (
        frame_of(X[:, :1], level=LEVEL, y=SOME * (NOISE**2).round()),
        "--task counts --keep level",
        "level separates the",
    ),
    "no events": (
        frame_of(X[:, :1], level=LEVEL, y=np.exp(NOISE), e=SOME),
        "--event e --keep level",
        "level separates the",
    ),
    "too many terms": (
        frame_of(X.reshape(60, 60), y=NOISE[:60]),
        "--keep x*",
        "too many terms for 60 rows",
    ),
    "copies": (frame_of(X, twin=2 * X[:, 0], y=NOISE), "--keep x0,twin", "No effect is given for"),
    "no finding": (frame_of(X, y=NOISE), "", "no finding"),
}
# Each has its target's unit, and how near the slope of x0 must come to 1 in those units.
HARD_BUT_SIZED = {
    "two clusters": (frame_of(X, unit=X[:, 1] > 0, y=X[:, 0] + NOISE), "--fold-by unit", 1, 0.12),
    "levels as clusters": (
        frame_of(X, unit=LEVEL, y=X[:, 0] + NOISE),
        "--fold-by unit --by unit",
        1,
        0.12,
    ),
    "no noise": (frame_of(X, y=X[:, 0] - X[:, 1]), "", 1, 1e-6),
    "huge units": (frame_of(X * 1e200, y=(X[:, 0] + NOISE) * 1e-200), "", 1e-200, 0.12),
}


@pytest.mark.parametrize("case", HARD_BUT_SIZED)
def test_hard_cases_that_have_an_effect_give_it(case, tmp_path):
    frame, options, unit, tolerance = HARD_BUT_SIZED[case]
    arguments = (save(tmp_path, frame, "t.parquet"), "-t", "y", "--rule", "bayes", *options.split())
    (contrast,) = contrasts(arl_json("select", *arguments, "--report", tmp_path / "r.html"))["x0"]
    span = (contrast["to"] - contrast["from"]) / (frame["x0"][0] / X[0, 0])
    assert contrast["estimate"] / unit / span == pytest.approx(1, abs=tolerance)
    assert contrast["low"] <= contrast["estimate"] <= contrast["high"]
    assert_only_finite_numbers_show(arguments, tmp_path / "r.html")


def assert_only_finite_numbers_show(arguments, page):
    shown = arl("select", *arguments).out + arl("explain", *arguments, "x0").out
    assert "x0" in shown
    assert not re.search(r"\b(nan|inf)\b", shown + page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", HARD)
def test_hard_cases_give_finite_numbers_or_a_sentence(case, tmp_path):
    frame, options, phrase = HARD[case]
    arguments = (save(tmp_path, frame, "t.parquet"), "-t", "y", "--rule", "bayes", *options.split())
    report = arl_json("select", *arguments, "--report", tmp_path / "r.html")
    assert says(report, phrase)
    assert not any("regression did not" in warning for warning in report["warnings"])
    for contrast in (contrast for column in contrasts(report).values() for contrast in column):
        assert contrast["low"] <= contrast["estimate"] <= contrast["high"]
        assert "none" not in (contrast["from"], contrast["to"])  # the level that separates
    assert_only_finite_numbers_show(arguments, tmp_path / "r.html")


def test_a_regression_that_does_not_converge_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("arl_cli.method.regression.fit.MOST_STEPS", 1)
    report = selected(tmp_path, frame_of(X, y=X[:, 0] > NOISE))
    assert any("regression did not converge" in warning for warning in report["warnings"])


def test_near_copies_are_one_finding_but_a_difference_that_matters_is_two(tmp_path):
    minutes = (180 + 50 * X[:, 0]).round(1)
    pair = {"minutes": minutes, "charge": (0.17 * minutes).round(2)}
    report = selected(tmp_path, frame_of(X[:, 1:3], **pair, y=2 * X[:, 0] + X[:, 0] ** 2 + NOISE))
    assert [sorted(found["members"]) for found in report["findings"]] == [["charge", "minutes"]]
    assert report["probabilities"]["charge"] == report["probabilities"]["minutes"] == 0.5
    close = {"before": X[:, 0], "after": X[:, 0] + 0.04 * X[:, 1]}
    report = selected(tmp_path, {**close, "y": X[:, 0] + X[:, 1] + 0.3 * NOISE})
    assert sorted(found["members"] for found in report["findings"]) == [["after"], ["before"]]


def test_the_selector_has_the_effects_and_keeps_them_in_a_pickle():
    fitted = ARLSelector(rule="bayes").fit(X, X[:, 0] + NOISE)
    (effect,) = pickle.loads(pickle.dumps(fitted)).effects_
    assert effect == fitted.effects_[0]
    assert (effect.column, getattr(effect.contrasts[0], "from")) == ("x0", np.sort(X[:, 0])[149])

"""Honest held-out scores."""

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict

from arl_cli.analysis import evaluate as analysis
from arl_cli.evaluation import trial
from arl_cli.evaluation.scores import score_over_rows, score_over_splits, stability
from arl_cli.method import selection
from arl_cli.method.metrics.measures import Measure
from tests.helpers import (
    HARVEST,
    ON_CANCER,
    ON_HARVEST,
    arl_json,
    assert_refused,
    frame_of,
    save,
)


def by_method(report):
    return {result["method"]: result for result in report["results"]}


def record_calls(monkeypatch, module, name):
    calls, original = [], getattr(module, name)

    def recording(*arguments):
        calls.append((arguments, original(*arguments)))
        return calls[-1][1]

    monkeypatch.setattr(module, name, recording)
    return calls


def test_pure_noise_cannot_be_predicted(tmp_path):
    rng = np.random.default_rng(0)
    path = save(tmp_path, frame_of(rng.standard_normal((120, 1500)), y=rng.standard_normal(120)))
    found = arl_json("evaluate", path, "-t", "y")
    assert min(result["score"] for result in found["results"]) >= 0.95
    assert "no method clearly beat guessing the mean" in found["conclusion"]


def test_nothing_learned_depends_on_the_test_rows(tmp_path, monkeypatch):
    """Fails if a median, a level, a scale, a selection or a refit ever sees a test row."""
    frame = pl.read_csv(HARVEST).drop("plot_id")
    training, test = save(tmp_path, frame.head(300)), frame.tail(300)
    wild = test.with_columns(pl.selectors.numeric() * -40 + 9, site=pl.lit("Moon"))
    refits = record_calls(monkeypatch, trial, "refit")
    seen = []
    for rows in (test, wild):
        options = (
            "--test",
            save(tmp_path, rows, "test.csv"),
            "--rule",
            "counts",
            "--rule",
            "strata",
        )
        arl_json("evaluate", training, "-t", "yield_t_ha", *options)
        seen.append([(a[0].x, a[0].y, a[1], model.models.coefs) for a, model in refits])
        refits.clear()
    assert len(seen[0]) >= 3
    np.testing.assert_equal(*seen)


def test_folds_learn_from_their_training_rows_and_keep_units_whole(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    patient = np.repeat(np.arange(20), 10)
    x = rng.standard_normal((20, 30))[patient] + 0.05 * rng.standard_normal((200, 30))
    y = rng.standard_normal(20)[patient] + 0.1 * rng.standard_normal(200)
    path = save(tmp_path, frame_of(x, y=y, patient=patient + 10**17))
    leaky = by_method(arl_json("evaluate", path, "-t", "y", "--drop", "patient"))
    encodings = record_calls(monkeypatch, trial, "encode")
    honest = by_method(arl_json("evaluate", path, "-t", "y", "--fold-by", "patient"))
    assert leaky["lasso"]["score"] < 0.3 < 0.9 < honest["lasso"]["score"]
    assert len(encodings) == 5
    for (training, _), features in encodings:
        rows = training.used
        assert len(rows) == 160 == 10 * len(set(patient[rows]))
        assert len(set(features.problem.sample.dependence.units)) == 16


def test_the_score_is_that_of_an_independent_pipeline(tmp_path):
    rng = np.random.default_rng(0)
    x, w = rng.standard_normal((90, 3)), rng.uniform(0.5, 2, 90)
    y = x @ [1, 2, 0] + rng.standard_normal(90)
    frame = frame_of(x, y=y, w=w)
    test = save(tmp_path, frame.tail(30).select(reversed(frame.columns)), "test.parquet")
    options = ("-t", "y", "--test", test, "--refit", "ols", "--weights", "w")
    found = by_method(arl_json("evaluate", save(tmp_path, frame.head(60)), *options))["all"]
    errors = LinearRegression().fit(x[:60], y[:60], w[:60]).predict(x[60:]) - y[60:]
    variance = np.cov(y[:60], aweights=w[:60], ddof=0)
    assert found["score"] == pytest.approx(
        np.sqrt(np.average(errors**2, weights=w[60:]) / variance)
    )
    assert found["stability"] is None


def test_methods_differences_and_shared_baselines(monkeypatch):
    fits = record_calls(monkeypatch, trial, "fit_baseline")
    unshared = record_calls(monkeypatch, selection, "fit_baseline")
    rules = ("--rule", "strata", "--rule", "counts", "--rule", "none")
    found = arl_json("evaluate", *ON_HARVEST, "--folds", "3", *rules)
    results = by_method(found)
    assert list(results) == ["all", "lasso", "arl-lasso", "lasso-1se", "strata-lasso"]
    assert (len(fits), len(unshared)) == (2 * 3, 0)
    for method, baseline in (("arl-lasso", "lasso"), ("strata-lasso", "lasso-1se")):
        gap = results[method]["score"] - results[baseline]["score"]
        assert results[method]["difference"] == pytest.approx(gap, abs=1e-9)
    assert found["frequency"]["arl-lasso"]["rainfall_mm"] == 1


def test_tuning_is_repeated_in_each_fold(monkeypatch):
    tunings = record_calls(monkeypatch, selection, "tune")
    arl_json("evaluate", *ON_HARVEST, "--folds", "2", "--tune")
    assert [arguments[0].sample.rows for arguments, _ in tunings] == [400, 400]


def test_the_order_of_the_file_does_not_matter(tmp_path):
    frame = pl.read_csv(HARVEST).head(200)
    shuffled = frame.sample(fraction=1, shuffle=True, seed=0).select(reversed(frame.columns))
    one, other = (
        arl_json("evaluate", save(tmp_path, rows), "-t", "yield_t_ha", "--holdout", "0.3")[
            "results"
        ]
        for rows in (frame, shuffled)
    )
    assert one == other


def test_breast_cancer():
    found = arl_json("evaluate", *ON_CANCER)
    assert found["metric"] == "accuracy"
    assert by_method(found)["arl-lasso"]["score"] >= 0.96


@pytest.mark.parametrize(
    "options", [[], ["--holdout", "0.3"], ["--refit", "ols"], ["--fold-by", "p"]]
)
def test_rare_classes_and_unseen_levels(options, tmp_path):
    x = np.random.default_rng(0).standard_normal((60, 3))
    y = [*np.where(x[:58, 0] > 0, "a", "b"), "rare", "rare"]
    frame = frame_of(x, y=y, level=["one off", *["u", "v"] * 29, "w"], p=np.arange(60) // 4)
    assert (
        arl_json("evaluate", save(tmp_path, frame), "-t", "y", *options)["results"][2]["score"]
        > 0.7
    )


def test_a_test_file_with_new_classes_or_other_columns(tmp_path):
    x = np.random.default_rng(0).standard_normal((60, 2))
    frame = frame_of(x, y=(x[:, 0] > 0).astype(int))
    arguments = ["evaluate", save(tmp_path, frame), "-t", "y", "--test", tmp_path / "test.csv"]
    save(tmp_path, frame.with_columns(y=pl.col("y") * 7.0), "test.csv")
    found = arl_json(*arguments)
    assert found["results"][0]["score"] == pytest.approx((x[:, 0] <= 0).mean(), abs=0.04)
    assert "class '7'" in found["warnings"][-1]
    save(tmp_path, frame.rename({"x1": "z"}), "test.csv")
    assert_refused(arguments, "lacks 'x1'")
    save(tmp_path, frame.with_columns(x1=pl.lit("word")), "test.csv")
    assert_refused(arguments, "'x1' is numeric in the training file")


def test_repeats_cannot_manufacture_significance():
    scores = [0.1, 0.3, 0.2, 0.4, 0.0]
    assert score_over_splits(scores, 1, 4).stderr == pytest.approx(np.sqrt((0.2 + 0.25) * 0.025))
    assert score_over_splits(scores * 1000, 1, 4).stderr > np.std(scores) / 2


@pytest.mark.parametrize("classes", [False, True])
def test_one_split_takes_its_error_from_the_rows_as_a_bootstrap_would(classes):
    rng = np.random.default_rng(0)
    losses = (rng.random(500) < 0.2).astype(float) if classes else rng.standard_normal(500) ** 2
    means = rng.choice(losses, (4000, 500)).mean(axis=1)
    expected = means.std() if classes else np.sqrt(means).std()
    mean = Measure.mean(losses, np.ones(500))
    assert score_over_rows(mean if classes else mean.root(), None).stderr == pytest.approx(
        expected, rel=0.05
    )


def test_stability_equals_kunchevas_index_when_sizes_are_equal():
    picks = np.random.default_rng(0).random((6, 20)).argsort(axis=1) < 5
    shared = (picks.astype(int) @ picks.T)[np.triu_indices(6, 1)]
    assert stability(picks) == pytest.approx(np.mean((shared - 25 / 20) / (5 - 25 / 20)))


def test_a_rare_class_is_judged_by_log_loss_and_auc(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((800, 8))
    path = save(tmp_path, frame_of(x, y=x[:, 0] + x[:, 1] - 4 + rng.logistic(size=800) > 0))
    found = arl_json("evaluate", path, "-t", "y", "--rule", "none", "--rule", "bayes")
    results = by_method(found)
    best = roc_auc_score(pl.read_csv(path)["y"], x[:, 0] + x[:, 1])
    assert results["lasso"]["scores"]["auc"] == pytest.approx(best, abs=0.05)
    assert ("clearly beats guessing" in found["conclusion"], "log loss" in found["conclusion"]) == (
        True,
        True,
    )
    assert results["all"]["against_all"] is None
    gap = results["bayes"]["score"] - results["all"]["score"]
    assert results["bayes"]["against_all"]["difference"] == pytest.approx(gap, abs=1e-9)


def test_one_row_per_fold_still_gives_a_root_mean_square(tmp_path):
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((30, 2)), rng.standard_normal(30)
    options = ("-t", "y", "--folds", "30", "--refit", "ols", "--rule", "none")
    found = arl_json("evaluate", save(tmp_path, frame_of(x, y=y)), *options)["results"][0]
    errors = cross_val_predict(LinearRegression(), x, y, cv=30) - y
    spreads = np.array([np.delete(y, row).std() for row in range(30)])
    assert found["score"] == pytest.approx(np.sqrt(np.mean((errors / spreads) ** 2)))
    assert found["scores"]["r2"] == pytest.approx(1 - np.mean(errors**2) / y.var())


def test_a_test_files_units_widen_the_standard_error(tmp_path):
    rng = np.random.default_rng(0)
    patient, x = np.repeat(np.arange(40), 20), rng.standard_normal((800, 2))
    frame = frame_of(x, y=x[:, 0] + rng.standard_normal(40)[patient], patient=patient)
    arguments = (
        "evaluate",
        save(tmp_path, frame.head(400)),
        "-t",
        "y",
        "--test",
        save(tmp_path, frame.tail(400), "test.csv"),
    )
    by_row, by_unit = (
        arl_json(*arguments, flag, "patient")["results"][0]["stderr"]
        for flag in ("--drop", "--fold-by")
    )
    assert by_unit > 3 * by_row


@pytest.mark.parametrize("options", [[], ["--holdout", "0.25"], ["--fold-by", "shop"]])
def test_a_series_is_tested_on_later_rows_only(options, tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    day, shop = np.divmod(rng.permutation(600), 10)
    path = save(
        tmp_path,
        frame_of(rng.standard_normal((600, 3)), day=day, shop=shop, y=rng.standard_normal(600)),
    )
    drawn = record_calls(monkeypatch, analysis, "draw_splits")
    encodings = record_calls(monkeypatch, trial, "encode")
    arl_json("evaluate", path, "-t", "y", "--order-by", "day", "--rule", "none", *options)
    for split in drawn[0][1]:
        assert day[split.training].max() < day[split.test].min()
        assert set(shop[split.training]).isdisjoint(shop[split.test]) == ("shop" in options)
    if "shop" not in options:
        sample = encodings[0][1].problem.sample
        assert (np.diff(sample.draw_folds(5, rng)[np.argsort(sample.dependence.times)]) >= 0).all()

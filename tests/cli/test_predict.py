"""`arl predict`, `--rule model`, and the model in Python."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn.metrics import brier_score_loss, r2_score, roc_auc_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from arl_cli import ARLClassifier, ARLRegressor, ARLSelector
from arl_cli.errors import ARLWarning
from benchmarks.prediction import site_case
from tests.helpers import CUSTOMERS, arl, arl_json, assert_refused, save
from tests.model import by_the_manual
from tests.model.test_fitted import TARGETS, draw_target

RELEASED = Path(__file__).parent.parent / "released"


def flats(seed, rows=800):
    rng = np.random.default_rng(seed)
    area, age, noise, other = rng.standard_normal((4, rows))
    ward = rng.choice(["north", "south", "west"], rows)
    y = (
        50
        + 3 * area
        + age**2
        + 2 * (age > 0.3)
        + 2 * area * (ward == "west")
        + np.exp(age / 2) * noise
    )
    columns = {
        "id": np.arange(rows),
        "area": area,
        "rooms": area + other / 2,
        "age": age,
        "ward": ward,
    }
    return pl.DataFrame(columns | {"y": y}).with_columns(pl.when(pl.col("id") % 7 > 0).then("area"))


def saved(folder, frame, *options):
    report = arl_json(
        "select", save(folder, frame, "training.csv"), "-t", "y", "--rule", "model", *options
    )
    return save(folder, json.dumps(report), "result.json")


def predicted(*arguments):
    run = arl("predict", *arguments)
    assert run.status == 0, run.err
    return pl.read_csv(io.StringIO(run.out)), run.err


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("flats"), flats(0))


def test_the_command_the_manual_evaluate_and_python_agree(result, tmp_path):
    new = flats(1, 3000)
    ours, said = predicted(result, file := save(tmp_path, new), "--carry", "id")
    assert ours.columns == ["id", "predicted", "low", "high"]
    model = json.loads(result.read_text())["model"]
    assert model["refinement"]["ramps"]
    by_hand = [by_the_manual.predict(model, row) for row in new.head(60).to_dicts()]
    np.testing.assert_allclose(ours.head(60).drop("id").to_numpy(), by_hand, rtol=1e-9)
    score = r2_score(new["y"], ours["predicted"])
    assert said.startswith(
        f"On the 3,000 rows that have 'y', the predictions reach an R2 of {score:.2f}"
    )
    inside = (ours["low"] <= new["y"]) & (new["y"] <= ours["high"])
    assert 0.93 < inside.mean() < 0.97
    assert inside.filter(new["age"] > 1).mean() > 0.88
    training = flats(0)
    options = ("-t", "y", "--rule", "model", "--test", file)
    evaluated = arl_json("evaluate", save(tmp_path, training, "training.csv"), *options)["results"][
        -1
    ]
    again = predicted(saved(tmp_path, training), file)[0]
    assert evaluated["method"] == "model"
    assert evaluated["scores"]["r2"] == pytest.approx(r2_score(new["y"], again["predicted"]))
    selector = pickle.loads(pickle.dumps(ARLSelector().fit(training.drop("y"), training["y"])))
    assert_frame_equal(selector.model_.predict(new), again)


def test_the_rule_selects_the_models_columns_and_a_cut_file_still_predicts(result, tmp_path):
    report = json.loads(result.read_text())
    assert set(report["selected"]) == {
        one["column"] for one in report["effects"] if one["in_model"]
    }
    file = save(tmp_path, flats(1, 50).drop_nulls())
    cut = save(tmp_path, arl("apply", result, file).out, "cut.csv")
    assert "rooms" not in report["selected"]
    assert_frame_equal(predicted(result, cut)[0], predicted(result, file)[0])
    assert_refused(
        ["predict", result, save(tmp_path, flats(1).drop("age"))],
        "lacks 1 column of the model: 'age'",
    )


def test_a_stream_and_a_single_row_give_what_the_whole_file_does(result, tmp_path, monkeypatch):
    new = flats(1, 300)
    whole = predicted(result, file := save(tmp_path, new), "--carry", "id")[0]
    one = save(
        tmp_path,
        f" AGE;Ward;area\n{new['age'][1]}; {new['ward'][1].upper()} ;{new['area'][1]}\n".replace(
            ".", ","
        ),
        "one.csv",
    )
    assert_frame_equal(predicted(result, one)[0], whole[1].drop("id"))
    monkeypatch.setattr("arl_cli.formats.chunks.BLOCK_BYTES", 2000)
    assert_frame_equal(predicted(result, file, "--carry", "id")[0], whole)
    assert arl("predict", result, save(tmp_path, new.clear())).out == "predicted,low,high\n"


def test_one_row_is_read_with_the_training_files_units_dates_and_gaps(tmp_path):
    rng = np.random.default_rng(0)
    days, mass, zone = (
        rng.integers(300, size=400),
        rng.integers(5, 90, 400),
        rng.integers(3, size=400),
    )
    dates = pl.Series(np.datetime64("2024-01-01") + days).dt.strftime("%d/%m/%Y")
    frame = pl.DataFrame(
        {"on": dates, "mass": [f"{one} kg" for one in mass], "zone": [f"00{one}" for one in zone]}
    )
    frame = frame.with_columns(y=days / 10 + mass + 20 * (zone == 1) + rng.standard_normal(400))
    result = saved(tmp_path, frame, "--na", "-99")
    ours = [
        predicted(result, save(tmp_path, f"on,mass,zone\n03/04/2024,{cell},1\n"))[0]
        for cell in ("10 kg", "-99")
    ]
    assert [one["predicted"][0] for one in ours] == pytest.approx(
        [39.3, 29.3 + np.median(mass)], abs=1
    )


@pytest.mark.parametrize("kind", TARGETS)
def test_each_kind_of_target_has_its_columns(kind, tmp_path):
    x = np.random.default_rng(0).standard_normal(1500)
    columns, roles, (name, truth) = draw_target(kind, x, np.random.default_rng(1))
    options = [
        f"--{role}".replace("_", "-") + ("" if value is True else f"={value}")
        for role, value in roles.items()
    ]
    result = saved(tmp_path, {"x": x, **columns}, *options)
    ours, said = predicted(
        result, tmp_path / "training.csv", *(["--at", "0.5,1.0"] if "event" in roles else [])
    )
    assert np.corrcoef(ours[name], truth)[0, 1] > 0.99
    reached, expected = (
        float(words[-4:]) for words in said.strip().rstrip(".").split(". Training")
    )
    assert reached == pytest.approx(expected, abs=0.02)
    if "low" in ours:
        low, high = ours["low", "high"].to_numpy().T
        assert 0.94 < ((low <= columns["y"]) & (columns["y"] <= high)).mean() < 0.975
    elif kind == "survival":
        assert ours.columns == ["risk", "median_time", "survival_0.5", "survival_1.0"]
    elif kind != "amounts":
        assert ours.drop("predicted").sum_horizontal().to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("command", ["predict", "apply"])
def test_changed_data_is_warned_of_and_like_data_is_not(command, result, tmp_path):
    new = flats(1, 100).drop("y")
    assert arl(command, result, save(tmp_path, new)).err == ""
    changed = new.with_columns(
        pl.col("ward").replace("west", "east"), pl.col("age") * 1000, area=None
    )
    said = arl(command, result, save(tmp_path, changed)).err
    assert all(
        phrase in said for phrase in ("'ward' has 'east'", "'age' lies far", "'area' is empty")
    )


def test_nothing_runs_away(result, tmp_path):
    ours = predicted(
        result, save(tmp_path, flats(1, 100).with_columns(pl.col("age", "area") * 1e9))
    )[0]
    assert np.abs(ours.to_numpy() - 50).max() < 2 * np.ptp(flats(0)["y"].to_numpy())


def test_a_result_that_cannot_predict_says_why(result, tmp_path):
    report, file = json.loads(result.read_text()), save(tmp_path, flats(1, 20))
    for change, phrase in [
        ({"format": 2}, "has format 2"),
        ({"bounds": [[0], [1]]}, "has been edited"),
        ({"bases": None}, "is damaged"),
    ]:
        edited = save(
            tmp_path, json.dumps(report | {"model": report["model"] | change}), "edited.json"
        )
        assert_refused(["predict", edited, file], phrase)
    assert_refused(["predict", RELEASED / "05a0c2c" / "select.json", file], "an earlier release")
    assert_refused(
        ["predict", saved(tmp_path, flats(0), "--rule=none", "--no-findings"), file],
        "--no-findings",
    )
    assert_refused(["predict", result, file, "--at", "3"], "survival model", status=2)


def test_predict_imports_none_of_the_fitting_code(result, tmp_path):
    code = "import sys; from arl_cli.cli.process import run; run(sys.argv[1:]); print(*sys.modules)"
    arguments = ["predict", result, save(tmp_path, flats(1, 5))]
    printed = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split()
    assert "predicted,low,high" in printed
    assert not {
        "sklearn",
        "arl_cli.method.regression",
        "arl_cli.method.bayes",
        "arl_cli.dataset",
    } & set(printed)


def test_a_spurious_group_predicts_at_a_new_site():
    lasso, *_, model = site_case(0)
    assert model < 0.65 < lasso


def test_splits_weigh_as_their_rows_and_each_unit_has_a_score(tmp_path):
    rng = np.random.default_rng(0)
    site, x = np.repeat(list("abcd"), [400, 150, 30, 4]), rng.standard_normal(584)
    y = (x + rng.logistic(size=584) > 1) & (site != "d")
    arguments = (
        "evaluate",
        save(tmp_path, {"site": site, "x": x, "y": y}),
        "-t",
        "y",
        "--fold-by",
        "site",
    )
    report = arl_json(*arguments)
    folds = report["results"][0]["by_fold"]
    assert {fold["held_out"][0]: fold["rows"] for fold in folds} == {
        "a": 400,
        "b": 150,
        "c": 30,
        "d": 4,
    }
    mean = sum(fold["rows"] * fold["scores"]["log_loss"] for fold in folds) / 584
    assert report["results"][0]["scores"]["log_loss"] == pytest.approx(mean)
    assert report["guess"]["balanced_accuracy"] == 0.5
    assert "Held out site" in arl(*arguments).out


def test_scores_of_classes_agree_with_others(tmp_path):
    import statsmodels.api as sm

    frame = pl.read_csv(CUSTOMERS).drop("months", "calls").rename({"left": "y"})
    test, y = save(tmp_path, frame[300:], "test.csv"), (frame["y"][300:] == "yes").to_numpy()
    chances = predicted(saved(tmp_path, frame[:300]), test)[0]["p_yes"].to_numpy()
    arguments = (
        "evaluate",
        tmp_path / "training.csv",
        "-t",
        "y",
        "--rule",
        "model",
        "--test",
        test,
    )
    scores = arl_json(*arguments)["results"][-1]["scores"]
    slope = sm.Logit(y, sm.add_constant(np.log(chances / (1 - chances)))).fit(disp=0).params[1]
    theirs = [brier_score_loss(y, chances), slope, roc_auc_score(y, chances)]
    assert [scores[name] for name in ("brier", "calibration_slope", "auc")] == pytest.approx(theirs)
    assert "Stability" not in arl(*arguments).out


def test_a_finding_that_is_not_selected_is_named_beside_the_names(tmp_path):
    rng = np.random.default_rng(0)
    half, other = rng.standard_normal((2, 200))
    columns = {"u": np.r_[half, -half], "line": np.tile(other, 2)}
    columns["y"] = columns["u"] ** 2 + columns["line"] + np.tile(rng.standard_normal(200), 2)
    run = arl("select", save(tmp_path, columns), "-t", "y", "--names")
    assert (run.out, run.err) == (
        "line\n",
        "Warning: 'u' is a finding, but is not selected. --rule model selects every finding.\n",
    )


@parametrize_with_checks([ARLRegressor(), ARLClassifier()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_estimators_take_frames_and_raise_the_commands_warnings():
    frame = flats(0).to_pandas()
    x, high = frame.drop(columns="y"), np.where(frame["y"] > 52, "high", "low")
    classifier = ARLClassifier().fit(x, high)
    assert classifier.score(x, high) > 0.8
    assert classifier.predict_proba(x)[high == "high", 0].mean() > 0.7
    with pytest.warns(ARLWarning, match="a likely leak"):
        regressor = ARLRegressor().fit(x.assign(leak=frame["y"] + x["age"] / 20), frame["y"])
    with pytest.warns(ARLWarning, match="lies far"):
        regressor.predict(x.assign(leak=1e6))

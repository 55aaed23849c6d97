"""What the screens say of effects and scores."""

import re

import numpy as np
import pytest

from arl_cli.analysis.effects import Contrast, Effect
from arl_cli.method.families.likelihood import Scale
from arl_cli.report.figures import ends, sizes
from tests.helpers import ON_HARVEST, arl, arl_json, frame_of, save


@pytest.mark.parametrize(
    ("scale", "numbers", "expected"),
    [
        ("difference", (410.3, 620.1, 0.5234, 0.4123, 0.6345), "410 620 +0.52 (0.41 to 0.63)"),
        (
            "difference",
            (1983, 1987, -25310.4, -31000.2, -19620.6),
            "1983 1987 -25,310 (-31,000 to -19,621)",
        ),
        (
            "difference",
            (1e-9, 3e-9, 2.5e-12, 1.5e-12, 3.5e-12),
            "1.00e-09 3.00e-09 +2.5e-12 (1.5e-12 to 3.5e-12)",
        ),
        ("odds_ratio", ("no", "yes", 0.4893, 0.3711, 0.6452), "no yes x0.49 (0.37 to 0.65)"),
        ("ratio", (0.0, 0.125, 1.0042, 1.0031, 1.0053), "0 0.125 x1.0042 (1.0031 to 1.0053)"),
    ],
)
def test_figures_have_the_digits_that_they_deserve(scale, numbers, expected):
    contrast = Contrast(*numbers)
    effect = Effect("x", None, Scale(scale), True, 1.0, [contrast])
    assert " ".join([*ends(contrast), *sizes(effect, contrast)]) == expected


def test_the_first_screen_answers_in_order(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = arl("select", *ON_HARVEST).out
    pieces = (
        "Selected 15",
        "A model of",
        "From → to",
        "Also selected",
        "Sets (+ rescued)",
    )
    assert sorted(pieces, key=shown.index) == list(pieces)
    assert not re.search("Skipped|ridge|cause|increase", shown)
    assert "Skipped" in arl("explain", *ON_HARVEST, "site").out


def test_no_finding_is_cut_off_and_they_stand_by_importance(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((1200, 28))
    path = save(tmp_path, frame_of(x, y=x @ 1.12 ** np.arange(28) + rng.standard_normal(1200)))
    shown = arl("select", path, "-t", "y", "--rule", "bayes").out
    assert re.findall(r"^x(\d+) +>99%", shown, re.MULTILINE) == list(map(str, range(27, -1, -1)))


def test_no_screen_leads_with_accuracy(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((900, 3))
    y = 2 * x[:, 0] - 4 + rng.logistic(size=900) > 0
    arguments = (save(tmp_path, frame_of(x, y=y)), "-t", "y", "--rule", "none")
    for options in ([], ["--no-findings"]):
        second = arl("select", *arguments, *options).out.splitlines()[1]
        assert re.search(
            rf"AUC of 0\.\d\d \((0\.\d\d to 0\.\d\d; )?a guess: 0.50\) "
            rf"for true, which is {y.mean():.0%}",
            second,
        )
    (step,) = arl_json("select", *arguments, "--top", "1")["path"]
    assert step["score"] == step["scores"]["accuracy"]
    assert f"{step['scores']['auc']:.3f}" in arl("select", *arguments, "--top", "1").out
    found, shown = arl_json("evaluate", *arguments), arl("evaluate", *arguments).out
    rate = y.mean()
    entropy = -rate * np.log(rate) - (1 - rate) * np.log(1 - rate)
    expected = {"accuracy": 1 - rate, "balanced_accuracy": 0.5, "auc": 0.5, "log_loss": entropy}
    expected |= {"brier": rate * (1 - rate), "calibration_slope": None}
    assert (found["metric"], found["guess"]) == ("accuracy", pytest.approx(expected, abs=1e-3))
    assert shown.startswith("Log loss")
    assert re.search(rf"^guess +{found['guess']['log_loss']:.3f} +0.50", shown, re.MULTILINE)


def test_curves_give_way_to_a_ridge_where_the_rows_are_too_few(tmp_path):
    x = np.random.default_rng(0).standard_normal((40, 60))
    arguments = (
        "evaluate",
        save(tmp_path, frame_of(x[:, 1:], y=x[:, 0] + 3 * x[:, 1])),
        "-t",
        "y",
        "--rule",
        "bayes",
    )
    curves, ridge = arl_json(*arguments, "--refit", "curves"), arl_json(*arguments)
    assert curves["results"][0]["score"] == ridge["results"][0]["score"]
    assert any("columns of all, so a ridge" in warning for warning in curves["warnings"])

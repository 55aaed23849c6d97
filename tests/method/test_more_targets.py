"""Ordered classes, amounts, late entry and competing events, each against a library."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from scipy.stats import truncnorm
from sklearn.metrics import log_loss
from statsmodels.miscmodels.ordinal_model import OrderedModel

from arl_cli import ARLSelector
from arl_cli.method.bayes.chain import _normal_between
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.metrics.concordance import concordance
from arl_cli.method.outcome import Outcome
from arl_cli.method.regression.errors import Errors, Estimates
from arl_cli.method.regression.fit import fit
from benchmarks.kinds import outcome as draw_outcome
from tests.helpers import arl, arl_json, assert_refused, frame_of, save

ROWS, RNG = 400, np.random.default_rng(0)
X = RNG.standard_normal((ROWS, 6))
WITH_ONES = np.column_stack([np.ones(ROWS), X[:, :3]])
GRADES = np.array(["poor", "fair", "good", "very good", "excellent"])
RATING = np.digitize(X[:, 0] - X[:, 1] + RNG.logistic(size=ROWS), [-2, -0.5, 0.5, 2.5])
CLAIM = np.exp(3 - X[:, 1] + RNG.standard_normal(ROWS)) * (2 * X[:, 0] > RNG.logistic(size=ROWS))
LATE = draw_outcome("entry", X, [0, 1], RNG)
TABLES = {
    "ordered": (frame_of(X, y=GRADES[RATING]), "--task ordered"),
    "amounts": (frame_of(X, y=CLAIM), "--task amounts"),
    "entry": (frame_of(X, **LATE), "--event status --entry entry"),
    "spells": (
        frame_of(X, **draw_outcome("spells", X, [0, 1], RNG)),
        "--event status --entry entry --fold-by unit",
    ),
    "competing": (
        frame_of(X, **draw_outcome("competing", X, [0, 1], RNG)),
        "--event status --event-value 1",
    ),
}


def arguments(name, tmp_path):
    return save(tmp_path, TABLES[name][0]), "-t", "y", *TABLES[name][1].split()


def ours(kind, outcome):
    """The estimates, the likelihood's own errors, and the plain sandwich."""
    found = fit(kind, outcome, WITH_ONES)
    contrasts = Estimates.of(found, Errors.of(kind, outcome, found, WITH_ONES)).contrast(
        np.eye(4)[:, 1:]
    )
    spread = found.expansion.score_contributions(WITH_ONES)[:, 1:] @ np.linalg.inv(
        found.information[1:, 1:]
    )
    return (
        contrasts.value,
        np.sqrt(contrasts.assumed),
        np.sqrt((spread**2).sum(axis=0)),
        np.sqrt(contrasts.variance),
    )


def test_proportional_odds_against_statsmodels():
    model = OrderedModel(RATING, X[:, :3], distr="logit")
    theirs = model.fit(method="newton", disp=False)
    value, assumed, sandwich, shown = ours(Ordinal(), Outcome(RATING * 1.0, np.ones(ROWS)))
    assert value == pytest.approx(theirs.params[:3], abs=1e-5)
    assert assumed == pytest.approx(theirs.bse[:3], rel=1e-3)
    spread = model.score_obs(theirs.params) @ theirs.cov_params()
    assert sandwich == pytest.approx(np.sqrt((spread**2).sum(axis=0))[:3], rel=1e-3)
    assert shown == pytest.approx(sandwich, rel=0.03)


def test_whole_weights_repeat_rows():
    times = RNG.integers(1, 4, ROWS)
    theirs = OrderedModel(RATING.repeat(times), X[:, :3].repeat(times, axis=0), distr="logit")
    value = ours(Ordinal(), Outcome(RATING * 1.0, times * 1.0))[0]
    assert value == pytest.approx(theirs.fit(method="newton", disp=False).params[:3], abs=1e-5)


def test_the_log_loss_uses_the_training_rows_cuts(tmp_path):
    training, test = (save(tmp_path, TABLES["ordered"][0][at::2], f"{at}.csv") for at in range(2))
    options = ("-t", "y", "--task", "ordered", "--test", test, "--refit", "ols")
    found = arl_json("evaluate", training, *options)
    theirs = OrderedModel(RATING[::2], X[::2], distr="logit").fit(method="newton", disp=False)
    expected = log_loss(RATING[1::2], theirs.predict(X[1::2]))
    assert found["results"][0]["scores"]["log_loss"] == pytest.approx(expected, abs=2e-3)
    assert found["target"]["classes"] == GRADES.tolist()


@pytest.mark.parametrize("digits", [0, 6])
@pytest.mark.filterwarnings("ignore:Starting with pandas", "ignore:.*utcnow")
def test_late_entry_against_lifelines(digits):
    entry, times = np.floor(LATE["entry"]) - 1, LATE["y"].round(digits)
    frame = frame_of(X[:, :3], y=times, seen=LATE["status"], entry=entry).to_pandas()
    theirs = CoxPHFitter().fit(frame, "y", "seen", entry_col="entry")
    outcome = Outcome(times, np.ones(ROWS), LATE["status"] * 1.0, entry=entry)
    value, assumed, _, shown = ours(Cox(), outcome)
    assert value == pytest.approx(theirs.params_.to_numpy(), abs=1e-4)
    assert assumed == pytest.approx(theirs.standard_errors_.to_numpy(), rel=1e-3)
    assert shown == pytest.approx(assumed, rel=0.15)
    if digits:  # without ties, the lasso's loss is the same likelihood
        residuals = Cox().loss(outcome).derivatives(X[:, :3] @ value)[0]
        assert residuals @ X[:, :3] == pytest.approx(0, abs=1e-4)


def test_concordance_compares_only_rows_that_are_at_risk():
    times, seen, entry = LATE["y"].round(), LATE["status"], np.floor(LATE["entry"]) - 1
    later = (times > times[:, None]) | ((times == times[:, None]) & ~seen)
    pairs = seen[:, None] & later & (entry < times[:, None])
    found = concordance(times, seen * 1.0, X[:, 0], np.ones(ROWS), entry)
    assert found.value == pytest.approx((X[:, :1] > X[:, 0])[pairs].mean())


def test_amounts_are_a_logistic_fit_and_least_squares():
    fitted = ARLSelector(task="amounts", keep=[0, 1], rule="bayes").fit(X[:, :2], CLAIM)
    x, some = sm.add_constant(X[:, :2]), CLAIM > 0
    theirs = {
        "any": sm.Logit(some, x).fit(disp=False, cov_type="HC0"),
        "size": sm.OLS(np.log(CLAIM[some]), x[some]).fit(cov_type="HC3", use_t=True),
    }
    assert len(fitted.effects_) == 4
    for effect in fitted.effects_:
        (contrast,), at = effect.contrasts, int(effect.column[1]) + 1
        sizes = np.log([contrast.estimate, contrast.low, contrast.high]) / (
            contrast.to - contrast.from_
        )
        expected = [theirs[effect.of].params[at], *theirs[effect.of].conf_int()[at]]
        assert sizes == pytest.approx(expected, abs=0.015 if effect.of == "any" else 0.002)
        assert effect.scale == {"any": "odds_ratio", "size": "ratio"}[effect.of]
    parts = {
        feature.column: (feature.of_class, feature.coefficient > 0)
        for feature in fitted.report_.features
    }
    assert parts == {"x0": ("any", True), "x1": ("size", False)}


@pytest.mark.parametrize(("low", "high"), [(-1, 0.5), (8, 8.2), (-np.inf, -30), (2, np.inf)])
def test_latent_values_between_two_limits(low, high):
    drawn = _normal_between(np.full(4000, low * 1.0), np.full(4000, high * 1.0), RNG)
    assert np.mean(truncnorm(low, high).cdf(drawn) < 0.3) == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("name", TABLES)
def test_findings_and_the_report(name, tmp_path):
    report = arl_json("select", *arguments(name, tmp_path), "--report", tmp_path / "page.html")
    assert sorted(finding["members"] for finding in report["findings"]) == [["x0"], ["x1"]]
    assert (report["warnings"], report["skill"]["metric"]) == ([], "concordance")
    assert report["skill"]["score"] > 0.6
    assert arl("explain", *arguments(name, tmp_path), "x0").status == 0


@pytest.mark.parametrize("name", ["ordered", "amounts", "entry"])
@pytest.mark.parametrize(
    "options",
    [
        "--rule strata --baseline adaptive --corr 0.05",
        "--baseline stability --hidden-sites",
        "--top 2 --no-findings",
        "--rule bayes --place x4,x5",
    ],
)
def test_every_rule(name, options, tmp_path):
    report = arl_json("select", *arguments(name, tmp_path), *options.split())
    assert {"x0", "x1"} <= set(report["selected"])


@pytest.mark.parametrize("name", ["ordered", "amounts", "entry"])
def test_trees(name, tmp_path):
    options = ("--top", 2, "--refit", "trees", "--rule", "none", "--holdout", 0.3)
    report = arl_json("evaluate", *arguments(name, tmp_path), *options)
    assert [column for column, share in report["frequency"]["top-2"].items() if share] == [
        "x0",
        "x1",
    ]


@pytest.mark.parametrize(
    ("name", "measures"), [("ordered", {"log_loss"}), ("amounts", {"auc", "r2"}), ("spells", set())]
)
def test_evaluate(name, measures, tmp_path):
    options = ("--rule", "bayes", "--refit", "curves", "--folds", 3)
    report = arl_json("evaluate", *arguments(name, tmp_path), *options)
    assert set(report["results"][-1]["scores"]) == {"concordance", *measures}
    assert report["results"][-1]["score"] > 0.6


@pytest.mark.parametrize("task", ["ordered", "amounts"])
def test_interactions(task):
    latent = 2 * X[:, 0] * X[:, 1] + np.random.default_rng(1).logistic(size=ROWS)
    y = np.digitize(latent, [-2, 0, 2]) if task == "ordered" else (latent > 0) * np.exp(X[::-1, 5])
    (found,) = ARLSelector(task=task, rule="bayes").fit(X, y).interactions_
    assert (found.members, found.scale) == (["x0", "x1"], "odds_ratio")


@pytest.mark.parametrize(
    ("name", "without", "remedy"),
    [
        ("ordered", [], "--task ordered."),
        ("amounts", [], "--task amounts."),
        ("entry", ["--event", "status"], "--entry entry."),
    ],
)
def test_a_warning_names_the_option(name, without, remedy, tmp_path):
    report = arl_json("columns", *arguments(name, tmp_path)[:3], *without)
    assert [text for text in report["warnings"] if text.endswith(remedy)]


@pytest.mark.parametrize(
    ("name", "options", "phrase", "status"),
    [
        ("amounts", "--log-target", "--task amounts", 1),
        ("competing", "--event status", "--event-value", 1),
        ("competing", "--event status --event-value 7", "'0', '1', '2'", 1),
        ("competing", "--event-value 1", "needs --event", 2),
        ("entry", "--entry entry", "needs --event", 2),
        ("entry", "--task amounts", "has none", 1),
    ],
)
def test_refusals(name, options, phrase, status, tmp_path):
    call = ("select", *arguments(name, tmp_path)[:3], *options.split())
    assert_refused(call, phrase, status=status)


def test_a_target_of_unknown_order(tmp_path):
    call = ("select", save(tmp_path, frame_of(X, y=np.array(list("qwert"))[RATING])), "-t", "y")
    assert_refused((*call, "--task", "ordered"), "--ordered e,q,r,t,w")
    report = arl_json(*call, "--task", "ordered", "--ordered", "t,r,e,w,q")
    assert {finding["members"][0]: finding["direction"] for finding in report["findings"]} == {
        "x0": -1,
        "x1": 1,
    }


def test_other_events_are_censoring(tmp_path):
    frame = TABLES["competing"][0]
    worded = frame.with_columns(status=np.array(["alive", "relapse", "died"])[frame["status"]])
    recoded = frame.with_columns(status=pl.col("status") == 1)
    one, other = (
        arl_json("select", save(tmp_path, variant), "-t", "y", "--event", "status", *more)[
            "effects"
        ]
        for variant, more in ((worded, ["--event-value", "Relapse"]), (recoded, []))
    )
    assert one == other


def test_rows_that_were_never_at_risk(tmp_path):
    frame = TABLES["entry"][0].with_columns(entry=np.where(X[:, 5] > 2, LATE["y"], LATE["entry"]))
    report = arl_json("columns", save(tmp_path, frame), "-t", "y", *TABLES["entry"][1].split())
    assert report["input"]["rows_used"] == (X[:, 5] <= 2).sum()
    assert "never at risk" in report["warnings"][0]

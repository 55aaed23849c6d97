"""A kept column's effect, uneven noise, groups as a whole, and effects that cannot be sized."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from arl_cli import ARLSelector
from benchmarks.common import PUBLIC_DATA
from tests.helpers import (
    ON_HARVEST,
    arl,
    arl_json,
    assert_refused,
    frame_of,
    needs_public_data,
    save,
)

RNG = np.random.default_rng(0)
X, NOISE = RNG.standard_normal((1000, 8)), RNG.standard_normal((3, 1000))
BAYES = ("-t", "y", "--rule", "bayes")


def effects_of(report):
    return {effect["column"]: effect for effect in report["effects"]}


def pairs_of(report, column):
    return [(one["from"], one["to"]) for one in effects_of(report)[column]["contrasts"]]


def says(report, phrase):
    return any(phrase in note for note in report["notes"])


DOSE = 2 * X[:, 0] + NOISE[0]
TREATMENTS = {
    "a dose": DOSE,
    "yes or no": (DOSE > 0) * 1,
    "levels": np.array(["a", "b", "c"])[np.searchsorted([-1, 1], DOSE)],
}
WEAK = 0.02 * X[:, 0] + X[:, 1] + NOISE[1]
TARGETS = {
    "a number": ({"y": WEAK}, []),
    "classes": ({"y": WEAK > 0}, []),
    "counts": ({"y": RNG.poisson(np.exp(WEAK / 3))}, ["--task", "counts"]),
    "survival": ({"y": np.exp(WEAK), "seen": NOISE[2] < 1}, ["--event", "seen"]),
}


@pytest.mark.parametrize(
    ("treatment", "target"), list(zip([*TREATMENTS, "a dose"], TARGETS, strict=True))
)
def test_a_column_that_drives_the_treatment_joins_the_model(treatment, target, tmp_path):
    columns, options = TARGETS[target]
    file, page = (
        save(tmp_path, frame_of(X, d=TREATMENTS[treatment], **columns)),
        tmp_path / "r.html",
    )
    arguments = (file, *BAYES, "--keep", "d", *options)
    report = arl_json("select", *arguments, "--report", page)
    assert report["probabilities"]["x0"] < 0.5
    assert "x0" in effects_of(report)["d"]["adjusts_for"]
    assert report["selected"] == ["x1", "d"]
    assert "x0" in arl_json("select", *arguments, "--rule", "model")["selected"]
    shown = arl("select", *arguments).out
    assert shown.split("─\n")[1].startswith("d ")
    assert "\nx0 " not in shown
    for text in (shown, arl("explain", *arguments, "d").out, page.read_text(encoding="utf-8")):
        assert "d is also adjusted for x0" in text


@pytest.mark.parametrize("kept", ["d", "d,x0"])
def test_a_confounder_bends_with_the_treatment(kept, tmp_path):
    frame = frame_of(X, d=X[:, 0] ** 2 + NOISE[0], y=X[:, 0] + 0.25 * X[:, 0] ** 2 + NOISE[1])
    report = arl_json("select", save(tmp_path, frame), *BAYES, "--keep", kept)
    (contrast,) = effects_of(report)["d"]["contrasts"]
    assert contrast["low"] < 0 < contrast["high"]


def test_poor_overlap_is_said(tmp_path):
    frame = frame_of(X, d=X[:, 0] + 0.15 * NOISE[0], y=X[:, 1] + NOISE[1])
    assert says(arl_json("select", save(tmp_path, frame), *BAYES, "--keep", "d"), "nearly fix d")


def test_uneven_noise_gets_weights_and_even_noise_does_not(tmp_path):
    site = np.arange(1000) % 2
    for spreads, weighted in (([0.2, 3.0], True), ([1.0, 1.3], False)):
        y, weights = X[:, 0] + np.take(spreads, site) * NOISE[0], np.take(spreads, site) ** -2.0
        report = arl_json("select", save(tmp_path, {"x": X[:, 0], "site": site, "y": y}), *BAYES)
        assert says(report, "The noise differs by site") == weighted
        theirs = sm.WLS(y, sm.add_constant(X[:, 0]), weights if weighted else 1.0).fit(
            cov_type="HC3"
        )
        (ours,) = effects_of(report)["x"]["contrasts"]
        ends = np.array([ours["low"], ours["high"]]) / (ours["to"] - ours["from"])
        assert ends == pytest.approx(theirs.conf_int()[1], abs=0.1 * theirs.bse[1])


@pytest.mark.parametrize("options", [[], ["--by", "site"]])
@pytest.mark.full_effort
def test_every_nutrient_of_the_harvest_is_clear(options):
    effects = effects_of(arl_json("select", *ON_HARVEST, *options))
    nutrients = [name for name in effects if name.startswith("soil_") and effects[name]["in_model"]]
    assert sum(effects[name]["contrasts"][0]["low"] > 0 for name in nutrients) >= 6


def test_a_joint_effect_is_that_of_the_first_principal_component(tmp_path):
    members = (5 * RNG.integers(4, size=(1000, 1)) + X[:, :3]) * [1, -2, 1]
    y = members @ [1, -0.5, 1] + NOISE[0]
    arguments = (save(tmp_path, frame_of(members, y=y)), *BAYES)
    (group,) = arl_json("select", *arguments)["groups"]
    z = (members - members.mean(axis=0)) / members.std(axis=0)
    component = z @ np.linalg.svd(z, full_matrices=False)[2][0]
    component *= np.sign(component @ z[:, int(group["members"][0][1])])
    expected = np.polyfit(component, y, 1)[0] * np.ptp(np.quantile(component, [0.25, 0.75]))
    assert group["effect"]["estimate"] == pytest.approx(expected, rel=0.01)
    assert "Group 1 together" in arl("select", *arguments).out
    assert "As the members move together" in arl("explain", *arguments, "x0").out


def test_a_column_that_levels_fix_leaves_the_model(tmp_path):
    state = RNG.integers(12, size=1000)
    size, rest = np.random.default_rng(1).standard_normal((2, 12))
    columns = {"state": [f"s{code}" for code in state], "size": size[state]}
    columns["y"] = 4 * size[state] + rest[state] + 0.5 * NOISE[0]
    report = arl_json("select", save(tmp_path, columns), *BAYES)
    assert len(pairs_of(report, "state")) == 11
    assert says(report, "state fixes size")


def test_a_target_that_is_a_formula_has_no_further_findings(tmp_path):
    x = X.round(2)
    report = arl_json(
        "select", save(tmp_path, frame_of(x, y=(x[:, 0] / 3 + 2 * x[:, 1]).round(3))), *BAYES
    )
    assert (report["selected"], report["interactions"]) == (["x0", "x1"], [])
    assert any("is a formula of 'x0', 'x1'" in warning for warning in report["warnings"])
    noisy = arl_json(
        "select", save(tmp_path, frame_of(x, y=(x[:, 0] + NOISE[0] / 100).round(3))), *BAYES
    )
    assert not any("formula" in warning for warning in noisy["warnings"])


def test_separation_gives_counts_and_a_rare_count_a_common_contrast(tmp_path):
    reports, has_card = RNG.poisson(0.15, 1000) * RNG.choice([1, 1, 1, 9], 1000), NOISE[0] > -0.5
    has_card &= NOISE[1] > reports - 1.5
    spent = has_card * (NOISE[2] > -0.5) * np.exp(X[:, 0])
    report = arl_json(
        "select", save(tmp_path, {"reports": reports, "spent": spent, "y": has_card}), *BAYES
    )
    assert (pairs_of(report, "reports"), pairs_of(report, "spent")) == ([(0, 1)], [])
    assert says(report, f"y is true in all {np.count_nonzero(spent)} rows where it is above 0")


def test_a_ratio_that_would_be_absurd_is_narrowed(tmp_path):
    y = 12 * X[:, 0] + RNG.logistic(size=1000) > 0
    (contrast,) = effects_of(arl_json("select", save(tmp_path, frame_of(X, y=y)), *BAYES))["x0"][
        "contrasts"
    ]
    assert (
        contrast["low"] < np.exp(12 * (contrast["to"] - contrast["from"])) < contrast["high"] < 1e4
    )


@pytest.fixture
def trial(tmp_path):
    arm = np.random.default_rng(2).choice(["drug, a", "drug b", "Placebo"], 1000, p=[0.5, 0.3, 0.2])
    y = (arm == "drug b") + 2 * (arm == "drug, a") + X[:, 0] + NOISE[0]
    return save(tmp_path, {"arm": arm, "age": X[:, 0], "idle": X[:, 1], "y": y}), *BAYES


def test_a_placebo_is_the_reference_until_compare_names_another(trial):
    usual = arl_json("select", *trial)
    assert pairs_of(usual, "arm") == [("Placebo", "drug, a"), ("Placebo", "drug b")]
    asked = ("--compare", "ARM=drug b,drug, a", "--compare", "age=1,-1", "--compare", "idle=0,1")
    report = arl_json("select", *trial, *asked)
    assert [pairs_of(report, name) for name in ("arm", "age", "idle")] == [
        [("drug b", "drug, a")],
        [(1, -1)],
        [(0, 1)],
    ]
    assert effects_of(report)["age"]["contrasts"][0]["estimate"] == pytest.approx(-2, abs=0.15)
    assert all(report[key] == usual[key] for key in ("findings", "skill", "model"))
    frame = pl.read_csv(trial[0])
    fitted = ARLSelector(rule="bayes", compare="arm=drug b").fit(frame.drop("y"), frame["y"])
    assert {
        one.from_
        for effect in fitted.effects_
        for one in effect.contrasts
        if effect.column == "arm"
    } == {"drug b"}


@pytest.mark.parametrize(
    ("typed", "phrase"),
    [
        ("arm=dummy", "'drug b', 'drug, a', 'Placebo'"),
        ("age=0,70", "Its values run from -"),
        ("arm", "COLUMN=FROM"),
    ],
)
def test_a_value_that_the_column_lacks_is_a_wrong_call(typed, phrase, trial):
    assert_refused(["select", *trial, "--compare", typed], phrase, status=2)


@needs_public_data
@pytest.mark.full_effort
def test_the_public_cases():
    def selected(name, options):
        return arl_json("select", PUBLIC_DATA / "cases" / f"{name}.csv", *options.split())

    treat = effects_of(selected("lalonde", "-t re78 --keep treat --rule bayes"))["treat"]
    assert "race" in treat["adjusts_for"]
    assert 1000 < treat["contrasts"][0]["estimate"] < 1794 < treat["contrasts"][0]["high"]
    assert says(selected("hsb", "-t mAch --rule bayes --fold-by school"), "is a weighted sum of")
    assert all(
        one["contrasts"]
        for one in selected("stocks", "-t DAX --log-target --rule bayes")["effects"]
    )
    churn = selected("churn", "-t churn --rule bayes")
    assert {"tenure", "total_charges"} in [set(found["members"]) for found in churn["findings"]]
    assert {"tenure", "total_charges"} <= set(churn["selected"])

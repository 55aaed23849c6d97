"""--place and --hidden-sites: one random effect, under two kernels."""

import numpy as np
import polars as pl
import pytest
from sklearn.gaussian_process.kernels import Matern

from arl_cli import ARLSelector
from arl_cli.method.counts import tuning
from arl_cli.method.dependence.field import RATIOS, FieldFit, Spectrum
from arl_cli.method.dependence.places import Places, cut_map, matern
from arl_cli.method.dependence.protocol import Layer
from arl_cli.table.column import Column, Kind
from benchmarks.planted import target_of
from benchmarks.related import smooth_field
from tests.helpers import ON_HARVEST, arl, arl_json, assert_refused, frame_of, save

RNG = np.random.default_rng(0)
WHERE, X = RNG.uniform(size=(240, 2)), RNG.standard_normal((240, 8))
SIGNAL = X[:, 0] + 0.5 * smooth_field(WHERE, 0.5, RNG)
OPTIONS = [("--place", "east,north"), ("--hidden-sites",)]


def table(kind="linear", **more):
    y = target_of(kind, SIGNAL, np.random.default_rng(1))
    outcome = {"y": y["time"], "seen": y["event"]} if kind == "survival" else {"y": y}
    return frame_of(X, east=WHERE[:, 0], north=WHERE[:, 1], **outcome, **more)


def test_the_kernel_is_materns():
    assert matern(WHERE, WHERE[:9]) == pytest.approx(Matern(1.0, nu=2.5)(WHERE, WHERE[:9]))


def test_the_restricted_likelihood_and_the_whitening_match_dense_algebra():
    features, fixed = RNG.standard_normal((60, 7)), np.column_stack([np.ones(60), X[:60, 0]])
    y = features @ RNG.standard_normal((7, 1)) + RNG.standard_normal((60, 1))

    def dense(ratio):
        inverse = np.linalg.inv(np.eye(60) + ratio * features @ features.T)
        information = fixed.T @ inverse @ fixed
        left = y - fixed @ np.linalg.solve(information, fixed.T @ inverse @ y)
        rss = (left.T @ inverse @ left).item()
        return 58 * np.log(rss) - np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(information)[1]

    spectrum = Spectrum.of(features, np.ones(60))
    ours, theirs = spectrum.misfits(y, fixed, 60), np.array(list(map(dense, RATIOS)))
    assert ours - ours[0] == pytest.approx(theirs - theirs[0], abs=1e-4)
    found = FieldFit.of([spectrum], y, [fixed], 60)
    layer = found.whitened(Layer(np.asarray, np.asarray, np.ones(60), np.arange(60)))
    white = layer.transform(np.eye(60))
    covariance = np.eye(60) + found.ratio * features @ features.T
    assert white @ covariance @ white.T == pytest.approx(np.eye(60), abs=1e-8)
    assert layer.transposed(np.eye(60)) == pytest.approx(white.T)


def test_blocks_are_even_and_compact():
    block = cut_map(WHERE, np.ones(240, dtype=int), np.ones(5))
    assert np.bincount(block).tolist() == [48] * 5
    assert (
        max(WHERE[block == at].var(axis=0).sum() for at in range(5)) < WHERE.var(axis=0).sum() / 2
    )


def test_degrees_meet_across_the_date_line():
    lon, lat = np.array([179.9, -179.9, 170, -170]), np.zeros(4)
    places = Places.read([Column("lon", Kind.NUMERIC, lon), Column("lat", Kind.NUMERIC, lat)], [])
    points = places.points[places.labels]
    assert np.linalg.norm(points[0] - points[1]) < np.linalg.norm(points[0] - points[2]) / 40


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize(
    ("kind", "more"),
    [("linear", ""), ("classes", ""), ("counts", "--task counts"), ("survival", "--event seen")],
)
def test_every_target_in_select_and_evaluate(kind, more, option, tmp_path):
    arguments = (save(tmp_path, table(kind)), "-t", "y", *more.split(), *option, "--rule", "bayes")
    report = arl_json("select", *arguments)
    assert (report["effects"][0]["column"], report["findings"][0]["direction"]) == ("x0", 1)
    assert arl_json("evaluate", *arguments, "--holdout", 0.2)["frequency"]["bayes"]["x0"] == 1


@pytest.mark.parametrize("more", ["--fold-by unit", "--order-by day", "--weights w", "--by unit"])
def test_with_other_relations(more, tmp_path):
    rows = np.arange(240)
    file = save(tmp_path, table(unit=rows % 30, day=rows // 2, w=1 + rows % 3))
    report = arl_json("select", file, "-t", "y", *more.split(), *OPTIONS[0], *OPTIONS[1])
    assert report["findings"][0]["members"] == ["x0"]


@pytest.mark.parametrize("option", OPTIONS)
def test_the_order_of_rows_does_not_matter_and_the_selector_agrees(option, tmp_path):
    frame = table()
    report = arl_json("select", save(tmp_path, frame), "-t", "y", *option)
    given = {"place": ["north", "east"]} if len(option) == 2 else {"hidden_sites": True}
    fitted = ARLSelector(**given).fit(frame.drop("y").reverse(), frame["y"].reverse())
    assert fitted.report_.probabilities == pytest.approx(report["probabilities"], abs=1e-9)
    low = report["effects"][0]["contrasts"][0]["low"]
    assert fitted.effects_[0].contrasts[0].low == pytest.approx(low)


def test_a_test_file_a_sample_and_the_reports_command(tmp_path):
    file, page = save(tmp_path, table()), tmp_path / "page.html"
    arguments = (file, "-t", "y", *OPTIONS[0], *OPTIONS[1])
    test = save(tmp_path, table().head(50).drop("east", "north"), "test.csv")
    assert arl_json("evaluate", *arguments, "--test", test)["results"][0]["scores"]["r2"] > 0.2
    assert arl("select", *arguments, "--sample", 150, "--report", page).status == 0
    assert "--place east,north --hidden-sites" in page.read_text(encoding="utf-8")


def test_groups_says_that_hidden_sites_change_nothing():
    plain, given = (arl_json("groups", *ON_HARVEST, *extra) for extra in ((), OPTIONS[1]))
    assert given["groups"] == plain["groups"]
    (added,) = set(given["warnings"]) - set(plain["warnings"])
    assert added.startswith("--hidden-sites changes")


@pytest.mark.parametrize(
    ("place", "phrase", "status"),
    [("east", "takes two columns", 2), ("east,word", "does not hold numbers", 1)],
)
def test_places_that_cannot_be_used(place, phrase, status, tmp_path):
    file = save(tmp_path, table(word=["a", "b"] * 120))
    assert_refused(("select", file, "-t", "y", "--place", place), phrase, status=status)


def test_rows_without_a_place_stay(tmp_path):
    frame = table().with_columns(east=pl.when(pl.col("x1") < 1.5).then("east"))
    report = arl_json("select", save(tmp_path, frame), "-t", "y", *OPTIONS[0])
    assert report["input"]["rows_used"] == 240
    assert "lacks a coordinate" in report["warnings"][0]


def test_tuning_meets_the_groups_of_the_run(monkeypatch, tmp_path):
    met, find_groups = [], tuning.find_groups

    def spy(*arguments):
        groups = find_groups(*arguments)
        met.append(sorted(map(len, groups)))
        return groups

    monkeypatch.setattr(tuning, "find_groups", spy)
    frame = pl.read_csv(ON_HARVEST[0]).with_columns(rich=pl.col("site").is_in(["Delta", "Meadow"]))
    arguments = ("select", save(tmp_path, frame), *ON_HARVEST[1:], "--no-findings")
    report = arl_json(*arguments, "--by", "rich", "--tune")
    sizes = sorted(len(group["members"]) for group in report["groups"])
    assert met == [sizes] * 5
    assert sizes != sorted(len(group["members"]) for group in arl_json(*arguments)["groups"])

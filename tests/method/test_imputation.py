"""Gaps: the fill itself, and what it does to findings and effects."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from arl_cli import ARLSelector
from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.method.imputation.impute import impute
from arl_cli.method.settings import Settings
from arl_cli.table.roles import Roles
from benchmarks.common import PUBLIC_DATA
from benchmarks.missing import proxy_case
from tests.helpers import arl, arl_json, assert_refused, frame_of, needs_public_data, read, save
from tests.model.tables import TAGS, fit_model, new_table

BAYES = ("-t", "y", "--rule", "bayes")


def with_gaps(values, rng, share=0.3):
    return pl.Series(values).set(pl.Series(rng.random(len(values)) < share), None)


def filled(folder, columns, **roles):
    problem = encode(assemble(read(save(folder, columns)), Roles("y", **roles))).problem
    return {schema.name: values for schema, values in impute(problem, Settings()).predictors}


def proxy_table(seed=0, rows=800):
    rng = np.random.default_rng(seed)
    cause, other, noise, idle = rng.standard_normal((4, rows))
    columns = {"cause": with_gaps(cause, rng), "proxy": 0.8 * cause + 0.6 * other, "idle": idle}
    return pl.DataFrame(columns | {"y": cause + 0.5 * noise})


def leads(report):
    return {finding["members"][0]: finding["shape"] for finding in report["findings"]}


def test_a_gap_gets_the_normal_conditional_mean_whatever_else_its_row_lacks(tmp_path):
    rng = np.random.default_rng(0)
    covariance = 0.7 ** np.abs(np.subtract.outer(range(5), range(5)))
    x = rng.multivariate_normal(np.zeros(5), covariance, 4000)
    x[rng.random(x.shape) < 0.25] = np.nan
    ours = filled(tmp_path, frame_of(x, y=rng.random(4000)).fill_nan(None))["x2"].filled()
    misses = []
    for row in np.flatnonzero(np.isnan(x[:, 2])):
        known = np.flatnonzero(~np.isnan(x[row]))
        slopes = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known, 2])
        misses.append(ours[row] - slopes @ x[row, known])
    assert np.sqrt(np.mean(np.square(misses))) < 0.06


def test_a_part_is_had_from_its_total_among_many_columns(tmp_path):
    rng = np.random.default_rng(1)
    x = rng.standard_normal((600, 40))
    frame = frame_of(x[:, 1:], part=with_gaps(x[:, 0], rng), total=x[:, 0] + x[:, 1], y=x[:, 9])
    assert np.abs(filled(tmp_path, frame)["part"].filled() - x[:, 0]).max() < 0.25


def test_the_target_an_outlier_and_an_idle_column_do_not_drive_a_fill(tmp_path):
    frame = proxy_table()
    usual = filled(tmp_path, frame)["cause"]
    shuffled = filled(tmp_path, frame.with_columns(pl.col("y").shuffle(0)))["cause"]
    assert shuffled.filled() == pytest.approx(usual.filled(), abs=1e-4)
    row = int(usual.gaps.argmax())
    spoiled = filled(tmp_path, frame.with_columns(frame["proxy"].scatter(row, 1e9)))["cause"]
    assert spoiled.filled()[row] <= frame["cause"].max()
    assert np.delete(spoiled.filled() - usual.filled(), row) == pytest.approx(0, abs=0.05)
    alone = filled(tmp_path, frame.drop("proxy"))["cause"]
    assert set(alone.filled()[alone.gaps]) == {frame["cause"].median()}


def test_weights_decide_which_rows_the_fill_learns_from(tmp_path):
    rng = np.random.default_rng(2)
    x, heavy = rng.standard_normal(1000), np.arange(1000) % 2 == 0
    columns = {"a": with_gaps(np.where(heavy, x, -x), rng), "b": x, "w": 0.01 + heavy, "y": x}
    values = filled(tmp_path, columns, weights="w")["a"]
    assert np.polyfit(x[values.gaps], values.imputed, 1)[0] == pytest.approx(0.96, abs=0.07)


@pytest.mark.parametrize("kind", ["number", "two levels", "three levels", "ordered"])
def test_a_complete_correlate_of_a_cause_with_gaps_is_no_finding(kind):
    assert proxy_case(kind, 0, "regression") == (False, False)
    assert proxy_case(kind, 0, "median")[0]


def test_tags_are_filled_only_if_empty_cells_are_too_many_to_mean_no_tag(tmp_path):
    rng = np.random.default_rng(3)
    present, noise = rng.random((1500, 4)) < 0.6, rng.standard_normal((2, 1500))
    cells = [";".join(TAGS[row]) or None for row in present]
    columns = {"proxy": present[:, 2] + 0.4 * noise[0], "y": 2 * present[:, 2] + noise[1]}
    assert filled(tmp_path, columns | {"has": cells})["has"].imputed is None
    report = arl_json("select", save(tmp_path, columns | {"has": with_gaps(cells, rng)}), *BAYES)
    assert list(leads(report)) == ["has"]


@pytest.mark.parametrize("levels", [False, True])
def test_a_gap_that_tells_is_found_and_noted(levels, tmp_path):
    frame = proxy_table().with_columns(y=pl.col("cause").is_null() * 2 + pl.col("idle"))
    if levels:
        frame = frame.with_columns(pl.col("cause").gt(0).replace_strict({True: "a", False: "b"}))
    report = arl_json("select", save(tmp_path, frame.drop("idle")), *BAYES)
    assert leads(report) == {"cause": "missing"}
    assert "Missing" in [contrast["to"] for contrast in report["effects"][0]["contrasts"]]
    assert any("--missing drop" in note for note in report["notes"])


def test_a_column_that_is_mostly_gaps_takes_nothing_from_its_neighbour(tmp_path):
    frame = proxy_table().with_columns(y=pl.col("proxy") + pl.col("idle")).drop("idle")
    frame = frame.with_columns(with_gaps(frame["cause"], np.random.default_rng(4), 0.9))
    report = arl_json("select", save(tmp_path, frame), *BAYES)
    assert report["probabilities"]["proxy"] == 1
    assert report["probabilities"]["cause"] < 0.2


def test_the_screen_the_page_and_the_json_say_what_was_filled(tmp_path):
    frame, page = proxy_table(), tmp_path / "page.html"
    file, share = save(tmp_path, frame), frame["cause"].null_count() / frame.height
    line = f"Gaps in cause ({share:.0%}) were filled from the other columns."
    assert line in arl("select", file, "-t", "y", "--report", page).out
    assert line in page.read_text(encoding="utf-8")
    ours, median = (arl_json("select", file, "-t", "y", *way) for way in ([], ["--missing=median"]))
    assert [column["filled"] for column in ours["columns"]] == [share, 0, 0, 0]
    assert not any(column["filled"] for column in median["columns"])
    assert ours["features"] == median["features"]
    contrast = ours["effects"][0]["contrasts"][0]
    assert contrast["low"] < contrast["to"] - contrast["from"] < contrast["high"]


def test_the_order_of_rows_and_columns_changes_nothing():
    frame = proxy_table().with_columns(with_gaps(proxy_table()["proxy"], np.random.default_rng(5)))
    one, other = (
        ARLSelector(rule="bayes").fit(variant.drop("y"), variant["y"])
        for variant in (frame, frame.reverse().select(frame.columns[::-1]))
    )
    assert one.probabilities_.tolist() == other.probabilities_[::-1].tolist()
    estimates = [fitted.effects_[0].contrasts[0].estimate for fitted in (one, other)]
    assert estimates[0] == pytest.approx(estimates[1], rel=1e-9)


def test_drop_is_a_run_on_the_complete_rows(tmp_path):
    frame = proxy_table()
    dropped = arl_json("select", save(tmp_path, frame), "-t", "y", "--missing", "drop")
    complete = arl_json("select", save(tmp_path, frame.drop_nulls()), "-t", "y")
    assert all(dropped[key] == complete[key] for key in ("features", "findings", "effects"))
    worse = frame.with_columns(with_gaps(frame["idle"], np.random.default_rng(6), 0.995))
    arguments = ["select", save(tmp_path, worse), "-t", "y", "--missing", "drop"]
    assert_refused(arguments, "The most gaps are in 'idle' (79", "'cause'")


def test_a_new_row_is_filled_from_what_it_has(tmp_path):
    model = fit_model(tmp_path, proxy_table().drop_nulls())
    new = {"cause": [1.0, None, None], "proxy": [-5.0, 1.0, None], "idle": [0.0] * 3}
    table = new_table(tmp_path, new, model)
    assert model.predict(table)["predicted"] == pytest.approx([1, 0.8, 0], abs=0.12)
    table = replace(table, columns=[table.column("cause")])
    assert model.predict(table)["predicted"] == pytest.approx([1, 0, 0], abs=0.12)


@needs_public_data
def test_a_confounder_that_is_half_blank_is_still_allowed_for():
    options = "-t nettfa --keep e401k --rule bayes --no-interactions"
    report = arl_json("select", PUBLIC_DATA / "cases" / "k401_gaps.csv", *options.split())
    (effect,) = (effect for effect in report["effects"] if effect["column"] == "e401k")
    assert effect["contrasts"][0]["estimate"] == pytest.approx(8.8, abs=1)
    assert "marr" not in leads(report)

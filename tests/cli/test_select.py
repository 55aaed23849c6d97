"""`select` and `explain` as users meet them."""

import os
import stat
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from arl_cli import ARLSelector
from arl_cli.formats import write
from arl_cli.report.phrases import also_selected
from tests.helpers import (
    HARVEST,
    ON_HARVEST,
    arl,
    arl_json,
    assert_refused,
    frame_of,
    names_of,
    save,
)

RNG = np.random.default_rng(0)
X = RNG.standard_normal((200, 6))
NOISE = RNG.standard_normal(200)


def test_the_sample_shows_a_rescue():
    found = arl_json("select", *ON_HARVEST)
    assert any(name.startswith("soil_") for name in found["rescued"])
    verdicts = [(group["redundancy"], group["explained_by"]) for group in found["groups"]]
    assert verdicts == [("spurious", "site"), ("real", None)]
    assert arl("select", *ON_HARVEST, "--names").out.splitlines() == found["selected"]
    assert "--rule strata" in arl("select", *ON_HARVEST).out


def twins(rows):
    return frame_of(X[:rows, :1] + 0.2 * X[:rows, 1:3], y=X[:rows, 0] + NOISE[:rows])


EDGES = {
    "only one feature": frame_of(X[:, :1], y=X[:, 0] + NOISE),
    "there are no groups": frame_of(X, y=X[:, 0] + NOISE),
    "too few rows": twins(25),
}


@pytest.mark.parametrize("line", EDGES)
def test_when_nothing_can_be_rescued_a_line_says_why(line, tmp_path):
    arguments = ("select", save(tmp_path, EDGES[line]), "-t", "y")
    assert line in arl("explain", *arguments[1:], "x0").out
    assert line not in arl(*arguments).out
    found, usual = arl_json(*arguments), arl_json("select", *ON_HARVEST)
    assert found["selected"]
    assert any(line in note for note in found["notes"])
    assert (found.keys(), found["settings"].keys()) == (usual.keys(), usual["settings"].keys())


def test_a_target_of_pure_noise_is_nearly_always_called_that(tmp_path):
    called = 0
    for seed in range(20):
        y = np.random.default_rng(seed + 1).standard_normal(200)
        result = arl("select", save(tmp_path, frame_of(X, y=y)), "-t", "y")
        assert result.status == 0
        called += "chance" in result.out + result.err
    assert called >= 18


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--rule", "strata"],
        ["--rule", "none"],
        ["--grouping", "cliques", "--corr", "0.94"],
        ["--keep", "site,twin"],
    ],
)
def test_explain_agrees_with_select(options, tmp_path):
    frame = pl.read_csv(HARVEST).with_columns(twin=-2 * pl.col("soil_calcium"))
    arguments = (save(tmp_path, frame), "-t", "yield_t_ha", *options)
    selected = arl_json("select", *arguments)
    columns = arl_json("explain", *arguments, *frame.columns)["explanations"]
    assert [one["name"] for one in columns if one["selected"]] == selected["selected"]
    features = [level for one in columns for level in one["levels"] or [one]]
    reasons = {one["name"]: one["reason"] for one in features if one["selected"]}
    assert reasons == {feature["name"]: feature["reason"] for feature in selected["features"]}
    assert {"left_out", "duplicate"} <= {one["reason"] for one in features}
    for one in features:
        assert one["text"].startswith(f"{one['name']} is {'in' if one['selected'] else 'out'}")
    assert arl("explain", *arguments, *frame.columns).status == 0


def test_a_verdict_flips_where_explain_says_it_does():
    explained = arl_json("explain", *ON_HARVEST, "--co-occurrence", "8")["explanations"]
    flipping = [one for one in explained if one["flips_at"] is not None]
    assert {one["selected"] for one in flipping} == {True, False}
    chosen_in = {one["name"]: set(one["chosen_in"]) for one in explained}
    for one in flipping:
        last_before = one["flips_at"] + (-1 if one["selected"] else 1)
        for threshold, expected in (
            (last_before, one["selected"]),
            (one["flips_at"], not one["selected"]),
        ):
            found = arl_json("select", *ON_HARVEST, "--co-occurrence", threshold, "--no-findings")
            assert (one["name"] in names_of(found)) == expected
        for partner in one["partners"]:
            assert partner["count"] == len(chosen_in[one["name"]] & chosen_in[partner["name"]])


def test_explain_suggests_a_name():
    assert_refused(["explain", *ON_HARVEST, "site=Dun"], "Did you mean 'site=Dune'")


def test_groups_are_those_of_select_and_any_target_will_do():
    selected = arl_json("select", *ON_HARVEST)["groups"]
    grouped = arl_json("groups", *ON_HARVEST)["groups"]
    assert grouped == [
        {k: v for k, v in group.items() if k not in ("sets", "effect")} for group in selected
    ]
    assert set(arl_json("groups", HARVEST)["target"].values()) == {None}
    odd = arl_json("groups", HARVEST, "-t", "plot_id", "--task", "classification")
    assert len(odd["groups"]) == 2


@pytest.fixture
def messy(tmp_path):
    lines = ["code;idle;dose;share;y"]
    for at in range(40):
        y = "NA" if at == 3 else f"{X[at, 0]:.2f}".replace(".", ",")
        lines.append(f"00{at % 3};{at};{at % 5},50;{at % 7}%;{y}")
    path = save(tmp_path, "\n".join(lines), "messy.csv")
    return ("select", path, "-t", "y", "--keep", "code,dose,share")


def test_output_holds_every_row_with_its_values_unchanged(messy, tmp_path):
    assert arl(*messy, "-o", tmp_path / "cut.csv").status == 0
    written = (tmp_path / "cut.csv").read_text()
    assert written == arl(*messy, "-o", "-").out
    source = pl.read_csv(messy[1], separator=";", infer_schema=False).drop("idle")
    assert pl.read_csv(tmp_path / "cut.csv", infer_schema=False).equals(source)
    arl(*messy, "-o", tmp_path / "cut.parquet")
    assert pl.read_parquet(tmp_path / "cut.parquet").row(3) == ("000", 3.5, "3%", None)


def test_parquet_keeps_its_types(tmp_path):
    frame = frame_of(X[:, :1].astype(np.float32), big=np.arange(200) * 2 + 2**60, y=X[:, 0] + NOISE)
    path = save(tmp_path, frame, "in.parquet")
    arl("select", path, "-t", "y", "--keep", "x0", "--drop", "big", "-o", tmp_path / "out.parquet")
    written = pl.read_parquet(tmp_path / "out.parquet")
    assert written.equals(frame.drop("big"))
    assert written.dtypes == [pl.Float32, pl.Float64]


def test_a_failed_write_leaves_the_old_file_whole(messy, tmp_path, monkeypatch):
    def fill_the_disk(frame, format, stream):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    old = save(tmp_path, "precious", "cut.csv")
    monkeypatch.setattr(write, "write_table", fill_the_disk)
    assert_refused([*messy, "-o", old], "No space left")
    assert old.read_text() == "precious"
    assert sorted(os.listdir(tmp_path)) == ["cut.csv", "messy.csv"]


def test_a_replaced_file_keeps_its_permissions(messy, tmp_path):
    old = save(tmp_path, "private", "cut.csv")
    old.chmod(0o600)
    arl(*messy, "-o", old)
    assert (stat.S_IMODE(old.stat().st_mode), old.read_text()[:4]) == (0o600, "code")


def test_destinations_that_are_refused(messy, tmp_path):
    (tmp_path / "link.csv").symlink_to(messy[1])
    for name in ("messy.csv", "link.csv"):
        assert_refused([*messy, "-o", tmp_path / name], "also read", status=2)
    assert_refused([*messy, "-o", tmp_path / "cut.ods"], ".parquet", status=2)
    assert_refused([*messy, "-o", tmp_path / "no" / "cut.csv"], "folder does not exist")


def test_an_input_under_a_quoted_tilde_is_not_overwritten(messy, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    arguments = ["select", "~/messy.csv", *messy[2:]]
    assert arl(*arguments).status == 0
    assert_refused([*arguments, "-o", messy[1]], "also read", status=2)


def test_row_names_from_r_are_no_feature_even_out_of_order(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((60, 2))
    frame = frame_of(x, y=x[:, 0], rownames=rng.choice(2000, 60, replace=False))
    columns = arl_json("columns", save(tmp_path, frame))["columns"]
    assert [column["name"] for column in columns if column["dropped"]] == ["rownames"]


def test_a_units_number_is_not_said_to_lack_evidence():
    rng = np.random.default_rng(0)
    patient, x = np.repeat(np.arange(30), 8), rng.standard_normal((240, 9))
    y = x[:, 0] + patient / 8 + rng.standard_normal(30)[patient] + rng.standard_normal(240)
    report = ARLSelector().fit(frame_of(x, patient_id=patient), y).report_
    assert "--fold-by patient_id" in " ".join(report.overview.warnings)
    assert "--hidden-sites" not in " ".join(report.notes)
    likely = replace(report, findings=[], probabilities={"patient_id": 0.8})
    assert also_selected(likely, 5) == ["Also selected, with no effect to quote: patient_id (80%)."]


def test_a_likely_column_that_others_fix_is_not_said_to_lack_evidence():
    x = np.random.default_rng(0).standard_normal((100, 3))
    report = ARLSelector().fit(frame_of(x[:, :2]), x[:, 0] + x[:, 2]).report_
    blank = replace(report.effects[0], column="total", in_model=False, contrasts=[])
    likely = replace(
        report, selected=["total"], findings=[], effects=[blank], probabilities={"total": 0.8}
    )
    assert also_selected(likely, 5) == ["Also selected, with no effect to quote: total (80%)."]


@pytest.mark.parametrize(("noise", "is_formula"), [(0, True), (0.001, True), (0.05, False)])
def test_a_formula_is_told_from_noise_on_a_tall_table(noise, is_formula):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((5000, 4))
    y = (x[:, 0] + 2 * x[:, 1] + noise * rng.standard_normal(5000)).round(2)
    warnings = ARLSelector().fit(frame_of(x), y).report_.overview.warnings
    assert any("is a formula of" in warning for warning in warnings) == is_formula

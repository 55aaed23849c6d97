"""Rows that are alike get a warning, and following its remedy makes the answer better."""

import re
import shlex

import numpy as np
import polars as pl
import pytest

from benchmarks.related import smooth_field
from tests.helpers import arl_json, frame_of, save


@pytest.fixture
def run(tmp_path):
    def run(frame, *options, command="select"):
        return arl_json(command, save(tmp_path, frame), "-t", "y", *options)

    return run


def remedy(report):
    (warning,) = report["warnings"]
    return shlex.split(re.findall(r"[Pp]ass (--.*)\.$", warning)[0])


def found(report):
    return {name for finding in report["findings"] for name in finding["members"]}


def visits(seed=0, patients=40, each=10):
    rng, unit = np.random.default_rng(seed), np.repeat(np.arange(patients), each)
    dose = rng.standard_normal(len(unit))
    y = 0.6 * dose + 1.5 * rng.standard_normal(patients)[unit] + rng.standard_normal(len(unit))
    return frame_of(rng.standard_normal((patients, 12))[unit], dose=dose, y=y), unit


@pytest.mark.parametrize(
    ("name", "spell"),
    [("patient_id", int), ("who", lambda at: f"P{at}"), ("k", lambda at: 100 + at * 7 % 40)],
)
@pytest.mark.full_effort
def test_a_unit_is_named_however_it_is_spelled(name, spell, run):
    frame, unit = visits()
    frame = frame.with_columns(pl.Series(name, list(map(spell, unit.tolist()))))
    before = run(frame)
    assert remedy(before) == remedy(run(frame, "--no-findings")) == ["--fold-by", name]
    after = run(frame, *remedy(before))
    assert found(before) > found(after) == {"dose"}
    assert after["warnings"] == []


def test_a_units_number_stays_selected_but_has_no_effect(run):
    frame, unit = visits()
    report = run(frame.select("dose", y=pl.col("y") + unit / 8, subject=unit))
    assert "subject" in report["selected"]
    assert [effect["column"] for effect in report["effects"]] == ["dose"]


def test_a_panel_is_known_by_its_row_a_year(run):
    rng, (state, year) = np.random.default_rng(0), np.divmod(np.arange(300), 10)
    y = rng.standard_normal(30)[state] + rng.standard_normal(300)
    frame = frame_of(rng.standard_normal((300, 2)), area=[f"a{at}" for at in state], y=y)
    assert remedy(run(frame.with_columns(year=2000 + year))) == ["--fold-by", "area"]
    assert run(frame)["warnings"] == []  # a mere category


def test_animals_that_grow_are_units_too(run):
    rng, (pig, week) = np.random.default_rng(0), np.divmod(np.arange(240), 12)
    y = 5 * week + 2 * rng.standard_normal(20)[pig] + rng.standard_normal(240)
    assert remedy(run({"pig": pig, "week": week, "y": y})) == ["--fold-by", "pig"]


def test_a_speaker_with_one_outcome_is_no_leak(run):
    rng, unit = np.random.default_rng(1), np.repeat(np.arange(32), 6)
    x = rng.standard_normal((32, 10))[unit] + 0.6 * rng.standard_normal((192, 10))
    frame = frame_of(x, name=[f"s{at}" for at in unit], y=(rng.random(32) < 0.5)[unit])
    before = run(frame, "--rule", "none", command="evaluate")
    assert remedy(before) == ["--fold-by", "name"]
    after = run(frame, "--rule", "none", *remedy(before), command="evaluate")
    assert (
        before["results"][0]["scores"]["auc"] > 0.95 > 0.75 > after["results"][0]["scores"]["auc"]
    )


@pytest.mark.full_effort
def test_neighbours_on_a_map(run):
    rng = np.random.default_rng(3)
    where, true = rng.uniform(size=(500, 2)), rng.standard_normal(500)
    layers = np.column_stack([smooth_field(where, 0.8, rng) for _ in range(10)])
    y = 0.5 * true + smooth_field(where, 0.6, rng) + 0.5 * rng.standard_normal(500)
    frame = frame_of(layers, lat=50 + where[:, 0], lon=where[:, 1], true=true, y=y)
    before = run(frame)
    assert remedy(before) == ["--place", "lat,lon"]
    assert found(before) > found(run(frame, *remedy(before))) == {"true"}
    shuffled, blocked = (
        run(frame, "--rule", "none", *options, command="evaluate")["results"][0]["score"]
        for options in (["--drop", "lat,lon"], remedy(before))
    )
    assert blocked > shuffled + 0.1
    assert run(frame.with_columns(y=true + rng.standard_normal(500)))["warnings"] == []


@pytest.mark.full_effort
def test_sites_that_nobody_recorded(run):
    rng = np.random.default_rng(2)
    site = rng.integers(24, size=800)
    x = rng.standard_normal((800, 16)) + 1.2 * rng.standard_normal((24, 16))[site]
    plain = 0.5 * x[:, 0] + rng.standard_normal(800)
    frame = frame_of(x, y=plain + 1.5 * rng.standard_normal(24)[site])
    before, after = run(frame), run(frame, "--hidden-sites")
    assert "--hidden-sites" in " ".join(before["notes"])
    assert "x0" in found(after)
    assert len(found(after)) <= 2 < 5 <= len(found(before))
    contrast = after["effects"][0]["contrasts"][0]
    assert contrast["low"] < 0.5 * (contrast["to"] - contrast["from"]) < contrast["high"]
    assert "--hidden-sites" not in " ".join(run(frame_of(x, y=plain))["notes"])


def two_events(rng, rows=600):
    age, other = rng.standard_normal((2, rows))
    end, relapse = rng.exponential(2, rows), rng.exponential(size=rows)
    death = relapse + rng.exponential(size=rows) / np.exp(0.6 * age)
    return pl.DataFrame(
        {
            "age": age,
            "other": other,
            "first": np.minimum(relapse, end),
            "relapse": relapse < end,
            "y": np.minimum(death, end),
            "died": death < end,
        }
    )


def test_an_earlier_events_time_is_a_leak(run):
    frame = two_events(np.random.default_rng(0))
    before = run(frame, "--event", "died")
    assert remedy(before) == ["--drop", "first,relapse"]
    assert found(before) > found(run(frame, "--event", "died", *remedy(before))) == {"age"}


def test_a_file_in_blocks_by_another_outcome_is_no_series(run):
    frame = two_events(np.random.default_rng(0), 900).drop("first")
    frame = frame.sort(pl.col("relapse") + 2 * (~pl.col("relapse") & (pl.col("other") > 0.5)))
    assert (
        run(frame.with_row_index("pid"), "--event", "died", "--drop", "relapse")["warnings"] == []
    )


def test_a_lone_level_has_a_remedy_and_a_lone_gap_needs_none(run):
    rng = np.random.default_rng(0)
    a, shops = rng.standard_normal(200), rng.choice(["n", "s"], 199).tolist()
    y = a + rng.standard_normal(200) + 9 * (np.arange(200) == 0)
    assert run({"a": a, "shop": [None, *shops], "y": y})["warnings"] == []
    frame = pl.DataFrame({"a": a, "shop": ["kiosk", *["n"] * 199], "y": y})
    after = run(frame, *remedy(run(frame)))
    assert (after["selected"], after["warnings"]) == (["a"], [])

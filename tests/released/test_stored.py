"""What users stored with a release opens whole. The specimens were written by that release."""

import json
import pickle
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn.base import clone

from arl_cli import ARLSelector
from arl_cli.evaluation.truth import read_truth
from arl_cli.report.json_output import to_json
from benchmarks.common import ROOT
from tests.helpers import CUSTOMERS, HARVEST, ON_HARVEST, arl, arl_json, save
from tests.released.tables import TARGETS, columns_for, members
from tests.released.test_interface import key_paths

FIRST, SECOND, THIRD = (
    Path(__file__).parent / commit for commit in ("315cd84", "95c080c", "05a0c2c")
)
FRAME = pl.read_csv(HARVEST).select(pl.selectors.numeric()).head(300)
X, Y = FRAME.drop("yield_t_ha"), FRAME["yield_t_ha"].to_numpy()


def holds(found, expected):
    """Whether everything expected is there. Keys may have been added."""
    if isinstance(expected, dict):
        return all(key in found and holds(found[key], item) for key, item in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


def test_the_truth_file(tmp_path):
    file, table = FIRST / "truth.json", tmp_path / "two.parquet"
    assert {"truth_format": 1, **asdict(read_truth(file))} == json.loads(file.read_text())
    arl("simulate", "2", "--rows", "40", "-o", table)
    found = arl_json("evaluate", table, "-t", "y", "--truth", file, "--rule", "none")
    assert found["results"][0]["recall"] == 1


@pytest.mark.parametrize("release", [FIRST, SECOND, THIRD], ids=lambda folder: folder.name)
def test_a_saved_result(release):
    file = release / "select.json"
    saved = json.loads(file.read_text())
    assert key_paths(saved) <= key_paths(arl_json("select", *ON_HARVEST))
    cut = arl("apply", file, HARVEST).out
    assert cut.splitlines()[0].split(",") == [*saved["selected"], "yield_t_ha"]


def test_a_saved_result_for_survival():
    file = SECOND / "select-survival.json"
    expected = [*json.loads(file.read_text())["selected"], "months", "left"]
    assert arl("apply", file, CUSTOMERS).out.splitlines()[0].split(",") == expected


@pytest.mark.parametrize(
    ("name", "table", "parameters"),
    [("findings", HARVEST, {"keep": "wind_kmh"}), ("survival", CUSTOMERS, {"top": 3})],
)
def test_a_selector_pickled_as_plain_data(name, table, parameters):
    selector = pickle.loads((SECOND / f"selector-{name}.pickle").read_bytes())
    expected = json.loads((SECOND / f"selector-{name}.json").read_text())
    frame = pl.read_csv(table).select(selector.feature_names_in_)
    for opened in (selector, pickle.loads(pickle.dumps(selector))):
        assert opened.transform(frame).equals(frame[expected["selected"]])
        assert holds(json.loads(to_json(opened.report_)), expected)
        assert [f.members for f in opened.findings_] == [f["members"] for f in expected["findings"]]
        chances = [expected["probabilities"].get(column, np.nan) for column in frame.columns]
        np.testing.assert_allclose(opened.probabilities_, chances)
        assert (opened.coef_ != 0).tolist() == opened.support_.tolist()
        assert not opened.rescued_[~opened.support_].any()
        assert opened.get_params() == ARLSelector(**parameters).get_params()


@pytest.mark.parametrize("name", TARGETS)
def test_a_saved_result_for_each_kind_of_target(name, tmp_path):
    file, (target, options) = THIRD / f"select-{name}.json", TARGETS[name]
    saved, table = json.loads(file.read_text()), members().select(*columns_for(name), target)
    flags = [word for role, value in options.items() for word in (f"--{role}", value)]
    today = arl_json("select", save(tmp_path, table), "-t", target, *flags)
    assert key_paths(saved) <= key_paths(today)
    cut = pl.read_csv(arl("apply", file, save(tmp_path, members())).out.encode())
    assert cut.equals(table.select(*saved["selected"], target, *columns_for(name)[4:]))


@pytest.mark.parametrize("name", TARGETS)
def test_a_pickled_selector_for_each_kind_of_target(name):
    selector = pickle.loads((THIRD / f"selector-{name}.pickle").read_bytes())
    expected = json.loads((THIRD / f"selector-{name}.json").read_text())
    frame = members().select(columns_for(name))
    for opened in (selector, pickle.loads(pickle.dumps(selector))):
        assert opened.transform(frame).equals(frame[expected["selected"]])
        assert holds(json.loads(to_json(opened.report_)), expected)
        assert [effect.column for effect in opened.effects_] == [
            effect["column"] for effect in expected["effects"]
        ]
        assert opened.interactions_[0].members == ["dose", "ward"]
        assert opened.get_params() == ARLSelector(**TARGETS[name][1]).get_params()


@pytest.mark.parametrize("rule", ["counts", "strata"])
def test_a_pickled_selector(rule):
    selector = pickle.loads((FIRST / f"selector-{rule}.pickle").read_bytes())
    expected = json.loads((FIRST / f"selector-{rule}.json").read_text())
    for opened in (selector, pickle.loads(pickle.dumps(selector))):
        np.testing.assert_array_equal(opened.transform(X), X[expected["selected"]].to_numpy())
        assert set(opened.feature_names_in_[opened.rescued_]) == set(expected["rescued"])
        assert sorted(abs(opened.coef_))[-1] == pytest.approx(
            abs(expected["features"][0]["coefficient"])
        )
        assert holds(json.loads(to_json(opened.report_)), expected)
        assert asdict(opened.report_)["selected"] == expected["selected"]
        assert "rainfall_mm" in repr(opened.report_)
        assert (np.isnan(opened.probabilities_).all(), opened.findings_) == (True, [])
    assert "baseline" in repr(selector.report_.selection)

    fresh = ARLSelector(rule=rule, keep="wind_kmh")
    assert repr(selector) == repr(fresh)
    assert clone(selector).get_params() == fresh.get_params()
    assert selector.fit(X, Y).coef_.tolist() == fresh.fit(X, Y).coef_.tolist()


def test_a_new_pickle_names_no_inner_class():
    fitted = ARLSelector(rule="strata").fit(X, Y)
    stored = pickle.dumps(fitted, protocol=0)
    assert set(re.findall(rb"arl_cli[\w.]*", stored)) == {b"arl_cli.estimator"}
    assert pickle.loads(stored).report_ == fitted.report_


@pytest.mark.parametrize(
    "file", sorted(FIRST.with_name("model-1").glob("*.json")), ids=lambda file: file.stem
)
def test_a_saved_model_predicts_what_it_did(file):
    table = ROOT / "sample_data" / f"{file.stem.split('-')[0]}.csv"
    expected = pl.read_csv(file.with_suffix(".csv"))
    found = pl.read_csv(arl("predict", file, table).out.encode())
    assert_frame_equal(found.head(len(expected)), expected, rel_tol=1e-9)

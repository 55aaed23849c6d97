from functools import partial

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from arl_cli import ARLSelector
from arl_cli.method.settings import Settings
from arl_cli.options import options_of
from arl_cli.table.roles import Roles
from tests.helpers import CANCER, HARVEST, ON_CANCER, arl_json, save

FRAME = pl.read_csv(HARVEST).select(pl.selectors.numeric())
X, Y = FRAME.drop("yield_t_ha"), FRAME["yield_t_ha"].to_numpy()


# Some checks fit a target of noise, and scikit-learn warns when nothing is selected.
@pytest.mark.filterwarnings("ignore:No features were selected")
@parametrize_with_checks([ARLSelector()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_it_selects_what_the_command_selects(tmp_path):
    options = ("--keep", "wind_kmh", "--co-occurrence", "3", "--seed", "7")
    found = arl_json("select", save(tmp_path, FRAME), "-t", "yield_t_ha", *options)
    fitted = ARLSelector(keep="wind_kmh", co_occurrence=3, random_state=7).fit(X, Y)
    assert fitted.get_feature_names_out().tolist() == found["selected"]
    assert set(fitted.feature_names_in_[fitted.rescued_]) == set(found["rescued"])
    coefficients = dict(zip(X.columns, fitted.coef_, strict=True))
    for feature in found["features"]:
        assert coefficients[feature["name"]] == pytest.approx(feature["coefficient"])


def test_classes_as_text():
    frame = pl.read_csv(CANCER)
    fitted = ARLSelector().fit(frame.drop("diagnosis"), frame["diagnosis"])
    assert fitted.get_feature_names_out().tolist() == arl_json("select", *ON_CANCER)["selected"]


def test_weights_and_groups_as_arrays_or_as_columns():
    rng = np.random.default_rng(0)
    weights, groups = rng.uniform(0, 2, 800), rng.integers(40, size=800)
    arrays = ARLSelector().fit(X, Y, sample_weight=weights, groups=groups)
    columns = ARLSelector(weights="w", fold_by=-1).fit(X.with_columns(w=weights, g=groups), Y)
    assert columns.coef_.tolist() == [*arrays.coef_, 0, 0]


def test_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(ARLSelector(), Ridge())
    grid = {"arlselector__rule": ["none", "counts", "strata"]}
    searched = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X.fill_null(0), Y)
    assert min(searched.cv_results_["mean_test_score"]) > 0.4


@pytest.mark.parametrize(
    "parameters",
    [{"rule": "best"}, {"corr": 2}, {"keep": [99]}, {"keep": "nope"}, {"cv": ShuffleSplit()}],
)
def test_bad_parameters_are_value_errors(parameters):
    with pytest.raises(ValueError, match=r"rule|corr|out of range|no column|exactly once"):
        ARLSelector(**parameters).fit(X, Y)


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_frames_with_text_dates_and_booleans(library, tmp_path):
    rng = np.random.default_rng(0)
    frame = pl.read_csv(HARVEST).with_columns(
        sown=pl.Series(np.datetime64("2024-01-01") + rng.integers(300, size=800)),
        irrigated=pl.col("irrigated") == "yes",
    )
    found = arl_json("select", save(tmp_path, frame), "-t", "yield_t_ha")
    table = frame.drop("yield_t_ha")
    if library == "pandas":
        table = pd.DataFrame(table.to_dict(as_series=False)).astype(
            {"site": "category", "sown": "datetime64[ns]"}
        )
    fitted = ARLSelector().fit(table, Y)
    cut = fitted.transform(table)
    assert (type(cut), list(cut.columns)) == (type(table), found["selected"])
    chances = dict(zip(table.columns, fitted.probabilities_.tolist(), strict=True))
    assert np.isnan(chances.pop("plot_id"))
    assert chances == pytest.approx(found["probabilities"])
    assert [finding.members for finding in fitted.findings_] == [
        f["members"] for f in found["findings"]
    ]
    assert list(fitted.set_output(transform=library).transform(table).columns) == found["selected"]


def test_a_mask_is_not_positions():
    mask = np.array(X.columns) == "wind_kmh"
    for given in (mask, mask.tolist()):
        assert ARLSelector(keep=given, top=1).fit(X, Y).support_.tolist() == mask.tolist()
    with pytest.raises(ValueError, match="one boolean for each"):
        ARLSelector(drop=[True, False]).fit(X, Y)


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA])
@pytest.mark.parametrize("classes", [False, True])
@pytest.mark.parametrize("container", [list, partial(np.array, dtype=object), pd.Series])
def test_rows_without_a_target_are_left_out(gap, classes, container):
    y = np.where(np.median(Y) < Y, "high", "low") if classes else Y
    fitted = ARLSelector(rule="none", findings=False).fit(X, container([gap] * 5 + y[5:].tolist()))
    assert fitted.coef_.tolist() == clone(fitted).fit(X[5:], y[5:]).coef_.tolist()


def test_a_scalar_weight_and_a_backend_of_processes():
    expected = ARLSelector().fit(X, Y).coef_.tolist()
    assert ARLSelector().fit(X, Y, sample_weight=2.5).coef_.tolist() == expected
    with joblib.parallel_config(backend="multiprocessing"):
        assert ARLSelector(n_jobs=2, baseline="lasso").fit(X, Y).coef_.tolist() == expected


def test_a_splitter_leaves_the_rescue_on():
    site = pl.read_csv(HARVEST)["site"].to_numpy()
    fitted = ARLSelector(cv=GroupKFold(4), findings=False).fit(X, Y, groups=site)
    assert fitted.report_.subsets == ARLSelector(findings=False).fit(X, Y).report_.subsets
    assert fitted.report_.subsets.used >= 10


def test_labels_that_differ_in_case_stay_two_classes():
    fitted = ARLSelector(top=1, findings=False).fit(X, np.where(np.median(Y) < Y, "A", "a"))
    assert fitted.report_.overview.target.classes == ("A", "a")


def test_the_parameters_follow_the_declared_options():
    declared = {
        name: getattr(settings, name)
        for settings in (Settings, Roles)
        for name in options_of(settings)
        if name not in ("target", "numeric", "seed")
    }
    defaults_here = {
        "cv": Settings.folds,
        "random_state": Settings.seed,
        "n_jobs": None,
        "ordered": None,
    }
    expected = {name: None if default == () else default for name, default in declared.items()}
    assert ARLSelector().get_params() == expected | defaults_here

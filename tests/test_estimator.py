import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from arl_cli import ARLSelector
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

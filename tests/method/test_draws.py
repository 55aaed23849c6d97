import numpy as np
import pytest

from arl_cli.method.counts.tuning import choose
from arl_cli.method.draws import assign_folds, sort_rows


@pytest.mark.parametrize("seed", range(5))
def test_sort_rows_is_a_lexicographic_sort(seed):
    keys = np.random.default_rng(seed).integers(3, size=(6, 200))
    assert np.array_equal(sort_rows(200, keys), np.lexsort(keys[::-1]))


def test_folds_are_stratified():
    strata = np.repeat([0, 1, 2], [50, 12, 5])
    folds = assign_folds(strata, None, 5, np.random.default_rng(0))
    for stratum in range(3):
        assert np.ptp(np.bincount(folds[strata == stratum], minlength=5)) <= 1


def test_units_stay_whole_and_rare_classes_spread():
    units = np.repeat(np.arange(30), np.arange(30) % 7 + 1)
    strata = (units < 5).astype(int)
    folds = assign_folds(strata, units, 5, np.random.default_rng(0))
    assert all(len(set(folds[units == unit])) == 1 for unit in range(30))
    assert set(folds[strata == 1]) == set(range(5))


def test_tuning_keeps_the_default_unless_beaten_by_a_standard_error():
    default = np.ones(5)
    noisy = default - [0.5, -0.4, 0.5, -0.4, 0.1]
    steady = default - [0.02, 0.03, 0.02, 0.03, 0.02]
    assert choose(np.column_stack([default, noisy, default])) == 0
    assert choose(np.column_stack([default, noisy, steady])) == 2

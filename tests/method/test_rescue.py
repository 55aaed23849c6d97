from itertools import combinations

import numpy as np
import pytest

from arl_cli.method.counts.rescue import frequent_sets, rescue


def enumerate_sets(picks, members, threshold):
    candidates = (s for size in range(2, len(members) + 1) for s in combinations(members, size))
    counts = {s: int(picks[:, list(s)].all(axis=1).sum()) for s in candidates}
    return {s: count for s, count in counts.items() if count > threshold}


@pytest.mark.parametrize("seed", range(40))
def test_pairs_give_what_enumeration_gives(seed):
    rng = np.random.default_rng(seed)
    picks = rng.random((rng.integers(0, 12), 14)) < rng.uniform(0.1, 0.7)
    groups, threshold = [np.arange(7), np.arange(8, 13)], int(rng.integers(0, 4))
    rescued = set(np.flatnonzero(rescue(picks, groups, threshold)))
    expected, listed = set(), set()
    for members in groups:
        enumerated = enumerate_sets(picks, members, threshold)
        expected.update(*enumerated)
        for found in frequent_sets(picks, members, threshold):
            assert enumerated[tuple(found.members)] == found.count
            larger = (n for s, n in enumerated.items() if set(s) > set(found.members))
            assert found.count not in larger
            listed.update(found.members)
    assert rescued == expected == listed


def test_the_threshold_is_strict():
    picks = np.ones((3, 2), dtype=bool)
    assert rescue(picks, [np.arange(2)], 2).all()
    assert not rescue(picks, [np.arange(2)], 3).any()

from itertools import combinations

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from sklearn.metrics import silhouette_score

from arl_cli.compute.runner import SERIAL
from arl_cli.method import correlation
from arl_cli.method.counts.clustering import choose_basis, silhouette
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.groups import find_groups
from arl_cli.method.outcome import Outcome
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Grouping, Settings


def as_sample(x, weights=None):
    weights = np.ones(len(x)) if weights is None else weights
    forced = np.zeros(x.shape[1], dtype=bool)
    return Sample(np.asfortranarray(x), forced, Gaussian(), Outcome(x[:, 0], weights))


def chains(rng):
    x = rng.standard_normal((80, 60))
    for at in range(1, 60):
        if rng.random() < 0.7:
            x[:, at] = rng.choice([-1, 1]) * 0.88 * x[:, at - 1] + 0.47 * x[:, at]
    return x[:, rng.permutation(60)]


@pytest.mark.parametrize("tile", [7, 1024])
@pytest.mark.parametrize("seed", range(3))
def test_groups_are_the_components_of_the_weighted_correlation_graph(seed, tile, monkeypatch):
    monkeypatch.setattr(correlation, "TILE", tile)
    rng = np.random.default_rng(seed)
    x, weights, column = chains(rng), rng.uniform(0.5, 2, 80), rng.integers(15, size=60)
    cov = np.cov(x.T, aweights=weights)
    sizes = np.abs(cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal())))
    _, labels = connected_components((sizes > 0.8) & (column[:, None] != column))
    expected = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    groups = find_groups(as_sample(x, weights), column, Settings(), SERIAL)
    assert [group.tolist() for group in groups] == sorted(g for g in expected if len(g) > 1)
    centred = x - np.average(x, axis=0, weights=weights)
    pairs = sizes[np.triu_indices(60, 1)]
    summary = correlation.Correlations.of(centred, weights).summary()
    assert summary == pytest.approx((pairs.min(), pairs.mean()))


def test_one_dense_group_across_many_tiles(monkeypatch):
    monkeypatch.setattr(correlation, "TILE", 16)
    rng = np.random.default_rng(0)
    x = rng.standard_normal((40, 1)) + 0.1 * rng.standard_normal((40, 70))
    (group,) = find_groups(as_sample(x), np.arange(70), Settings(), SERIAL)
    assert len(group) == 70


def test_cliques_are_maximal_and_cover_every_joined_feature():
    x = chains(np.random.default_rng(1))
    joined = (np.abs(np.corrcoef(x.T)) > 0.7) & ~np.eye(60, dtype=bool)
    settings = Settings(corr=0.7, grouping=Grouping.CLIQUES)
    cliques = find_groups(as_sample(x), np.arange(60), settings, SERIAL)
    assert set(np.concatenate(cliques)) == set(np.flatnonzero(joined.any(axis=0)))
    for clique in cliques:
        assert all(joined[one, other] for one, other in combinations(clique, 2))
        assert not joined[clique].all(axis=0).any()


def test_silhouette_is_scikit_learns():
    rng = np.random.default_rng(0)
    points, labels = rng.standard_normal((300, 4)), np.append(rng.integers(4, size=299), 9)
    points[:, 0] += 2 * labels
    ours = silhouette(points, labels, np.ones(300))
    assert ours == pytest.approx(silhouette_score(points, labels), abs=1e-6)
    assert silhouette(points, np.zeros(300, dtype=int), np.ones(300)) is None


def test_the_basis_is_the_clustered_groups_or_else_all():
    rng = np.random.default_rng(0)
    clustered = rng.standard_normal((300, 3)) + 10 * rng.integers(3, size=(300, 1))
    coarse = np.repeat(rng.integers(2, size=(300, 1)), 3, axis=1)
    sample = as_sample(np.hstack([clustered, rng.standard_normal((300, 5)), coarse]))
    groups = np.split(np.arange(11), [3, 6, 8])
    basis = choose_basis(sample, groups, Settings(), SERIAL)
    assert basis.chosen == [True, False, False, False]
    assert basis.silhouettes[2:] == [None, None]
    assert choose_basis(sample, groups, Settings(silhouette=0.99), SERIAL).chosen == [True] * 4


@pytest.mark.parametrize(
    ("rows", "subsets"), [(20, 2), (215, 4), (500, 10), (750, 20), (1000, 30), (10**6, 30)]
)
def test_default_number_of_subsets(rows, subsets):
    assert Settings().subsets_for(rows) == subsets

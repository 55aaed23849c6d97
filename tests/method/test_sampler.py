"""The sampler against exact enumeration, and the pieces around it."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.method.bayes.blocks import LikelihoodBlock
from arl_cli.method.bayes.candidates import Candidates, InteractionPrior
from arl_cli.method.bayes.chain import Chain
from arl_cli.method.bayes.credible_sets import InclusionDraws, find_sets
from arl_cli.method.bayes.model import SpikeAndSlab
from arl_cli.method.effort import Effort, default_effort, with_effort
from arl_cli.method.prior import Prior
from arl_cli.method.responses.response import Response
from arl_cli.table.roles import Roles
from tests.helpers import ON_HARVEST, arl_json, read, save

ROWS = 60


def correlated_terms(column, seed=0):
    rng = np.random.default_rng(seed)
    z = (
        rng.standard_normal((len(column), ROWS))
        + 1.5 * rng.standard_normal((3, ROWS))[np.arange(len(column)) % 3]
    )
    z = ((z.T - z.mean(axis=1)) / z.std(axis=1)).T.astype(np.float32)
    column = np.array(column)
    return Candidates(z, column, np.zeros(len(z), int), 1 / np.bincount(column)[column], {}), rng


def log_prior(column, members):
    """Written from docs/methods/findings.md, not from the sampler's odds."""
    sizes, inside = np.bincount(column), np.unique(column[members])
    total = sum(np.log((k + 1) / (1.25 * len(sizes) + 4 - k)) for k in range(len(inside)))
    odds = 0.5 / sizes
    return (
        total + np.log(odds[column[members]]).sum() - np.log((1 + odds) ** sizes - 1)[inside].sum()
    )


def log_evidence(z, y, fixed, taus):
    """By the covariance of y itself, in a basis that the fixed columns do not reach."""
    basis = np.linalg.svd(fixed)[0][:, fixed.shape[1] :]
    values, vectors = np.linalg.eigh(basis.T @ z.T @ z @ basis)
    turned, variances = y @ basis @ vectors, 1 + np.outer(taus, values.clip(0))
    return logsumexp(
        -np.log(variances).sum(1) / 2 - len(values) / 2 * np.log((turned**2 / variances).sum(1))
    )


def model_of(terms, blocks, **effort):
    return SpikeAndSlab(terms, blocks, Prior(), Effort(**effort))


def sampled(model, chances, sweeps):
    chain, held = Chain(model, np.random.default_rng(1)), np.zeros(len(chances))
    for _ in range(sweeps // 2):
        for _ in chain.advance(chances):
            held[chain.members] += 1 / sweeps
    return held


@pytest.mark.parametrize(
    ("column", "blocks", "chance"),
    [
        (range(12), 1, 1.0),
        ([0, 0, 0, 1, 1, 2, 3, 3, 4], 2, 1.0),
        ([0, 0, 1, 2, 2, 3, 4, 5, 6], 1, 0.4),
    ],
    ids=["a dozen terms", "siblings and two blocks", "a random pool"],
)
def test_the_sampler_agrees_with_exact_enumeration(column, blocks, chance):
    terms, rng = correlated_terms(column)
    z, fixed = terms.z.astype(float), np.column_stack([np.ones(ROWS), rng.standard_normal(ROWS)])
    ys = [
        (0.45 * z[0] - 0.4 * z[4]) / blocks**0.5 + fixed[:, 1] + rng.standard_normal(ROWS)
        for _ in range(blocks)
    ]
    model = model_of(
        terms, [LikelihoodBlock(terms.z, Response(y), fixed, np.ones(ROWS), ROWS) for y in ys]
    )
    sets = np.array(list(product([False, True], repeat=len(z))))
    logs = np.array(
        [
            log_prior(terms.column, s)
            + sum(log_evidence(z[s], y, fixed, model.taus[0]) for y in ys)
            for s in sets
        ]
    )
    exact = np.exp(logs - logsumexp(logs)) @ sets
    assert ((exact > 0.15) & (exact < 0.85)).sum() >= 2
    np.testing.assert_allclose(sampled(model, np.full(len(z), chance), 6000), exact, atol=0.04)


def test_products_and_their_members_agree_with_exact_enumeration():
    """The prior is written from docs/methods/interactions.md."""
    terms, rng = correlated_terms([0, 0, 1, 2, 3, 4, 4, 5, 6])
    members, odds = {4: (0, 1), 5: (1, 2), 6: (0, 2, 3)}, {4: 30.0, 5: 40.0, 6: 100.0}
    terms = replace(
        terms, interactions={at: InteractionPrior(members[at], (), odds[at]) for at in members}
    )
    z, fixed = terms.z.astype(float), np.ones((ROWS, 1))
    y = 0.45 * z[0] - 0.4 * z[7] + rng.standard_normal(ROWS)
    model = model_of(terms, [LikelihoodBlock(terms.z, Response(y), fixed, np.ones(ROWS), ROWS)])

    def log_weight(inside):
        members_in, products = {*terms.column[:5][inside[:5]]}, {*terms.column[5:][inside[5:]]}
        bare = {at for one in products for at in members[one]} - members_in
        steps = np.arange(len(members_in), len(members_in | bare))
        return (
            log_prior(terms.column[:5], inside[:5])
            + np.log(0.7 * (steps + 1) / (1.25 * 4 + 4 - steps)).sum()
            + sum(np.log(odds[one] / np.expm1(0.5)) for one in products)
            + np.log(0.5 * terms.weight[5:][inside[5:]]).sum()
            + log_evidence(z[inside], y, fixed, model.taus[0])
        )

    sets = np.array(list(product([False, True], repeat=len(z))))
    logs = np.array(list(map(log_weight, sets)))
    exact = np.exp(logs - logsumexp(logs)) @ sets
    assert ((exact[5:] > 0.15) & (exact[5:] < 0.85)).sum() >= 2
    np.testing.assert_allclose(sampled(model, np.full(len(z), 0.7), 4000), exact, atol=0.04)


def test_a_probit_agrees_with_numerical_integration():
    terms, rng = correlated_terms([0])
    side = np.sign(0.15 * terms.z[0] + 0.3 + rng.standard_normal(ROWS))
    response = Response(np.zeros(ROWS), side, known_noise=True)
    model = model_of(
        terms, [LikelihoodBlock(terms.z, response, np.ones((ROWS, 1)), np.ones(ROWS), ROWS)]
    )
    grid = np.linspace(-3, 3, 201)
    scores = grid[:, None, None] + grid[None, :, None] * terms.z[0]
    likelihood = norm.cdf(side * scores).prod(axis=2).sum(axis=0)
    slab = norm.pdf(grid, scale=np.sqrt(model.taus[0])[:, None]).mean(axis=0) * (grid[1] - grid[0])
    odds = model.column_odds(0) * (likelihood @ slab) / likelihood[100]
    assert 0.1 < odds < 10
    assert sampled(model, np.ones(1), 5000)[0] == pytest.approx(odds / (1 + odds), abs=0.05)


def test_products_on_demand_equal_the_gram_matrix():
    terms, rng = correlated_terms(range(12))
    block = LikelihoodBlock(
        terms.z,
        Response(terms.z[0] + rng.standard_normal(ROWS)),
        np.ones((ROWS, 1)),
        rng.uniform(0.5, 1.5, ROWS),
        ROWS,
    )
    with_gram = sampled(model_of(terms, [block]), np.full(12, 0.6), 200)
    on_demand = sampled(model_of(terms, [block], most_gram_terms=0), np.full(12, 0.6), 200)
    assert on_demand.tolist() == with_gram.tolist()


def test_sets_hold_alternatives_or_two_likely_columns():
    rng = np.random.default_rng(0)
    z = rng.standard_normal((7, 400))
    z[[1, 2]], z[[4, 5]] = z[0] + 0.1 * z[[1, 2]], z[3] + 0.1 * z[[4, 5]]
    terms = Candidates(
        (z.T / z.std(axis=1)).T.astype(np.float32), np.arange(7), np.zeros(7, int), np.ones(7), {}
    )
    turn = np.arange(100)
    held = [turn < 60, (turn >= 60) & (turn < 95), turn >= 95]  # 0 or 1 will do
    held += [turn < 85, turn >= 15, turn < 2, turn >= 20]  # 3 and 4 mostly go together
    assert find_sets(InclusionDraws(np.arange(7), np.array(held)), terms, 0.1) == [
        ([3, 4], 1.0),
        ([0, 1], 0.95),
    ]
    assert ([0, 1, 2], 1.0) in find_sets(InclusionDraws(np.arange(7), np.array(held)), terms, 0.01)


def test_a_large_table_is_sampled_but_keeps_its_rare_class(tmp_path):
    columns = {"x": np.random.default_rng(0).random(50_000), "y": np.arange(50_000) < 300}
    problem = encode(assemble(read(save(tmp_path, columns)), Roles("y"))).problem
    taken = problem.y[problem.evidence_rows(0, Effort.evidence_rows)]
    assert (len(taken), taken.sum()) == (20_000, 300)


def test_chains_that_disagree_are_reported():
    with with_effort(replace(default_effort(), tolerated_error=Effort.agreement / 100)):
        notes = arl_json("select", *ON_HARVEST, "--rule", "bayes")["notes"]
    assert any("chains still disagreed" in note for note in notes)

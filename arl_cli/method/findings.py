"""Bayesian variable selection, top to bottom: candidates, blocks, chains and credible sets.

    inclusion probability = the share of posterior draws that hold any of a column's terms

The model is in `bayes/model.py`. The method is this project's, not the paper's.
"""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.bayes.blocks import LikelihoodBlock, build_blocks
from arl_cli.method.bayes.candidates import Candidates, build_candidates
from arl_cli.method.bayes.credible_sets import (
    LIKELY,
    CredibleSet,
    InclusionDraws,
    describe_effect,
    find_sets,
)
from arl_cli.method.bayes.interactions import find_interactions
from arl_cli.method.bayes.layers import find_layers
from arl_cli.method.bayes.model import SpikeAndSlab
from arl_cli.method.bayes.near_copies import find_near_copies
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.bayes.sampler import Draws, Proposal, pilot_fits, run_chains
from arl_cli.method.confounders import find_confounders
from arl_cli.method.formula import find_formula
from arl_cli.method.interactions.factors import Factors
from arl_cli.method.interactions.search import with_products
from arl_cli.method.prior import Prior
from arl_cli.method.problem import Problem
from arl_cli.method.robust import huberise, winsorise
from arl_cli.method.settings import Settings
from arl_cli.method.terms.protocol import EXTREMES, Shape

# By judgement; it decides only what is said.
ACTS_ALONE = 0.8  # below this probability, a column is said to act only with others


def sample_posterior(problem: Problem, settings: Settings, runner: Runner = SERIAL) -> Posterior:
    fdr, seed = settings.fdr, settings.seed
    runner.announce("Weighing the columns")
    rows = problem.evidence_rows(seed, settings.effort.evidence_rows)
    probabilities = np.zeros(len(problem.candidates))
    predictors = [problem.predictors[column_index] for column_index in problem.candidates.tolist()]
    terms = build_candidates(predictors, problem.rows[rows], settings.prior, runner)
    background, threads = problem.background(rows), runner.sized_for(len(rows) * 10)
    if not len(terms.z):
        return Posterior(probabilities, [], rows=len(rows))
    layers = find_layers(background, terms, settings, threads)
    model = SpikeAndSlab(
        terms, build_blocks(background, terms, layers), settings.prior, settings.effort, threads
    )
    if not model.blocks or not model.slots:
        return Posterior(probabilities, [], rows=len(rows))
    model, draws = _sample(model, seed, runner)
    fixed = _fixed_terms(problem, rows, settings.prior)
    if formula := _formula(problem, rows, terms, draws):
        members = np.isin(problem.candidates[terms.column], formula) & (terms.shape != EXTREMES)
        draws = replace(draws, members=[np.flatnonzero(members)] * len(draws.members), error=0.0)
    elif settings.interactions:
        factors = Factors(terms, fixed, len(predictors))
        if wider := with_products(model, draws, factors, background, runner):
            del model, factors  # their terms and products are the bulk of the memory
            terms = replace(terms, z=wider.z[: len(terms.z)])
            model = SpikeAndSlab(
                wider,
                build_blocks(background, wider, layers),
                settings.prior,
                settings.effort,
                threads,
            )
            model, draws = _sample(model, seed, runner)

    inclusion = drawn = InclusionDraws.of(draws.members, model.terms.column)
    if model.terms.interactions:
        inclusion = InclusionDraws.of_columns(list(map(model.terms.columns_in, draws.members)))
    taken = problem.rows[rows]
    near = find_near_copies(
        inclusion, terms, draws.effects, lambda candidate: predictors[candidate].values.take(taken)
    )
    inclusion, copies = inclusion.merged(near), dict(terms.copies)
    for column, duplicates in near.items():
        further = [copy for one in duplicates for copy in (one, *copies.pop(one, []))]
        copies[column] = [*copies.get(column, []), *further]
    probabilities[inclusion.columns] = inclusion.held.mean(axis=1)
    for column, duplicates in copies.items():
        probabilities[[column, *duplicates]] = probabilities[column] / (1 + len(duplicates))

    def described(columns: list[int], probability: float) -> CredibleSet:
        shared = [copy for column in columns for copy in (column, *copies.get(column, []))]
        shared.sort(key=lambda column: -probabilities[column])
        if model.terms.interactions:
            sharing = np.array(shared)
            if drawn.any_of(sharing) < ACTS_ALONE * inclusion.any_of(sharing):
                return CredibleSet(shared, probability, Shape.INTERACTION, None)
        effect = describe_effect(model, draws.effects, shared[0], near.get(shared[0], []))
        return CredibleSet(shared, probability, *effect)

    findings = [described(*found) for found in find_sets(inclusion, terms, fdr)]
    findings.sort(key=lambda found: (-found.probability, len(found.members)))
    found = {member for finding in findings for member in finding.members}
    ranked = np.argsort(-probabilities, kind="stable")[: np.count_nonzero(probabilities > LIKELY)]
    likely = [
        described([candidate], float(probabilities[candidate]))
        for candidate in ranked.tolist()
        if candidate not in found
    ]
    column_indices = [*problem.candidates.tolist(), *problem.fixed_columns]
    for finding in findings:
        for member in finding.members:
            column_indices[member] = column_indices[finding.members[0]]
    modelled = [one.members[0] for one in (*findings, *likely)]
    unsettled = draws.error > settings.effort.tolerated_error
    return Posterior(
        probabilities,
        findings,
        inclusion,
        len(rows),
        unsettled,
        draws.full,
        draws.explained,
        likely,
        find_interactions(drawn, model.terms.interactions, column_indices, LIKELY),
        [] if formula else find_confounders(problem, rows, terms, fixed, modelled),
        formula or (),
        not settings.interactions,
    )


def _formula(problem: Problem, rows: Ints, terms: Candidates, draws: Draws) -> list[int] | None:
    inclusion = InclusionDraws.of(draws.members, terms.column)
    shares = inclusion.held.mean(axis=1)
    ranked = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > LIKELY / 2)]
    likely = problem.candidates[inclusion.columns[ranked]].tolist()
    return find_formula(
        problem, rows, [*(() if problem.has_many_strata else problem.fixed_columns), *likely]
    )


def _sample(model: SpikeAndSlab, seed: int, runner: Runner) -> tuple[SpikeAndSlab, Draws]:
    proposal = Proposal(len(model.terms.z))
    model = _huberised(model, proposal)
    return model, run_chains(model, proposal, seed, runner)


def _fixed_terms(problem: Problem, rows: Ints, prior: Prior) -> Candidates:
    """The columns of --keep and --by get no probability, but may be factors."""
    fixed = [problem.predictors[column_index] for column_index in problem.fixed_columns]
    terms = build_candidates(fixed, problem.rows[rows], prior)
    is_small = problem.has_many_strata & (
        terms.column == 0
    )  # such strata are too small to be factors
    return replace(terms, factor=terms.factor * ~is_small)


def _huberised(model: SpikeAndSlab, proposal: Proposal) -> SpikeAndSlab:
    if not model.blocks[0].response.huberised:
        return model

    def with_values(
        block: LikelihoodBlock, values: Floats, spread: Floats | float = 1.0
    ) -> LikelihoodBlock:
        response = replace(block.response, values=values)
        return replace(block, response=response, scale=block.scale / spread)

    clipped = [with_values(block, winsorise(block.response.values)) for block in model.blocks]
    fits = zip(model.blocks, pilot_fits(replace(model, blocks=clipped), proposal), strict=True)
    return replace(
        model, blocks=[with_values(p, *huberise(p.response.values, fit)) for p, fit in fits]
    )

"""How sure we are of each column, top to bottom. The method is this project's, not the paper's."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.bayes.blocks import LikelihoodBlock, build_blocks
from arl_cli.method.bayes.candidates import build_candidates
from arl_cli.method.bayes.findings import CredibleSet, InclusionDraws, describe_effect, find_sets
from arl_cli.method.bayes.huber import clip_wild, huberise
from arl_cli.method.bayes.model import Model
from arl_cli.method.bayes.sampler import DISAGREEMENT, Proposal, run_chains, run_pilot
from arl_cli.method.problem import Problem

# By judgement; it decides only whether a note is printed.
GOOD_FIT = 0.6


@dataclass(frozen=True)
class Posterior:
    probabilities: Floats  # per candidate of the problem
    findings: list[CredibleSet]  # surest first
    inclusion: InclusionDraws | None = None  # None if the rows were too few to weigh anything
    rows: int = 0  # how many were used
    unsettled: bool = False  # the chains still disagreed when the budget ran out
    full: bool = False
    explained: float = 0.0  # the share of the target's variance

    @property
    def is_diffuse(self) -> bool:
        """Whether the fit is good, but owes more to columns outside the findings than in them."""
        outside = self.probabilities.sum() - sum(found.probability for found in self.findings)
        return self.explained > GOOD_FIT and bool(outside > max(2, len(self.findings)))


def sample_posterior(problem: Problem, fdr: float, seed: int, runner: Runner = SERIAL) -> Posterior:
    runner.announce("Weighing the columns")
    rows, probabilities = problem.evidence_rows(seed), np.zeros(len(problem.candidates))
    predictors = [problem.predictors[place] for place in problem.candidates.tolist()]
    terms = build_candidates(predictors, problem.rows[rows], runner)
    blocks = build_blocks(problem.background(rows), terms) if len(terms.z) else []
    model = Model(terms, blocks, runner.sized_for(len(rows) * 10))
    if not model.blocks or not model.slots:
        return Posterior(probabilities, [], rows=len(rows))
    proposal = Proposal(len(terms.z))
    model = _huberised(model, proposal)
    draws = run_chains(model, proposal, seed, runner)

    inclusion = InclusionDraws.of(draws.members, terms.column)
    probabilities[inclusion.columns] = inclusion.held.mean(axis=1)
    for column, copies in terms.copies.items():
        probabilities[[column, *copies]] = probabilities[column] / (1 + len(copies))
    findings = []
    for columns, probability in find_sets(inclusion, terms, fdr):
        shared = [copy for column in columns for copy in (column, *terms.copies.get(column, []))]
        shared.sort(key=lambda column: -probabilities[column])
        findings.append(
            CredibleSet(shared, probability, *describe_effect(model, draws.effects, shared[0]))
        )
    findings.sort(key=lambda found: (-found.probability, len(found.members)))
    unsettled = draws.error > DISAGREEMENT
    return Posterior(
        probabilities, findings, inclusion, len(rows), unsettled, draws.full, draws.explained
    )


def _huberised(model: Model, proposal: Proposal) -> Model:
    if not model.blocks[0].response.huberised:
        return model

    def with_values(
        block: LikelihoodBlock, values: Floats, spread: Floats | float = 1.0
    ) -> LikelihoodBlock:
        response = replace(block.response, values=values)
        return replace(block, response=response, scale=block.scale / spread)

    clipped = [with_values(block, clip_wild(block.response.values)) for block in model.blocks]
    fits = zip(model.blocks, run_pilot(replace(model, blocks=clipped), proposal), strict=True)
    return replace(
        model, blocks=[with_values(p, *huberise(p.response.values, fit)) for p, fit in fits]
    )

"""How sure we are of each column, top to bottom. The method is this project's, not the paper's."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.bayes.findings import Found, Presence, describe_effect, find_sets
from arl_cli.method.bayes.model import Model
from arl_cli.method.bayes.parts import Part, build_parts
from arl_cli.method.bayes.sampler import DISAGREEMENT, Appeal, run_chains, run_pilot
from arl_cli.method.bayes.steady import clip_wild, steady
from arl_cli.method.bayes.study import Study
from arl_cli.method.bayes.terms import build_terms

GOOD_FIT = 0.6


@dataclass(frozen=True)
class Posterior:
    probabilities: Floats  # per column of the study
    findings: list[Found]  # surest first
    presence: Presence | None = None  # None if the rows were too few to weigh anything
    rows: int = 0  # how many were used
    unsettled: bool = False  # the chains still disagreed when the budget ran out
    full: bool = False
    explained: float = 0.0  # the share of the target's variance

    @property
    def is_diffuse(self) -> bool:
        """Whether the fit is good, but owes more to columns outside the findings than in them."""
        outside = self.probabilities.sum() - sum(found.probability for found in self.findings)
        return self.explained > GOOD_FIT and bool(outside > max(2, len(self.findings)))


def weigh_columns(study: Study, fdr: float, seed: int, runner: Runner = SERIAL) -> Posterior:
    runner.announce("Weighing the columns")
    study = study.sampled(seed)
    probabilities = np.zeros(len(study.columns))
    terms = build_terms(study, runner)
    model = Model(
        terms,
        build_parts(study, terms) if len(terms.z) else [],
        runner.sized_for(len(study.y) * 10),
    )
    if not model.parts or not model.slots:
        return Posterior(probabilities, [], rows=len(study.y))
    appeal = Appeal(len(terms.z))
    model = _steadied(model, appeal)
    draws = run_chains(model, appeal, seed, runner)

    presence = Presence.of(draws.members, terms.column)
    probabilities[presence.columns] = presence.held.mean(axis=1)
    for column, copies in terms.copies.items():
        probabilities[[column, *copies]] = probabilities[column] / (1 + len(copies))
    findings = []
    for columns, probability in find_sets(presence, terms, fdr):
        shared = [copy for column in columns for copy in (column, *terms.copies.get(column, []))]
        shared.sort(key=lambda column: -probabilities[column])
        lead = next(c for c in columns if c == shared[0])
        findings.append(Found(shared, probability, *describe_effect(model, draws.effects, lead)))
    findings.sort(key=lambda found: (-found.probability, len(found.members)))
    unsettled = draws.error > DISAGREEMENT
    return Posterior(
        probabilities, findings, presence, len(study.y), unsettled, draws.full, draws.explained
    )


def _steadied(model: Model, appeal: Appeal) -> Model:
    if not model.parts[0].response.steadied:
        return model

    def with_values(part: Part, values: Floats, spread: Floats | float = 1.0) -> Part:
        response = replace(part.response, values=values)
        return replace(part, response=response, scale=part.scale / spread)

    clipped = [with_values(part, clip_wild(part.response.values)) for part in model.parts]
    fits = zip(model.parts, run_pilot(replace(model, parts=clipped), appeal), strict=True)
    return replace(
        model, parts=[with_values(p, *steady(p.response.values, fit)) for p, fit in fits]
    )

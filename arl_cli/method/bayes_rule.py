"""--rule bayes: each finding's likely members, with spurious groups then made whole."""

from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints, totals
from arl_cli.method.baselines import BaselineResult
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.problem import Problem
from arl_cli.method.regression.specification import SpuriousGroups
from arl_cli.method.strata.rule import StrataResult, apply_strata
from arl_cli.method.strata.verdicts import Redundancy, Verdict
from arl_cli.method.structure import Structure


def pick_findings(problem: Problem, posterior: Posterior) -> BaselineResult:
    """The picks, in the shape of a baseline's."""
    probability = _per_feature(problem, posterior.probabilities)
    picked = problem.sample.forced.copy()
    for found in posterior.findings:
        for member in posterior.likely_members(found):
            picked |= problem.features_of(int(problem.candidates[member]))
    return BaselineResult(picked, probability, beats_chance=True, tunings={})


def complete_groups(
    problem: Problem,
    posterior: Posterior,
    picks: BaselineResult,
    groups: list[Ints],
    verdicts: list[Verdict],
    fdr: float,
) -> StrataResult:
    # Where many members of a group matter at once, the group is sure though no set of
    # alternatives is. Its most probable member then stands in for a finding.
    touched = picks.picked.copy()
    for members, verdict in zip(groups, verdicts, strict=True):
        columns = np.flatnonzero(np.isin(problem.candidates, problem.column[members]))
        if (
            verdict.redundancy is not Redundancy.REAL
            and not touched[members].any()
            and posterior.inclusion
            and posterior.inclusion.any_of(columns) >= 1 - fdr
        ):
            touched[members[picks.strength[members].argmax()]] = True
    strata = apply_strata(problem.sample, replace(picks, picked=touched), groups, verdicts)
    return replace(strata, selected=strata.selected | picks.picked)


def _per_feature(problem: Problem, per_column: Floats) -> Floats:
    return totals(problem.candidates, per_column, int(problem.column.max(initial=0)) + 1)[
        problem.column
    ]


def spurious_groups(
    problem: Problem, posterior: Posterior, structure: Structure, fdr: float
) -> SpuriousGroups:
    picks, groups = pick_findings(problem, posterior), structure.groups
    verdicts = structure.verdicts(groups)
    selected = complete_groups(problem, posterior, picks, groups, verdicts, fdr).selected
    pairs = zip(groups, verdicts, strict=True)
    spurious = (members for members, verdict in pairs if verdict.redundancy is not Redundancy.REAL)
    return SpuriousGroups(
        tuple(tuple(dict.fromkeys(problem.column[members].tolist())) for members in spurious),
        tuple(dict.fromkeys(problem.column[selected & ~picks.picked].tolist())),
    )

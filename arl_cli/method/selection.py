"""Accept-Reject Lasso (Liu and Zhang, 2025, arXiv 2508.04646), top to bottom.

selected = the baseline's picks + the members of groups that subsets keep picking together
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Ints, Mask
from arl_cli.compute.runner import Runner
from arl_cli.method.baselines import BaselineResult, fit_baseline
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.bayes_rule import complete_groups, pick_findings
from arl_cli.method.counts.clustering import ClusteringBasis
from arl_cli.method.counts.rescue import rescue
from arl_cli.method.counts.subsets import Subsets, select_in_subsets
from arl_cli.method.counts.tuning import tune
from arl_cli.method.findings import sample_posterior
from arl_cli.method.groups import touched
from arl_cli.method.problem import Problem
from arl_cli.method.settings import Rule, Settings
from arl_cli.method.strata.rule import StrataResult, apply_strata
from arl_cli.method.structure import Structure
from arl_cli.method.top import choose_top


@dataclass(frozen=True)
class Selection:
    """The result, and the evidence that its rule needed. None marks a step not taken."""

    settings: Settings  # after tuning
    selected: Mask
    baseline: BaselineResult
    groups: list[Ints]
    basis: ClusteringBasis | None = None
    subsets: Subsets | None = None
    strata: StrataResult | None = None
    posterior: Posterior | None = None
    ranked: list[int] | None = None  # under --top, the columns in the order chosen


def select(
    problem: Problem,
    settings: Settings,
    runner: Runner,
    structure: Structure | None = None,
    baseline: BaselineResult | None = None,
    posterior: Posterior | None = None,
) -> Selection:
    """Run under `solver_conditions`. Pass the last three to share work between rules."""
    sample, structure = problem.sample, structure or Structure(problem, settings, runner)
    if settings.top is not None:
        return _select_top(problem, settings, settings.top, runner, structure)
    if settings.rule.rests_on_findings:
        posterior = posterior or sample_posterior(problem, settings, runner)
        return _select_findings(problem, settings, posterior, structure)
    if settings.tune:
        settings = tune(problem, settings, runner)

    baseline = baseline or fit_baseline(sample, settings, runner)
    groups = touched(structure.groups, baseline.picked, settings)

    if settings.rule is Rule.NONE:
        return Selection(settings, baseline.picked, baseline, groups)
    if settings.rule is Rule.STRATA:
        verdicts = structure.verdicts(groups)
        strata = apply_strata(sample, baseline, groups, verdicts)
        return Selection(settings, strata.selected, baseline, groups, strata=strata)

    subsets = select_in_subsets(sample, baseline, groups, structure.basis(groups), settings, runner)
    rescued = rescue(subsets.picks, groups, settings.co_occurrence)
    return Selection(settings, baseline.picked | rescued, baseline, groups, subsets.basis, subsets)


def _select_findings(
    problem: Problem, settings: Settings, posterior: Posterior, structure: Structure
) -> Selection:
    picks = pick_findings(problem, posterior)
    groups = touched(structure.groups, picks.picked, settings)
    verdicts = structure.verdicts(groups)
    strata = complete_groups(problem, posterior, picks, groups, verdicts, settings.fdr)
    return Selection(settings, strata.selected, picks, groups, strata=strata, posterior=posterior)


def _select_top(
    problem: Problem, settings: Settings, top: int, runner: Runner, structure: Structure
) -> Selection:
    ranked = choose_top(problem, top - problem.kept_columns, settings, runner)
    selected = problem.with_columns(ranked)
    picks = BaselineResult(selected, selected.astype(np.float64), beats_chance=True, tunings={})
    groups = touched(structure.groups, selected, settings)
    return Selection(settings, selected, picks, groups, ranked=ranked)

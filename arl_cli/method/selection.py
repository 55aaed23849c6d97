"""Accept-Reject Lasso, top to bottom."""

from dataclasses import dataclass

from arl_cli.arrays import Ints, Mask
from arl_cli.compute.runner import Runner
from arl_cli.method.baselines import BaselineResult, fit_baseline
from arl_cli.method.counts.clustering import Basis, choose_basis
from arl_cli.method.counts.rescue import rescue
from arl_cli.method.counts.subsets import Subsets, select_in_subsets
from arl_cli.method.counts.tuning import tune
from arl_cli.method.groups import find_groups, touched
from arl_cli.method.prepare import Problem
from arl_cli.method.settings import Rule, Settings
from arl_cli.method.strata.rule import StrataResult, apply_strata
from arl_cli.method.strata.verdicts import Verdict, judge_groups


@dataclass(frozen=True)
class Selection:
    """The result, and the evidence that its rule needed. None marks a step not taken."""

    settings: Settings  # after tuning
    selected: Mask
    baseline: BaselineResult
    groups: list[Ints]
    basis: Basis | None = None
    subsets: Subsets | None = None
    verdicts: list[Verdict] | None = None
    strata: StrataResult | None = None


def select(
    problem: Problem, settings: Settings, runner: Runner, baseline: BaselineResult | None = None
) -> Selection:
    """Run under `solver_conditions`. Pass `baseline` to share one fit between rules."""
    sample = problem.sample
    if settings.tune:
        settings = tune(sample, problem.column, settings, runner)

    baseline = baseline or fit_baseline(sample, settings, runner)
    groups = find_groups(sample, problem.column, settings, runner)
    groups = touched(groups, baseline.picked, settings)

    if settings.rule is Rule.NONE:
        return Selection(settings, baseline.picked, baseline, groups)
    if settings.rule is Rule.STRATA:
        verdicts = judge_groups(problem, groups, settings, runner)
        strata = apply_strata(sample, baseline, groups, verdicts)
        return Selection(
            settings, strata.selected, baseline, groups, verdicts=verdicts, strata=strata
        )

    basis = choose_basis(sample, groups, settings, runner)
    subsets = select_in_subsets(sample, baseline, groups, basis, settings, runner)
    rescued = rescue(subsets.picks, groups, settings.co_occurrence)
    return Selection(settings, baseline.picked | rescued, baseline, groups, basis, subsets)

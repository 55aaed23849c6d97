"""Fit the regression of a selection, and name all that it says."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from arl_cli.analysis.effects import Effect, JointEffect, name_effect, on_scale
from arl_cli.analysis.findings import Finding
from arl_cli.analysis.regression_notes import formula_warning, hazards_warning, regression_notes
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.dataset.features import Features
from arl_cli.method.bayes_rule import spurious_groups
from arl_cli.method.regression.contrasts import Reference
from arl_cli.method.regression.effects import Regression, regress
from arl_cli.method.regression.joint import joint_effect
from arl_cli.method.regression.model import fit_regression
from arl_cli.method.regression.skill import Validation, cross_validate
from arl_cli.method.regression.specification import specify
from arl_cli.method.selection import Selection
from arl_cli.method.structure import Structure
from arl_cli.wording import count

# Each fold holds a copy of the design matrix. Past this size, by judgement, they take turns.
MOST_CELLS_AT_ONCE = 10_000_000


@dataclass(frozen=True)
class Sized:
    regression: Regression | None = None
    effects: list[Effect] = field(default_factory=list)
    validation: Validation | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    joint_effects: dict[int, JointEffect] = field(default_factory=dict)  # by the group's id


def size_effects(
    features: Features,
    selection: Selection,
    findings: list[Finding],
    structure: Structure,
    comparisons: dict[int, Reference],
    runner: Runner,
) -> Sized:
    if (posterior := selection.posterior) is None:
        return Sized()
    runner.announce("Sizing the effects")
    problem, settings = features.problem, selection.settings
    asked = features.indices_of(features.columns_of(selection.selected))
    asked += [column for column, comparison in comparisons.items() if comparison.is_asked]
    groups = spurious_groups(problem, posterior, structure, settings.fdr)
    specification = specify(problem, posterior, features.unit_labels, groups=groups)
    if (fitted := fit_regression(problem, specification, runner)) is None:
        rows = count(features.dataset.rows, "row")
        crowded = f"the columns of --keep and --by have too many terms for {rows}"
        return Sized(notes=[f"No effect is given: {crowded}. Keep fewer."])
    folds = fitted.cases.runner if fitted.design.x.size <= MOST_CELLS_AT_ONCE else SERIAL
    scoring = folds.submit(partial(cross_validate, fitted, settings))
    regression = regress(fitted, posterior, asked, features.unit_labels, comparisons)
    outside = {*asked, *fitted.remarks.crowded_out, *fitted.remarks.aliased} - {
        *features.unit_labels
    }
    columns = dict.fromkeys([*fitted.design.terms, *sorted(outside)])
    found = [effect for column in columns for effect in regression.effects_of(column)]
    effects = [name_effect(features, one, fitted.adjusters_of(one.column)) for one in found]
    joint = {
        number: _name_joint(features, *sizes)
        for number, members in enumerate(selection.groups, 1)
        if (sizes := joint_effect(regression, members))
    }
    return Sized(
        regression,
        sorted(effects, key=lambda effect: -effect.importance),  # those outside stay in file order
        scoring.result(),
        regression_notes(features, regression, found, effects, findings),
        formula_warning(features, posterior, fitted) + hazards_warning(features, fitted),
        joint,
    )


def _name_joint(features: Features, label: int, estimate: float, margin: float) -> JointEffect:
    family = features.dataset.family
    scale, of = family.scale_of(label), family.name_of(label) if len(family.labels) > 1 else None
    estimate, low, high = on_scale(scale, np.array([estimate]), np.array([margin]))[0]
    return JointEffect(scale, estimate, low, high, of)

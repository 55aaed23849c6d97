"""--rule strata: keep one feature per part of a spurious group, then reject on evidence.

This rule is this project's own, not the paper's.
"""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import chdtrc

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.baselines import BaselineResult
from arl_cli.method.dependence import Dependence
from arl_cli.method.regression.errors import Contrasts, Errors, Estimates
from arl_cli.method.regression.fit import fit, rank_of
from arl_cli.method.sample import Sample
from arl_cli.method.strata.verdicts import Redundancy, Verdict

# The usual levels of a test, with a stricter one for a claim of an own effect.
OWN_EFFECT_T = 3.0
REJECTION_ERRORS, NORMAL_CRITICAL = 2.0, 1.96
UNEQUAL = 0.05  # the p-value below which the members' effects count as differing


class Standing(StrEnum):
    """In rising order of precedence, when classes or overlapping groups disagree."""

    REJECTED = "rejected"
    UNTESTED = "untested"
    INDISTINCT = "indistinct"
    OWN_EFFECT = "own_effect"


@dataclass(frozen=True)
class Evidence:
    finding: Standing
    coefficient: float | None = None
    stderr: float | None = None
    benchmark: float | None = None  # the size of effect that it was held against


@dataclass(frozen=True)
class StrataResult:
    selected: Mask
    evidence: dict[int, Evidence]  # for each feature that stands for a part
    stands_for: dict[int, int]  # the other members of a part -> that feature


@dataclass(frozen=True)
class _Family:
    """A group's parts, each through the one feature that stands for it."""

    leaders: Ints
    part_sizes: Ints


def apply_strata(
    sample: Sample, baseline: BaselineResult, groups: list[Ints], verdicts: list[Verdict]
) -> StrataResult:
    families: list[_Family] = []
    stands_for: dict[int, int] = {}
    for members, verdict in zip(groups, verdicts, strict=True):
        if verdict.redundancy is not Redundancy.REAL and baseline.picked[members].any():
            leaders = [_leader(part, sample.forced, baseline) for part in verdict.parts]
            families.append(_Family(np.array(leaders), np.array(list(map(len, verdict.parts)))))
            for leader, part in zip(leaders, verdict.parts, strict=True):
                stands_for |= {int(feature): leader for feature in part if feature != leader}
    selected = baseline.picked.copy()
    selected[list(stands_for)] = False
    for family in families:
        selected[family.leaders] = True
    selected |= sample.forced
    evidence = _weigh(sample, selected, families)
    selected[[f for f, found in evidence.items() if found.finding is Standing.REJECTED]] = False
    return StrataResult(selected | sample.forced, evidence, stands_for)


def _leader(part: Ints, forced: Mask, baseline: BaselineResult) -> int:
    strength = np.where(baseline.picked[part], baseline.strength[part].round(9), -1.0)
    return int(part[np.where(forced[part], np.inf, strength).argmax()])


def _weigh(sample: Sample, kept: Mask, families: list[_Family]) -> dict[int, Evidence]:
    if not families:
        return {}
    chosen, positions = sample.take(features=np.flatnonzero(kept)), np.cumsum(kept) - 1
    found: dict[int, list[Evidence]] = {}
    for label in sample.family.labels:
        estimates = estimate(chosen.response(label))
        for family in families:
            leaders = positions[family.leaders]
            signs = np.sign((sample.weights * chosen.x[:, leaders[0]]) @ chosen.x[:, leaders])
            tested = _test(estimates, leaders, signs, family.part_sizes)
            for feature, evidence in zip(family.leaders, tested, strict=True):
                found.setdefault(int(feature), []).append(evidence)
    precedence = list(Standing)
    return {
        feature: max(items, key=lambda item: precedence.index(item.finding))
        for feature, items in found.items()
    }


def estimate(response: Sample) -> Contrasts | None:
    """Of each feature, with the variance to judge it by. None where no error can be trusted:
    too few rows, or classes that separate."""
    family, outcome, features = response.family, response.outcome, response.features
    if features > response.rows / 2 or not family.most_folds(outcome):
        return None
    x = np.column_stack([np.ones(response.rows), response.x])
    found = fit(family, outcome, x, finite=False)
    if family.dispersion(outcome, found.linear_predictor, rank_of(found)) is None:
        return None
    units = tuple(relation for relation in response.dependence.relations if relation.binds)
    errors = Errors.of(family, outcome, found, x, Dependence(units))
    coefficients = Estimates.of(found, errors).contrast(np.eye(features + 1)[:, 1:])
    # The rule's thresholds are normal ones, so few units must widen the errors themselves.
    variance = (
        coefficients.variance * (coefficients.critical / NORMAL_CRITICAL) ** 2
        if units
        else coefficients.assumed
    )
    # The floor keeps an exact fit's rounding error from passing for an effect.
    return replace(coefficients, variance=np.maximum(variance, 1e-18))


def _test(
    estimates: Contrasts | None, columns: Ints, signs: Floats, part_sizes: Ints
) -> list[Evidence]:
    if estimates is None:
        return [Evidence(Standing.UNTESTED)] * len(columns)
    coef, stderr = estimates.value[columns], np.sqrt(estimates.variance[columns])
    identified = ~np.isnan(stderr)
    size = np.abs(coef)
    acts_alone = identified & (size > OWN_EFFECT_T * stderr)
    # The benchmark is one member's effect, and a part's leader carries that of the whole part.
    # Members that fall as the others rise add to the group's total with their sign reversed.
    equal_share = abs(signs @ coef) / part_sizes.sum()
    benchmark = equal_share
    if acts_alone.any():
        benchmark = _typical_effect(
            (size / part_sizes)[identified], (stderr / part_sizes)[identified]
        )
    rejected = size + REJECTION_ERRORS * stderr < benchmark
    findings = np.select(
        [acts_alone, rejected], [Standing.OWN_EFFECT, Standing.REJECTED], "indistinct"
    )
    return [
        Evidence(Standing(findings[i]), float(coef[i]), float(stderr[i]), float(benchmark))
        if identified[i]
        else Evidence(Standing.UNTESTED)
        for i in range(len(columns))
    ]


def _typical_effect(size: Floats, stderr: Floats) -> float:
    """That of a member that matters. Among equal effects some stand out by luck, so those that
    do are the benchmark only if the effects clearly differ."""
    common = np.average(size, weights=stderr**-2.0)
    if len(size) < 2 or chdtrc(len(size) - 1, (((size - common) / stderr) ** 2).sum()) > UNEQUAL:
        return float(common)
    return float(size[size > OWN_EFFECT_T * stderr].mean())

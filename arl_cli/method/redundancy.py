"""Is a group's correlation real, or the work of subpopulations that shift it together?"""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.correlation import Correlations, centre_within
from arl_cli.method.draws import sample_rows
from arl_cli.method.gaps import find_subpopulations
from arl_cli.method.prepare import Problem
from arl_cli.method.sample import gather
from arl_cli.method.settings import Settings

PART_CORR = 0.5
VERDICT_ROWS = 5000


class Redundancy(StrEnum):
    REAL = "real"
    SPURIOUS = "spurious"
    MIXED = "mixed"


@dataclass(frozen=True)
class Verdict:
    redundancy: Redundancy
    parts: list[Ints]  # members that stay correlated within the subpopulations
    within_corr: float | None = None  # mean |r|; None if the members cannot be judged
    column: int | None = None  # the column that names the subpopulations, if one does
    rows: Ints | None = None  # the rows judged, and
    labels: Ints | None = None  # their subpopulations


@dataclass(frozen=True)
class HiddenGroup:
    members: Ints
    corr: float
    within_corr: float


@dataclass(frozen=True)
class _Trial:
    column: int | None
    labels: Ints
    parts: list[Ints]
    within_corr: float

    @property
    def rank(self) -> tuple[int, bool, int, float]:
        values = len(np.unique(self.labels))
        return -len(self.parts), self.column is None, values, round(self.within_corr, 9)


def judge(problem: Problem, members: Ints, settings: Settings) -> Verdict:
    rows = sample_rows(problem.sample.rows, VERDICT_ROWS, settings.seed)
    x, weights = gather(problem.sample.x, rows, members), problem.sample.weights[rows]
    # Near-copies of one yes-or-no fact would explain each other away, so they are not judged.
    graded = ((x != x.min(axis=0)) & (x != x.max(axis=0))).any(axis=0)
    judged, x = members[graded], x[:, graded]
    real = Verdict(Redundancy.REAL, [members])
    if len(judged) < 2:
        return real
    # Under a low --corr, members must still lose some correlation to count as apart.
    threshold = min(PART_CORR, 0.8 * settings.corr)

    def attempt(column: int | None, labels: Ints) -> _Trial | None:
        within = Correlations.of(centre_within(x, weights, labels), weights)
        if not within.varying.all():
            return None
        return _Trial(column, labels, within.components(threshold), within.summary()[1])

    own_columns = set(problem.column[judged].tolist())
    candidates: list[tuple[int | None, Ints]] = [
        (column, codes[rows]) for column, codes in problem.splits if column not in own_columns
    ]
    if not problem.splits_given:
        candidates = [c for c in candidates if _could_matter(x, weights, c[1], threshold, settings)]
        found = find_subpopulations(x, weights, settings.seed)
        candidates += [] if found is None else [(None, found)]
    trials = [trial for candidate in candidates if (trial := attempt(*candidate))]
    pooled = attempt(None, np.zeros(len(rows), dtype=np.intp))
    if pooled is None:
        return real
    best = min(trials, key=lambda trial: trial.rank, default=pooled)
    if len(best.parts) <= len(pooled.parts):
        weakest = min(trials, key=lambda trial: round(trial.within_corr, 9), default=pooled)
        shown = weakest.labels if trials else None
        return replace(real, within_corr=weakest.within_corr, rows=rows, labels=shown)
    redundancy = Redundancy.SPURIOUS if len(best.parts) == len(judged) else Redundancy.MIXED
    parts = [judged[part] for part in best.parts]
    return Verdict(redundancy, parts, best.within_corr, best.column, rows, best.labels)


def _could_matter(
    x: Floats, weights: Floats, labels: Ints, threshold: float, settings: Settings
) -> bool:
    """A quick test that spares most columns the full trial.

    If a split explains at most a share s of any member's variance, a correlation r falls
    to no less than r - s, so a joined pair cannot come apart.
    """
    totals = np.bincount(labels, weights)
    sums = (labels == np.flatnonzero(totals)[:, None]) * weights @ x
    mean = weights @ x / weights.sum()
    between = (sums**2 / totals[totals > 0, None]).sum(axis=0) / weights.sum() - mean**2
    return bool(between.max() > (settings.corr - threshold) / 2)


def find_hidden_groups(
    problem: Problem, groups: list[Ints], settings: Settings
) -> list[HiddenGroup]:
    """Ungrouped features that pass --corr only within the subpopulations that the user named."""
    if not problem.splits_given:
        return []
    sample, (_, labels) = problem.sample, problem.splits[0]
    others = np.setdiff1d(np.arange(sample.features), [f for members in groups for f in members])
    x = gather(sample.x, features=others)
    within = Correlations.of(centre_within(x, sample.weights, labels), sample.weights)
    return [
        HiddenGroup(
            others[found],
            corr=Correlations.of(x[:, found], sample.weights).summary()[1],
            within_corr=within.among(found).summary()[1],
        )
        for found in within.components(settings.corr, problem.column[others])
        if len(found) > 1
    ]

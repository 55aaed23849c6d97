"""Is a group's correlation real, or the work of subpopulations that shift it together?

The test is this project's. It rests on the law of total covariance, for subpopulations G:

    cov(x, y) = E[cov(x, y | G)] + cov(E[x | G], E[y | G])

A group is spurious if only the second part is large.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import sparse

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.compute.runner import Runner
from arl_cli.method.correlation import ROUNDING, TILE, Correlations, centre_within, components_of
from arl_cli.method.draws import sample_rows
from arl_cli.method.problem import Problem
from arl_cli.method.sample import gather
from arl_cli.method.settings import Settings
from arl_cli.method.strata.gaps import find_subpopulations, outlying

# By judgement: a quarter of the variance shared, and two bounds on the time.
PART_CORR = 0.5
VERDICT_ROWS = 5000
MOST_TRIALS = 30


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
    labels: Ints | None = None  # their subpopulations; if real, the partition that came closest
    reverses: bool = False  # whether members part because their correlation changes its sign

    @property
    def has_outliers(self) -> bool:
        if self.redundancy is Redundancy.REAL or self.labels is None:
            return False
        return bool(outlying(np.unique(self.labels, return_counts=True)[1]).any())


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
    reverses: bool = False

    @property
    def rank(self) -> tuple[int, bool, int, float]:
        values = len(np.unique(self.labels))
        return -len(self.parts), self.column is None, values, round(self.within_corr, 9)


def judge_groups(
    problem: Problem, groups: list[Ints], settings: Settings, runner: Runner
) -> list[Verdict]:
    runner.announce("Judging the groups")
    if not groups:
        return []
    sampled = _Partitions(
        problem, settings, sample_rows(problem.sample.rows, VERDICT_ROWS, settings.seed)
    )

    def verdict(members: Ints) -> Verdict:
        # A sample may miss some or all of the few rows that a correlation rests on.
        found = sampled.verdict(members)
        if len(sampled.rows) < problem.sample.rows and (
            found.has_outliers or not sampled.holds_together(members)
        ):
            return _Partitions(problem, settings, np.arange(problem.sample.rows)).verdict(members)
        return found

    return runner.sized_for(len(sampled.rows) * len(groups[0])).map(verdict, groups)


class _Partitions:
    def __init__(self, problem: Problem, settings: Settings, rows: Ints) -> None:
        self.problem, self.settings, self.rows = problem, settings, rows
        self.weights = problem.sample.weights[rows]
        # Under a low --corr, members must still lose some correlation to count as apart.
        self.threshold = min(PART_CORR, 0.8 * settings.corr)
        # One sparse matrix sums the rows of every level of every partition at once.
        self.starts = np.cumsum([0, *(codes.max() + 1 for _, codes in problem.partitions)])
        levels = np.empty((len(rows), len(problem.partitions)), dtype=np.int32)
        for index, (_, codes) in enumerate(problem.partitions):
            levels[:, index] = self.starts[index] + codes[rows]
        row_starts = np.arange(len(rows) + 1) * levels.shape[1]
        self.level_sums = sparse.csc_array(
            (np.repeat(self.weights, levels.shape[1]), levels.ravel(), row_starts),
            shape=(self.starts[-1], len(rows)),
        )
        self.level_weights = np.maximum(self.level_sums @ np.ones(len(rows)), 1e-300)

    def holds_together(self, members: Ints) -> bool:
        pooled = self._attempt(gather(self.problem.sample.x, self.rows, members))
        return pooled is not None and len(pooled.parts) == 1

    def verdict(self, members: Ints) -> Verdict:
        x = gather(self.problem.sample.x, self.rows, members)
        # Near-copies of one yes-or-no fact would explain each other away, so they are not judged.
        graded = ((x != x.min(axis=0)) & (x != x.max(axis=0))).any(axis=0)
        judged, x = members[graded], x[:, graded]
        pooled = self._attempt(x) if len(judged) >= 2 else None
        if pooled is None:
            return Verdict(Redundancy.REAL, [members])
        trials = [
            t for partition in self._candidates(x, judged) if (t := self._attempt(x, *partition))
        ]
        best = min(trials, key=lambda trial: trial.rank, default=pooled)
        if len(best.parts) <= len(pooled.parts):
            weakest = min(trials, key=lambda trial: round(trial.within_corr, 9), default=pooled)
            redundancy, parts, best = Redundancy.REAL, [members], weakest
        else:
            best = self._outliers_alone(x, best) or best
            apart = len(best.parts) == len(judged)
            redundancy = Redundancy.SPURIOUS if apart else Redundancy.MIXED
            parts = [judged[part] for part in best.parts]
        return Verdict(
            redundancy, parts, best.within_corr, best.column, self.rows, best.labels, best.reverses
        )

    def _attempt(
        self, x: Floats, column: int | None = None, labels: Ints | None = None
    ) -> _Trial | None:
        """None if the partition leaves a member without variance, which proves nothing."""
        labels = np.zeros(len(x), dtype=np.intp) if labels is None else labels
        within = Correlations.of(centre_within(x, self.weights, labels), self.weights)
        if not within.varying.all():
            return None
        parts = by_size = within.components(self.threshold)
        if self.problem.by is not None and column is not None and x.shape[1] <= TILE:
            parts = self._same_way(x, within)
        return _Trial(column, labels, parts, within.summary()[1], len(parts) > len(by_size))

    def _same_way(self, x: Floats, within: Correlations) -> list[Ints]:
        """The parts, where a correlation that changes its sign does not count as staying.

        Only for --by: a column that merely bins the group turns signs too.
        """
        overall = Correlations.of(x - np.average(x, axis=0, weights=self.weights), self.weights)
        inside = within.matrix()
        staying = inside * np.sign(overall.matrix()) > self.threshold + ROUNDING
        return components_of(np.array(np.nonzero(staying)), len(inside))

    def _outliers_alone(self, x: Floats, trial: _Trial) -> _Trial | None:
        """A column may part a group only because one of its values marks a few odd rows.
        If setting those rows aside does as much, they are the explanation, not the column."""
        sizes = np.bincount(trial.labels)
        odd = outlying(sizes)[trial.labels]
        if self.problem.by is not None or not odd.any() or np.count_nonzero(sizes) == 2:
            return None
        alone = self._attempt(x, None, odd.astype(np.intp))
        return alone if alone and len(alone.parts) >= len(trial.parts) else None

    def _candidates(self, x: Floats, judged: Ints) -> Iterator[tuple[int | None, Ints]]:
        problem = self.problem
        member_columns = set(problem.column[judged].tolist())
        for index in [0] if problem.by is not None else self._promising_partitions(x):
            column, codes = problem.partitions[index]
            if column not in member_columns:
                yield column, codes[self.rows]
        if problem.by is None:
            found = find_subpopulations(x, self.weights, self.settings.seed)
            if found is not None:
                yield None, found

    def _promising_partitions(self, x: Floats) -> list[int]:
        """If a partition explains at most a share s of each member's variance, a correlation r
        falls to no less than r - s. So most partitions cannot part a pair, and need no trial."""
        if not self.problem.partitions:
            return []
        explained = np.zeros(len(self.problem.partitions))
        for chunk in chunks(x.shape[1], len(self.level_weights)):
            centred = x[:, chunk] - np.average(x[:, chunk], axis=0, weights=self.weights)
            squares = (self.level_sums @ centred) ** 2 / self.level_weights[:, None]
            shares = np.add.reduceat(squares, self.starts[:-1]) / (self.weights @ centred**2)
            explained = np.maximum(explained, shares.max(axis=1))
        best = np.argsort(-explained.round(9), kind="stable")[:MOST_TRIALS]
        return sorted(best[explained[best] > (self.settings.corr - self.threshold) / 2].tolist())


def find_hidden_groups(
    problem: Problem, groups: list[Ints], settings: Settings
) -> list[HiddenGroup]:
    """Ungrouped features that pass --corr only within the subpopulations that the user named."""
    if problem.by is None:
        return []
    sample, (by, labels) = problem.sample, problem.partitions[0]
    others = np.setdiff1d(
        np.flatnonzero(problem.column != by), [f for group in groups for f in group]
    )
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

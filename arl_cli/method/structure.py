"""What a table's correlations say, whatever the baseline and the rule."""

import threading

from arl_cli.arrays import Ints
from arl_cli.compute.runner import Runner
from arl_cli.lazy import cached_property
from arl_cli.method.counts.clustering import ClusteringBasis, choose_basis
from arl_cli.method.groups import find_groups
from arl_cli.method.problem import Problem
from arl_cli.method.settings import Settings
from arl_cli.method.strata.verdicts import Verdict, judge_groups


class Structure:
    """Each piece is worked out when first asked for, and once."""

    def __init__(self, problem: Problem, settings: Settings, runner: Runner) -> None:
        self._problem, self._settings, self._runner = problem, settings, runner
        self._verdicts: dict[bytes, Verdict] = {}
        self._lock = threading.Lock()  # the effects and the groups are described side by side
        self._bases: dict[bytes, ClusteringBasis] = {}

    @cached_property
    def groups(self) -> list[Ints]:
        problem, settings = self._problem, self._settings
        return find_groups(
            problem.sample, problem.column, settings, self._runner, problem.by_column
        )

    def verdicts(self, groups: list[Ints]) -> list[Verdict]:
        with self._lock:
            new = [members for members in groups if members.tobytes() not in self._verdicts]
            judged = judge_groups(self._problem, new, self._settings, self._runner)
            self._verdicts.update(zip((members.tobytes() for members in new), judged, strict=True))
        return [self._verdicts[members.tobytes()] for members in groups]

    def basis(self, groups: list[Ints]) -> ClusteringBasis:
        key = b"|".join(members.tobytes() for members in groups)
        if key not in self._bases:
            sample = self._problem.sample
            self._bases[key] = choose_basis(sample, groups, self._settings, self._runner)
        return self._bases[key]

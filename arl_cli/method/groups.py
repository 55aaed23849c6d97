"""Step 2 of Liu and Zhang (2025): the problem groups, sets of features that move together.

They are the connected components, or the maximal cliques, of the graph that joins |r| > --corr.
"""

import numpy as np

from arl_cli.arrays import Ints, Mask
from arl_cli.compute.runner import Runner
from arl_cli.method.correlation import ROUNDING, Correlations
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Grouping, Settings


def find_groups(
    sample: Sample, column: Ints, settings: Settings, runner: Runner, by: int | None = None
) -> list[Ints]:
    """Each group's features in canonical order. Cliques may overlap; components never do.

    The levels of column `by` are the subpopulations themselves. As members they could not be
    judged against it, and would chain groups that have nothing else in common.
    """
    groups = _connected(sample, column, settings, runner)
    if not any((column[members] == by).any() for members in groups):
        return groups
    others = np.flatnonzero(column != by)
    found = _connected(sample.take(features=others), column[others], settings, runner)
    return [others[members] for members in found]


def _connected(sample: Sample, column: Ints, settings: Settings, runner: Runner) -> list[Ints]:
    runner.announce("Finding correlated groups")
    if sample.features < 2:
        return []
    centre = sample.weights @ sample.x / sample.weights.sum()
    # The whole table is centred already; only a training part needs the copy.
    centred = sample.x - centre if np.abs(centre).max(initial=0.0) > 1e-9 else sample.x
    correlations = Correlations.of(centred, sample.weights)
    components = correlations.components(settings.corr, column, runner)
    groups = [members for members in components if len(members) > 1]
    if settings.grouping is Grouping.COMPONENTS:
        return groups
    return [
        members[clique]
        for members in groups
        for clique in _cover(correlations.among(members), column[members], settings.corr)
    ]


def touched(groups: list[Ints], picked: Mask, settings: Settings) -> list[Ints]:
    """With --touched-only, just the groups that hold a baseline pick."""
    return [members for members in groups if not settings.touched_only or picked[members].any()]


def _cover(correlations: Correlations, column: Ints, threshold: float) -> list[Ints]:
    """Grow a maximal clique from each member that is in none yet, taking new members first."""
    covered = np.zeros(len(column), dtype=bool)
    cliques = []
    for start in range(len(column)):
        if covered[start]:
            continue
        clique = []
        candidates = np.argsort(covered, kind="stable")
        while len(candidates):
            newest, candidates = candidates[:1], candidates[1:]
            clique.append(int(newest[0]))
            sizes = np.abs(correlations.between(newest, candidates)[0])
            joined = (sizes > threshold + ROUNDING) & (column[candidates] != column[newest])
            candidates = candidates[joined]
        covered[clique] = True
        cliques.append(np.sort(clique))
    return cliques

"""Step 5: select again inside each subset of rows."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from arl_cli.arrays import Ints, Mask
from arl_cli.compute.runner import Runner
from arl_cli.method.baselines import BaselineResult, pick_in_subset
from arl_cli.method.baselines.protocol import Tuning
from arl_cli.method.counts.clustering import Basis, partition
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Settings


@dataclass(frozen=True)
class Subsets:
    requested: int
    picks: Mask  # (subsets used, features)
    sizes: tuple[int, ...] = ()
    too_small: tuple[int, ...] = ()  # the sizes of those skipped
    nothing_to_fit: tuple[int, ...] = ()

    @classmethod
    def none(cls, requested: int, features: int) -> "Subsets":
        return cls(requested, np.zeros((0, features), dtype=bool))


def select_in_subsets(
    sample: Sample,
    baseline: BaselineResult,
    groups: list[Ints],
    basis: Basis,
    settings: Settings,
    runner: Runner,
) -> Subsets:
    requested = settings.subsets_for(sample.rows)
    if not groups:
        return Subsets.none(requested, sample.features)
    chosen = [members for members, wanted in zip(groups, basis.chosen, strict=True) if wanted]
    parts = partition(sample, np.unique(np.concatenate(chosen)), requested, settings.seed)
    large = [rows for rows in parts if len(rows) >= settings.min_subset]
    offered = np.unique(np.concatenate([*groups, np.flatnonzero(baseline.picked)]))
    task = partial(_pick, offered=offered, settings=settings, tunings=baseline.tunings)
    runner = runner.sized_for(sample.rows / len(parts) * len(offered))
    results = list(zip(large, runner.map("Selecting in subsets", task, sample, large), strict=True))
    fitted = [picked for _, picked in results if picked is not None]
    picks = np.zeros((len(fitted), sample.features), dtype=bool)
    picks[:, offered] = np.reshape(fitted, (len(fitted), len(offered)))
    return Subsets(
        requested,
        picks,
        sizes=tuple(len(rows) for rows, picked in results if picked is not None),
        too_small=tuple(len(rows) for rows in parts if len(rows) < settings.min_subset),
        nothing_to_fit=tuple(len(rows) for rows, picked in results if picked is None),
    )


def _pick(
    sample: Sample, rows: Ints, offered: Ints, settings: Settings, tunings: dict[int, Tuning]
) -> Mask | None:
    return pick_in_subset(sample.take(rows, offered), settings, tunings)

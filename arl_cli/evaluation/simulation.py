"""Draw one of the paper's simulated tables."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.evaluation.examples import GROUP_SIZE, Composition, Draw
from arl_cli.evaluation.truth import Truth, fingerprint

TARGET = "y"
# From the paper's examples; docs/paper.md says where we had to choose.
LOADING = 0.95
SHIFT = 5.0
NOISE_CORR = 0.5
DECIMALS = 6


@dataclass(frozen=True)
class Simulated:
    names: list[str]
    x: Floats
    y: Floats
    truth: Truth


def draw_table(composition: Composition, draw: Draw) -> Simulated:
    """Columns are shuffled and numbered, so neither place nor name gives their role away."""
    rng = np.random.default_rng(draw.seed)
    x = rng.standard_normal((composition.features, draw.rows)).T
    signals, redundant = list(range(composition.signals)), []
    used = composition.signals

    def next_group() -> list[int]:
        nonlocal used
        used += GROUP_SIZE
        return list(range(used - GROUP_SIZE, used))

    def add_true_group() -> list[int]:
        members = next_group()
        shared = rng.standard_normal((draw.rows, 1))
        x[:, members] = LOADING * shared + np.sqrt(1 - LOADING**2) * x[:, members]
        redundant.append(members)
        return members

    def add_false_group(also_shifted: list[int]) -> None:
        members, shape = next_group(), (draw.rows, 1)
        level = rng.integers(draw.levels, size=shape) if draw.levels else rng.normal(size=shape)
        x[:, members + also_shifted] += SHIFT * level
        signals.extend(members)

    for _ in range(composition.true_groups):
        add_true_group()
    for _ in range(composition.false_groups):
        add_false_group([])
    for _ in range(composition.mixed_groups):
        add_false_group(add_true_group())
    if composition.correlated_noise:
        noise = x[:, used : used + composition.correlated_noise]
        noise *= np.sqrt(1 - NOISE_CORR**2)
        noise += NOISE_CORR * _first_component(x[:, :used])[:, None]

    signal = x[:, :used] @ rng.uniform(*composition.effects, used)
    y = signal + rng.standard_normal(draw.rows) * signal.std() / np.sqrt(draw.snr)
    y = y.round(DECIMALS)

    order = rng.permutation(composition.features)
    names = [f"x{index + 1:04}" for index in range(composition.features)]
    name_of = dict(zip(order.tolist(), names, strict=True))
    truth = Truth(
        signals=sorted(name_of[feature] for feature in signals),
        redundant_groups=[sorted(name_of[feature] for feature in group) for group in redundant],
        target_values=fingerprint(y),
    )
    return Simulated(names, x[:, order].round(DECIMALS), y, truth)


def _first_component(x: Floats) -> Floats:
    centred = x - x.mean(axis=0)
    direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    scores = centred @ (direction * np.sign(direction.sum()))
    return np.asarray(scores / scores.std())

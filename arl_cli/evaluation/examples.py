"""What each of the paper's simulated tables is made of. Free of heavy imports."""

import math
from dataclasses import dataclass
from enum import StrEnum

from arl_cli.errors import UsageError
from arl_cli.options import option

GROUP_SIZE = 10


class Example(StrEnum):
    ONE = "1"
    TWO = "2"
    THREE_A = "3a"
    THREE_B = "3b"
    THREE_C = "3c"
    FOUR = "4"


@dataclass(frozen=True)
class Composition:
    signals: int = 100
    true_groups: int = 10
    false_groups: int = 10
    mixed_groups: int = 0
    correlated_noise: int = 0
    effects: tuple[float, float] = (0.1, 10.0)
    features: int = 1000


COMPOSITIONS = {
    Example.ONE: Composition(),
    Example.TWO: Composition(true_groups=0, false_groups=0, mixed_groups=10),
    Example.THREE_A: Composition(correlated_noise=350),
    Example.THREE_B: Composition(signals=300),
    Example.THREE_C: Composition(signals=200, true_groups=20, false_groups=20),
    Example.FOUR: Composition(effects=(-10.0, 10.0)),
}


@dataclass(frozen=True)
class Draw:
    rows: int = option(1000, "Table", "N", "Rows.")
    snr: float = option(3.0, "Table", "RATIO", "Variance of the signal over the noise's.")
    levels: int = option(5, "Table", "N", "Subpopulations per group; 0 for a normal shift.")
    seed: int = option(42, "Run", "N", "Seed of every random draw.")

    def __post_init__(self) -> None:
        if self.rows < 10:
            raise UsageError("--rows must be at least 10.")
        if not 0 < self.snr < math.inf:
            raise UsageError("--snr must be a number above 0.")
        if not 0 <= self.levels <= 1_000_000:
            raise UsageError("--levels must lie from 1 to 1000000, or be 0 for a normal shift.")
        if self.seed < 0:
            raise UsageError("--seed must be at least 0.")

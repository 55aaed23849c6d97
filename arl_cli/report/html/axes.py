"""An axis: where values go, and round numbers to mark it with."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from arl_cli.report.figures import trimmed

RATIO_STEPS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


@dataclass(frozen=True)
class Axis:
    low: float
    high: float

    @classmethod
    def about(cls, low: float, high: float, margin: float = 0.04) -> "Axis":
        pad = 2 * margin * (high / 2 - low / 2) or abs(low) / 10 or 1.0
        return cls(low - pad, high + pad)

    def position(self, values: Any, start: float, stop: float) -> Any:
        """Values beyond the axis go to its ends."""
        shares = (np.clip(values, self.low, self.high) / 2 - self.low / 2) / (
            self.high / 2 - self.low / 2
        )
        return (start + (stop - start) * shares).round(1).tolist()

    def ticks(self, most: int, as_shares: bool = False) -> list[tuple[float, str]]:
        least = 2 * ((self.high / 2 - self.low / 2) / most)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * times for times in (1, 2, 5, 10) if power * times >= least)
        values = [
            multiple * step
            for multiple in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]
        if as_shares:
            return [(v, f"{trimmed(100 * v, 100.1 * step)}%") for v in values if 0 <= v <= 1 + 1e-9]
        return [(value, trimmed(value, 1.001 * step)) for value in values]

    def ratio_ticks(self, most: int) -> list[tuple[float, str]]:
        """For an axis of logarithms."""
        if self.high - self.low < 1.2:
            plain = Axis(math.exp(self.low), math.exp(self.high)).ticks(most)
            return [(math.log(value), f"x{label}") for value, label in plain]
        powers = range(math.floor(self.low / math.log(10)), math.ceil(self.high / math.log(10)) + 1)
        stride = -(-len(powers) // (most + 2))
        for steps in RATIO_STEPS:
            ratios = [
                step * 10.0**power
                for power in powers
                if power % stride == 0 and abs(power) < 300
                for step in steps
            ]
            ratios = [ratio for ratio in ratios if self.low <= math.log(ratio) <= self.high]
            if len(ratios) <= most:
                break
        return [(math.log(ratio), f"x{ratio:g}") for ratio in ratios]

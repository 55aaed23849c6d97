"""A target that counts events, perhaps over an exposure."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.dataset.targets.protocol import (
    Columns,
    Target,
    mean_of,
    require_amounts,
    require_variation,
)
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.outcome import Outcome
from arl_cli.table.roles import Roles, Task


@dataclass(frozen=True)
class CountTarget(Target):
    family: Poisson

    task = Task.COUNTS
    guess = "one common rate"
    unfit = "too few events"

    @classmethod
    def check(cls, columns: Columns, used: Mask, warnings: list[str]) -> Mask:
        require_amounts(columns["target"], used, "counts")
        if "exposure" in columns:
            require_amounts(columns["exposure"], used, "exposures", above_zero=True)
        return used

    @classmethod
    def read(
        cls, columns: Columns, weights: Floats, roles: Roles, warnings: list[str]
    ) -> tuple[Self, Outcome]:
        column, exposure = columns["target"], columns.get("exposure")
        if not exposure or not column.values.any():
            require_variation(column)
        unit = float(np.median(exposure.values)) if exposure else 1.0
        target = cls(Poisson(exposure.name if exposure else None, unit), mean_of(column, weights))
        return target, target.read_test(columns, weights, warnings)

    def read_test(self, columns: Columns, weights: Floats, warnings: list[str]) -> Outcome:
        exposure = columns.get("exposure")
        offset = np.log(exposure.values / self.family.exposure_unit) if exposure else None
        return Outcome(columns["target"].values, weights, offset=offset)

    def coefficient_unit(self, name: str) -> str:
        return f"log of the rate ratio of {name}"

"""A laboratory's `<0.8` and `>90`, as a low and a high value."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Mask

_BELOW, _ABOVE = r"^(?:<=?|≤|＜)\s*", r"^(?:>=?|≥|＞)\s*|\s*\+$"
_UNSTATED = r"(?i)^(?:<\s*(?:lod|loq|lloq|dl|mdl|rl)|bdl|blq|bql|blod|bloq)$"


@dataclass(frozen=True)
class Limits:
    cells: pl.Series  # without their signs, and null where the limit is not stated
    below: Mask
    above: Mask
    unstated: Mask

    @classmethod
    def find(cls, cells: pl.Series) -> "Limits | None":
        if not cells.str.contains(r"^[<>≤≥＜＞]|[0-9] ?\+$|^(?i:b[dlq][a-z]{1,2})$").any():
            return None
        below, above, unstated = (
            cells.str.contains(pattern).fill_null(False).to_numpy()
            for pattern in (_BELOW, _ABOVE, _UNSTATED)
        )
        bare = cells.str.replace(f"{_BELOW}|{_ABOVE}", "").set(pl.Series(unstated), None)
        return cls(bare, below | unstated, above, unstated)

    def applied(self, values: Floats, least: float, step: float) -> Floats:
        """Half the lower limit, as is usual, unless the scale does not start at zero."""
        limits = np.where(self.unstated, least, values)
        lows = np.where((limits > 0) & (least >= 0), limits / 2, limits - step)
        return np.where(self.below, lows, values)

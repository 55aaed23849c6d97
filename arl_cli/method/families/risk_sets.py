"""Who is at risk when. Once the times are ranked, every sum over a risk set is a running sum."""

import numpy as np

from arl_cli.arrays import Floats, sums_by, totals, value_codes


class RiskSets:
    """A row is at risk after its entry, and up to and including its own time."""

    def __init__(self, times: Floats, entries: Floats | None = None) -> None:
        distinct, self.moment = np.unique(times, return_inverse=True)
        self.moments = len(distinct)
        self._first = None if entries is None else np.searchsorted(distinct, entries, "right")

    def at_risk(self, values: Floats) -> Floats:
        """Per moment, the sum of the values of those at risk. They are (rows,) or (rows, any)."""
        add = totals if values.ndim == 1 else sums_by
        changes = add(self.moment, values)
        if self._first is not None:
            changes[:-1] -= add(self._first, values, self.moments)[1:]
        return np.cumsum(changes[::-1], axis=0)[::-1]

    def risk(self, risks: Floats) -> Floats:
        """The same for risks, whose sum no rounding may take below those that end there."""
        sums = self.at_risk(risks)
        return np.maximum(
            sums, 1e-300 if self._first is None else totals(self.moment, risks) + 1e-300
        )

    def while_at_risk(self, values: Floats) -> Floats:
        """Per row, the sum of the values of the moments at which it is at risk."""
        running = np.cumsum(values, axis=0)
        if self._first is None:
            return running[self.moment]
        return np.asarray(running[self.moment] - (running - values)[self._first])


def on_one_clock(
    times: Floats, entries: Floats | None, stratum: Floats | None
) -> tuple[Floats, Floats | None]:
    """Times and entries under which the strata follow each other, so that no risk set holds two."""
    if stratum is None:
        return times, entries
    distinct = np.unique(times)
    starts = value_codes(stratum) * (len(distinct) + 1.0)
    late = 0 if entries is None else np.searchsorted(distinct, entries, "right")
    return starts + 1 + np.searchsorted(distinct, times), starts + late

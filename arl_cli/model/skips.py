"""Skip patterns, or structurally missing values: a column that does not apply to some rows.

Questions about a car are blank for those who have none. The *gate* is the column that says so. It
carries the whole difference between the two kinds of row, and the dependent column's terms are
centred among the rows that it applies to, and zero in all others.
"""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Mask
from arl_cli.model.values import GAP_CODE, LevelValues, NumberValues, Values


@dataclass(frozen=True)
class SkipPattern:
    """Of one dependent column."""

    gate: int  # its index among the predictors
    closed: tuple[float, ...]  # the gate's numbers, ranks or codes at which nothing is asked
    level: int | None = None  # the code that says "does not apply", if that is no blank

    def applied(self, values: Values, gate: Values) -> Values:
        """A blank beside a blank gate counts as skipped, as most of the column's blanks are."""
        answers = as_numbers(gate)
        skipped = blanks(values) & (np.isnan(answers) | np.isin(answers, self.closed))
        if isinstance(values, LevelValues) and self.level is not None:
            skipped |= values.codes == self.level
        return replace(values, skipped=skipped)


def as_numbers(values: Values) -> Floats:
    """Numbers, ranks or codes, with NaN for a gap."""
    if isinstance(values, NumberValues):
        return values.observed
    assert isinstance(values, LevelValues)
    return np.where(values.codes == GAP_CODE, np.nan, values.codes)


def blanks(values: Values) -> Mask:
    """With answers that are off an ordered scale, such as Not applicable."""
    return values.gaps if isinstance(values, NumberValues) else values.fillable

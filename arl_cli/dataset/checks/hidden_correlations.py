"""Gaps that hide a correlation: filled with medians, two near-copies look unrelated."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, ranks_of
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.model.schemas import kind_of
from arl_cli.table.column import stacked
from arl_cli.wording import count, quoted

LEAST_GAP_SHARE = 0.05
LEAST_SHARED_ROWS = 20
LEAST_DROP = 0.15
MOST_ROWS, MOST_COLUMNS = 5000, 300


def check_hidden_correlations(context: CheckContext) -> list[str]:
    dataset = context.dataset
    gappy = [
        column
        for column in context.with_gaps
        if kind_of(column).is_quantity and column.missing >= LEAST_GAP_SHARE * dataset.rows
    ]
    if not gappy:
        return []
    gappy = sorted(gappy, key=lambda column: (-column.missing, column.name))[:MOST_COLUMNS]
    rows = context.features.problem.rows[:: -(-dataset.rows // MOST_ROWS)]
    gappy_filled = _Filled.of(np.array([column.values[rows] for column in gappy]))
    pairs: dict[tuple[str, ...], tuple[float, float]] = {}
    for chunk, values in stacked(context.numeric, rows):
        shared, filled, both = gappy_filled.correlations(_Filled.of(values))
        # On few rows a correlation must pass the threshold with room to spare.
        margin = 2 / np.sqrt(np.maximum(both - 3, 1))
        clear = np.arctanh(np.minimum(shared, 1 - 1e-12)) - margin > np.arctanh(context.corr)
        hidden = clear & (filled <= context.corr) & (shared - filled >= LEAST_DROP)
        for one, other in zip(*np.nonzero(hidden & (both >= LEAST_SHARED_ROWS)), strict=True):
            columns = gappy[one], context.numeric[chunk.start + other]
            if _holds_in_ranks(columns[0].values[rows], columns[1].values[rows], context.corr):
                names = tuple(sorted(column.name for column in columns))
                pairs[names] = round(shared[one, other], 6), filled[one, other]
    if not pairs:
        return []
    names = max(sorted(pairs), key=lambda pair: pairs[pair][0])
    more = f" So it is for {count(len(pairs) - 1, 'more pair')}." if len(pairs) > 1 else ""
    return [
        f"{quoted(names[0])} and {quoted(names[1])} correlate {pairs[names][0]:.2f} on the rows "
        f"that have both, but filling the gaps with medians hides that ({pairs[names][1]:.2f}), "
        f"so they are not grouped.{more} Merge them, fill one from the other, or --drop one."
    ]


def _holds_in_ranks(one: Floats, other: Floats, threshold: float) -> bool:
    """In skewed columns, a single large row makes a correlation of its own."""
    both = ~np.isnan(one + other)
    return bool(abs(np.corrcoef(ranks_of(one[both]), ranks_of(other[both]))[0, 1]) > threshold)


@dataclass(frozen=True)
class _Filled:
    """Columns about their medians, so that a filled gap is a zero. Both are (columns, rows)."""

    values: Floats
    known: Floats

    @classmethod
    def of(cls, values: Floats) -> "_Filled":
        known = ~np.isnan(values)
        middle = np.sort(values)[np.arange(len(values)), known.sum(axis=1) // 2, None]
        values = np.nan_to_num(values / 2 - middle / 2)
        return cls(
            values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300), known * 1.0
        )

    def correlations(self, other: "_Filled") -> tuple[Floats, Floats, Floats]:
        """|r| on the rows that both have, |r| once filled, and the number of those rows."""
        products, both = self.values @ other.values.T, self.known @ other.known.T

        def over(observed_rows: Floats, other_rows: Floats, rows: Floats | int) -> Floats:
            sums, other_sums = self.values @ other_rows.T, observed_rows @ other.values.T
            spread = self.values**2 @ other_rows.T - sums**2 / rows
            other_spread = observed_rows @ (other.values**2).T - other_sums**2 / rows
            varies = np.minimum(spread, other_spread) > 1e-9
            size = np.sqrt(np.where(varies, spread * other_spread, np.inf))
            return np.asarray(np.abs(products - sums * other_sums / rows) / size)

        everywhere = np.ones((1, self.values.shape[1]))
        return (
            over(self.known, other.known, np.maximum(both, 1)),
            over(everywhere, everywhere, everywhere.size),
            both,
        )

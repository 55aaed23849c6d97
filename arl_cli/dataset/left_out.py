"""Which columns give no feature, and why."""

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.errors import InputError
from arl_cli.model.schemas import kind_of
from arl_cli.names import words_of
from arl_cli.options import flag_of
from arl_cli.table.column import FEW_LEVELS, Column, stacked
from arl_cli.table.roles import ROLES, Roles
from arl_cli.wording import quoted

COUNTER = "a row counter"
NAMED = "distinct whole numbers, named like an identifier"
ORDERED = "distinct whole numbers in order, like an identifier"
NUMBERINGS = (COUNTER, NAMED, ORDERED, "row names")

LEAST_IDENTIFIED_ROWS, LONG_DIGITS = 10, 12  # by judgement
# Among whole numbers this crowded, measurements would repeat but for a chance of e^-5.
CROWDED = 5.0
YEARS = (1800, 2200)
IDENTIFIER_WORDS = frozenset(
    {"id", "uid", "key", "idx", "rowid", "rownum", "serial", "mrn", "seqn"}
)
IDENTIFIER_NAMES = frozenset(
    {"no", "nr", "index", "row", "rowno", "rownumber", "obs", "record", "rowname", "rownames"}
)


def left_out(
    whole: list[Column], columns: list[Column], roles: Roles, origin: Ints | None = None
) -> dict[str, str]:
    """`origin` is each row's place in the file, if the table is a sample."""
    named = dict.fromkeys(roles.drop, "named in --drop")
    for role in (role for role, spec in ROLES.items() if not spec.gives_features):
        named |= dict.fromkeys(roles.named(role), f"the {flag_of(role)} column")
    named |= dict.fromkeys(roles.named("target"), "the target")
    wanted = {*roles.use, *roles.keep}
    # To say what kind a column is, is to ask for it.
    wanted |= {*roles.numeric, *roles.categorical}
    dropped = {}
    for chunk, values in stacked(columns):
        lows, highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        for column, uncut, low, high in zip(
            columns[chunk], whole[chunk], lows.tolist(), highs.tolist(), strict=True
        ):
            fault = named.get(column.name) or column.unusable or _no_variation(column, low, high)
            if not fault and column.name not in wanted:
                fault = column.doubtful or _identifier(column, uncut, low, high)
                if origin is not None and set((uncut.values - origin)[:1000].tolist()) in (
                    {0},
                    {1},
                ):
                    fault = COUNTER
            if fault and column.name in roles.keep:
                raise InputError(
                    f"--keep {quoted(column.name)} cannot be used ({fault}). Take it out of --keep."
                )
            if fault:
                dropped[column.name] = fault
    return dropped


def _no_variation(column: Column, low: float, high: float) -> str | None:
    if low < high:
        return None
    if low != high:  # NaN
        return "empty"
    # A single level and gaps make two levels; a single number fills its own gaps.
    return None if kind_of(column).has_levels and column.missing else "constant"


def _identifier(column: Column, uncut: Column, low: float, high: float) -> str | None:
    values, rows = column.values, len(column.values)
    if kind_of(column).has_levels:
        distinct = len(np.unique(values[~np.isnan(values)]))
        if distinct > FEW_LEVELS and distinct > rows / 2:
            return f"text with {distinct:,} distinct values, like an identifier"
    whole_ends = kind_of(column).is_quantity and low >= 0 and low % 1 == high % 1 == 0
    if not whole_ends or high - low < rows - 1 or (values % 1 != 0).any():
        return None
    # Rows left out for want of a target make holes in a counter, so try it whole too.
    if _counts_rows(values) or _counts_rows(uncut.values):
        return COUNTER
    if rows < LEAST_IDENTIFIED_ROWS or len(np.unique(values)) < rows:
        return None
    if _named_like_an_identifier(column.name):
        return NAMED
    if low >= 10 ** (LONG_DIGITS - 1) and high < 2**63 and len(f"{low:.0f}") == len(f"{high:.0f}"):
        return "distinct long integers, like an identifier"
    steps = np.diff(values)
    in_order = (steps > 0).all() or (steps < 0).all()
    # Years, and doses that rise by tens, are in order too.
    planned = (YEARS[0] <= low and high <= YEARS[1]) or (np.ptp(steps) == 0 and abs(steps[0]) > 1)
    if in_order and not planned and rows**2 / (2 * (high - low)) > CROWDED:
        return ORDERED
    return None


def _counts_rows(values: Floats) -> bool:
    ordered = np.sort(values)
    return len(values) > 2 and ordered[0] in (0, 1) and bool((np.diff(ordered) == 1).all())


def _named_like_an_identifier(name: str) -> bool:
    words = words_of(name)
    return (
        "".join(words) in IDENTIFIER_NAMES
        or name.endswith("#")
        or (
            bool(words)
            and not IDENTIFIER_WORDS.isdisjoint([words[0], words[-1]][words[0] != "id" :])
        )
    )

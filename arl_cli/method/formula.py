"""Is the target a formula of some columns? Then its residuals are only rounding, and any further
finding would be about that."""

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.problem import Problem
from arl_cli.method.scaling import Scaling
from arl_cli.model.values import NumberValues, TagValues, Values

# Shares of the target's variance: that of single precision, and the most that rounding may be.
EXACT, ROUNDED = 1e-12, 1e-4
ROUNDING_SLACK, ROWS_PER_TERM = 1.5, 3
MOST_DECIMALS = 6
MOST_SCREENED_ROWS = 2000  # it changes the time only


def find_formula(problem: Problem, rows: Ints, columns: list[int]) -> list[int] | None:
    """The fewest of these columns, from the first, whose weighted sum is the target."""
    if not problem.sample.family.is_squared:
        return None
    if len(rows) > MOST_SCREENED_ROWS and _is_noisy(problem, rows, columns):
        return None
    terms = {
        column: _terms(problem.values_of(column).take(problem.rows[rows])) for column in columns
    }
    y = problem.y[rows]

    def is_formula(members: list[int]) -> bool:
        x = np.vstack([np.empty((0, len(y))), *(terms[column] for column in members)])
        complete = ~np.isnan(x).any(axis=0)
        if not len(x) or complete.sum() < ROWS_PER_TERM * (len(x) + 2):
            return False
        both = np.vstack([x, y])[:, complete]
        scaling = Scaling.of(both.T, np.ones(both.shape[1]))
        z = scaling.apply(both.T)
        coef = np.linalg.lstsq(z[:, :-1], z[:, -1], rcond=1e-10)[0]
        if not z[:, -1].any() or (left := np.mean((z[:, -1] - z[:, :-1] @ coef) ** 2)) > ROUNDED:
            return False
        steps = np.array([_last_digit(values) for values in both]) / scaling.spread
        steps[:-1] *= coef * (both[:-1] % 1 != 0).any(axis=1)  # a whole number is exact
        return bool(left <= EXACT + ROUNDING_SLACK * (steps**2).sum() / 12)

    if not is_formula(columns):
        return None
    for column in reversed(columns):
        if is_formula(others := [other for other in columns if other != column]):
            columns = others
    return columns


def _is_noisy(problem: Problem, rows: Ints, columns: list[int]) -> bool:
    """A quick proof that there is none: all the rows leave at least what some of them leave."""
    screened = slice(None, None, -(-len(rows) // MOST_SCREENED_ROWS))
    y = Scaling.of(problem.y[rows, None], np.ones(len(rows))).apply(problem.y[rows])
    terms = (_terms(problem.values_of(c).take(problem.rows[rows[screened]])) for c in columns)
    x = np.vstack([y[screened], *terms])
    x = x[:, ~np.isnan(x).any(axis=0)].T
    if len(x) <= x.shape[1]:
        return False
    z = Scaling.of(x[:, 1:], np.ones(len(x))).apply(x[:, 1:])
    left = x[:, 0] - x[:, 0].mean()
    left -= z @ np.linalg.lstsq(z, left, rcond=1e-10)[0]
    return bool(left @ left > ROUNDED * len(rows))


def _terms(values: Values) -> Floats:
    if isinstance(values, NumberValues):
        return values.observed[None]
    if isinstance(values, TagValues):
        return values.filled()
    return np.asarray(values.codes == np.unique(values.codes)[1:, None], dtype=np.float64)


def _last_digit(values: Floats) -> float:
    """The step to which they were rounded, or zero."""
    for decimals in range(MOST_DECIMALS + 1):
        scaled = values[:200].clip(-1e100, 1e100) * 10.0**decimals
        if np.abs(scaled - scaled.round()).max() < 1e-6 < np.abs(scaled).max():
            return 10.0**-decimals
    return 0.0

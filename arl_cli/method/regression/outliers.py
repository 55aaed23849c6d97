"""Rows with an outlier in a column or in the target, which the regression leaves out if it can."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Ints, Mask
from arl_cli.method.regression.design import Bases, Cases, count_columns
from arl_cli.method.regression.fit import fit
from arl_cli.model.bases.spline import Spline
from arl_cli.model.outliers import inlier_range

MOST_LEFT_OUT = 0.1  # of the rows. If more have an outlying cell, the cells are only pulled in.


@dataclass(frozen=True)
class Outliers:
    """Rows of the problem's sample."""

    rows: dict[int | None, Ints]  # by column; None stands for the target
    left_out: bool  # whether the columns' rows were, or only their cells pulled in


def without_outliers(cases: Cases, lines: Bases) -> tuple[Cases, Outliers]:
    cells: dict[int | None, Mask] = {
        column: basis.outliers(cases.numbers(column))
        for column, basis in lines.items()
        if isinstance(basis, Spline)
    }
    gone = np.any([np.zeros(len(cases.rows), dtype=bool), *cells.values()], axis=0)
    if not (left_out := _can_spare(cases, gone, lines)):
        gone[:] = False
    in_target = _outlying_targets(cases, lines, gone)
    if _can_spare(cases, gone | in_target, lines):
        cells[None], gone = in_target, gone | in_target
    rows = {column: cases.rows[mask] for column, mask in cells.items() if mask.any()}
    return cases.without(gone), Outliers(rows, left_out)


def _can_spare(cases: Cases, rows: Mask, lines: Bases) -> bool:
    if not rows.any():
        return True
    if rows.sum() > max(1, MOST_LEFT_OUT * len(rows)):
        return False
    rest = cases.take(~rows)
    varies = all(family.most_folds(outcome) for family, outcome in rest.responses)
    return varies and count_columns(lines) <= rest.most_terms


def _outlying_targets(cases: Cases, lines: Bases, gone: Mask) -> Mask:
    """Values far from the rest, which a fit to the other rows does not account for."""
    family, suspects = cases.sample.family, np.zeros(len(gone), dtype=bool)
    as_read = replace(cases.sample.outcome, y=cases.problem.y[cases.rows])
    if (sizes := family.magnitudes(as_read)) is not None:
        low, high = inlier_range(sizes[~gone])
        suspects = ((sizes < low) | (sizes > high)) & ~gone
    if not suspects.any() or not _can_spare(cases, suspects | gone, lines):
        return suspects & False
    others, x = cases.without(suspects | gone), cases.design(lines).x
    coef = fit(family, others.sample.outcome, x[~(suspects | gone)]).coef
    outcome = replace(
        cases.sample.outcome, y=np.clip(others.scaling.apply(as_read.y), -1e100, 1e100)
    )
    expansion = family.likelihood(outcome)(x @ coef)
    residuals, curvature = expansion.residuals, expansion.curvature
    residuals = residuals / np.sqrt(np.maximum(curvature, 1e-12))
    low, high = inlier_range(residuals[~gone])
    return suspects & ((residuals < low) | (residuals > high))

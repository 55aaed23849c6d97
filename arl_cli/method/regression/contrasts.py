"""Which values of a column its effect compares, given the shape that was found and the fit."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.bayes.credible_sets import CredibleSet
from arl_cli.method.terms.protocol import Shape
from arl_cli.model.bases.calendar import Calendar
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.bases.spline import Spline
from arl_cli.model.bases.tags import TagBasis
from arl_cli.model.points import Gap, NoTags, Point, PointContrast, coordinates


def choose_contrasts(
    basis: AnyBasis, found: CredibleSet | None, coefs: Floats | None
) -> list[PointContrast]:
    """`coefs` is (labels, terms), for a column that is in the model."""
    shape = found.shape if found else None
    if isinstance(basis, TagBasis) and shape is Shape.MISSING and basis.marks_gaps:
        return [PointContrast(NoTags(), Gap()), *basis.contrasts()]
    if not isinstance(basis, Spline):
        return basis.contrasts()
    if shape is Shape.MISSING and basis.marks_gaps:
        return [PointContrast(basis.quantile(0.5), Gap()), *basis.contrasts()]
    if basis.knots and shape is Shape.CURVED:
        return basis.contrasts_with_the_median()
    if not basis.knots or coefs is None:
        return basis.contrasts()
    if found is None or shape is Shape.CYCLE:
        both_sides = basis.contrasts_with_the_median()
        sizes = coefs @ basis.contrast_matrix(both_sides)
        turns = len(both_sides) == 2 and (sizes.prod(axis=1) > 0).any()
        return both_sides if turns else basis.contrasts()
    # A curve that rises only in its tail may lean the other way between the quartiles.
    first = basis.contrasts()
    wider = (
        span
        for span in basis.spans()
        if np.ptp(coordinates(span) / 2) > np.ptp(coordinates(first[0]) / 2)
    )
    spans = [*first, *wider]
    agrees = (coefs[0] @ basis.contrast_matrix(spans)) * (found.direction or 0) >= 0
    spans = spans[int(agrees.argmax()) :]
    return spans if may_widen(basis, found) else spans[:1]


def may_widen(basis: AnyBasis, found: CredibleSet | None) -> bool:
    """A threshold past the quartiles would show as no effect between them."""
    if not isinstance(basis, Spline) or (isinstance(basis, Calendar) and basis.seasonals):
        return False
    return bool(basis.knots) and found is not None and found.shape is Shape.MONOTONE


@dataclass(frozen=True)
class Reference:
    """The values that the user asked for, or a reference level that is named like a control."""

    start: Point
    end: Point | None = None
    is_asked: bool = True

    def contrasts(self, basis: AnyBasis) -> list[PointContrast]:
        if self.end is not None:
            return [PointContrast(self.start, self.end)]
        ends = basis.grid()
        if isinstance(basis, Spline) and basis.has_many_values:
            usual = [contrast.end for contrast in basis.contrasts()]
            ends = usual if self.start not in usual else [basis.contrasts()[0].start]
        return [PointContrast(self.start, end) for end in ends if end != self.start]
